"""The continuum limit of one kind of result, with all that is needed to draw it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.continuum import Continuum
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.datasets.sources import origins, with_origins
from gpdlib.errors import InputError, some
from gpdlib.stages.continuum.ensembles import REPLACED, Ensemble, prepared
from gpdlib.stages.continuum.extrapolation import Limit, conditions, extrapolated, form_labels, form_sources
from gpdlib.stages.continuum.interpolation import Point, common_t, groups, interpolated, with_forms
from gpdlib.statistics.fitting import Weights
from gpdlib.statistics.samples import Quantity, Samples

GRID = 22  # spacings at which the band is given
SAME_MASS = 0.1  # pion masses that differ by a larger share pass for lattice artefacts
#: So do the truncation errors of ensembles that differ in one of these attributes. The values stand for an absent one.
PRESCRIPTION = {"quasi_scheme": "", "scheme_renormalon": 0, "matching_mu_gev": 0, "alpha_s": 0, "resum": 0, "kappa": 1}


def continuum(
    results: Mapping[str, xr.Dataset], pion_masses: Mapping[str, float | None] | None = None, **settings: Any
) -> xr.Dataset:
    """Form factors, moments or light-cone GPDs at a = 0, from that result of each ensemble, by the ensemble's name.

    `pion_masses` are in GeV. Settings: the config's `continuum`.
    """
    options = Continuum.parse(settings)
    ensembles, names, attrs = prepared(results, pion_masses or {}, options)
    first, momentum = ensembles[0].classes[0], options.momentum and attrs["kind"] != "form factors"
    own_dims, t = list(map(str, first[names[0]].dims)), np.array(options.t_gev2 or common_t(ensembles))
    if len(set(t)) < len(t):
        raise InputError("continuum.t_gev2 has a value twice")
    dims, shape = ("t_gev2", *own_dims), (len(t), *first[names[0]].shape)
    samples = Samples.of(*(part for one in ensembles for part in one.classes))
    sources = [label for one in ensembles for label in with_forms(one, options).source]
    samples, grid = samples.with_sources([*sources, *form_sources(options)]), np.linspace(0, 1.05, GRID)
    grid, parts = grid * ensembles[0].a_fm, [part for one in ensembles for part in groups(one, momentum)]
    weights = {one.name: min((Weights.of(c, "correlated") for c in one.classes), key=lambda w: w.bins) for one in parts}
    fewest, notes = min(weights.values(), key=lambda w: w.bins), _inherited(results) + _assumed(ensembles, options)
    notes += _unlike(results)
    notes += ["form factors have no term in 1/P3^2"] * (options.momentum and not momentum)
    quantities: dict[str, Quantity] = {}
    shown: dict[str, Any] = {}
    P3 = np.full(len(parts), np.nan)
    for name in names:
        points = [interpolated(one, name, own_dims, t, options, weights[one.name]) for one in parts]
        limit = extrapolated(points, samples, grid, options, momentum, fewest)
        quantities[name] = (dims, limit.rows.reshape(-1, *shape))
        shown |= {
            name + key: ((*own, *dims), v.reshape(*v.shape[:-1], *shape)) for key, (own, v) in limit.shown.items()
        }
        if all(f"{name}_prior_decides" in data for data in results.values()):
            shown[f"{name}_prior_decides"] = (dims, _prior_decides(ensembles, name, t))
        notes += [line for one in points for line in one.notes] + _judged(name, points, limit)
        P3 = np.fmax(P3, [one.P3_gev for one in points])
    a, mass, _ = conditions(points, False)
    if momentum and not options.determines(a[P3 > 0], mass[P3 > 0], P3[P3 > 0]):
        have = some(f"{one.name} at {own:.2f} GeV" for one, own in zip(parts, P3, strict=True))
        raise InputError(f"continuum.momentum needs values of P3 that vary apart from a and m_pi, and there are {have}")
    if all(np.isnan(rows[0]).all() for _, rows in quantities.values()):
        why = "; ".join(line for line in notes if "NaN at t" in line)
        raise InputError(f"too few ensembles have {attrs['kind']} at t = {some(t.tolist())} GeV^2. {why}".strip())
    if any(f"{names[0]}_err_{REPLACED}" in data for data in results.values()):
        notes.append(f"the ensembles' own error {REPLACED} is left out, since the extrapolation takes its place")
    coords: dict[str, Any] = {dim: first[dim].values for dim in own_dims} | {"t_gev2": t, "a_fm": grid}
    described = {"ensemble": [one.name for one in parts], "a_fm": a, "pion_mass_gev": mass, "P3_gev": P3}
    coords |= {f"point_{key}": ("point", values) for key, values in described.items()}
    data = samples.dataset(quantities, form=list(form_labels(options).values()), **coords).assign(shown)
    data["dof"] = ("form", [len(parts) - 2 - options.pion_mass - momentum] * data.sizes["form"])
    attrs |= {"extrapolated": " ".join(names), "momentum": int(momentum)}
    if options.pion_mass or mass.max() < (1 + SAME_MASS) * mass.min():  # not if one is unknown
        attrs["pion_mass_gev"] = options.physical_pion_mass_gev if options.pion_mass else round(float(mass.mean()), 4)
    return noted(with_origins(data.assign_attrs(attrs), origins(*(one.classes[0] for one in ensembles))), notes)


def _prior_decides(ensembles: Sequence[Ensemble], name: str, t: np.ndarray) -> np.ndarray:
    """(t, x): where it does on any ensemble, in the classes nearest to that t."""
    flags = []
    for one in ensembles:
        if known := [part for part in one.classes if part[name].notnull().any()]:
            distance = np.abs(t[:, None] - [part["t_gev2"].item() for part in known])
            nearest = distance <= distance.min(1, keepdims=True) + 1e-9
            flags.append(nearest @ np.array([part[f"{name}_prior_decides"].values == 1 for part in known]))
    return np.any([np.zeros((len(t), ensembles[0].classes[0].sizes["x"])), *flags], 0).astype(np.int8)


def _inherited(results: Mapping[str, xr.Dataset]) -> list[str]:
    where: dict[str, list[str]] = {}
    for name in sorted(results):
        for line in notes_in(results[name]):
            where.setdefault(line, []).append(name)
    return [f"{line} (on {some(names)})" for line, names in where.items()]


def _unlike(results: Mapping[str, xr.Dataset]) -> Iterator[str]:
    for key, absent in PRESCRIPTION.items():
        found = {name: results[name].attrs.get(key, absent) for name in sorted(results)}
        if len(set(found.values())) > 1:
            have = some(f"{name} has {own}" for name, own in found.items())
            yield f"warning: the ensembles differ in {key}, and its effect passes for one of a: {have}"


def _assumed(ensembles: Sequence[Ensemble], options: Continuum) -> list[str]:
    masses = [one.pion_mass for one in ensembles if one.pion_mass > 0]
    if options.pion_mass or not masses:
        return options.idle_keys()
    if max(masses) < (1 + SAME_MASS) * min(masses):
        return [f"at the ensembles' pion mass, near {np.mean(masses):.3g} GeV", *options.idle_keys()]
    what = f"the pion masses range from {min(masses):g} to {max(masses):g} GeV, and their effect passes for one of a"
    return [f"warning: {what}: set continuum.pion_mass", *options.idle_keys()]


def _judged(name: str, points: Sequence[Point], limit: Limit) -> list[str]:
    notes, found = [], np.isfinite(limit.rows[0])
    had = np.isfinite([one.value for one in points])
    if (had.any(0) & ~found).any():
        notes.append(f"{name} is NaN where too few ensembles have a value")
    if without := [one.ensemble.name for one, own in zip(points, had, strict=True) if (found & ~own).any()]:
        notes.append(f"warning: some of {name} is extrapolated without a point of {some(dict.fromkeys(without))}")
    if limit.untested.any():
        notes.append("warning: the forms in a have as many parameters as there are points, so nothing tests them")
    if limit.poor.sum() > 0.05 * found.sum():
        notes.append(f"warning: no form in a describes {limit.poor.sum()} of {found.sum()} values of {name}")
    return notes
