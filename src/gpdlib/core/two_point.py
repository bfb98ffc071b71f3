"""Fits of a two-point function to one or two states, on every row."""

from dataclasses import dataclass

import numpy as np

from gpdlib.core.errors import InputError
from gpdlib.core.fitting import nonlinear_fit, whitening
from gpdlib.core.samples import Samples


@dataclass(frozen=True)
class Propagation:
    """exp(-E t), and for a meson the same state going around the lattice backward."""

    T: int
    backward: float

    def __call__(self, energy: np.ndarray, t: np.ndarray) -> np.ndarray:
        return np.exp(-energy * t) + self.backward * np.exp(-energy * (self.T - t))

    def slope(self, energy: np.ndarray, t: np.ndarray) -> np.ndarray:
        """The derivative by the energy."""
        return -t * np.exp(-energy * t) - self.backward * (self.T - t) * np.exp(-energy * (self.T - t))


@dataclass(frozen=True)
class States:
    """C(t) = overlap (f(energy, t) + excited f(energy + gap, t)), with a value for each row."""

    overlap: np.ndarray
    energy: np.ndarray
    excited: np.ndarray
    gap: np.ndarray
    chi2: float
    dof: int
    failed: int  # rows whose fit did not converge; they keep their last step

    def at(self, t: int, f: Propagation) -> np.ndarray:
        return self.overlap * (f(self.energy, np.array(t)) + self.excited * f(self.energy + self.gap, np.array(t)))


def last_signal(c2pt: np.ndarray, samples: Samples, T: int) -> int:
    """The last t up to T/2 before the signal falls under three times its error."""
    good = (c2pt[0] > 3 * samples.error(c2pt))[1 : T // 2 + 1]
    return len(good) if good.all() else int(good.argmin())


def fit_states(
    c2pt: np.ndarray,
    samples: Samples,
    times: tuple[int, int],
    f: Propagation,
    gap_prior: tuple[float, float] | None = None,
    fit: str = "correlated",
    shrinkage: float = 0.05,
) -> States:
    """Fit c2pt (row, t). With `gap_prior`, a gap in lattice units and the width of its logarithm, to two states."""
    t, k = np.arange(times[0], times[1] + 1), 2 if gap_prior is None else 4
    if len(t) < k:
        raise InputError(f"t = {times[0]}..{times[1]} has too few points to fit {k} parameters to a two-point function")
    if t[-1] >= c2pt.shape[1] or not (c2pt[0, t] > 0).all():
        raise InputError(f"the two-point function is missing, zero or negative somewhere in t = {t[0]}..{t[-1]}")
    scale = c2pt[0, t]  # correlators near 1e-18 are fitted as numbers near 1
    y = c2pt[:, t] / scale
    W = whitening(samples.deviations(y), fit, shrinkage)
    prior = _resampled_prior(samples, *gap_prior) if gap_prior else np.zeros(len(y))
    width = gap_prior[1] if gap_prior else 1

    def model(p: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        overlap, energy = np.exp(p[:, :1]) / scale, p[:, 1:2]
        value, slope, extra = overlap * f(energy, t), overlap * f.slope(energy, t), []
        if k == 4:
            excited, gap = p[:, 2:3], np.exp(p[:, 3:])
            upper, upper_slope = overlap * f(energy + gap, t), overlap * excited * f.slope(energy + gap, t)
            value, slope, extra = value + excited * upper, slope + upper_slope, [upper, gap * upper_slope]
        residual, jacobian = (value - y[which]) @ W.T, W @ np.stack([value, slope, *extra], -1)
        if k == 2:
            return residual, jacobian
        pull = np.broadcast_to([0, 0, 0, 1 / width], (len(p), 1, 4))
        return np.column_stack([residual, (p[:, 3] - prior[which]) / width]), np.concatenate([jacobian, pull], 1)

    middle = max(len(t) // 2, 1)
    energy = max(float(np.log(scale[middle - 1] / scale[middle])), 0.01)
    first = np.log(scale[middle] / f(np.array(energy), t[middle]))
    starts = [[first, energy, r, prior[0] + step][:k] for r in (0.3, 1.5) for step in (-0.7, 0, 0.7)]
    trials, chi2, _ = nonlinear_fit(lambda p, which: model(p, np.zeros_like(which)), np.array(starts))
    p, chi2, converged = nonlinear_fit(model, np.tile(trials[np.nanargmin(chi2)], (len(y), 1)))
    excited, gap = (p[:, 2], np.exp(p[:, 3])) if k == 4 else np.zeros((2, len(y)))
    return States(np.exp(p[:, 0]), p[:, 1], excited, gap, chi2[0], len(t) - k + (k == 4), int((~converged).sum()))


def _resampled_prior(samples: Samples, gap: float, width: float) -> np.ndarray:
    """ln(gap) on each row, scattered so that its error is the prior's width. A fixed prior gives too small errors."""
    rows = np.zeros(len(samples))
    draws = np.array([np.random.default_rng(list(label.encode())).normal() for label in samples.sample.tolist()])
    rows[samples.resamples] = draws - np.average(draws, weights=samples.weight)
    return np.log(gap) + rows * width / samples.error(rows)
