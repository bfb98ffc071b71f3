"""From a light-cone GPD to the renormalized h(z), at one loop."""

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.errors import some
from gpdlib.perturbation.coupling import LARGEST, expansion_parameter
from gpdlib.perturbation.scheme import Scheme
from gpdlib.perturbation.wilson import coefficients, modified_msbar, scale_at
from gpdlib.physics.kinematics import HBAR_C, momentum_unit

LAST_NU = 28  # the series in nu cancels by exp(nu), which here leaves four digits


def distances(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """One class's z in 1/GeV, and its Ioffe times."""
    z, attrs = data["z"].values, data.attrs
    return z * attrs["a_fm"] / HBAR_C, z * data["P3"].item() * momentum_unit(attrs["L"])[2]


def skewness(data: xr.Dataset) -> float:
    """One class's xi, and 0 at P3 = 0, where it has no meaning."""
    return data["xi"].item() if data["P3"].item() else 0.0


def light_cone_to_z(data: xr.Dataset, definition: str, y: np.ndarray, settings: Matching) -> np.ndarray:
    """K (z, y) with h(z) = int dy K q(y), at the z of one class of renormalized data, for q at the final scale.

    Rows that cannot be used are NaN, and `unusable` says why. K is the sum of the short-distance expansion, which
    converges at any nu, and in which evolution is exact.
    """
    scheme, (z, nu), xi = Scheme.of(data.attrs, definition), distances(data), skewness(data)
    scheme.check(settings, xi)
    used, K = np.all([kept for kept, _ in _limits(data, settings)], 0), np.full((len(z), len(y)), np.nan + 0j)
    z, nu = z[used], nu[used]
    if not used.any():
        return K
    count = int(2.8 * nu.max() * max(1, abs(xi), np.abs(y).max())) + 20
    series = np.cumprod(np.c_[np.ones(len(z)), np.outer(-1j * nu, 1 / np.arange(1, count))], 1)
    by_power = np.einsum("zn,znm->zm", series, coefficients(scheme, settings, z, xi, count))
    powers = np.vander(y, count, increasing=True).T
    K[used] = by_power.real @ powers + 1j * (by_power.imag @ powers)
    if scheme.name == "mms_published":  # its scale is the parton's momentum, which no series in y holds
        a, phase = expansion_parameter(settings, scale_at(settings, z)), np.outer(nu, y)
        K[used] += a[:, None] * modified_msbar(phase) * np.exp(-1j * phase)
    return K


def unusable(data: xr.Dataset, settings: Matching) -> list[str]:
    """Notes on the z of one class at which there is no matching."""
    z = data["z"].values
    return [f"z = {some(z[~kept])} left out: {why}" for kept, why in _limits(data, settings) if not kept.all()]


def _limits(data: xr.Dataset, settings: Matching) -> list[tuple[np.ndarray, str]]:
    (z, nu), xi = distances(data), abs(skewness(data))
    # Evolution at xi != 0 goes through Gegenbauer polynomials, whose coefficients alternate as well.
    last = LAST_NU / (max(1, xi) + xi * settings.evolves)
    return [
        (np.isfinite(scale_at(settings, z)), f"alpha_s is above {LARGEST} at the scale of the matching there"),
        (nu <= last, f"the Ioffe time is above {last:.3g}"),
        ((z == 0) | bool(data["P3"].item() or not data["delta3"].item()), "at P3 = 0 there is no skewness"),
    ]
