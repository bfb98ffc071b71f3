"""Numbers as they stand in the report's tables."""

import numpy as np
import xarray as xr

from gpdlib.plot.base import names

MISSING = "–"


def with_error(value: float, *errors: float) -> str:
    """As in 1.234(56), with two digits of the largest error."""
    if not np.isfinite(value):
        return MISSING
    largest = max((error for error in errors if np.isfinite(error)), default=0)
    if largest <= 1e-9 * max(abs(value), 1e-3):  # exact but for rounding, or without a known error
        unknown = "" if np.isfinite(errors).all() else f"({MISSING})"
        return names.signed(round(value, 12), ".6g") + unknown
    decimals = max(0, 1 - int(f"{largest:.1e}".split("e")[1]))
    digits = "".join(f"({_digits(error, decimals)})" for error in errors)
    return names.signed(round(value, decimals), f".{decimals}f") + digits


def _digits(error: float, decimals: int) -> str:
    if not np.isfinite(error):
        return MISSING
    straddles_the_point = decimals == 1 and round(error, 1) >= 1
    return f"{error:.1f}" if straddles_the_point else f"{error * 10**decimals:.0f}"


def cell(data: xr.Dataset, name: str) -> str:
    return with_error(data[name].item(), data[f"{name}_err"].item())


def quality(chi2: float, dof: float) -> str:
    return f"{chi2:.1f}/{round(dof, 1):g}" if np.isfinite(chi2) else MISSING
