"""What a check returns, and what it takes for significant."""

from typing import Literal, NamedTuple

import xarray as xr
from scipy.special import ndtr, stdtrit

from gpdlib.statistics.fitting import Weights

SIGMAS = 3


class Finding(NamedTuple):
    check: str
    status: Literal["ok", "warning", "not done"]
    message: str


def significant(data: xr.Dataset, sigmas: float = SIGMAS) -> float:
    """The number of errors that is as rare as this many Gaussian sigmas. An error from few bins is itself unsure."""
    return -float(stdtrit(Weights.of(data, "mean").bins - 1, ndtr(-sigmas)))
