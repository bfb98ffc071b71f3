"""The fit of h(nu, z) = sum (-i nu)^n/n! C_nm(z, xi) <x^m> to one GPD in one definition."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.config.moments import Moments
from gpdlib.perturbation.coordinate import distances, skewness
from gpdlib.perturbation.evolution import gegenbauer
from gpdlib.perturbation.scheme import Scheme
from gpdlib.perturbation.wilson import coefficients
from gpdlib.statistics.fitting import Weights, linear_fit
from gpdlib.statistics.samples import Samples

ROUNDING = 1e-12  # resamples of exact data scatter by less, and such scatter must not weigh a fit
PARTS = (np.real, np.imag)  # Re h holds the even n and Im h the odd, so there are two fits


class Fit(NamedTuple):
    moments: np.ndarray  # (row, n)
    chi2: np.ndarray | float
    dof: np.ndarray | int


@dataclass(frozen=True)
class Expansion:
    """The measured points of some classes."""

    classes: list[xr.Dataset]
    definition: str
    z: np.ndarray  # (point)
    h: np.ndarray  # (part, row, point)
    deviations: np.ndarray  # (part, deviation, point)
    weights: Weights

    @classmethod
    def of(cls, classes: list[xr.Dataset], name: str, samples: Samples, options: Moments) -> list["Expansion"]:
        """One for each definition. Re and Im stay apart, since a table may lack one of them."""

        def rows(data: xr.Dataset, part: Callable[..., Any]) -> np.ndarray:
            own = data[[key for key in (name, f"{name}_samples", f"{name}_shifts") if key in data]]
            return samples.stack(own.map(part).assign(weight=data["weight"]), name, ("definition", "z"))

        h = np.array([np.concatenate([rows(data, part) for data in classes], -1) for part in PARTS])
        h[1, np.isnan(h[0]) & (h[1, 0] == 0)] = np.nan  # an absent z is NaN + 0i
        deviations = np.array([samples.deviations(part) for part in h])
        deviations[np.abs(deviations) < ROUNDING * np.nan_to_num(np.abs(h[:, 0])).max((0, 2))[:, None]] = 0
        z = np.concatenate([data["z"].values for data in classes])
        weights = Weights.of(min(classes, key=lambda data: data.sizes["sample"]), options.fit, options.shrinkage)
        definitions = enumerate(classes[0]["definition"].values.tolist())
        return [cls(classes, one, z, h[:, :, d], deviations[:, :, d], weights) for d, one in definitions]

    def terms(self, scale: Matching, n_max: int) -> np.ndarray:
        """(point, j, m): what <x^m> adds through the conformal moment j. NaN where perturbation theory fails.

        A fit drops the j beyond n_max. At xi = 0 they are the Mellin moments, and elsewhere they fall faster.
        """
        scheme, found = Scheme.of(self.classes[0].attrs, self.definition), []
        for data in self.classes:
            (z, nu), xi = distances(data), skewness(data)
            count = n_max + 1 + (min(int(3 * abs(xi) * nu.max()), 40) + 10) * bool(xi)
            series = np.cumprod(np.c_[np.ones(len(z)), np.outer(-1j * nu, 1 / np.arange(1, count))], 1)
            forth, back = gegenbauer(xi, count)
            waves = np.einsum("zn,znm->zm", series, coefficients(scheme, scale, z, xi, count)) @ back
            found.append((waves[..., None] * forth)[:, : n_max + 1, : n_max + 1])
        return np.concatenate(found)

    def last_z(self, terms: np.ndarray, z_max: int) -> int:
        """z_max, or less where perturbation theory ends before it."""
        failing = self.z[np.isnan(terms[:, 0, 0])]
        return z_max if not (failing <= z_max).any() else int(self.z[self.z < failing.min()].max(initial=0))

    def fit(self, terms: np.ndarray, z_max: int, n_max: int) -> Fit:
        moments, chi2, dof = np.full((self.h.shape[1], n_max + 1), np.nan), 0.0, 0
        undetermined, used = Fit(moments.copy(), np.nan, 0), np.isfinite(self.h[:, 0] * terms[:, 0, 0].real)
        if not (used & (self.z >= z_max)).any():
            return undetermined
        for first, part in enumerate(PARTS[: n_max + 1]):
            if not np.isfinite(self.h[first, 0, self.z >= first]).any():  # Im h is exactly 0 at z = 0
                continue
            points = used[first] & (self.z >= first) & (self.z <= z_max)
            design = part(terms[points, : n_max + 1, first : n_max + 1 : 2].sum(1))
            if not points.any() or np.linalg.matrix_rank(design) < design.shape[1]:
                return undetermined
            W = self.weights.whitening(self.deviations[first][:, None, points])
            found, own = linear_fit(design[None], self.h[first][:, None, points], W)
            moments[:, first::2], chi2, dof = found[:, 0], chi2 + own[0], dof + design.shape[0] - design.shape[1]
        return Fit(moments, np.nan if self.weights.fit == "mean" else chi2, dof)

    def scan(self, terms: np.ndarray, z_maxes: list[int], n_maxes: list[int], count: int) -> np.ndarray:
        """(row, z_max, n_max, n) for `count` n; NaN where a fit lacks that n, or has too few points."""
        rows = np.full((self.h.shape[1], len(z_maxes), len(n_maxes), count), np.nan)
        for i, j in np.ndindex(len(z_maxes), len(n_maxes)):
            rows[:, i, j, : n_maxes[j] + 1] = self.fit(terms, z_maxes[i], n_maxes[j]).moments[:, :count]
        return rows
