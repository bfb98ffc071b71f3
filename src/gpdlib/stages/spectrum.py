"""Energies from resampled two-point functions."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.core.errors import naming
from gpdlib.core.samples import Samples, noted
from gpdlib.core.two_point import Propagation, fit_states, last_signal


def _rows(two_point: xr.Dataset) -> tuple[Samples, np.ndarray, Propagation]:
    samples = Samples.of(two_point)
    c2pt = samples.stack(two_point, "c2pt", ("momentum", "t"))
    f = Propagation(int(two_point.attrs["T"]), hadrons.get(two_point.attrs["hadron"]).backward)
    return samples, c2pt * np.where(c2pt[0, :, 1:2] < 0, -1, 1), f


def fit_energy(
    two_point: xr.Dataset, times: Sequence[int], gap_prior: tuple[float, float] | None = None, fit: str = "weighted"
) -> xr.Dataset:
    """The ground state's `energy` at each momentum, from t = times[0]..times[1]; at rest it is the mass.

    With `gap_prior`, a gap in lattice units and the width of its logarithm, the fit has two states.
    """
    samples, c2pt, f = _rows(two_point)
    fits = []
    for i, p in enumerate(two_point["p"].values.tolist()):
        with naming(f"the two-point fit at momentum {tuple(p)}"):
            fits.append(fit_states(c2pt[:, i], samples, (times[0], times[1]), f, gap_prior, fit))
    names = ["energy", "gap"] if gap_prior else ["energy"]
    quantities = {name: (["momentum"], np.stack([getattr(one, name) for one in fits], 1)) for name in names}
    data = samples.dataset(quantities, two_point, p=two_point["p"].variable)
    data = data.assign({name: ("momentum", [getattr(one, name) for one in fits]) for name in ("chi2", "dof", "failed")})
    failed = sum(one.failed for one in fits)
    return noted(data, [f"warning: {failed} two-point fits of resamples did not converge"] if failed else [])


def spectrum(two_point: xr.Dataset) -> xr.Dataset:
    """Effective energies, and an energy from the later half of the times that have a signal. For checks and figures."""
    samples, c2pt, f = _rows(two_point)
    t = np.arange(c2pt.shape[-1] - 1)
    # A time slice that is not positive on every resample has no effective energy; no resample is dropped.
    valid = (c2pt[..., :-1] > 0).all(0) & (c2pt[..., 1:] > 0).all(0) & (t < f.T // 2)
    decay = np.log(np.where(valid, c2pt[..., :-1], np.nan) / np.where(valid, c2pt[..., 1:], np.nan))
    low, high = np.full(decay.shape, -5.0 * (1 - f.backward)), np.full(decay.shape, 8.0)
    for _ in range(50):  # bisection, since the backward state leaves no closed form
        middle = (low + high) / 2
        with np.errstate(all="ignore"):
            above = np.log(f(middle, t) / f(middle, t + 1)) > decay
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    effective = np.where(valid, low, np.nan)
    energy = np.full(c2pt.shape[:2], np.nan)
    ranges = np.zeros((c2pt.shape[1], 2), int)
    for i in range(c2pt.shape[1]):
        last = last_signal(c2pt[:, i], samples, f.T)
        ranges[i] = (last + 1) // 2, last
        if last >= 3:
            energy[:, i] = fit_states(c2pt[:, i], samples, ((last + 1) // 2, last), f, fit="weighted").energy
    quantities = {"effective_energy": (["momentum", "t"], effective), "energy": (["momentum"], energy)}
    data = samples.dataset(quantities, two_point, p=two_point["p"].variable, t=t, axis=[1, 2, 3], end=["first", "last"])
    return data.assign(fit_range=(("momentum", "end"), ranges))


def join_spectra(spectra: Sequence[xr.Dataset], mass: xr.Dataset | float) -> xr.Dataset:
    """The spectra of several sets along `momentum`, beside the mass that the analysis uses."""
    samples = Samples.of(*spectra, *([mass] if isinstance(mass, xr.Dataset) else []))
    n_t = max(part.sizes["t"] for part in spectra)
    parts = [part.reindex(t=np.arange(n_t)) for part in spectra]
    quantities = {
        name: (dims, np.concatenate([samples.stack(part, name, dims) for part in parts], 1))
        for name, dims in {"effective_energy": ("momentum", "t"), "energy": ("momentum",)}.items()
    }
    labelled = xr.concat(
        [part[["fit_range", "p"]].reset_coords("n_configurations", drop=True) for part in parts], "momentum"
    )
    data = samples.dataset({**quantities, "am": ((), samples.mass(mass))}, t=np.arange(n_t))
    return data.merge(labelled, compat="override").assign_attrs(spectra[0].attrs)
