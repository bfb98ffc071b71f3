"""The truncated Fourier sum."""

from gpdlib.stages.reconstruction.estimate import Data, Estimate, fourier_weights


def estimate(data: Data) -> Estimate:
    return Estimate.linear(data, fourier_weights(data.nu, data.x))
