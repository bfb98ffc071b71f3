"""Mellin moments from the short-distance expansion, at zero skewness: h(nu, z) = sum_n (-i nu)^n/n! C_n(z) <x^n>."""

from dataclasses import dataclass
from itertools import product
from math import factorial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.config.moments import Moments
from gpdlib.datasets.classes import join, split
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, some
from gpdlib.perturbation.coupling import alpha_s, expansion_parameter
from gpdlib.physics.kinematics import HBAR_C, Kinematics, momentum_unit
from gpdlib.statistics.fitting import Weights, is_poor, linear_fit
from gpdlib.statistics.samples import Quantity, Samples, quantities

ROUNDING = 1e-12  # resamples of exact data scatter by less, and such scatter must not weigh a fit
TRUNCATION = 0.01  # the share by which a moment may depend on n_max without a warning, however small its error


def wilson_coefficient(n: int, z_mu: np.ndarray, a: float) -> np.ndarray:
    """C_n in the ratio scheme at one loop. C_0 is exactly 1."""
    L = 2 * np.log(z_mu / 2) + 2 * np.euler_gamma
    j = np.arange(1, n + 1)
    H1, H2, pair = (1 / j).sum(), (1 / j**2).sum(), (n + 1) * (n + 2)
    return 1 + a * (((3 + 2 * n) / pair + 2 * H1 - 1.5) * L + (5 + 2 * n) / pair + 2 * (1 - H1) * H1 - 2 * H2 - 2.5)


