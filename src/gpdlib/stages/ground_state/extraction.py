"""The ratio and the fit of one class, setup by setup."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.ground_state import GroundState
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.datasets.sources import all_from, fingerprint, with_origins
from gpdlib.errors import naming
from gpdlib.physics.kinematics import Setup, setup_coordinates
from gpdlib.stages.ground_state import plateau, smearing, summation
from gpdlib.stages.ground_state.problem import Solution, akaike_average
from gpdlib.stages.ground_state.separation import CHANNELS, UNKNOWN, Separation
from gpdlib.stages.ground_state.slicing import Slicer
from gpdlib.stages.ground_state.two_state import TwoState
from gpdlib.statistics.configurations import FEW_BINS
from gpdlib.statistics.fitting import Weights, is_poor
from gpdlib.statistics.samples import Quantity, Samples
from gpdlib.statistics.two_point import prior_sources

_DIMS = ("setup", *CHANNELS)


def ratio(resampled: xr.Dataset, mass: xr.Dataset | float, threads: int = 1) -> xr.Dataset:
    """The paper's ratio `R` and its error at every tau and t_sink, to look at. It is NaN where it has no root."""
    samples, like = _samples(resampled, mass), resampled["c3pt"].transpose(*_DIMS, "tau")
    slicer, am, (value, error) = (
        Slicer(resampled, samples, threads),
        samples.mass(mass),
        np.full((2, *like.shape), UNKNOWN),
    )

    def shown(separations: list[Separation]) -> np.ndarray:
        rows = separations[0].whole_ratio()
        return np.reshape([rows[0], samples.error(rows)], (2, *like.shape[1:3], -1, rows.shape[-1]))

    for i in range(len(value)):
        one = Separation.of(resampled, i, samples, am)
        value[i, ..., one.window(0)], error[i, ..., one.window(0)] = np.concatenate(slicer.map(shown, [one]), 3)
    data = xr.Dataset({"R": (like.dims, value), "R_err": (like.dims, error)}, like.coords, resampled.attrs)
    data = data.assign_coords(resampled[["p_f", "p_i"]].coords)
    return noted(data, ["NaN beyond t_sink, and where a C2 is not positive"])


def ground_state(resampled: xr.Dataset, mass: xr.Dataset | float, *, threads: int = 1, **settings: Any) -> xr.Dataset:
    """Pi for each setup of one class. `mass` is a m, or `fit_energy` at rest. Settings: the config's `ground_state`.

    It works on a few z of one setup at a time, in `threads` threads.
    """
    options, samples = GroundState.parse(settings), _samples(resampled, mass)
    rows, notes = _choose_rows(resampled, options)
    count, fewest, warnings = _configurations(resampled, rows)
    notes += warnings + options.idle_keys()
    weights = Weights.of(resampled.assign_coords(n_configurations=fewest), options.weights, options.shrinkage)
    two_state = TwoState(options, weights, resampled.attrs["a_fm"])
    method, sources = {
        "plateau": (plateau.mean if weights.fit == "mean" else plateau.problem, []),
        "summation": (summation.problem, []),
        "two_state": (two_state.problem, prior_sources("gap", "energy")),
    }[options.method]
    samples = samples.with_sources(sources)
    am, slicer, L = samples.mass(mass), Slicer(resampled, samples, threads), resampled.attrs["L"]

    def solved(separations: list[Separation]) -> Solution:
        return akaike_average([method(separations, skip).solve(samples, weights) for skip in options.skips])

    t_sinks, shape = sorted(set().union(*rows.values())), (len(rows), *(resampled.sizes[dim] for dim in CHANNELS))
    ranges = [f"fit_range:skip{skip}" for skip in options.skips] if len(options.skips) > 1 else []
    Pi, fits = np.empty((len(samples) + len(ranges), *shape), complex), []
    for i, (setup, own) in enumerate(rows.items()):
        with naming(f"{setup.kinematics_in(L).label}, {setup}"):
            separations = [Separation.of(resampled, row, samples, am) for row in own.values()]
            notes += smearing.differences(separations) if len(separations) > 1 else []
            fit = Solution.joined(slicer.map(solved, separations), shape[1] * shape[2])
        Pi[:, i] = fit.Pi.reshape(-1, *shape[1:])
        fits.append(replace(fit, Pi=Pi[:, i]))

    coords: dict[str, Any] = {"t_sink": t_sinks[-1], **{dim: resampled[dim].values for dim in CHANNELS}}
    coords |= setup_coordinates(list(rows)) | {"n_configurations": count}
    coords |= next(iter(rows)).kinematics_in(L).coordinates(am[0], L, resampled.attrs["a_fm"])
    quantities: dict[str, Quantity] = {"Pi": (_DIMS, Pi), "am": ((), np.append(am, [am[0]] * len(ranges)))}
    data = samples.with_sources(ranges).dataset(quantities, resampled, **coords)
    if weights.fit != "mean":
        chi2 = np.reshape([fit.chi2 for fit in fits], shape)
        data = data.assign(chi2=(_DIMS, chi2), dof=("setup", [fit.dof for fit in fits]))
        notes += _judged(fits, weights)
    if weights.fit == "correlated":
        data["shrinkage"] = ("setup", [weights.shrinkage(fit.points) for fit in fits])
    if options.method != "plateau":
        data = data.assign(_curves(fits, t_sinks, shape)).assign_coords(separation=t_sinks)
        notes += [f"{options.method} over t_sink = {', '.join(map(str, t_sinks))}", *_lost(resampled, rows, Pi[0])]
    if two_state.fits:
        data = data.assign(two_state.summary(samples)).assign_coords(tau=resampled["tau"].values)
        # Every flavor and operator of an ensemble has the same two-point fits, and so the same priors.
        origin = fingerprint(two_state.gap_prior, options.energy_prior_width, resampled.attrs.get("ensemble"), am[0])
        data = with_origins(data, all_from(sources, origin))
        notes += two_state.warnings(samples, [fit.Pi for fit in fits])
    if ranges:
        notes.append(f"the Akaike average over skip = {', '.join(map(str, options.skips))}; chi2 is that of the first")
    if isinstance(mass, xr.Dataset):
        notes += notes_in(mass)
    return noted(data.assign_attrs(ground_state=options.method, skip=options.skips[0]), notes)


