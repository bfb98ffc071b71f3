"""One quantity's points, taken to a = 0 and, if asked, to the physical pion mass and infinite momentum."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from gpdlib.config.continuum import Continuum
from gpdlib.stages.continuum.ensembles import COMMON, component
from gpdlib.stages.continuum.evidence import Average, by_pattern
from gpdlib.stages.continuum.interpolation import Point
from gpdlib.statistics.fitting import Weights
from gpdlib.statistics.samples import Samples, quadrature


@dataclass(frozen=True)
class Limit:
    rows: np.ndarray  # (row, series)
    shown: dict[str, tuple[tuple[str, ...], np.ndarray]]  # by suffix: the dimensions before the series, and values
    poor: np.ndarray  # (series)
    untested: np.ndarray  # (series): as many parameters as points


def form_labels(options: Continuum) -> dict[int, str]:
    return {power: "a" if power == 1 else f"a^{power}" for power in sorted(set(options.powers_of_a))}


def form_sources(options: Continuum) -> list[str]:
    return [f"continuum_form:{label}" for label in form_labels(options).values()]


def conditions(points: Sequence[Point], momentum: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """a, m_pi and P3 of each point."""
    a, mass, P3 = np.array([(one.ensemble.a_fm, one.ensemble.pion_mass, one.P3_gev) for one in points]).T
    return a, mass, P3 if momentum else None


def extrapolated(
    points: Sequence[Point], samples: Samples, grid: np.ndarray, options: Continuum, momentum: bool, weights: Weights
) -> Limit:
    """`grid` has the spacings at which the band is wanted, from 0."""
    y, places = np.array([one.value for one in points]).T, [_places(one.samples, samples) for one in points]
    own = np.r_[np.ones(len(samples.sample), bool), [component(label) not in COMMON for label in samples.source]] > 0
    covariance, noise = (_covariance(points, places, counted) for counted in (np.ones_like(own), own))
    (count, size), powers, end = y.shape, list(form_labels(options)), len(grid)
    coefficients, spread = np.zeros((count, size)), np.zeros((len(powers), count))
    sizes = {"form": len(powers), "a_fm": end, "point": size}
    dims = {"_adjusted": ("point",), "_curve": ("a_fm",), "_curve_err": ("a_fm",), "_form_curve": ("form", "a_fm")}
    dims |= dict.fromkeys(["_form", "_form_err", "_weight", "_chi2"], ("form",))
    shown = {key: np.full([*(sizes[dim] for dim in own), count], np.nan) for key, own in dims.items()}
    poor, untested = np.zeros((2, count), bool)
    for series, used in by_pattern(y):
        a, mass, P3 = conditions([points[i] for i in used], momentum)
        if not options.determines(a, mass, P3):
            continue
        forms = []
        for power in powers:
            design, at = options.terms(power, a, mass, P3), np.r_[grid, a]
            physical = options.terms(
                power, at, 0 * at + options.physical_pion_mass_gev, P3 if P3 is None else at + np.inf
            )
            # After the band come the terms that move each point onto it.
            forms.append((design, np.concatenate([physical[:end], physical[end:] - design])))
        block = np.ix_(series, used, used)
        fit = Average.of(forms, y[np.ix_(series, used)], _root(noise[block]), weights)
        mean, combined = fit.mean(fit.values), fit.mean(fit.coefficients)
        coefficients[np.ix_(series, used)], spread[:, series] = combined[:, 0], fit.spread[..., 0]
        band = np.hypot(_error(combined[:, :end], covariance[block]), quadrature(fit.spread[..., :end]))
        found = {"_curve": mean[:, :end].T, "_curve_err": band.T, "_form_curve": fit.values[..., :end].mT}
        found |= {
            "_form": fit.values[..., 0],
            "_form_err": _error(fit.coefficients[:, :, :1], covariance[block])[..., 0],
        }
        for key, values in (found | {"_weight": fit.weight, "_chi2": fit.chi2}).items():
            shown[key][..., series] = values
        shown["_adjusted"][np.ix_(used, series)] = (y[np.ix_(series, used)] + mean[:, end:]).T
        poor[series], untested[series] = fit.poor, len(used) == forms[0][0].shape[1]

    rows = np.zeros((len(samples), count))
    for one, place, factor in zip(points, places, coefficients.T, strict=True):
        rows[1 + place] += np.where(factor != 0, factor * one.deviations, 0)
    rows[samples.resamples] /= np.sqrt(samples.weight)[:, None]
    rows[samples.source_rows(form_sources(options))] = spread
    errors = np.where(np.isnan(y), np.nan, np.sqrt(np.einsum("spp->sp", covariance)))
    described = {"_points": (("point",), y.T), "_points_err": (("point",), errors.T)}
    return Limit(rows + shown["_curve"][0], described | {key: (dims[key], shown[key]) for key in dims}, poor, untested)


def _places(own: Samples, joint: Samples) -> np.ndarray:
    """Where one ensemble's deviations stand among those of all."""
    return np.r_[joint.sample_rows(own.sample), joint.source_rows(own.source)] - 1


def _covariance(points: Sequence[Point], places: Sequence[np.ndarray], counted: np.ndarray) -> np.ndarray:
    """(series, point, point), from the resamples and sources that are `counted` and that two points share."""
    covariance = np.empty((len(points[0].value), len(points), len(points)))
    for p, q in product(range(len(points)), repeat=2):
        shared, i, j = np.intersect1d(places[p], places[q], return_indices=True)
        i, j = i[counted[shared]], j[counted[shared]]
        covariance[:, p, q] = np.einsum("ks,ks->s", points[p].deviations[i], points[q].deviations[j])
    return covariance


def _root(covariance: np.ndarray) -> np.ndarray:
    """Deviations (k, series, point) with this covariance."""
    values, vectors = np.linalg.eigh(np.nan_to_num(covariance))
    return np.moveaxis(vectors * np.sqrt(np.maximum(values, 0))[:, None], -1, 0)


def _error(coefficients: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum((coefficients @ covariance * coefficients).sum(-1), 0))
