"""Fits of a two-point function to one or two states, on every row."""

from dataclasses import dataclass

import numpy as np

from gpdlib.errors import InputError
from gpdlib.statistics.fitting import EXACT, Weights, is_exact, nonlinear_fit
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.stability import instability

LIMITS = np.log([1e-4, 10.0])  # of an energy in lattice units: no fall in T, and gone after one time slice
SIDES = {"up": 0.5**0.5, "down": -(0.5**0.5)}  # two shifts of a prior's centre, whose squares add up to its width's
Prior = tuple[float, float]  # a value in lattice units, and the width of its logarithm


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
    times: tuple[int, int]
    chi2: float
    dof: int
    failed: int  # rows whose fit did not converge; they keep their last step
    unstable: str  # why, if it is

    def at(self, t: int, f: Propagation) -> np.ndarray:
        return self.overlap * (f(self.energy, np.array(t)) + self.excited * f(self.energy + self.gap, np.array(t)))


def last_signal(c2pt: np.ndarray, samples: Samples, f: Propagation) -> int:
    """The last t before the signal falls under three times its error, up to T/2.

    A baryon stops at 2 T/5, since what comes around the lattice backward is not in its fit.
    """
    end = f.T // 2 if f.backward else 2 * f.T // 5
    good = (c2pt[0] > 3 * samples.error(c2pt))[1 : end + 1]
    return len(good) if good.all() else int(good.argmin())


def fit_states(
    c2pt: np.ndarray,
    samples: Samples,
    times: tuple[int, int],
    f: Propagation,
    weights: Weights,
    gap_prior: Prior | None = None,
    energy_prior: Prior | None = None,
) -> States:
    """Fit c2pt (row, t) to one state or, with `gap_prior`, to two.

    The parameters are ln(overlap), ln(energy), and for two states `excited` and ln(gap). `samples` must have the
    `prior_sources` of the priors that are given.
    """
    t, k = np.arange(times[0], times[1] + 1), 4 if gap_prior else 2
    if len(t) < k:
        raise InputError(f"t = {times[0]}..{times[1]} has too few points to fit {k} parameters to a two-point function")
    if t[-1] >= c2pt.shape[1] or not (c2pt[0, t] > 0).all():
        raise InputError(f"the two-point function is missing, zero or negative somewhere in t = {t[0]}..{t[-1]}")
    scale = c2pt[0, t]  # correlators near 1e-18 are fitted as numbers near 1
    y = c2pt[:, t] / scale
    W = _whitening(y, samples, weights)

    # A prior is one more measurement, of one parameter.
    priors = {i: prior for i, prior in {1: energy_prior, 3: gap_prior}.items() if prior}
    pull = np.eye(k)[list(priors)] / np.array([width for _, width in priors.values()])[:, None]
    centres = np.zeros((len(y), k))
    for i, (value, width) in priors.items():
        centres[:, i] = np.log(value)
        centres[samples.source_rows(prior_sources({1: "energy", 3: "gap"}[i])), i] += width * np.r_[*SIDES.values()]

    def model(p: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        overlap, energy = np.exp(p[:, :1]) / scale, np.exp(p[:, 1:2])
        value, slope, extra = overlap * f(energy, t), overlap * f.slope(energy, t), []
        if gap_prior:
            excited, gap = p[:, 2:3], np.exp(p[:, 3:])
            upper, upper_slope = overlap * f(energy + gap, t), overlap * excited * f.slope(energy + gap, t)
            value, slope, extra = value + excited * upper, slope + upper_slope, [upper, gap * upper_slope]
        residual = np.hstack([(value - y[which]) @ W.T, (p - centres[which]) @ pull.T])
        jacobian = W @ np.stack([value, energy * slope, *extra], -1)
        return residual, np.hstack([jacobian, np.broadcast_to(pull, (len(p), *pull.shape))])

    # The estimate is searched from several starts, and every resample starts from it.
    first = _one_state(t, scale, f)
    starts = (
        [[*first, r, centres[0, 3] + step] for r in (0.3, 1.5) for step in (-0.7, 0, 0.7)] if gap_prior else [first]
    )
    upper = np.array([np.inf, LIMITS[1], np.inf, LIMITS[1]])[:k]
    trials, minima, found = nonlinear_fit(lambda p, which: model(p, 0 * which), np.array(starts), upper=upper)
    p, chi2, converged = nonlinear_fit(model, np.tile(trials[np.nanargmin(minima)], (len(y), 1)), upper=upper)
    if not p[0, 1] > LIMITS[0]:
        raise InputError(f"the two-point function does not fall in t = {t[0]}..{t[-1]}")
    excited, gap = (p[:, 2], np.exp(p[:, 3])) if gap_prior else np.zeros((2, len(y)))
    reasons = instability(samples, p[:, 1::2], converged[:, None], LIMITS[0], LIMITS[1]).tolist()
    # No resample of a jackknife moves far enough to find another minimum.
    apart = (np.abs(trials - p[0]) > np.maximum(samples.error(p), 1e-3))[:, 1::2].any(1)
    if (found & apart & (minima < chi2[0] + 1)).any():
        reasons.append("has a second minimum that is as good")
    if gap_prior and samples.error(p[:, 3]) > np.log(2):
        reasons.append("leaves the gap uncertain by more than a factor of 2, so that the prior decides")
    dof, failed, unstable = len(t) + len(priors) - k, int((~converged).sum()), next(filter(None, reasons), "")
    return States(np.exp(p[:, 0]), np.exp(p[:, 1]), excited, gap, times, chi2[0], dof, failed, unstable)


def prior_sources(*names: str) -> list[str]:
    """A prior's width is an error that is no resample. A centre that stayed fixed would give errors too small."""
    return [f"prior:{name}_{side}" for name in names for side in SIDES]


def _one_state(t: np.ndarray, c2pt: np.ndarray, f: Propagation) -> list[float]:
    """ln(overlap) and ln(energy) from a scan. A slope would not do, since a meson's correlator rises beyond T/2."""
    energies = np.exp(np.linspace(LIMITS[0], LIMITS[1], 600))[:, None]
    shape = np.logaddexp(-energies * t, -energies * (f.T - t)) if f.backward else -energies * t
    overlaps = np.log(c2pt) - shape
    best = overlaps.var(1).argmin()
    return [overlaps[best].mean(), np.log(energies[best, 0])]


def _whitening(y: np.ndarray, samples: Samples, weights: Weights) -> np.ndarray:
    """Weigh the first point and the steps between points, which are the fluctuations of the effective energy.

    Most noise is common to all t. Shrinking the correlations of C(t) itself would throw away what fixes the energies.
    """
    steps = np.eye(y.shape[1]) - np.eye(y.shape[1], k=-1)
    deviations = samples.deviations(y)
    if is_exact(y[0], deviations):
        return steps / EXACT  # no prior may pull data without noise
    return weights.whitening(deviations @ steps.T) @ steps
