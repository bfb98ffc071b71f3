"""The error from missing higher orders, by matching at other scales."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.perturbation.coupling import LARGEST
from gpdlib.statistics.samples import Samples

SOURCE = "scale:kappa"
#: The attribute of data whose mass counterterm was fitted at each factor of vary_kappa. Their SOURCE holds the largest
#: shift, and this lists (factor, its share of that shift).
SHARES = "delta_m_shares"


def with_scale(samples: Samples, settings: Matching) -> Samples:
    return samples.with_sources([SOURCE] if settings.vary_kappa else [])


def vary_scale(
    rows: np.ndarray, samples: Samples, settings: Matching, estimate: Callable[[Matching], np.ndarray]
) -> list[str]:
    """Put the largest shift of the estimate into its row, signed as for a rising scale. Returns notes."""
    if not settings.vary_kappa:
        return []
    factors = np.array(settings.vary_kappa)
    shifts = np.array([estimate(settings.varied(factor)) - rows[0] for factor in factors])
    direction = np.tensordot(np.log(factors), np.nan_to_num(shifts), 1)
    rows[samples.source_rows([SOURCE])] = rows[0] + np.copysign(np.fmax.reduce(np.abs(shifts)), direction)
    lacking = (np.isnan(shifts) & np.isfinite(rows[0])).reshape(len(factors), -1).any(1)
    return [
        f"warning: the scale error is too small where it lacks the factor {factor:g} of matching.vary_kappa, "
        f"which takes alpha_s above {LARGEST} there"
        for factor in factors[lacking]
    ]


def share_of_shift(attrs: Mapping[Any, Any], factor: float) -> float:
    """How far the data themselves move along SOURCE, when the matching's scale is multiplied by this factor."""
    factors, shares = np.transpose(sorted([[1, 0], *json.loads(attrs.get(SHARES, "[]"))]))
    return float(np.interp(np.log(factor), np.log(factors), shares))
