"""From batches of configurations to the correlators of one class, or to two-point functions alone."""

from gpdlib.stages.pairing.one_class import pair
from gpdlib.stages.pairing.sets import preferred_sets, two_point_functions, two_point_groups

__all__ = ["pair", "preferred_sets", "two_point_functions", "two_point_groups"]
