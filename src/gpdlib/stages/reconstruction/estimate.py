"""What every reconstruction method takes and returns."""

from dataclasses import dataclass

import numpy as np

from gpdlib.config.reconstruction import Reconstruction
from gpdlib.statistics.samples import Samples


@dataclass(frozen=True)
class Data:
    nu: np.ndarray  # Ioffe times, from 0
    h: np.ndarray  # (row, nu)
    samples: Samples
    x: np.ndarray  # where q is wanted, all within x_c
    settings: Reconstruction

    def covariance(self, part: np.ndarray) -> np.ndarray:
        deviations = self.samples.deviations(part)
        return deviations.T @ deviations


@dataclass(frozen=True)
class Estimate:
    rows: np.ndarray  # (row, x): those of h, then one for each of the method's MODES
    weights: np.ndarray | None = None  # (x, nu): q = Re(weights h), if the method is linear
    warning: str = ""

    @classmethod
    def linear(cls, data: Data, weights: np.ndarray, modes: np.ndarray | None = None, warning: str = "") -> "Estimate":
        """`modes` (mode, x) are one-sigma shifts of what the data leave open."""
        q = transform(data.h, weights)
        return cls(q if modes is None else np.vstack([q, q[0] + modes]), weights, warning)


def transform(h: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Re(weights h) for each row of h."""
    return np.hstack([h.real, -h.imag]) @ np.hstack([weights.real, weights.imag]).T


def fourier_weights(nu: np.ndarray, x: np.ndarray) -> np.ndarray:
    """q(x) = int dnu/(2 pi) exp(i nu x) h(nu) as a sum over +-nu, with h(-nu) = conj h(nu)."""
    step = np.gradient(nu)
    step[0] /= 2
    return np.exp(1j * np.outer(x, nu)) * step / np.pi