def mellin_moments(renormalized: xr.Dataset, matching: dict[str, Any], **settings: Any) -> xr.Dataset:
    """int dx x^n of each GPD in MS-bar, from data in the ratio scheme. Settings: the config's `moments`.

    `H_scan` repeats the fit for other z_max and n_max, and `H_joint` fits all P3 of a frame and Delta_perp^2 at once.
    """
    options, scale = Moments.parse(settings), Matching.parse(matching)
    if (scheme := renormalized.attrs.get("scheme")) != "ratio":
        raise InputError(
            f"moments need data in the ratio scheme, not {scheme}: renormalize the bare quasi-GPDs with scheme='ratio',"
            " which needs three-point functions in the rest frame, p_f = p_i = 0"
        )
    classes = list(split(renormalized))
    last_z = max(options.z_max, min(options.z_max + 2, int(renormalized["z"].max())))
    scan = {"z_max": list(range(1, last_z + 1)), "n_max": sorted({options.n_max, *range(2, options.n_max + 3)})}
    parts = [_moments(data, classes, scan, options, scale) for data in classes]
    result = join(parts) if "kinematics" in renormalized.dims else parts[0]
    return result.assign_attrs(
        scheme="MS-bar", mu_gev=scale.mu_gev, alpha_s=alpha_s(scale, scale.mu_gev), fit_z_max=options.z_max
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
    samples, scanned = Samples.of(data, *group), ("definition", *scan, "n")
    results: dict[str, Quantity] = {}
    extra: dict[str, Any] = {}
    notes = []
    for gpd, (kind, own) in product(quantities(data), fitted.items()):
        name, expansion = f"{gpd}_{kind}".rstrip("_"), _Expansion.of(own, gpd, samples, options, scale)
        fit = expansion.fit(options.z_max, options.n_max)
        results[name] = (("definition", "n"), fit.moments)
        extra[f"{name}_chi2"] = ("definition", fit.chi2)
        extra[f"{kind}dof"] = max(fit.dof, extra.get(f"{kind}dof", 0))  # a forward class has none for E
        notes += _warnings(name, fit, expansion, options)
        if name == gpd:
            rows = expansion.scan(scan["z_max"], scan["n_max"], options.n_max + 1)
            extra |= {f"{name}_scan": (scanned, rows[0]), f"{name}_scan_err": (scanned, samples.error(rows))}
    if options.joint:
        t = [other["t_gev2"].item() for other in group]
        extra |= {"joint_t_gev2": np.mean(t), "joint_t_spread_gev2": np.ptp(t)}

    if not obstacle and all(np.isnan(results[gpd][1][0]).all() for gpd in quantities(data)):
        obstacle = f"there are too few z up to {options.z_max} for n_max = {options.n_max}"
    if obstacle:
        notes.append(f"moments: NaN, {obstacle}")
    if (flavor := data.attrs.get("flavor", "u-d")) != "u-d":
        notes.append(f"moments: the coefficients are non-singlet, so the mixing of {flavor} with gluons is left out")
    coords: dict[str, Any] = {"definition": data["definition"].values, "n": np.arange(options.n_max + 1), **scan}
    return noted(samples.dataset(results, data, **coords).assign(extra), notes)


def _warnings(name: str, fit: "_Fit", expansion: "_Expansion", options: Moments) -> list[str]:
    """The last even and odd moments absorb the terms beyond them. The others should not move with n_max."""
    kept, error = slice(max(options.n_max - 1, 0)), expansion.samples.error
    moments = fit.moments[..., kept]
    shift = expansion.fit(options.z_max, options.n_max + 2).moments[..., kept] - moments
    allowed = np.max([error(moments), 3 * error(shift), TRUNCATION * np.abs(moments[0])], 0)
    notes = []
    if (moved := np.flatnonzero((np.abs(shift[0]) > allowed).any(0))).size:
        notes.append(
            f"warning: {name} at n = {some(moved)} moves by more than its error if n_max is {options.n_max + 2}: "
            "choose moments.n_max and moments.z_max from the scan"
        )
    if is_poor(fit.chi2, fit.dof).any():
        notes.append(
            f"warning: the expansion does not describe {name} (chi2/dof up to {np.nanmax(fit.chi2):.1f}/{fit.dof})"
        )
    return notes


def _obstacle(data: xr.Dataset, z_max: int) -> str | None:
    """Why a class has no moments."""
    if data["delta3"] != 0 or data["P3"] == 0:
        return "they need xi = 0 and P3 != 0"
    if not any(np.isfinite(data[name].sel(z=slice(z_max, None))).any() for name in quantities(data)):
        return f"they need z up to {z_max}, here and in the rest frame"
    return None


def _group(data: xr.Dataset) -> Kinematics:
    return Kinematics.of(data)._replace(P3=0)


class _Fit(NamedTuple):
    moments: np.ndarray  # (row, definition, n)
    chi2: np.ndarray  # (definition)
    dof: int


@dataclass(frozen=True)
class _Expansion:
    """The measured points of one GPD in some classes, and the terms of the expansion at each."""

    z: np.ndarray  # (point)
    h: np.ndarray  # (row, definition, point)
    terms: np.ndarray  # (point, n)
    samples: Samples
    weights: Weights

    @classmethod
    def of(
        cls, classes: list[xr.Dataset], name: str, samples: Samples, options: Moments, scale: Matching
    ) -> "_Expansion":
        attrs, a = classes[0].attrs, float(expansion_parameter(scale, scale.mu_gev))
        h = np.concatenate([samples.stack(data, name, ("definition", "z")) for data in classes], -1)
        z = np.concatenate([data["z"].values for data in classes])
        nu = momentum_unit(attrs["L"])[2] * np.concatenate([data["P3"].item() * data["z"].values for data in classes])
        z_mu = np.maximum(z, 1) * attrs["a_fm"] / HBAR_C * scale.mu_gev  # at z = 0 only n = 0 is left, and C_0 = 1
        terms = [(-1j * nu) ** n / factorial(n) * wilson_coefficient(n, z_mu, a) for n in range(options.n_max + 3)]
        used = np.isfinite(h[0]).any(0) & (_obstacle(classes[0], 0) is None)
        weights = Weights.of(min(classes, key=lambda data: data.sizes["sample"]), options.fit, options.shrinkage)
        return cls(z[used], h[..., used], np.stack(terms, -1)[used], samples, weights)

    def fit(self, z_max: int, n_max: int) -> _Fit:
        """Re h holds the even n and Im h the odd, so there are two fits."""
        moments, chi2, dof = np.full((*self.h.shape[:2], n_max + 1), np.nan), np.zeros(self.h.shape[1]), 0
        undetermined = _Fit(moments.copy(), chi2 * np.nan, 0)
        if not (self.z >= z_max).any():
            return undetermined
        for first, part in enumerate([np.real, np.imag][: n_max + 1]):
            points = (self.z >= first) & (self.z <= z_max)  # Im h is exactly 0 at z = 0
            design, y = part(self.terms[points, first : n_max + 1 : 2]), part(self.h[..., points])
            if not points.any() or np.linalg.matrix_rank(design) < design.shape[1]:
                return undetermined
            deviations = self.samples.deviations(y)
            deviations[np.abs(deviations) < ROUNDING * np.abs(self.h[0]).max(-1, keepdims=True)] = 0
            moments[..., first::2], own = linear_fit(design[None], y, self.weights.whitening(deviations))
            chi2, dof = chi2 + own, dof + design.shape[0] - design.shape[1]
        return _Fit(moments, chi2 * np.nan if self.weights.fit == "mean" else chi2, dof)

    def scan(self, z_maxes: list[int], n_maxes: list[int], count: int) -> np.ndarray:
        """(row, definition, z_max, n_max, n) for `count` n; NaN where a fit lacks that n, or has too few points."""
        rows = np.full((*self.h.shape[:2], len(z_maxes), len(n_maxes), count), np.nan)
        for i, j in np.ndindex(len(z_maxes), len(n_maxes)):
            rows[:, :, i, j, : n_maxes[j] + 1] = self.fit(z_maxes[i], n_maxes[j]).moments[..., :count]
        return rows