def _samples(resampled: xr.Dataset, mass: xr.Dataset | float) -> Samples:
    return Samples.of(resampled, mass) if isinstance(mass, xr.Dataset) else Samples.of(resampled)


def _choose_rows(resampled: xr.Dataset, options: GroundState) -> tuple[dict[Setup, dict[int, int]], list[str]]:
    """For each setup, the row of each t_sink that it uses. Separations are never averaged."""
    available: dict[Setup, dict[int, int]] = {}
    for row, setup in enumerate(Setup.all_in(resampled)):
        available.setdefault(setup, {})[int(resampled["t_sink"].values[row])] = row
    with naming(resampled["kinematics"].item()):
        chosen = options.separations({setup: list(own) for setup, own in available.items()})
    largest, used = max(map(max, available.values())), max(map(max, chosen.values()))
    notes = []
    if used < largest and not options.t_sink:
        notes.append(f"warning: t_sink = {used} is used, since not every setup has {largest}")
    return {setup: {t_sink: available[setup][t_sink] for t_sink in own} for setup, own in chosen.items()}, notes


def _configurations(resampled: xr.Dataset, rows: dict[Setup, dict[int, int]]) -> tuple[int, int, list[str]]:
    """How many are used, the fewest behind one row, and warnings. A separation still in production has few."""
    used = [row for own in rows.values() for row in own.values()]
    measured, t_sink = resampled["measured"].values[used], resampled["t_sink"].values[used]
    count, fewest, total = int(measured.any(0).sum()), int(measured.sum(1).min()), measured.shape[1]
    if count == total and fewest >= min(FEW_BINS * resampled.attrs["bin_size"], total):
        return count, fewest, []
    where = f"t_sink = {t_sink[measured.sum(1).argmin()]}"
    return count, fewest, [f"warning: a setup at {where} rests on only {fewest} of the class's {total} configurations"]


def _judged(fits: Sequence[Solution], weights: Weights) -> list[str]:
    """Warnings about chi2, and about a shrinkage that the statistics cannot bear."""
    notes, points = [], max(fit.points for fit in fits)
    poor = np.array([is_poor(fit.chi2.view(float), fit.dof) for fit in fits])
    if poor.mean() > 0.01:
        advice = "the model does not describe the data there, so raise ground_state.skip"
        notes.append(f"warning: {poor.sum()} of {poor.size} fits have a chi2 far above their dof: {advice}")
    if weights.fit == "correlated" and weights.shrinkage(points) < min(points / weights.bins, 1) - 0.1:
        advice = f"leave ground_state.shrinkage out, or raise it to {weights.enough_shrinkage(points):.2f}"
        notes.append(
            f"warning: a correlated fit of {points} points on {weights.bins} bins gives errors too small: {advice}"
        )
    return notes


def _lost(resampled: xr.Dataset, rows: dict[Setup, dict[int, int]], Pi: np.ndarray) -> list[str]:
    """A channel needs every separation, and one that some lack must not vanish unannounced."""
    measured = np.isfinite(resampled["c3pt"].variable.transpose(*_DIMS, "tau").values).any(-1)
    lost = np.array([measured[list(own.values())].any(0) for own in rows.values()]) & np.isnan(Pi)
    return [f"warning: Pi is NaN in {lost.sum()} series that were not measured at every t_sink"] if lost.any() else []


def _curves(fits: Sequence[Solution], t_sinks: Sequence[int], shape: tuple[int, ...]) -> dict[str, Any]:
    """The fits as they are drawn over the data; NaN where a setup lacks a separation."""
    variables = {}
    for name, first in fits[0].curves.items():
        blank = np.nan * next(iter(first.values()))
        values = np.array([np.stack([fit.curves[name].get(t_sink, blank) for t_sink in t_sinks], 1) for fit in fits])
        variables[name] = ((*_DIMS, "separation", "tau")[: values.ndim + 2], values.reshape(shape + values.shape[2:]))
    return variables
