"""The measured points of one GPD and definition in some classes, with their covariance."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gpdlib.statistics.fitting import Weights
from gpdlib.statistics.samples import Samples, quadrature

FLOOR = 3e-4  # no point is trusted beyond this share of the largest
ROUGHNESS = 1e-3  # the share of each variance that is taken to be uncorrelated


@dataclass(frozen=True, eq=False)
class Points:
    """Re h and Im h are points of their own. They run over the class, then the part, then z."""

    samples: Samples
    rows: np.ndarray  # (row, point)
    member: np.ndarray  # the index of the class
    imaginary: np.ndarray
    index: np.ndarray  # along the class's z
    z: np.ndarray  # in a
    weights: Weights

    @classmethod
    def of(cls, classes: list[xr.Dataset], samples: Samples, h: list[np.ndarray], usable: list[np.ndarray]) -> "Points":
        """From h (row, part, z) of each class. Im h vanishes at z = 0 and at P3 = 0, whatever the GPD."""
        found = []
        for i, (data, rows) in enumerate(zip(classes, h, strict=True)):
            z = data["z"].values
            wanted = np.isfinite(rows).all(0) & usable[i] & np.array([z >= 0, z * data["P3"].item() > 0])
            part, index = np.nonzero(wanted)
            found.append((rows[:, part, index], np.full(len(part), i), part > 0, index, z[index]))
        weights = min((Weights.of(data, "correlated") for data in classes), key=lambda own: own.bins)
        rows, member, imaginary, index, z = (np.concatenate(own, -1) for own in zip(*found, strict=True))
        return cls(samples, rows, member, imaginary, index, z, weights)

    def where(self, kept: np.ndarray) -> "Points":
        labels = {name: getattr(self, name)[kept] for name in ("member", "imaginary", "index", "z")}
        return replace(self, rows=self.rows[:, kept], **labels)

    def take(self, values: list[np.ndarray]) -> np.ndarray:
        """(point, ...) from complex (z, ...) of each class."""
        own = np.concatenate([rows[self.index[self.member == i]] for i, rows in enumerate(values)])
        return np.where(self.imaginary.reshape(-1, *[1] * (own.ndim - 1)), own.imag, own.real)

    def of_class(self, values: np.ndarray, member: int, count: int) -> np.ndarray:
        """Back to one class's complex (z), with NaN where there is no point."""
        parts, own = np.full((count, 2), np.nan), self.member == member
        parts[self.index[own & (self.z == 0)], 1] = 0
        parts[self.index[own], self.imaginary[own].astype(int)] = values[own]
        return parts.view(complex)[:, 0]

    def sizes(self) -> np.ndarray:
        """For each point, how large its class is where that is known: the largest value less its error."""
        error = self.samples.error(self.rows)
        known, sizes = np.abs(self.rows[0]) - error, np.empty(len(self.z))
        for i in np.unique(self.member):
            own = self.member == i
            sizes[own] = max(known[own].max(), np.median(error[own]))
        return np.where(sizes > 0, sizes, sizes.max() or 1e-30)

    def covariance(self) -> np.ndarray:
        """The covariance that weighs the fit. The errors of the result come from the resamples themselves.

        Few resamples leave the sample covariance singular, and shrinking it to its diagonal would forget that
        neighbouring z move together. So it is shrunk to the Markov chain in z that has the same neighbours' correlations.
        """
        deviations = self.samples.deviations(self.rows)
        statistical, shifts = np.split(deviations, [len(self.samples.sample)])
        sigma, sample = quadrature(statistical), statistical.T @ statistical
        neighbours = np.diagonal(sample, 1) / np.maximum(sigma[1:] * sigma[:-1], 1e-300)
        neighbours = neighbours * (np.diff(2 * self.member + self.imaginary) == 0)
        after = np.triu(np.ones_like(sample, bool), 1)
        chain = np.cumprod(np.where(after, np.r_[1, neighbours], 1), 1) * after
        chain = (chain + chain.T + np.eye(len(sigma))) * np.outer(sigma, sigma)
        share = self.weights.enough_shrinkage(len(sigma))
        floor = ROUGHNESS * sigma**2 + (FLOOR * self.sizes()) ** 2
        return (1 - share) * sample + share * chain + shifts.T @ shifts + np.diag(floor)
