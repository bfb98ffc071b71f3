"""Self-renormalization (arXiv:2103.02965): the divergences of the Wilson line, from its dependence on the spacing.

ln h(z, a)/h(0, a) = k z/(a l) + g(z) + f(z) a + (4/b0) ln(-l/ln(mu/Lambda)) + ln(1 + d/l),    l = ln(a Lambda)
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.config.renormalization import SelfRenormalization
from gpdlib.datasets.notes import inherited, noted
from gpdlib.datasets.sources import all_from, fingerprint, with_origins
from gpdlib.errors import InputError, naming, some
from gpdlib.perturbation.coupling import C_F, beta_coefficients
from gpdlib.perturbation.scheme import Current, current_of
from gpdlib.perturbation.variation import SOURCE
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.renormalization.mass import scale_shift, short_distance_fit
from gpdlib.stages.renormalization.spacings import Spacings, interpolation
from gpdlib.statistics.fitting import is_poor
from gpdlib.statistics.samples import Quantity, Samples, labels

STATISTICAL, FORM = "self_renormalization", "self_renormalization_form"
_DIMS = {"k": (), "m0_gev": (), "c": (), "g": ("z_fm",), "f": ("action", "z_fm"), "ln_factor": ("ensemble", "z_fm")}


def self_renormalization(
    rest_frames: Mapping[str, xr.Dataset], matching: dict[str, Any], **settings: Any
) -> xr.Dataset:
    """Fit the bare quasi-GPDs at rest of several ensembles, given by name. Settings: `self_renormalization`.

    `ln_factor` is the model with m0 z in place of g(z). `ln_h` holds the data, and `ln_h_fit` the model.
    """
    options, scales = SelfRenormalization.parse(settings), Matching.parse(matching)
    options.require_ensembles(rest_frames, scales.n_f)
    data = Spacings.of(rest_frames, options)
    model = _Model(data, options, scales)
    central = {"lambda_gev": options.lambda_gev[0], "d": options.d[0]}
    rows, fitted, notes = model.fit(data.ln_h + np.concatenate([0 * data.deviations[:1], data.deviations]), **central)
    sources = [f"{STATISTICAL}:mode{i}" for i in range(len(data.deviations))]
    for key in central:
        if others := [model.fit(data.ln_h[None], **central | {key: own})[0] for own in getattr(options, key)[1:]]:
            # A constant cancels in the hybrid ratio, so the variation that tilts the factor most counts.
            largest = max(others, key=lambda own: np.ptp(own["ln_factor"][0] - rows["ln_factor"][0], axis=1).max())
            rows = {name: np.concatenate([own, largest[name]]) for name, own in rows.items()}
            sources.append(f"{FORM}:{key}")
    curved, fitted_curved, _ = model.fit(data.ln_h_curved[None], **central)
    rows = {name: np.concatenate([own, curved[name]]) for name, own in rows.items()}
    sources.append(f"{FORM}:interpolation")
    (m0, c), shares, more = scale_shift(
        data.z_fm[model.window], rows["g"][0, model.window], model.current, scales, options.renormalon
    )
    if scales.vary_kappa:
        shift = {"m0_gev": m0, "c": c, "ln_factor": m0 * data.z_fm / HBAR_C}
        rows = {name: np.concatenate([own, own[:1] + shift.get(name, 0)]) for name, own in rows.items()}
        sources.append(SOURCE)

    samples = Samples("none", labels([0, 1]), np.ones(2), labels(sources))
    results: dict[str, Quantity] = {
        name: (_DIMS[name], np.concatenate([own[:1], own[:1], own])) for name, own in rows.items()
    }
    result = samples.dataset(results, **data.coordinates()).drop_vars([f"{name}_err_statistical" for name in results])
    misses = np.array([data.ln_h - fitted, data.ln_h_curved - fitted_curved])
    chi2, chi2_curved = ((misses / data.error) ** 2).sum((1, 2))
    dof, dims = fitted.size - 1 - rows["g"][0].size - rows["f"][0].size, _DIMS["ln_factor"]
    result = result.assign(
        ln_h=(dims, data.ln_h), ln_h_err=(dims, data.error), ln_h_fit=(dims, fitted), chi2=chi2, dof=dof
    )
    notes.append(f"self-renormalization: chi2/dof = {chi2:.0f}/{dof}, with the z taken as uncorrelated")
    if is_poor(chi2, dof) and not is_poor(chi2_curved, dof):
        notes[-1] += f". That is the linear interpolation, whose bias the error holds: with ln z, {chi2_curved:.0f}"
    elif is_poor(chi2, dof):
        notes[-1] = f"warning: {notes[-1]}: the form does not describe the data within their errors"
    attrs = data.attrs | central | shares | {"mu_gev": scales.mu_gev, "self_renormalon": int(options.renormalon)}
    result = with_origins(result.assign_attrs(attrs), all_from(sources, fingerprint(data.ln_h)))
    return noted(result, [*data.notes, *notes, *more])


@dataclass(frozen=True)
class _Model:
    data: Spacings
    options: SelfRenormalization
    scales: Matching

    @property
    def current(self) -> Current:
        return current_of(self.data.attrs, self.data.attrs["definition"])

    @property
    def window(self) -> np.ndarray:
        """The z that give m0."""
        first, last = self.options.m0_fit_fm
        return (self.data.z_fm > first - 1e-9) & (self.data.z_fm < last + 1e-9)

    def fit(self, ln_h: np.ndarray, lambda_gev: float, d: float) -> tuple[dict[str, np.ndarray], np.ndarray, list[str]]:
        """Of ln_h (row, ensemble, z): the rows of each result, the first row's model, and notes."""
        data, current, window = self.data, self.current, self.window
        a, z, one = data.a_fm / HBAR_C, data.z_fm / HBAR_C, np.eye(len(data.z_fm))
        log = np.log(a * lambda_gev)
        if (log >= min(0, -d)).any() or lambda_gev >= self.scales.mu_gev:
            raise InputError(f"self_renormalization: Lambda = {lambda_gev:g} GeV is too large for d = {d:g}, a and mu")
        # Dividing by h(0) brings in the local operator's logarithm, so the power is 4/b0 only for a conserved charge.
        power = 2 * C_F * current.n1 / beta_coefficients(self.scales.n_f or 0)[0]
        known = (power * np.log(-log / np.log(self.scales.mu_gev / lambda_gev)) + np.log1p(d / log))[:, None]
        terms = np.c_[np.ones(len(a)), a[:, None] * (data.action[:, None] == data.actions)]
        design = np.c_[np.outer(1 / (a * log), z).ravel(), np.kron(terms, one)]
        if np.linalg.matrix_rank(design) < design.shape[1]:
            raise InputError(
                "self-renormalization needs three spacings, and one more for each further action, "
                f"not a = {some(data.a_fm)} fm with {len(data.actions)} action(s)"
            )
        weight = 1 / data.error.ravel()
        found = (ln_h - known).reshape(len(ln_h), -1) * weight @ np.linalg.pinv(design * weight[:, None]).T
        model = (found @ design.T).reshape(ln_h.shape) + known
        by_z = found[:, 1:].reshape(len(ln_h), -1, len(z))
        g = by_z[:, 0]
        with naming("self_renormalization.m0_fit_fm"):
            if window.sum() < 2:
                raise InputError(f"it must hold two of the common z, which are {some(data.z_fm.round(3))} fm")
            m0, c, notes = short_distance_fit(
                data.z_fm[window], g[:, window], current, self.scales, self.options.renormalon
            )
        ln_factor = model + (np.outer(m0, z) - g)[:, None]
        return dict(zip(_DIMS, (found[:, 0], m0, c, g, by_z[:, 1:], ln_factor), strict=True)), model[0], notes


