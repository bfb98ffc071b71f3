"""Correlated fits in t of form factors, moments and GPDs, and what follows from them at t = 0."""

from gpdlib.stages.t_dependence.fits import fit_t_dependence

__all__ = ["fit_t_dependence"]
