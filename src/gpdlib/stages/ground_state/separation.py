"""One setup at one source-sink separation, and the paper's ratio."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.core.errors import InputError, some
from gpdlib.core.samples import Samples
from gpdlib.core.two_point import Propagation


@dataclass(frozen=True)
class Separation:
    t_sink: int
    c3pt: np.ndarray  # (row, channel and z, tau)
    c2pt: np.ndarray  # (row, leg, t); the final state first
    energies: np.ndarray  # (row, leg), from the dispersion relation
    propagation: Propagation
    samples: Samples

    @classmethod
    def of(cls, row: xr.Dataset, samples: Samples, am: np.ndarray, backward: float) -> "Separation":
        c3pt = samples.stack(row, "c3pt", ("mu", "projector", "z", "tau"))
        c2pt = samples.stack(row, "c2pt", ("leg", "t"))
        p2 = (2 * np.pi / row.attrs["L"]) ** 2 * np.array([(row[p].values ** 2).sum() for p in ("p_f", "p_i")])
        t_sink, f = int(row["t_sink"]), Propagation(int(row.attrs["T"]), backward)
        if np.nansum(c2pt[0, :, 1 : t_sink + 1]) < 0:  # a sign common to both correlators cancels in the ratio
            c3pt, c2pt = -c3pt, -c2pt
        return cls(
            t_sink, c3pt.reshape(len(c3pt), -1, c3pt.shape[-1]), c2pt, np.sqrt(am[:, None] ** 2 + p2), f, samples
        )

    def window(self, skip: int) -> slice:
        window = slice(skip, self.t_sink - skip + 1)
        measured = np.isfinite(self.c3pt[0])
        if not measured[measured.any(1), window].all():
            raise InputError(f"the files lack some of tau = {skip}..{self.t_sink - skip}: raise ground_state.skip")
        return window

    def require_positive(self, times: np.ndarray) -> None:
        """Two negative numbers under the root would pass unnoticed, so each is checked."""
        for row, leg, t in np.argwhere(~(self.c2pt[:, :, times] > 0))[:1]:
            bad = self.samples.sample[~(self.c2pt[self.samples.resamples, leg, times[t]] > 0)]
            raise InputError(
                f"the two-point function at {('p_f', 'p_i')[leg]} is missing or not positive at t = {times[t]} "
                f"({'on the resamples ' + some(bad) if row else 'on average'}), so the ratio at t_sink = {self.t_sink} "
                "has no root. Use a smaller t_sink or more configurations, or list this class under kinematics.exclude"
            )

    def factor(self) -> np.ndarray:
        """R / C3 for each row and tau; NaN where a two-point function is not positive."""
        t, f = np.arange(self.t_sink + 1), self.propagation
        c2pt = self.c2pt[..., t]
        forward = c2pt / (1 + f.backward * np.exp(-self.energies[..., None] * (f.T - 2 * t))) if f.backward else c2pt
        final, initial = np.moveaxis(np.where(forward > 0, forward, np.nan), 1, 0)
        # Quotients first: a product of three correlators can underflow.
        quotient = initial / final
        return np.sqrt(quotient[:, ::-1] / quotient / quotient[:, -1:]) / final[:, -1:]

    def ratio(self, skip: int) -> np.ndarray:
        """R (row, channel and z, tau) for tau = skip .. t_sink - skip."""
        window = self.window(skip)
        self.require_positive(np.r_[window, self.t_sink])
        return self.c3pt[..., window] * self.factor()[:, None, window]


@dataclass(frozen=True)
class Problem:
    """A linear fit whose first parameter is Pi."""

    design: np.ndarray  # (row or 1, point, parameter)
    y: np.ndarray  # (row, channel and z, point)
    scale: np.ndarray | None = None  # (row, point): a factor on y that comes from another fit, not from the data
