"""The moments of each class, alone and together with its other P3."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.config.moments import Moments
from gpdlib.datasets.classes import join, split
from gpdlib.datasets.notes import inherited, noted
from gpdlib.errors import InputError, some
from gpdlib.perturbation.availability import assumptions, attributes, check_matching, idle_keys
from gpdlib.perturbation.coordinate import distances, skewness
from gpdlib.perturbation.coupling import LARGEST
from gpdlib.perturbation.variation import vary_scale, with_scale
from gpdlib.perturbation.wilson import scale_at
from gpdlib.physics.kinematics import Kinematics
from gpdlib.stages.moments.expansion import Expansion, Fit
from gpdlib.stages.moments.polynomiality import with_form_factors
from gpdlib.statistics.fitting import is_poor
from gpdlib.statistics.samples import Quantity, Samples, quantities

TRUNCATION = 0.01  # the share by which a moment may depend on n_max without a warning, however small its error


def mellin_moments(renormalized: xr.Dataset, matching: dict[str, Any], **settings: Any) -> xr.Dataset:
    """int dx x^n of each GPD in MS-bar, from data in the ratio scheme. Settings: the config's `moments`.

    `H_scan` repeats the fit for other z_max and n_max, and `H_joint` fits all P3 of a frame and Delta_perp^2 at once.
    If there is skewness, `H_gff` holds the coefficients of (2 xi)^k in each moment.
    """
    options, scale = Moments.parse(settings), Matching.parse(matching)
    if (scheme := renormalized.attrs.get("scheme")) != "ratio":
        raise InputError(
            f"moments need data in the ratio scheme, not {scheme}: renormalize the bare quasi-GPDs with scheme='ratio',"
            " which needs three-point functions in the rest frame, p_f = p_i = 0"
        )
    notes = [*idle_keys(renormalized.attrs, scale), *_idle_keys(options, scale)]
    if not (scale.evolution or scale.resum):
        scale = scale.model_copy(update={"evolve_to_gev": None})
    check_matching(renormalized.attrs, scale)
    classes = list(split(renormalized))
    last_z = max(options.z_max, min(options.z_max + 2, int(renormalized["z"].max())))
    scan = {"z_max": list(range(1, last_z + 1)), "n_max": sorted({options.n_max, *range(2, options.n_max + 3)})}
    parts = [noted(_moments(data, classes, scan, options, scale), notes) for data in classes]
    parts = with_form_factors(parts, options)
    result = join(parts) if "kinematics" in renormalized.dims else parts[0]
    return result.assign_attrs(attributes(result.attrs, scale), fit_z_max=options.z_max)


def _idle_keys(options: Moments, scale: Matching) -> Iterator[str]:
    if options.shrinkage and options.fit != "correlated":
        yield "warning: moments.shrinkage has no effect without fit: correlated"
    if scale.final_gev != scale.mu_gev and not (scale.evolution or scale.resum):
        yield (
            f"warning: the moments stay at {scale.mu_gev:g} GeV: "
            "matching.evolve_to_gev takes them along once matching.evolution is lo or nlo"
        )


def _moments(
    data: xr.Dataset, classes: list[xr.Dataset], scan: dict[str, list[int]], options: Moments, scale: Matching
) -> xr.Dataset:
    """The results of one class."""
    obstacle = _obstacle(data, options.z_max)
    group = [data]
    if options.joint and not obstacle:
        group = [other for other in classes if _group(other) == _group(data) and not _obstacle(other, options.z_max)]
    fitted = {"": [data], "joint_": group} if options.joint else {"": [data]}
    samples, scanned = with_scale(Samples.of(data, *group), scale), ("definition", *scan, "n")
    results: dict[str, Quantity] = {}
    extra: dict[str, Any] = {}
    notes = inherited(*(other for other in group if other is not data))
    for gpd, (kind, own) in product(quantities(data), fitted.items()):
        name, expansions = f"{gpd}_{kind}".rstrip("_"), Expansion.of(own, gpd, samples, options)
        terms = [one.terms(scale, options.n_max + 2) * (1 if data["P3"] else np.nan) for one in expansions]
        fit, longer = (_fit(expansions, terms, options.z_max, options.n_max + more) for more in (0, 2))
        notes += _warnings(name, fit, longer, samples, options)
        if not obstacle:
            notes += vary_scale(fit.moments, samples, scale, partial(_estimate, expansions, options))
        results[name] = (("definition", "n"), fit.moments)
        extra[f"{name}_chi2"] = ("definition", fit.chi2)
        extra[f"{kind}dof"] = max(np.max(fit.dof), extra.get(f"{kind}dof", 0))  # a forward class has none for E
        if name == gpd:
            scans = [
                one.scan(t, scan["z_max"], scan["n_max"], options.n_max + 1)
                for one, t in zip(expansions, terms, strict=True)
            ]
            rows = np.stack(scans, 1)
            extra |= {f"{name}_scan": (scanned, rows[0]), f"{name}_scan_err": (scanned, samples.error(rows))}
    if options.joint:
        t = [other["t_gev2"].item() for other in group]
        extra |= {"joint_t_gev2": np.mean(t), "joint_t_spread_gev2": np.ptp(t)}
    known = np.asarray(np.isfinite([results[gpd][1][0] for gpd in quantities(data)]).any((0, 1)))
    notes += [f"moments: NaN, {obstacle}"] if obstacle else _gaps(data, known, options, scale)
    notes += assumptions(data.attrs, scale, skewness(data))
    coords: dict[str, Any] = {"definition": data["definition"].values, "n": np.arange(options.n_max + 1), **scan}
    return noted(samples.dataset(results, data, **coords).assign(extra), notes)


def _fit(expansions: list[Expansion], terms: list[np.ndarray], z_max: int, n_max: int) -> Fit:
    """Each definition, along the second axis of the moments."""
    fits = [one.fit(own, one.last_z(own, z_max), n_max) for one, own in zip(expansions, terms, strict=True)]
    moments, chi2, dof = zip(*fits, strict=True)
    return Fit(np.stack(moments, 1), np.array(chi2), np.array(dof))


def _estimate(expansions: list[Expansion], options: Moments, scale: Matching) -> np.ndarray:
    terms = [one.terms(scale, options.n_max) for one in expansions]
    return _fit(expansions, terms, options.z_max, options.n_max).moments[0]


def _warnings(name: str, fit: Fit, longer: Fit, samples: Samples, options: Moments) -> Iterator[str]:
    """The last even and odd moments absorb the terms beyond them. The others should not move with n_max."""
    kept = slice(max(options.n_max - 1, 0))
    moments = fit.moments[..., kept]
    shift = longer.moments[..., kept] - moments
    allowed = np.max([samples.error(moments), 3 * samples.error(shift), TRUNCATION * np.abs(moments[0])], 0)
    if (moved := np.flatnonzero((np.abs(shift[0]) > allowed).any(0))).size:
        yield (
            f"warning: {name} at n = {some(moved)} moves by more than its error if n_max is {options.n_max + 2}: "
            "choose moments.n_max and moments.z_max from the scan"
        )
    if np.isfinite(moments[0]).any() and np.isnan(shift[0]).all():
        yield f"moments: there are too few z to test the truncation at n_max = {options.n_max}"
    if is_poor(fit.chi2, fit.dof).any():
        worst = f"{np.nanmax(fit.chi2):.1f}/{np.max(fit.dof)}"
        yield f"warning: the expansion does not describe {name} (chi2/dof up to {worst})"


def _gaps(data: xr.Dataset, known: np.ndarray, options: Moments, scale: Matching) -> Iterator[str]:
    """What a fit went without. `known` says for each n whether there is a result."""
    z = data["z"].values
    if (strong := z[np.isnan(scale_at(scale, distances(data)[0])) & (z <= options.z_max)]).size:
        yield f"moments: z = {some(strong)} left out, where alpha_s at the scale of the matching is above {LARGEST}"
    if not known.any():
        yield "warning: " * bool(strong.size) + (
            f"moments: NaN, there are too few z up to {options.z_max} for n_max = {options.n_max}"
        )
    elif not known.all():
        yield f"moments: NaN at n = {some(np.flatnonzero(~known))}, which need {'Im' if known[0] else 'Re'} h"
    if known[0] and not any(np.isfinite(data[name].real.reindex(z=[0])).any() for name in quantities(data)):
        yield "moments: the data lack z = 0, so n = 0 is extrapolated"


def _obstacle(data: xr.Dataset, z_max: int) -> str | None:
    """Why a class has no moments."""
    if data["P3"] == 0:
        return "they need P3 != 0"
    far = np.array([data[name].sel(z=slice(z_max, None)).values for name in quantities(data)])
    if not (np.isfinite(far.real) | (np.abs(far.imag) > 0)).any():
        return f"they need z up to {z_max}, here and in the rest frame"
    return None


def _group(data: xr.Dataset) -> Kinematics:
    """With a transfer along z, another P3 means another skewness."""
    own = Kinematics.of(data)
    return own if own.delta3 else own._replace(P3=0)
