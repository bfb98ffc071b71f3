"""One setup at one source-sink separation, and the paper's ratio."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.errors import InputError, some
from gpdlib.physics import targets
from gpdlib.physics.kinematics import momentum_unit
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.two_point import Propagation

CHANNELS = ("mu", "projector", "z")  # each combination is a series in tau, which is fitted on its own
UNKNOWN = complex(np.nan, np.nan)
_NEEDED = ("c3pt", "c2pt", "c2pt_samples", "sample", "weight", "t_sink", "p_f", "p_i")


@dataclass(frozen=True)
class Separation:
    row: int  # along `setup`, in what `resample` returns
    t_sink: int
    sign: int  # common to both correlators, and taken out of them
    c2pt: np.ndarray  # (row, leg, t); the final state first
    momenta: np.ndarray  # (leg, axis)
    energies: np.ndarray  # (row, leg), from the dispersion relation
    propagation: Propagation
    samples: Samples
    factor: np.ndarray  # R / C3 for each row and tau = 0..t_sink; NaN where a two-point function is not positive
    mean: np.ndarray  # C3 (mu, projector, z, tau)
    rows: Callable[[slice], np.ndarray] | None = None  # the same on each row, at these tau; a `Slicer` provides it

    @classmethod
    def of(cls, resampled: xr.Dataset, row: int, samples: Samples, am: np.ndarray) -> "Separation":
        # Without the labels, on which xarray would spend most of the time.
        own = {name: resampled.variables[name].isel(setup=row, missing_dims="ignore").load() for name in _NEEDED}
        t_sink, c2pt = int(own["t_sink"].values), samples.stack(xr.Dataset(own), "c2pt", ("leg", "t"))
        if t_sink >= c2pt.shape[-1]:
            raise InputError(f"the two-point function ends at t = {c2pt.shape[-1] - 1}, before t_sink = {t_sink}")
        sign = -1 if np.nansum(c2pt[0, :, 1 : t_sink + 1]) < 0 else 1
        c2pt, momenta, attrs = sign * c2pt, np.array([own["p_f"].values, own["p_i"].values]), resampled.attrs
        energies = np.sqrt(am[:, None] ** 2 + ((momentum_unit(attrs["L"]) * momenta) ** 2).sum(1))
        f = Propagation(int(attrs["T"]), targets.get(attrs["hadron"]).backward)
        factor, mean = _factor(c2pt[..., : t_sink + 1], energies, f), own["c3pt"].transpose(*CHANNELS, "tau").values
        return cls(row, t_sink, sign, c2pt, momenta, energies, f, samples, factor, mean)

    def window(self, skip: int) -> slice:
        return slice(skip, self.t_sink - skip + 1)

    def c3pt(self, skip: int, factor: np.ndarray) -> np.ndarray:
        """C3 (row, series, tau) for tau = skip .. t_sink - skip, times a factor (row, tau)."""
        return self._times(self._checked_c3pt(skip), factor)

    def _times(self, c3pt: np.ndarray, factor: np.ndarray) -> np.ndarray:
        # Re and Im as real numbers side by side, which is faster than a complex product.
        c3pt.view(float)[:] *= np.repeat(self.sign * np.broadcast_to(factor, c3pt[:, 0].shape), 2, 1)[:, None]
        return c3pt

    def _c3pt(self, skip: int) -> np.ndarray:
        assert self.rows is not None
        rows = self.rows(self.window(skip))
        return rows.reshape(len(rows), -1, rows.shape[-1]).astype(complex, copy=False)

    def _checked_c3pt(self, skip: int) -> np.ndarray:
        measured = np.isfinite(self.mean)
        if not measured[measured.any(-1), self.window(skip)].all():
            taus = f"tau = {skip}..{self.t_sink - skip} at t_sink = {self.t_sink}"
            raise InputError(f"the files lack some of {taus}: raise ground_state.skip")
        return self._c3pt(skip)

    def require_positive(self, times: np.ndarray) -> None:
        """Two negative numbers under the root would pass unnoticed, so each is checked."""
        for row, leg, t in np.argwhere(~(self.c2pt[:, :, times] > 0))[:1]:
            bad = self.samples.sample[~(self.c2pt[self.samples.resamples, leg, times[t]] > 0)]
            raise InputError(
                f"the two-point function at {('p_f', 'p_i')[leg]} is missing or not positive at t = {times[t]} "
                f"({'on the resamples ' + some(bad) if row else 'on average'}), so the ratio at t_sink = {self.t_sink} "
                "has no root. Use a smaller t_sink or more configurations, or list this class under kinematics.exclude"
            )

    def _checked_factor(self, skip: int) -> np.ndarray:
        self.require_positive(np.r_[self.window(skip), self.t_sink])
        return self.factor[:, self.window(skip)]

    def ratio(self, skip: int) -> np.ndarray:
        """R (row, series, tau) for tau = skip .. t_sink - skip."""
        return self.c3pt(skip, self._checked_factor(skip))

    def summed_ratio(self, skip: int) -> np.ndarray:
        """The sum of `ratio` over tau (row, series), as one product."""
        factor = self.sign * self._checked_factor(skip)
        pairs = (factor[:, :, None, None] * np.eye(2)).reshape(len(factor), -1, 2)
        return (self._checked_c3pt(skip).view(float) @ pairs).view(complex)[..., 0]

    def whole_ratio(self) -> np.ndarray:
        """R for tau = 0..t_sink, with NaN for what is missing or has no root."""
        return self._times(self._c3pt(0), self.factor)


def _factor(c2pt: np.ndarray, energies: np.ndarray, f: Propagation) -> np.ndarray:
    t = np.arange(c2pt.shape[-1])
    forward = c2pt / (1 + f.backward * np.exp(-energies[..., None] * (f.T - 2 * t))) if f.backward else c2pt
    final, initial = np.moveaxis(np.where(forward > 0, forward, np.nan), 1, 0)
    # Quotients first: a product of three correlators can underflow.
    quotient = initial / final
    return np.sqrt(quotient[:, ::-1] / quotient / quotient[:, -1:]) / final[:, -1:]
