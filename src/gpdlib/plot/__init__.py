"""The report's figures, a module for each topic: what is drawn, its caption, and when it is shown.

These names are for notebooks. Each takes result datasets and an optional Axes `ax`, and
returns the Axes. Without `ax` it makes a figure with a legend; with it, the legend is yours to add.
"""

from gpdlib.plot.base.panel import numbers
from gpdlib.plot.budget import error_budget, variations
from gpdlib.plot.channels import matrix_element
from gpdlib.plot.ensemble import autocorrelation, bin_size, dispersion, effective_energy
from gpdlib.plot.form_factors import sum_rule
from gpdlib.plot.impact import against_b, density
from gpdlib.plot.in_t import against_t
from gpdlib.plot.in_x import against_x, resolution
from gpdlib.plot.in_z import against_z
from gpdlib.plot.light_cone import fit_in_z
from gpdlib.plot.moments import moment_stability
from gpdlib.plot.ratios import chi2, ratio, summed_ratio
from gpdlib.plot.significance import null_test, pulls
from gpdlib.plot.study import extrapolation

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
    "extrapolation",
    "fit_in_z",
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
