"""Replicas, whose plain mean and standard deviation are a result's value and error."""

import numpy as np

FEWEST = 100
NEGLIGIBLE = 1e-4  # of any value's error: what a dropped direction of the covariance may hold


def replicas(values: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """(replica, value), with the mean `values` and the sample covariance D^T D, for D (direction, value).

    Jackknife samples would spread too little, and hold no other error. These are Gaussian draws, made orthogonal so
    that no noise of the drawing is left. That takes one more of them than the covariance has directions.
    """
    error = np.linalg.norm(deviations, axis=0)
    _, size, directions = np.linalg.svd(deviations / np.where(error, error, 1), full_matrices=False)
    modes = (size[:, None] * directions)[size > NEGLIGIBLE] * error
    count = max(FEWEST, len(modes) + 1)
    draws = np.random.default_rng(0).normal(size=(count, len(modes)))
    left, _, right = np.linalg.svd(draws - draws.mean(0), full_matrices=False)
    return values + np.sqrt(count - 1) * left @ right @ modes
