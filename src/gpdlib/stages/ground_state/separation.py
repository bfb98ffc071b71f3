"""One setup at one source-sink separation, and the paper's ratio."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.errors import InputError, some
from gpdlib.physics import targets
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.two_point import Propagation

CHANNELS = ("mu", "projector", "z")  # each combination is a series in tau, which is fitted on its own
UNKNOWN = complex(np.nan, np.nan)
_NEEDED = ("c3pt", "c3pt_samples", "c2pt", "c2pt_samples", "sample", "weight", "t_sink", "p_f", "p_i")


@dataclass(frozen=True)
class Separation:
    t_sink: int
    data: xr.Dataset  # this setup's part of what `resample` returns
    sign: int  # common to both correlators, and taken out of them
    c2pt: np.ndarray  # (row, leg, t); the final state first
    momenta: np.ndarray  # (leg, axis)
    energies: np.ndarray  # (row, leg), from the dispersion relation
    propagation: Propagation
    samples: Samples

    @classmethod
    def of(cls, resampled: xr.Dataset, row: int, samples: Samples, am: np.ndarray) -> "Separation":
        # A setup is read in one piece, and without the labels, on which xarray would spend most of the time.
        own = {name: resampled.variables[name].isel(setup=row, missing_dims="ignore").load() for name in _NEEDED}
        data, attrs = xr.Dataset(own), resampled.attrs
        t_sink, c2pt = int(own["t_sink"].values), samples.stack(data, "c2pt", ("leg", "t"))
        if t_sink >= c2pt.shape[-1]:
            raise InputError(f"the two-point function ends at t = {c2pt.shape[-1] - 1}, before t_sink = {t_sink}")
        sign = -1 if np.nansum(c2pt[0, :, 1 : t_sink + 1]) < 0 else 1
        momenta = np.array([own["p_f"].values, own["p_i"].values])
        energies = np.sqrt(am[:, None] ** 2 + (2 * np.pi / attrs["L"]) ** 2 * (momenta**2).sum(1))
        f = Propagation(int(attrs["T"]), targets.get(attrs["hadron"]).backward)
        return cls(t_sink, data, sign, sign * c2pt, momenta, energies, f, samples)

    def window(self, skip: int) -> slice:
        return slice(skip, self.t_sink - skip + 1)

    def c3pt(self, skip: int, factor: np.ndarray) -> np.ndarray:
        """C3 (row, series, tau) for tau = skip .. t_sink - skip, times a factor (row, tau)."""
        return self._window_of_c3pt(skip) * (self.sign * factor[:, None])

    def _window_of_c3pt(self, skip: int) -> np.ndarray:
        window = self.window(skip)
        measured = np.isfinite(self.data["c3pt"].variable.transpose(..., "tau").values)
        if not measured[measured.any(-1), window].all():
            taus = f"tau = {skip}..{self.t_sink - skip} at t_sink = {self.t_sink}"
            raise InputError(f"the files lack some of {taus}: raise ground_state.skip")
        rows = self.samples.stack(self.data.isel(tau=window), "c3pt", (*CHANNELS, "tau"))
        return rows.reshape(len(rows), -1, rows.shape[-1]).astype(complex, copy=False)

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
        """R / C3 for each row and tau = 0..t_sink; NaN where a two-point function is not positive."""
        t, f = np.arange(self.t_sink + 1), self.propagation
        c2pt = self.c2pt[..., t]
        forward = c2pt / (1 + f.backward * np.exp(-self.energies[..., None] * (f.T - 2 * t))) if f.backward else c2pt
        final, initial = np.moveaxis(np.where(forward > 0, forward, np.nan), 1, 0)
        # Quotients first: a product of three correlators can underflow.
        quotient = initial / final
        return np.sqrt(quotient[:, ::-1] / quotient / quotient[:, -1:]) / final[:, -1:]

    def _checked_factor(self, skip: int) -> np.ndarray:
        self.require_positive(np.r_[self.window(skip), self.t_sink])
        return self.factor()[:, self.window(skip)]

    def ratio(self, skip: int) -> np.ndarray:
        """R (row, series, tau) for tau = skip .. t_sink - skip."""
        return self.c3pt(skip, self._checked_factor(skip))

    def summed_ratio(self, skip: int) -> np.ndarray:
        """The sum of `ratio` over tau (row, series), as one product."""
        factor = self.sign * self._checked_factor(skip)
        # Re and Im as real numbers side by side, which is faster than a complex product.
        pairs = (factor[:, :, None, None] * np.eye(2)).reshape(len(factor), -1, 2)
        return (self._window_of_c3pt(skip).view(float) @ pairs).view(complex)[..., 0]

    def whole_ratio(self) -> np.ndarray:
        """R for tau = 0..t_sink, with NaN for what is missing or has no root."""
        rows = self.samples.stack(self.data.isel(tau=self.window(0)), "c3pt", (*CHANNELS, "tau"))
        return rows * (self.sign * self.factor()[:, None, None, None])
