"""The one-loop off-shell vertex in Landau gauge, which RI/MOM subtracts."""

from functools import lru_cache

import numpy as np

from gpdlib.perturbation.convolution import between, gauss
from gpdlib.perturbation.scheme import Scheme


def vertex(scheme: Scheme, k: np.ndarray) -> np.ndarray:
    """F(k): its density in the momentum k that the gluon adds along z. Everything is in GeV."""
    if scheme.denominator.like_gamma0:
        return _gamma0(k, scheme.mu, scheme.pz, scheme.projection, scheme.p4_fraction)
    pz = scheme.pz if abs(scheme.pz) > 1e-9 * scheme.mu else 1e-9 * scheme.mu  # each term has a limit at 0
    e, r = k / pz, (scheme.mu / pz) ** 2
    v = 1 + e
    inside, w, s = (v > 0) & (e < 0), np.abs(v) + np.abs(e), v * e
    D = np.where(inside, 1, r + 4 * s)
    B1, B2 = _arctan_remainders(r - 1, w)
    A = np.arctan(np.sqrt(r - 1) / w) / np.sqrt(r - 1) if r > 2 else 1 / w - (r - 1) * B1
    if scheme.denominator.name == "tensor":
        Q = np.where(inside, 1, (r**2 - 4 * r * s + 8 * s * (8 * s + 3)) / (w**3 * D**2))
        f = -(1 + v) * A / e - B1 + np.where(inside, 0, 2 * v / (w * D))
        f += (r - 1 + r * scheme.p4_fraction) / 2 * (Q / 6 - (r + 2) * B2 / 2)
    else:
        f = -2 * A / e + np.where(inside, (1 - 2 * v) / r, r * w / D**2)
    return f / abs(pz) - 1.5 / np.abs(k)


def to_ratio(scheme: Scheme, z: np.ndarray) -> np.ndarray:
    """c(z) in h_ratio = h_RI (1 + a c), at the scheme's own scale and for z >= 0 in 1/GeV.

    So Z(z) has the phase of 1/(1 + a c), since the rest frame's matrix element is real.
    """
    return np.array([_to_ratio(scheme, float(one)) if one else 0j for one in z])


@lru_cache(maxsize=4096)
def _to_ratio(scheme: Scheme, z: float) -> complex:
    """int dk (F + n1/|k|) (exp(-i k z) - 1), with the oscillating tails integrated by parts."""

    def density(k: np.ndarray) -> np.ndarray:
        return vertex(scheme, k) + scheme.denominator.n1 / np.abs(k)

    scale = max(scheme.mu, abs(scheme.pz))
    end = max(20 * scale, 100 / z)
    near = scale * np.geomspace(1e-3, end / scale, 25)
    edges = np.unique(np.r_[np.linspace(-end, end, 2 * int(end * z / 3) + 1), near, -near, -scheme.pz].round(12))
    k, dk = (part.ravel() for part in between(edges[:-1], edges[1:], gauss(8)))
    (u, du), ends = gauss(8), np.array([-end, end])
    tails = (density(ends[:, None] / u) @ (end * du / u**2)).sum()
    boundary = (density(ends) * np.exp(-1j * ends * z) * (np.sign(ends) / (1j * z) + 2 / (end * z**2))).sum()
    return complex(density(k) * np.expm1(-1j * k * z) @ dk - tails + boundary)


def _gamma0(k: np.ndarray, mu: float, pz: float, projection: str, p4_fraction: float) -> np.ndarray:
    p4_fraction = {"minimal": 0, "pslash": 1, "born": p4_fraction}[projection]
    if abs(pz) < 1e-6 * mu:
        k = np.abs(k)
        D, angle = mu**2 + 4 * k**2, np.arctan(mu / (2 * k)) / (2 * mu)
        return (
            -(3 * mu**2 + 10 * k**2) / (2 * k * D) - angle + p4_fraction * (k * (3 * mu**2 + 4 * k**2) / D**2 - angle)
        )
    e, r = k / pz, (mu / pz) ** 2
    v = 1 + e
    inside, w, D = (v > 0) & (e < 0), np.abs(v) + np.abs(e), r + 4 * v * e
    D = np.where(inside, 1, D)
    B1, B2 = _arctan_remainders(r - 1, w)
    if projection == "pslash":
        outer = (r**2 * (8 * v + 1) + 16 * r * v * e * (3 * v + 1) + 32 * (v * e) ** 2 * (3 * v + 1)) / (w * D**2)
        return (np.where(inside, 1 + 2 * v, outer) - (2 * r * (v + 2) - 4 * (1 + v**2)) * B1) / (-2 * e * abs(pz))
    f = (np.where(inside, v, v * (7 * r + 24 * v * e) / (w * D)) - (r * (v + 3) + 4 * v * (v - 2)) * B1) / (-2 * e)
    if p4_fraction:
        outer = r * (r**2 - r * (4 * v**2 + 8 * v - 6) + 16 * v * e**2 * (4 * v - 3)) / (6 * w * w * w * D**2)
        f += p4_fraction * (np.where(inside, (r + 6 - 12 * v) / 6, outer) + r * (12 * v - 8 - r) / 2 * B2)
    return f / abs(pz)


def _arctan_remainders(R: float, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is left of arctan(sqrt(R)/w)/sqrt(R) after one and after two terms of its series, over -R and R^2."""
    q = R / (w * w)
    small = np.abs(q) < 0.01  # there the closed form cancels
    b2 = np.polynomial.polynomial.polyval(-q * small, 1 / (2 * np.arange(8) + 5))
    if not small.all():
        large = q[~small]
        root = np.sqrt(np.abs(large))
        b2[~small] = (1 / 3 - (1 - (np.arctan(root) if R > 0 else np.arctanh(root)) / root) / large) / large
    cube = w * w * w
    return (1 / 3 - q * b2) / cube, b2 / (cube * w * w)
