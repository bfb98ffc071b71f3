"""The report's figures, for notebooks too. docs/report.md describes these names.

Each function takes result datasets and an optional Axes `ax`, and returns the Axes. Without `ax` it makes a figure
with a legend; with it, the legend is yours to add.
"""

from gpdlib.plot.distributions import against_x, against_z, error_budget, resolution, variations
from gpdlib.plot.ensemble import autocorrelation, bin_size, dispersion, effective_energy
from gpdlib.plot.impact import against_b, density
from gpdlib.plot.observables import against_t, moment_stability, sum_rule
from gpdlib.plot.panel import numbers
from gpdlib.plot.significance import null_test, pulls
from gpdlib.plot.three_point import chi2, matrix_element, ratio, summed_ratio

__all__ = [
    "against_b",
    "against_t",
    "against_x",
    "against_z",
    "autocorrelation",
    "bin_size",
    "chi2",
    "density",
    "dispersion",
    "effective_energy",
    "error_budget",
    "matrix_element",
    "moment_stability",
    "null_test",
    "numbers",
    "pulls",
    "ratio",
    "resolution",
    "sum_rule",
    "summed_ratio",
    "variations",
]
