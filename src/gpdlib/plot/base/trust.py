"""The x at which the method cannot be trusted."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from gpdlib.physics.kinematics import HBAR_C
from gpdlib.plot.base.panel import PRIOR, SHADED

LAMBDA_GEV = 0.3
RULE = (
    "Grey marks the x that cannot be trusted: |x| > 1, and all x within δ of 0, ±1 and ±ξ, where δ is the larger of "
    f"Λ/P₃ (with Λ = {LAMBDA_GEV} GeV; closer than that, Λ/(x P₃) exceeds 1) and π/(2 zₘₐₓ P₃), half of the finest "
    "detail that the data resolve. A curve may leave the frame there."
)
PRIOR_RULE = "Yellow marks the x at which the prior decides the direct fit more than the data do."


def margin(P3_gev: float, z_max_fm: float = np.inf) -> float:
    return max(LAMBDA_GEV, np.pi * HBAR_C / (2 * z_max_fm)) / P3_gev


def untrusted(curves: Iterable[xr.DataArray]) -> list[tuple[float, float]]:
    """The ranges of x in which any of these curves, each of one class, cannot be trusted."""
    spans = []
    for curve in curves:
        x = curve["x"].values
        if "prior_decides" in curve.coords:  # its band holds the power corrections, and nothing is smeared
            half = 0.501 * np.diff(x).min(initial=1)
            spans += [(at - half, at + half) for at in x[curve["prior_decides"].values == 1]]
        elif "P3_gev" in curve.coords and curve["P3_gev"].item():
            z_max = curve["z_max"].item() * curve.attrs["a_fm"] if "z_max" in curve.coords else np.inf
            delta, xi, end = margin(curve["P3_gev"].item(), z_max), curve["xi"].item(), max(*np.abs(x), 1) + 0.01
            spans += [(at - delta, at + delta) for at in (0, xi, -xi)] + [(-end, delta - 1), (1 - delta, end)]
    merged: list[tuple[float, float]] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def why(curve: xr.DataArray) -> str:
    return PRIOR if "prior_decides" in curve.coords else SHADED
