"""Energies from resampled two-point functions."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import xarray as xr

from gpdlib.config.types import Fit
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import targets
from gpdlib.statistics.fitting import Weights, is_poor
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.two_point import Propagation, fit_states, last_signal, prior_sources


def _rows(two_point: xr.Dataset, sources: Sequence[str] = ()) -> tuple[Samples, np.ndarray, Propagation]:
    samples = Samples.of(two_point).with_sources(sources)
    c2pt = samples.stack(two_point, "c2pt", ("momentum", "t"))
    f = Propagation(int(two_point.attrs["T"]), targets.get(two_point.attrs["hadron"]).backward)
    return samples, c2pt * np.where(c2pt[0, :, 1:2] < 0, -1, 1), f


def _by_momentum(resampled: xr.Dataset) -> xr.Dataset:
    """The two-point functions of one class, each from the first setup that has its momentum."""
    samples, legs = Samples.of(resampled), np.stack([resampled["p_f"].values, resampled["p_i"].values], 1)
    p, first = np.unique(legs.reshape(-1, 3), axis=0, return_index=True)
    c2pt = samples.stack(resampled, "c2pt", ("setup", "leg", "t")).reshape(len(samples), 2 * len(legs), -1)
    return samples.dataset({"c2pt": (("momentum", "t"), c2pt[:, first])}, resampled, p=(("momentum", "axis"), p))


def fit_energy(
    two_point: xr.Dataset, times: Sequence[int], gap_prior: tuple[float, float] | None = None, fit: Fit = "weighted"
) -> xr.Dataset:
    """The ground state's `energy` at each momentum, from t = times[0]..times[1]; at rest it is the mass.

    With `gap_prior`, a gap in lattice units and the width of its logarithm, the fit has two states.
    """
    if fit not in ("weighted", "correlated"):
        raise InputError(f"a two-point fit is weighted or correlated, not {fit}")
    if len(times) != 2 or min(times) < 0:
        raise InputError(f"the times of a two-point fit are its first and its last, from 0 on, not {some(times)}")
    if gap_prior is not None and not (len(gap_prior) == 2 and all(0 < value < np.inf for value in gap_prior)):
        raise InputError(f"gap_prior is a gap and the width of its logarithm, both positive, not {gap_prior}")
    two_point = _by_momentum(two_point) if "setup" in two_point.dims else two_point
    samples, c2pt, f = _rows(two_point, prior_sources("gap") if gap_prior else [])
    weights, fits, notes = Weights.of(two_point, fit), [], []
    for i, p in enumerate(two_point["p"].values.tolist()):
        where = f"the two-point fit at momentum {tuple(p)}"
        with naming(where):
            fits.append(one := fit_states(c2pt[:, i], samples, (times[0], times[1]), f, weights, gap_prior))
        if one.unstable:
            notes.append(f"warning: {where} is unstable: it {one.unstable}. Try another range of t")
        if is_poor(one.chi2, one.dof):
            advice = "end it well before T/2" if 2 * times[1] >= f.T and not f.backward else "start its range later"
            notes.append(f"warning: {where} has chi2 = {one.chi2:.0f} for {one.dof} dof: {advice}")
    names = ["energy", "gap"] if gap_prior else ["energy"]
    quantities = {name: (["momentum"], np.stack([getattr(one, name) for one in fits], 1)) for name in names}
    data = samples.dataset(quantities, two_point, p=two_point["p"].variable)
    data = data.assign({name: ("momentum", [getattr(one, name) for one in fits]) for name in ("chi2", "dof", "failed")})
    return noted(data, notes)


def spectrum(two_point: xr.Dataset) -> xr.Dataset:
    """Effective energies, and an energy from the later half of the times that have a signal. For checks and figures."""
    samples, c2pt, f = _rows(two_point)
    weights, energy = Weights.of(two_point, "weighted"), np.full(c2pt.shape[:2], np.nan)
    last = [last_signal(own, samples, f) for own in c2pt.swapaxes(0, 1)]
    ranges, notes = [((end + 1) // 2, end) for end in last], []
    for i, times in enumerate(ranges):
        if times[1] >= 3:
            with suppress(InputError):  # a correlator that does not fall has no energy, and stops no analysis
                one = fit_states(c2pt[:, i], samples, times, f, weights)
                energy[:, i] = one.energy
                where = f"the fit of the energy at momentum {tuple(two_point['p'].values[i].tolist())}"
                notes += [f"warning: {where} is unstable: it {one.unstable}"] * bool(one.unstable)
    quantities = {"effective_energy": (["momentum", "t"], _effective(c2pt, f)), "energy": (["momentum"], energy)}
    p, t = two_point["p"].variable, np.arange(c2pt.shape[-1] - 1)
    data = samples.dataset(quantities, two_point, p=p, t=t, axis=[1, 2, 3], end=["first", "last"])
    return noted(data.assign(fit_range=(("momentum", "end"), ranges)), notes)


def _effective(c2pt: np.ndarray, f: Propagation) -> np.ndarray:
    """The E with f(E, t)/f(E, t + 1) = C(t)/C(t + 1). It is NaN unless every resample has one, so none is dropped."""
    t, positive = np.arange(c2pt.shape[-1] - 1), np.where((c2pt > 0).all(0), c2pt, np.nan)
    decay = np.where(t < f.T // 2, np.log(positive[..., :-1] / positive[..., 1:]), np.nan)
    if not f.backward:
        return decay
    # A cosh only falls before T/2, and by at least E - ln 2 in a step. There is no closed form, so bisect.
    low = np.where((decay > 0).all(0), decay, np.nan)
    high, distance = low + np.log(2), np.maximum(f.T - 2 * t, 2)
    for _ in range(50):
        E = (low + high) / 2
        above = E + np.log((1 + np.exp(-E * distance)) / (1 + np.exp(-E * (distance - 2)))) > decay
        low, high = np.where(above, low, E), np.where(above, E, high)
    return low


def join_spectra(spectra: Sequence[xr.Dataset], mass: xr.Dataset | float) -> xr.Dataset:
    """The spectra of several sets along `momentum`, beside the mass that the analysis uses."""
    samples = Samples.of(*spectra, *([mass] if isinstance(mass, xr.Dataset) else []))
    n_t = max(part.sizes["t"] for part in spectra)
    parts = [part.reindex(t=np.arange(n_t)) for part in spectra]
    quantities = {
        name: (dims, np.concatenate([samples.stack(part, name, dims) for part in parts], 1))
        for name, dims in {"effective_energy": ("momentum", "t"), "energy": ("momentum",)}.items()
    }
    labelled = xr.concat(
        [part[["fit_range", "p"]].reset_coords("n_configurations", drop=True) for part in parts], "momentum"
    )
    data = samples.dataset({**quantities, "am": ((), samples.mass(mass))}, t=np.arange(n_t))
    data = data.merge(labelled, compat="override").assign_attrs(spectra[0].attrs)
    return noted(data, notes_in(*spectra, mass if isinstance(mass, xr.Dataset) else None))
