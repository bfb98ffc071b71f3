"""Library calls beside their peers, on one core. A peer works on a subset, and its time is scaled to the whole."""

import math
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from common import ensemble, show
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

import gpdlib
from gpdlib.config.ground_state import GroundState
from gpdlib.perturbation.coupling import C_F
from gpdlib.pipeline.ingestion.reading import ingest
from gpdlib.pipeline.survey import survey
from gpdlib.stages.ground_state.separation import Separation
from gpdlib.stages.ground_state.slicing import Slicer
from gpdlib.stages.ground_state.two_state import TwoState
from gpdlib.statistics.fitting import Weights
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.two_point import prior_sources

SKIP = 3


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least CPU time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def compare(what: str, ours: float, theirs: float, target: int, difference: float, tolerance: float) -> None:
    assert difference < tolerance, f"{what}: the results differ by {difference}"
    show(what, theirs / ours, f">= {target}", f"{ours:.3g} s against {theirs:.3g} s; they agree to {difference:.0e}")


def moving_classes(name: str) -> tuple[list[xr.Dataset], float]:
    os.chdir(ensemble(name))
    config = gpdlib.load_config()
    return [data for label, data in gpdlib.read_correlators(config).items() if "Pz0" not in label], config.hadron.am


def ratio_factor(final: Any, initial: Any, tau: int, t_sink: int) -> Any:
    root = initial[t_sink - tau] * final[tau] * final[t_sink] / (final[t_sink - tau] * initial[tau] * initial[t_sink])
    return np.sqrt(root) / final[t_sink]


def plateau() -> None:
    import gvar
    import pyerrors

    classes, am = moving_classes("paper")
    ours, found = timed(lambda: [gpdlib.ground_state(gpdlib.resample(one), am, skip=SKIP) for one in classes])
    setup = classes[0].isel(setup=0)
    t_sink, channels = int(setup["t_sink"]), sum(one["Pi"].size for one in found) // setup.sizes["z"]
    taus = range(SKIP, t_sink - SKIP + 1)
    # One channel at a time, which is gvar's fastest: (config, z and part, tau), and (config, leg, t).
    c3pt = setup["c3pt"].values[:, 0, 0][..., taus]
    c3pt, c2pt = np.concatenate([c3pt.real, c3pt.imag], 1), setup["c2pt"].values[..., : t_sink + 1]

    def with_gvar() -> np.ndarray:
        gvar.switch_gvar()
        means = gvar.dataset.avg_data({"c3pt": c3pt, "c2pt": c2pt}, unbias=True)
        Pi = means["c3pt"] @ np.array([ratio_factor(*means["c2pt"], tau, t_sink) / len(taus) for tau in taus])
        return np.array([gvar.mean(Pi), gvar.sdev(Pi)])

    def observables(values: np.ndarray) -> list[Any]:
        return [pyerrors.Obs([history], ["ensemble"]) for history in values.T]

    factors = [ratio_factor(observables(c2pt[:, 0]), observables(c2pt[:, 1]), tau, t_sink) / len(taus) for tau in taus]

    def with_pyerrors() -> np.ndarray:
        Pi = [np.dot(observables(series), factors) for series in c3pt.swapaxes(0, 1)]
        for one in Pi:
            one.gamma_method(S=0)
        return np.array([[one.value, one.dvalue] for one in Pi]).T

    value, error = (np.r_[own.real, own.imag] for own in (found[0][name].values[0, 0, 0] for name in ("Pi", "Pi_err")))
    for peer, work, target in (("pyerrors", with_pyerrors, 30), ("gvar", with_gvar, 4)):
        theirs, result = timed(work, 5)
        # In units of the error. Linear propagation and the jackknife differ at order 1/N.
        difference = np.abs((result - [value, error]) / error).max()
        compare(f"ratio and plateau, times faster than {peer}", ours, theirs * channels, target, difference, 0.01)


