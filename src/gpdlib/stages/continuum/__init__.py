"""From several ensembles to the continuum: each is interpolated to common t, and then all are extrapolated."""

from gpdlib.stages.continuum.combination import continuum

__all__ = ["continuum"]
