"""Combinations of one class's amplitudes. Its channels can fix one without fixing any amplitude in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.physics.operators.operator import Terms
from gpdlib.physics.row_space import inside
from gpdlib.statistics.samples import Quantity, Samples


class Determined(NamedTuple):
    """`projected` (row, amplitude, z) is `projection` (row, amplitude, term) times the scaled amplitudes."""

    projected: np.ndarray
    projection: np.ndarray

    @classmethod
    def of(cls, data: xr.Dataset, samples: Samples) -> "Determined":
        """Of a class, or of one setup."""
        scaled = samples.stack(data, "A_scaled", ("amplitude", "z"))
        known = np.isfinite(scaled[0]).any(-1)[..., None]
        if known.all() or "projection" not in data or data["projection"].isnull().any():
            projection = known * np.eye(scaled.shape[-2])
            return cls(np.where(known, scaled, 0), np.broadcast_to(projection, (len(scaled), *projection.shape)))
        projected = np.where(known, scaled, samples.stack(data, "A_projected", ("amplitude", "z")))
        return cls(projected, samples.stack(data, "projection", ("amplitude", "term")))

    def quantities(self, dims: Sequence[str] = ()) -> dict[str, Quantity]:
        return {
            "A_projected": ((*dims, "amplitude", "z"), self.projected),
            "projection": ((*dims, "amplitude", "term"), self.projection),
        }

    def coefficients(self, terms: Terms) -> np.ndarray:
        """As (row, amplitude). They follow the mass."""
        rows = np.zeros(self.projection.shape[:2])
        for amplitude, coefficient in terms.items():
            rows[:, amplitude - 1] = coefficient
        return np.where(np.abs(rows).max(0) < 1e-12, 0, rows)

    def value(self, coefficients: np.ndarray) -> np.ndarray | None:
        """The rows (row, z) of a combination with coefficients (row, amplitude), or None if it is not determined."""
        used = coefficients.any(0)
        if not used.any() or not inside(coefficients[0], self.projection[0]):
            return None
        return np.einsum("ra,raz->rz", coefficients[:, used], self.projected[:, used])
