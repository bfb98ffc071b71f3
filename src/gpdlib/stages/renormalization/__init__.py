"""Renormalize quasi-GPDs: by a table of Z(z), or by the same operator in the rest frame."""

from gpdlib.stages.renormalization.factor import in_ratio_scheme, multiply, renormalization_factor, renormalize
from gpdlib.stages.renormalization.self_fit import self_renormalization
from gpdlib.stages.renormalization.settings import check_settings
from gpdlib.stages.renormalization.table_checks import check_z_factors

__all__ = [
    "check_settings",
    "check_z_factors",
    "in_ratio_scheme",
    "multiply",
    "renormalization_factor",
    "renormalize",
    "self_renormalization",
]
