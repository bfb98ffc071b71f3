"""A ground state and one excited state on each side of the current.

C3 = sqrt(c_f c_i) exp(-E_f (t_s - tau) - E_i tau) (Pi + B u + C v + D u v), where u = exp(-gap_f (t_s - tau)) and
v = exp(-gap_i tau). The two-point fits give all but Pi, B, C and D, and those enter linearly.
"""

from collections.abc import Sequence

import numpy as np

from gpdlib.core.kinematics import HBAR_C
from gpdlib.core.samples import Samples
from gpdlib.core.settings import GroundState
from gpdlib.core.two_point import States, fit_states, last_signal
from gpdlib.stages.ground_state.separation import Problem, Separation


class TwoState:
    """Keeps its two-point fits, since setups and separations share them."""

    def __init__(self, settings: GroundState, a_fm: float) -> None:
        self.settings, self.prior = settings, (settings.gap_prior_gev * a_fm / HBAR_C, settings.gap_prior_width)
        self.fits: dict[bytes, States] = {}

    def states(self, separation: Separation, leg: int) -> States:
        c2pt, samples, f = separation.c2pt[:, leg], separation.samples, separation.propagation
        key = c2pt.tobytes()
        if key not in self.fits:
            first = max(min(self.settings.skips), 1)
            times = self.settings.two_point_range or (first, max(last_signal(c2pt, samples, f.T), first + 3))
            self.fits[key] = fit_states(c2pt, samples, times, f, self.prior, shrinkage=self.settings.shrinkage)
        return self.fits[key]

    def problem(self, separations: Sequence[Separation], skip: int) -> Problem:
        designs, ys, scales = [], [], []
        for separation in separations:
            t_sink, window = separation.t_sink, separation.window(skip)
            separation.require_positive(np.array([t_sink]))
            final, initial, tau = self.states(separation, 0), self.states(separation, 1), np.r_[window]
            u, v = np.exp(-np.outer(final.gap, t_sink - tau)), np.exp(-np.outer(initial.gap, tau))
            designs.append(np.stack([np.ones_like(u), u, v, u * v], -1))
            # Dividing by the measured C2 at the sink cancels much of the noise; its fitted value goes back in.
            ys.append(separation.c3pt[..., window] / separation.c2pt[:, 0, t_sink, None, None])
            decay = np.exp(-np.outer(final.energy, t_sink - tau) - np.outer(initial.energy, tau))
            overlap = np.sqrt(final.overlap) * np.sqrt(initial.overlap)
            scales.append((final.at(t_sink, separation.propagation) / overlap)[:, None] / decay)
        return Problem(np.concatenate(designs, 1), np.concatenate(ys, -1), np.concatenate(scales, -1))

    def summary(self, samples: Samples) -> dict[str, tuple[str, np.ndarray]]:
        """A line for each two-point fit."""
        fits = list(self.fits.values())
        columns = {
            f"two_point_{name}": np.array([getattr(one, name) for one in fits]) for name in ("chi2", "dof", "failed")
        }
        for name in ("energy", "gap"):
            rows = np.stack([getattr(one, name) for one in fits], 1)
            columns |= {name: rows[0], f"{name}_err": samples.error(rows)}
        return {name: ("two_point_fit", values) for name, values in columns.items()}
