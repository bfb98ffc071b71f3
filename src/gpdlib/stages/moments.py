"""Mellin moments from the short-distance expansion, at zero skewness: h(nu, z) = sum_n (-i nu)^n/n! C_n(z) <x^n>."""

from collections.abc import Sequence
from math import factorial
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.core.classes import join, split
from gpdlib.core.coupling import alpha_s, expansion_parameter
from gpdlib.core.errors import InputError
from gpdlib.core.fitting import linear_fit, whitening
from gpdlib.core.kinematics import HBAR_C
from gpdlib.core.samples import Samples, noted, quantities
from gpdlib.core.settings import Matching, Moments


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
    if renormalized.attrs.get("scheme") != "ratio":
        raise InputError("moments need data in the ratio scheme, and so three-point functions in the rest frame")
    classes = list(split(renormalized))
    n_maxes = sorted({options.n_max, *range(2, options.n_max + 2)})
    z_maxes = [z for z in range(1, options.z_max + 3) if z <= max(options.z_max, renormalized["z"].max())]
    parts = []
    for data in classes:
        group = [other for other in classes if options.joint and _group(other) == _group(data) and _usable(other)]
        samples = Samples.of(data, *group)
        results, extra = {}, {}
        for name in quantities(data):
            rows, chi2, dof = _fit([data], name, samples, options, scale)
            results[name] = (("definition", "n"), rows)
            extra |= {f"{name}_chi2": ("definition", chi2), "dof": ((), dof)}
            scan = np.full(
                (len(samples), data.sizes["definition"], len(z_maxes), len(n_maxes), options.n_max + 1), np.nan
            )
            for i, j in np.ndindex(*scan.shape[2:4]):
                other = options.model_copy(update={"z_max": z_maxes[i], "n_max": n_maxes[j]})
                scan[:, :, i, j, : n_maxes[j] + 1] = _fit([data], name, samples, other, scale)[0][
                    ..., : options.n_max + 1
                ]
            dims = ("definition", "z_max", "n_max", "n")
            extra |= {f"{name}_scan": (dims, scan[0]), f"{name}_scan_err": (dims, samples.error(scan))}
            if options.joint:
                results[f"{name}_joint"] = (
                    ("definition", "n"),
                    _fit(group if _usable(data) else [data], name, samples, options, scale)[0],
                )
        if options.joint:
            t = [other["t_gev2"].item() for other in group or [data]]
            extra |= {"joint_t_gev2": ((), np.mean(t)), "joint_t_spread_gev2": ((), np.ptp(t))}
        coords = {
            "definition": data["definition"].values,
            "n": np.arange(options.n_max + 1),
            "z_max": z_maxes,
            "n_max": n_maxes,
        }
        part = samples.dataset(results, data, **coords).assign(extra)
        failed = np.isnan(part["H"].values).all()
        parts.append(
            noted(part, [f"moments: NaN, they need xi = 0, P3 != 0 and z up to {options.z_max}"] * bool(failed))
        )
    attrs = {
        "scheme": "MS-bar",
        "mu_gev": scale.mu_gev,
        "alpha_s": alpha_s(scale, scale.mu_gev),
        "fit_z_max": options.z_max,
    }
    return (join(parts) if "kinematics" in renormalized.dims else parts[0]).assign_attrs(attrs)


def _usable(data: xr.Dataset) -> bool:
    return bool(data["delta3"] == 0 and data["P3"] > 0)


def _group(data: xr.Dataset) -> tuple[Any, ...]:
    return tuple(data[name].item() for name in ("frame", "delta_perp2", "pf_perp2", "pi_perp2"))


def _fit(
    classes: Sequence[xr.Dataset], name: str, samples: Samples, options: Moments, scale: Matching
) -> tuple[np.ndarray, np.ndarray, int]:
    """Moments (row, definition, n), chi2 (definition) and dof. Re h holds the even n, and Im h the odd."""
    designs, values = [], []
    moments = np.full((len(samples), classes[0].sizes["definition"], options.n_max + 1), np.nan)
    chi2, dof, a = np.zeros(moments.shape[1]), 0, expansion_parameter(scale)
    for data in classes:
        h, z = samples.stack(data, name, ("definition", "z")), data["z"].values
        used = np.isfinite(h[0]).any(0) & (z <= options.z_max)
        if not _usable(data) or options.z_max not in z[used]:
            return moments, chi2 * np.nan, 0
        nu = 2 * np.pi / data.attrs["L"] * data["P3"].item() * z[used]
        z_mu = np.maximum(z[used], 1) * data.attrs["a_fm"] / HBAR_C * scale.mu_gev  # z = 0 has only n = 0
        designs.append(
            [(-1j * nu) ** n / factorial(n) * wilson_coefficient(n, z_mu, a) for n in range(options.n_max + 1)]
        )
        values.append(h[..., used])
    design, h = np.concatenate(designs, 1).T, np.concatenate(values, -1)
    for first, part in list(enumerate((np.real, np.imag)))[: options.n_max + 1]:
        columns = part(design[:, first::2])
        points = np.abs(columns[:, 0]) > 0  # Im h is exactly 0 at z = 0
        if points.sum() < columns.shape[1]:
            return moments * np.nan, chi2 * np.nan, 0
        y = part(h)[..., points]
        W = whitening(samples.deviations(y), options.fit, options.shrinkage)
        moments[..., first::2], own = linear_fit(columns[None, points], y, W)
        chi2, dof = chi2 + own, dof + points.sum() - columns.shape[1]
    return moments, chi2 if options.fit != "mean" else chi2 * np.nan, dof