def two_state() -> None:
    """The peers are handed gpdlib's energies, overlaps and weights, and do only the three-point fits."""
    import gvar
    import lsqfit

    classes, am = moving_classes("separations")
    resampled, settings = [gpdlib.resample(one) for one in classes], {"method": "two_state", "skip": 2}
    del classes
    ours, found = timed(lambda: [gpdlib.ground_state(one, am, **settings) for one in resampled], 2)

    data, options = resampled[0].sel(z=[2]), GroundState.parse(settings)
    samples = Samples.of(data).with_sources(prior_sources("gap", "energy"))
    weights = Weights.of(data, options.weights, options.shrinkage)
    separations = [Separation.of(data, row, samples, samples.mass(am)) for row in range(3)]
    posed = partial(TwoState(options, weights, data.attrs["a_fm"]).problem, skip=options.skip)
    problem, series = Slicer(data, samples, 1).map(posed, separations)[0], 0  # Re of gamma_0, Gamma_0 at z = 2
    W = weights.whitening(samples.deviations(problem.y[:, series].real) * problem.scale[0])
    rows = slice(samples.resamples.stop)
    y, design = (problem.y[:, series].real * problem.scale)[rows], problem.design[rows]

    def with_scipy() -> list[float]:
        best = []
        for own, basis in zip(y @ W.T, W @ design, strict=True):
            start = best[0] if best else np.ones(4)
            fit = least_squares(lambda p, A, b: A @ p - b, start, lambda p, A, b: A, method="lm", args=(basis, own))
            best.append(fit.x)
        return [p[0] for p in best]

    def with_lsqfit() -> list[float]:
        best, errors = [], gvar.gvar(0 * y[0], np.linalg.inv(W.T @ W))
        for own, basis in zip(y, design, strict=True):
            start = best[0] if best else np.ones(4)
            best.append(lsqfit.nonlinear_fit(data=(basis, own + errors), fcn=np.dot, p0=start).pmean)
        return [p[0] for p in best]

    own = found[0].isel(setup=0, mu=0, projector=0).sel(z=2)
    expected, count = np.r_[own["Pi"], own["Pi_samples"]].real, 2 * sum(one["Pi"].size for one in found)
    for peer, work, target in (("lsqfit", with_lsqfit, 200), ("least_squares", with_scipy, 20)):
        theirs, result = timed(work)
        difference = np.abs(result - expected).max() / own["Pi_err"].real.item()
        compare(f"two-state fits, times faster than {peer}", ours, theirs * count, target, difference, 1e-4)


def matching() -> None:
    classes, am = moving_classes("paper")
    amplitudes = [gpdlib.average(gpdlib.invert(gpdlib.ground_state(gpdlib.resample(one), am))) for one in classes]
    bare = gpdlib.quasi_gpds(gpdlib.join(amplitudes))
    quasi = gpdlib.reconstruct(bare.assign_attrs(scheme="ratio"), z_max=[9])  # Z does not matter to the time
    ours, found = timed(lambda: gpdlib.match(quasi, mu_gev=2, alpha_s=0.3))

    one = {"kinematics": 0, "definition": 0, "z_max": 0}
    grid, values, log = quasi["x"].values, quasi["H"].isel(one).values, 2 * math.log(quasi["P3_gev"].values[0])
    sides = [CubicSpline(grid[own], values[own]) for own in ((grid < 0) & (grid > -2), (grid > 0) & (grid < 2))]

    def q(y: float) -> float:
        return float(sides[y > 0](y)) if abs(y) < 2 else 0

    def kernel(x: float, y: float) -> float:
        u = x / y
        S = (1 + u * u) / (1 - u)
        inside = S * (math.log(abs(x * (x - y))) + log - 1) + 1
        return (inside if 0 < u < 1 else math.copysign(1, u) * (S * math.log(u / (u - 1)) + 1)) / abs(y) + 1.5 / abs(
            x - y
        )

    def matched(x: float) -> float:
        def integrand(s: float) -> float:
            return sum(kernel(x, y) * q(y) - kernel(y, x) * own for y in (x - s, x + s))

        own, marks = q(x), sorted([0, abs(x), 2 - x, 2 + x, np.inf])
        correction = sum(quad(integrand, a, b, epsabs=1e-4, epsrel=1e-4)[0] for a, b in pairwise(marks))
        return own - 0.3 * C_F / (2 * np.pi) * correction

    subset = np.flatnonzero((np.abs(grid) > 0.05) & (np.abs(grid) < 0.95))[::6]
    theirs, result = timed(lambda: [matched(float(x)) for x in grid[subset]])
    difference = np.abs(result - found["H"].isel(one).values[subset]).max()
    count = sum(int(found[name].count() + found[f"{name}_samples"].count()) for name in "HE") / len(subset)
    compare("matching of all samples, times faster than quad", ours, theirs * count, 100, difference, 1e-4)


def ingestion() -> None:
    os.chdir(ensemble("paper"))
    sets = survey(gpdlib.load_config()).sets.values()

    def with_h5py(names: list[str] | None = None) -> list[dict[str, np.ndarray]]:
        found = []
        for path in sorted(Path("data").glob("*/*.nc")):
            with h5py.File(path) as file:
                items = {name: file[name] for name in names or file}
                found.append({name: item[()] for name, item in items.items() if isinstance(item, h5py.Dataset)})
        return found

    ours, batches = timed(lambda: [ingest(own, labels)[1] for own in sets for labels in own.batches.values()], 5)
    theirs, files = timed(with_h5py, 5)
    assert np.array_equal(batches[-1]["c3pt"].values[:, -1], files[268]["c3pt"])
    show("ingestion with checks and SHA-256, over plain h5py", ours / theirs, "<= 2", f"{ours:.2f} s, {theirs:.2f} s")
    show("  over h5py on the two arrays without their labels", ours / timed(lambda: with_h5py(["c2pt", "c3pt"]), 5)[0])


if __name__ == "__main__":
    globals()[sys.argv[1]]()
