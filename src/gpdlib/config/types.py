"""Kinds of value that several sections take."""

from typing import Annotated, Literal

from pydantic import Field

from gpdlib.config.section import Real

Count = Annotated[int, Field(ge=0, le=10_000)]
Range = tuple[Count, Count]
Index = Annotated[int, Field(ge=0, le=3)]
Fit = Literal["mean", "weighted", "correlated"]
Definition = Literal[
    "lorentz_invariant", "gamma0_symmetric", "gamma0_asymmetric", "gamma3", "sigma3j_symmetric", "sigma3j_asymmetric"
]
Resampling = Literal["jackknife", "bootstrap"]
Shrinkage = Annotated[
    Annotated[Real, Field(ge=1e-9, le=1)] | None,
    Field(description="Correlated fits shrink their correlations by this share. Default: 2 points/bins, in 0.05..1."),
]