def ln_factor_for(fit: xr.Dataset, quasi: xr.Dataset, samples: Samples, z_s: int) -> tuple[np.ndarray, list[str]]:
    """ln of the factor (row, z) of these data's ensemble, relative to z_s, and notes. It is NaN beyond the fit."""
    a_fm, z, grid = quasi.attrs["a_fm"], quasi["z"].values, fit["z_fm"].values
    same = np.isclose(fit["a_fm"].values, a_fm, 1e-6)
    if len(set(fit["its_action"].values[same])) > 1:
        same &= fit["its_name"].values == quasi.attrs.get("ensemble")
    if len(set(fit["its_action"].values[same])) != 1:
        raise InputError(
            f"the ensemble {quasi.attrs.get('ensemble')} with a = {a_fm:g} fm is not one of those that were fitted: "
            f"{some(fit['ensemble'].values)}"
        )
    own = fit.isel(ensemble=same.argmax())
    rows = np.tile(own["ln_factor"].values, (len(samples), 1))
    rows[samples.source_rows(labels(own["source"]))] += own["ln_factor_shifts"].transpose("source", "z_fm").values
    at_z_s, at_z = (rows @ interpolation(grid, np.asarray(at) * a_fm).T for at in ([z_s], z))
    if np.isnan(at_z_s).any():
        raise InputError(f"renormalization.z_s = {z_s} is outside the fitted {grid[0]:g} to {grid[-1]:g} fm")
    notes = [f"self-renormalized beyond z_s, with m0 = {fit['m0_gev'].item():.3f} GeV"]
    if (beyond := z[(z > z_s) & np.isnan(at_z[0])]).size:
        notes.append(f"NaN at z = {some(beyond)}, beyond the {grid[-1]:g} fm of the self-renormalization")
    return at_z - at_z_s, [*notes, *inherited(fit, origin="self_renormalization.nc")]
