"""From resampled correlators to the ground-state matrix elements Pi."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.core.errors import InputError, naming
from gpdlib.core.fitting import linear_fit, whitening
from gpdlib.core.kinematics import Setup, setup_coordinates
from gpdlib.core.samples import Samples, noted
from gpdlib.core.settings import GroundState
from gpdlib.stages.ground_state import plateau, summation
from gpdlib.stages.ground_state.separation import Problem, Separation
from gpdlib.stages.ground_state.two_state import TwoState

_DIMS = ("setup", "mu", "projector", "z")
_DEFAULT_FIT = {"plateau": "mean", "summation": "weighted", "two_state": "correlated"}


def _separations(resampled: xr.Dataset, mass: xr.Dataset | float) -> tuple[Samples, Callable[[int], Separation]]:
    samples = Samples.of(resampled, *([mass] if isinstance(mass, xr.Dataset) else []))
    am, backward = samples.mass(mass), hadrons.get(resampled.attrs["hadron"]).backward
    correlators = resampled[["c3pt", "c3pt_samples", "c2pt", "c2pt_samples", "weight", "p_f", "p_i"]]
    return samples, lambda row: Separation.of(correlators.isel(setup=row), samples, am, backward)


def ratio(resampled: xr.Dataset, mass: xr.Dataset | float) -> xr.Dataset:
    """The paper's ratio `R` and its error at every tau and t_sink, to look at. It is NaN where it has no root."""
    samples, separation = _separations(resampled, mass)
    values = np.full((2, *resampled["c3pt"].shape), np.nan, complex)
    for row in range(resampled.sizes["setup"]):
        one = separation(row)
        rows = one.c3pt[..., : one.t_sink + 1] * one.factor()[:, None]
        values[:, row, ..., : one.t_sink + 1] = np.reshape([rows[0], samples.error(rows)], (2, *values.shape[2:5], -1))
    dims, coords = resampled["c3pt"].dims, resampled["c3pt"].coords
    data = xr.Dataset({"R": (dims, values[0]), "R_err": (dims, values[1])}, coords, resampled.attrs)
    return noted(
        data.assign_coords(resampled[["p_f", "p_i"]].coords), ["NaN beyond t_sink, and where a C2 is not positive"]
    )


def ground_state(resampled: xr.Dataset, mass: xr.Dataset | float, **settings: Any) -> xr.Dataset:
    """Pi for each setup of one class. `mass` is a m, or `fit_energy` at rest. Settings: the config's `ground_state`."""
    options = GroundState.parse(settings)
    samples, separation = _separations(resampled, mass)
    rows, notes = _choose_rows(resampled, options)
    two_state = TwoState(options, resampled.attrs["a_fm"])
    method = {"plateau": plateau.problem, "summation": summation.problem, "two_state": two_state.problem}[
        options.method
    ]
    fit = options.fit or ("correlated" if options.average_skips else _DEFAULT_FIT[options.method])
    results = []
    for setup, own in rows.items():
        with naming(f"{setup.kinematics.label}, {setup}"):
            separations = [separation(row) for row in own]
            results.append(
                _average([_solve(method(separations, skip), samples, fit, options) for skip in options.skips])
            )

    shape = (len(rows), *(resampled.sizes[dim] for dim in _DIMS[1:]))
    Pi, chi2, dof = (np.array(part) for part in zip(*results, strict=True))
    am, kinematics = samples.mass(mass), next(iter(rows)).kinematics
    extended = samples.with_sources(f"fit_range:skip{skip}" for skip in options.skips if len(options.skips) > 1)
    t_sinks = sorted({int(resampled["t_sink"][row]) for own in rows.values() for row in own})
    data = extended.dataset(
        {
            "Pi": (_DIMS, Pi.swapaxes(0, 1).reshape(-1, *shape)),
            "am": ((), np.append(am, [am[0]] * (len(extended) - len(am)))),
        },
        resampled,
        **setup_coordinates(list(rows)),
        **{dim: resampled[dim].values for dim in _DIMS[1:]},
        **kinematics.coordinates(am[0], resampled.attrs["L"], resampled.attrs["a_fm"]),
        t_sink=t_sinks[-1],
    )
    if fit != "mean":
        data = data.assign(chi2=(_DIMS, chi2.reshape(shape)), dof=("setup", dof))
    if two_state.fits:
        data = data.assign(two_state.summary(samples))
        if failed := int(data["two_point_failed"].sum()):
            notes.append(f"warning: {failed} two-point fits of resamples did not converge; they keep their last step")
    if options.method != "plateau":
        notes.append(f"{options.method} over t_sink = {', '.join(map(str, t_sinks))}")
    if isinstance(mass, xr.Dataset):
        notes += str(mass["note"].item()).splitlines()
    return noted(data.assign_attrs(ground_state=options.method, skip=options.skips[0]), notes)


