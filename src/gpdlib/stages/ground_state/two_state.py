"""A ground state and one excited state on each side of the current.

C3 = sqrt(c_f c_i) exp(-E_f (t_s - tau) - E_i tau) (Pi + B u + C v + D u v), where u = exp(-gap_f (t_s - tau)) and
v = exp(-gap_i tau). The two-point fits give all but Pi, B, C and D, and those enter linearly.
"""

from collections.abc import Sequence
from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np

from gpdlib.config.ground_state import GroundState
from gpdlib.errors import some
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.ground_state.problem import Curves, Problem
from gpdlib.stages.ground_state.separation import UNKNOWN, Separation
from gpdlib.statistics.fitting import Weights, is_poor
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.stability import instability
from gpdlib.statistics.two_point import States, fit_states, last_signal


class TwoState:
    """Keeps its two-point fits, since setups and separations share them."""

    def __init__(self, settings: GroundState, weights: Weights, a_fm: float) -> None:
        self.settings, self.weights = settings, replace(weights, fit="correlated")
        self.gap_prior = (settings.gap_prior_gev * a_fm / HBAR_C, settings.gap_prior_width)
        self.fits: dict[tuple[str, bytes], States] = {}
        self.lock = Lock()  # slices of z may run in threads

    def states(self, separation: Separation, leg: int) -> States:
        c2pt, samples, f = separation.c2pt[:, leg], separation.samples, separation.propagation
        key = (",".join(map(str, separation.momenta[leg])), c2pt.tobytes())
        if key not in self.fits:
            first = max(self.settings.skips[0], 1)
            times = self.settings.two_point_range or (first, max(last_signal(c2pt, samples, f), first + 3))
            # Without this prior, noise at late times passes for a light state with a tiny overlap.
            energy_prior = (separation.energies[0, leg], self.settings.energy_prior_width)
            self.fits[key] = fit_states(c2pt, samples, times, f, self.weights, self.gap_prior, energy_prior)
        return self.fits[key]

    def problem(self, separations: Sequence[Separation], skip: int) -> Problem:
        designs, ys, scales = zip(*(self._points(separation, skip) for separation in separations), strict=True)
        design = np.concatenate(designs, 1)

        def curves(fitted: np.ndarray) -> Curves:
            parts = np.split(fitted, np.cumsum([y.shape[-1] for y in ys[:-1]]), 1)
            return {"R_fit": {one.t_sink: _as_ratio(one, skip, y) for one, y in zip(separations, parts, strict=True)}}

        # B, C and D absorb the size of their columns, which a large gap would leave near zero.
        return Problem(design / design.max(1, keepdims=True), np.concatenate(ys, -1), np.hstack(scales), curves)

    def _points(self, separation: Separation, skip: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One separation's share of the design, of y and of the scale."""
        t_sink, tau = separation.t_sink, np.r_[separation.window(skip)]
        separation.require_positive(np.array([t_sink]))
        with self.lock:
            final, initial = self.states(separation, 0), self.states(separation, 1)
        u, v = np.exp(-np.outer(final.gap, t_sink - tau)), np.exp(-np.outer(initial.gap, tau))
        # Dividing by the measured C2 at the sink cancels much of the noise; its fitted value goes back in.
        y = separation.c3pt(skip, 1 / separation.c2pt[:, 0, t_sink, None])
        at_sink = final.at(t_sink, separation.propagation) / np.sqrt(final.overlap) / np.sqrt(initial.overlap)
        growth = np.exp(np.outer(final.energy, t_sink - tau) + np.outer(initial.energy, tau))
        return np.stack([np.ones_like(u), u, v, u * v], -1), y, at_sink[:, None] * growth

    def summary(self, samples: Samples) -> dict[str, Any]:
        """A line for each two-point fit."""
        fits = list(self.fits.values())
        columns: dict[str, Any] = {"two_point_p": [p for p, _ in self.fits]}
        columns["two_point_first"], columns["two_point_last"] = np.transpose([fit.times for fit in fits])
        columns |= {f"two_point_{name}": [getattr(fit, name) for fit in fits] for name in ("chi2", "dof", "failed")}
        for name in ("energy", "gap"):
            rows = np.stack([getattr(fit, name) for fit in fits], 1)
            columns |= {name: rows[0], f"{name}_err": samples.error(rows)}
        return {name: ("two_point_fit", values) for name, values in columns.items()}

    def warnings(self, samples: Samples, Pi: Sequence[np.ndarray]) -> list[str]:
        """`Pi` has the rows of each setup."""
        notes, advice = [], "Start two_point_range earlier, narrow gap_prior_width, or compare with summation"
        for reason in dict.fromkeys(fit.unstable for fit in self.fits.values() if fit.unstable):
            where = some(dict.fromkeys(f"({p})" for (p, _), fit in self.fits.items() if fit.unstable == reason))
            notes.append(f"warning: the two-state fit of C2 is unstable at p = {where}: it {reason}. {advice}")
        # A jackknife moves too little to leave its minimum, and its bins weigh unequally in sets of unequal size.
        if samples.method == "bootstrap":
            wild = np.array([instability(samples, rows[: len(samples)]) != "" for rows in Pi])
            if wild.mean() > 0.01:
                what = f"in {wild.sum()} of {wild.size} series, a few resamples run away and set the error of Pi"
                notes.append(f"warning: the two-state fit is unstable: {what}. {advice}")
        if poor := [f"({p})" for (p, _), fit in self.fits.items() if is_poor(fit.chi2, fit.dof)]:
            advice = "check the mass, or start two_point_range later"
            notes.append(f"warning: two states do not describe the two-point function at p = {some(poor)}: {advice}")
        return notes


def _as_ratio(separation: Separation, skip: int, y: np.ndarray) -> np.ndarray:
    """R (series, tau) from y, with NaN outside the fitted tau."""
    ratio, window = np.full((len(y), separation.mean.shape[-1]), UNKNOWN), separation.window(skip)
    ratio[:, window] = y * separation.c2pt[0, 0, separation.t_sink] * separation.factor[0, window]
    return ratio
