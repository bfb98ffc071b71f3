"""What every reconstruction method takes and returns."""

from dataclasses import dataclass

import numpy as np

from gpdlib.core.samples import Samples
from gpdlib.core.settings import Reconstruction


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
    q: np.ndarray  # (row, x)
    weights: np.ndarray | None = None  # (x, nu): q = Re(weights h), if the method is linear
    posterior: np.ndarray | None = None  # (mode, x): one-sigma shifts of what the data leave open
    note: str = ""

    @classmethod
    def linear(cls, data: Data, weights: np.ndarray, posterior: np.ndarray | None = None) -> "Estimate":
        return cls(data.h.real @ weights.real.T - data.h.imag @ weights.imag.T, weights, posterior)


def fourier_weights(nu: np.ndarray, x: np.ndarray) -> np.ndarray:
    """q(x) = int dnu/(2 pi) exp(i nu x) h(nu) as a sum over +-nu, with h(-nu) = conj h(nu)."""
    step = np.gradient(nu)
    step[0] /= 2
    return np.exp(1j * np.outer(x, nu)) * step / np.pi
