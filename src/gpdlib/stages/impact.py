"""Quark densities in the transverse plane, from the dipole fits of H and E at zero skewness.

The z-expansion does not fall at large -t, so it has no such transform.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import j0, j1, k0, k1

from gpdlib.datasets.notes import noted, notes_in
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.statistics.samples import Quantity, Samples, labels

B_FM = np.linspace(0.025, 1.475, 30)
B = B_FM / HBAR_C  # 1/GeV


class Dipole(NamedTuple):
    """value/(1 - t/M^2)^2, each (row, x, 1), fitted up to a transverse momentum in GeV."""

    value: np.ndarray
    M: np.ndarray
    last_delta: float

    @classmethod
    def of(cls, fits: xr.Dataset, gpd: str, samples: Samples) -> "Dipole":
        value, M = (samples.stack(fits, name, ["x"])[..., None] for name in (gpd, f"{gpd}_dipole_gev"))
        return cls(value, M, np.sqrt(-fits[f"{gpd}_last_t_gev2"].item()))

    def transform(self) -> np.ndarray:
        """int d^2Delta/(2 pi)^2 exp(-i Delta.b) f(-Delta^2), as (row, x, b)."""
        return self.value * self.M**3 * B * k1(self.M * B) / (4 * np.pi)

    def descent(self) -> np.ndarray:
        """Minus the transform's derivative by b."""
        return self.value * self.M**4 * B * k0(self.M * B) / (4 * np.pi)

    def measured(self) -> tuple[np.ndarray, np.ndarray]:
        """The estimates (x, b) of these two, with Delta only up to the last that was fitted."""
        nodes, weights = np.polynomial.legendre.leggauss(64)
        delta, step = self.last_delta * (nodes + 1) / 2, self.last_delta * weights / 2
        integrand = self.value[0] / (1 + (delta / self.M[0]) ** 2) ** 2 * delta * step / (2 * np.pi)
        return integrand @ j0(np.outer(delta, B)), (integrand * delta) @ j1(np.outer(delta, B))


def impact_parameter(t_dependence: xr.Dataset) -> xr.Dataset:
    """`q`(x, b) in fm^-2, and the `distortion`: with the spin along +x, the density is q + distortion b_y/b.

    `q_measured` is the transform up to the last measured t, and `q_beyond` the rest, as a share of the peak in b.
    """
    if "H" not in t_dependence or "x" not in t_dependence["H"].dims:
        empty = Samples.of(t_dependence).dataset({}, t_dependence)
        return noted(empty, ["no impact-parameter densities: H was not fitted in t"])
    fits = _dipoles(t_dependence)
    samples, H = Samples.of(fits), Dipole.of(fits, "H", Samples.of(fits))
    profiles = {"q": ("H", H.transform(), H.measured()[0])}
    notes = ["the densities assume that the dipole holds at all t, and their errors leave out that assumption"]
    if "E" in fits and (mass := _mass_gev(fits, samples)) is not None:
        E = Dipole.of(fits, "E", samples)
        profiles["distortion"] = ("E", E.descent() / (2 * mass[:, None, None]), E.measured()[1] / (2 * mass[0]))
    elif "E" in fits:
        notes.append("no distortion: it needs the hadron's mass, as the attribute mass_gev of the GPDs")

    dims, area = ("x", "b_fm"), {"units": "fm^-2"}
    results: dict[str, Quantity] = {name: (dims, rows / HBAR_C**2) for name, (_, rows, _) in profiles.items()}
    data = samples.dataset(results, fits, x=fits["x"].values, b_fm=B_FM)
    extra: dict[str, Any] = {}
    for name, (gpd, rows, measured) in profiles.items():
        data[name].attrs |= area
        peak = np.take_along_axis(rows[0], np.abs(rows[0]).argmax(-1, keepdims=True), -1)
        extra[f"{name}_measured"] = (dims, measured / HBAR_C**2, area)
        extra[f"{name}_beyond"] = (dims, (rows[0] - measured) / peak)
        extra[f"{name}_dipole_failed"] = ("x", failed := fits[f"{gpd}_dipole_failed"].values)
        if failed.any():
            notes.append(f"{name}: NaN at {failed.sum()} of {failed.size} x, where the dipole fit of {gpd} failed")
    return noted(data.assign(extra).assign_attrs(last_t_gev2=fits["H_last_t_gev2"].item()), notes)


def _dipoles(fits: xr.Dataset) -> xr.Dataset:
    """The dipoles of quarks, x > 0, without what concerns the other form or the other quantities."""
    sources = [source for source in labels(fits.coords.get("source", [])) if not source.startswith("form:")]
    fits = fits.sel(source=sources) if sources else fits.drop_dims("source", errors="ignore")
    fits = fits.isel(x=fits["x"].values > 0).sel(form="dipole", t_gev2=0, drop=True)
    kept = ("warning: H: the dipole", "warning: E: the dipole", "H: fitted", "E: fitted", "E: not fitted")
    notes = [line for line in notes_in(fits) if line.startswith(kept)]
    attrs = {name: value for name, value in fits.attrs.items() if name not in ("observables", "order", "t_cut_gev2")}
    return noted(fits.drop_vars("note").drop_attrs(deep=False).assign_attrs(attrs), notes)


def _mass_gev(fits: xr.Dataset, samples: Samples) -> np.ndarray | None:
    if "am" in fits:
        return samples.stack(fits, "am") * HBAR_C / fits.attrs["a_fm"]
    return np.full(len(samples), fits.attrs["mass_gev"]) if "mass_gev" in fits.attrs else None
