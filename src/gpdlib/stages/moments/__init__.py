"""Mellin moments from the short-distance expansion, and the generalized form factors in them."""

from gpdlib.stages.moments.extraction import mellin_moments

__all__ = ["mellin_moments"]
