"""The measured points of one GPD and definition in some classes, with their covariance."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gpdlib.statistics.fitting import LEAST_SHRINKAGE, Weights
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
        neighbouring z and classes move together. So it is shrunk to one with few parameters that keeps both.
        """
        statistical, shifts = np.split(self.samples.deviations(self.rows), [len(self.samples.sample)])
        sigma, share = quadrature(statistical), self.weights.enough_shrinkage(len(self.z))
        target = self._chains(statistical / np.maximum(sigma, 1e-300)) * np.outer(sigma, sigma)
        floor = ROUGHNESS * sigma**2 + (FLOOR * self.sizes()) ** 2
        return (1 - share) * statistical.T @ statistical + share * target + shifts.T @ shifts + np.diag(floor)

    def _chains(self, unit: np.ndarray) -> np.ndarray:
        """The correlations of a Markov chain in z for each class and part. The steps of two chains are correlated by
        one number, the same at all z. `unit` are the deviations (sample, point) over their errors.
        """
        chain = np.unique(2 * self.member + self.imaginary, return_inverse=True)[1]
        before = np.roll(unit, 1, 1)
        memory = (unit * before).sum(0) * (np.diff(chain, prepend=-1) == 0)
        fresh = np.sqrt(np.maximum(1 - memory**2, 1e-12))
        steps = np.zeros((chain.max() + 1, self.z.max() + 1, len(unit)))
        steps[chain, self.z] = ((unit - memory * before) / fresh).T / np.sqrt(np.bincount(chain))[chain, None]
        steps = steps.reshape(len(steps), -1)
        share = min(max(len(steps) / (2 * self.weights.bins), LEAST_SHRINKAGE), 1)
        between = np.where(np.eye(len(steps)), 1, (1 - share) * steps @ steps.T)
        after = np.triu(np.ones((len(chain), len(chain)), bool), 1)
        carried = np.triu(np.cumprod(np.where(after, memory, 1), 1)) * fresh[:, None]  # (step, point)
        return carried.T @ (between[np.ix_(chain, chain)] * np.equal.outer(self.z, self.z)) @ carried