def _choose_rows(resampled: xr.Dataset, options: GroundState) -> tuple[dict[Setup, list[int]], list[str]]:
    """Which separations each setup uses. They are never averaged."""
    available: dict[Setup, dict[int, int]] = {}
    for row, (setup, t_sink) in enumerate(
        zip(Setup.all_in(resampled), resampled["t_sink"].values.tolist(), strict=True)
    ):
        available.setdefault(setup, {})[t_sink] = row
    with naming(resampled["kinematics"].item()):
        chosen = options.separations({setup: list(own) for setup, own in available.items()})
    largest, used = max(map(max, available.values())), max(map(max, chosen.values()))
    notes = [f"warning: t_sink = {used} is used, since not every setup has {largest}"] * (
        used < largest and not options.t_sink
    )
    return {setup: [available[setup][t_sink] for t_sink in own] for setup, own in chosen.items()}, notes


def _solve(problem: Problem, samples: Samples, fit: str, options: GroundState) -> tuple[np.ndarray, np.ndarray, int]:
    """Pi (row, channel and z), chi2 and the degrees of freedom. Re and Im are separate fits."""
    design, y = problem.design, problem.y
    dof = design.shape[1] - design.shape[2]
    if dof < 0 or np.linalg.matrix_rank(design[0]) < design.shape[2]:
        raise InputError(f"too few values of tau and t_sink for {options.method}: lower skip, or add a separation")
    if fit == "mean" and len(design) == 1:
        return y @ np.linalg.pinv(design[0])[0].astype(complex), np.full(y.shape[1], np.nan + 0j), dof
    y = np.concatenate([y.real, y.imag], 1)
    scale = np.ones((1, y.shape[-1])) if problem.scale is None else problem.scale
    W = whitening(samples.deviations(y) * scale[0], fit, options.shrinkage)
    parameters, chi2 = linear_fit(design, y * scale[:, None], W)
    (re, im), (chi2_re, chi2_im) = np.split(parameters[..., 0], 2, 1), np.split(chi2, 2)
    return re + 1j * im, chi2_re + 1j * chi2_im, dof


def _average(fits: Sequence[tuple[np.ndarray, np.ndarray, int]]) -> tuple[np.ndarray, np.ndarray, int]:
    """The Akaike average, with one more row for each fit, which together carry their spread.

    A point that is cut costs as much as a parameter, so the weight is exp(-chi2/2 + dof).
    """
    if len(fits) == 1:
        return fits[0]
    Pi, chi2, dof = (np.array(part) for part in zip(*fits, strict=True))
    score = dof[:, None] - chi2.view(float) / 2
    weight = np.exp(score - score.max(0))
    weight /= weight.sum(0)
    mean = np.einsum("fc,frc->rc", weight, Pi.view(float))
    spread = mean[0] + np.sqrt(weight) * (Pi[:, 0].view(float) - mean[0])
    return np.concatenate([mean, spread]).view(complex), fits[0][1], fits[0][2]
