"""Quark densities in the transverse plane, from the dipole fits of the GPDs at zero skewness.

The z-expansion does not fall at large -t, so it has no such transform.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import jv, kv

from gpdlib.datasets.notes import noted, notes_on
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.physics.targets import NUCLEON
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

    def transform(self, multipole: int, power: int) -> np.ndarray:
        """int dDelta/(2 pi) Delta^(1 + power) J_multipole(Delta b) f(-Delta^2), as (row, x, b)."""
        M = self.M
        if power == multipole:
            return self.value * M ** (3 + power) * B * kv(multipole - 1, M * B) / (4 * np.pi)
        # Delta^2 f is M^2 times the monopole less the dipole.
        monopole = self.value * M ** (2 + multipole) * kv(multipole, M * B) / (2 * np.pi)
        return M**2 * (monopole - self.transform(multipole, power - 2))

    def measured(self, multipole: int, power: int) -> np.ndarray:
        """Its estimate (x, b), with Delta only up to the last that was fitted."""
        nodes, weights = np.polynomial.legendre.leggauss(64)
        delta, step = self.last_delta * (nodes + 1) / 2, self.last_delta * weights / 2
        integrand = self.value[0] / (1 + (delta / self.M[0]) ** 2) ** 2 * delta ** (1 + power) * step / (2 * np.pi)
        return integrand @ jv(multipole, np.outer(delta, B))


def impact_parameter(t_dependence: xr.Dataset) -> xr.Dataset:
    """The operator's densities over (x, b), in fm^-2. Each goes with cos or sin of its `multipole` times the angle.

    With the spin along +x, unpolarized quarks have q + distortion b_y/b. `q_measured` is the transform up to the last
    measured t, and `q_beyond` the rest, as a share of the peak in b.
    """
    operator = operators.of({"hadron": NUCLEON.name} | t_dependence.attrs)  # stored fits may name no hadron
    fitted = {str(name) for name, own in t_dependence.data_vars.items() if "x" in own.dims}
    wanted = {name: own for name, own in operator.densities.items() if set(own[1]) <= fitted}
    gpds = list(dict.fromkeys(gpd for _, powers in operator.densities.values() for gpd in powers))
    notes = notes_on(t_dependence, gpds)
    if not wanted:
        attrs = {name: value for name, value in t_dependence.attrs.items() if name != "observables"}
        empty = Samples.of(t_dependence).dataset({}, t_dependence.drop_vars("note")).drop_attrs().assign_attrs(attrs)
        return noted(empty, [*notes, f"no impact-parameter densities: {gpds[0]} was not fitted in t"])
    fits = _dipoles(t_dependence)
    samples, dims, area = Samples.of(fits), ("x", "b_fm"), {"units": "fm^-2"}
    mass = _mass_gev(fits, samples)
    notes.append("the densities assume that the dipole holds at all t, and their errors leave out that assumption")
    results: dict[str, Quantity] = {}
    extra: dict[str, Any] = {}
    for name, (multipole, powers) in wanted.items():
        if np.isnan(mass[0]) and any(powers.values()):
            notes.append(f"no {name}: it needs the hadron's mass, as the attribute mass_gev of the GPDs")
            continue
        terms = [
            (Dipole.of(fits, gpd, samples), n, (2 * mass[:, None, None]) ** -n / HBAR_C**2) for gpd, n in powers.items()
        ]
        rows = np.sum([c * dipole.transform(multipole, n) for dipole, n, c in terms], 0)
        measured = np.sum([c[0] * dipole.measured(multipole, n) for dipole, n, c in terms], 0)
        peak = np.take_along_axis(rows[0], np.abs(rows[0]).argmax(-1, keepdims=True), -1)
        failed = np.max([fits[f"{gpd}_dipole_failed"].values for gpd in powers], 0)
        results[name] = (dims, rows)
        extra |= {f"{name}_measured": (dims, measured, area), f"{name}_beyond": (dims, (rows[0] - measured) / peak)}
        extra[f"{name}_dipole_failed"] = ("x", failed)
        if failed.any():
            of = " or ".join(powers)
            notes.append(f"{name}: NaN at {failed.sum()} of {failed.size} x, where the dipole fit of {of} failed")
    data = samples.dataset(results, fits, x=fits["x"].values, b_fm=B_FM).assign(extra)
    for name in results:
        data[name].attrs |= area | {"multipole": wanted[name][0]}
    last_t = next(fits[f"{gpd}_last_t_gev2"].item() for gpd in gpds if gpd in fitted)
    return noted(data.assign_attrs(last_t_gev2=last_t, densities=" ".join(results)), notes)


def _dipoles(fits: xr.Dataset) -> xr.Dataset:
    """The dipoles of quarks, x > 0, without what concerns the other form or the other quantities."""
    sources = [source for source in labels(fits.coords.get("source", [])) if not source.startswith("form:")]
    fits = fits.sel(source=sources) if sources else fits.drop_dims("source", errors="ignore")
    fits = fits.isel(x=fits["x"].values > 0).sel(form="dipole", t_gev2=0, drop=True)
    attrs = {name: value for name, value in fits.attrs.items() if name not in ("observables", "order", "t_cut_gev2")}
    return fits.drop_vars("note").drop_attrs(deep=False).assign_attrs(attrs)


def _mass_gev(fits: xr.Dataset, samples: Samples) -> np.ndarray:
    if "am" in fits:
        return samples.stack(fits, "am") * HBAR_C / fits.attrs["a_fm"]
    return np.full(len(samples), fits.attrs.get("mass_gev", np.nan), float)
