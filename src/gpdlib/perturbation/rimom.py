"""The one-loop off-shell vertex in Landau gauge, which RI/MOM subtracts."""

import numpy as np


def vertex(k: np.ndarray, mu: float, pz: float, projection: str, p4_fraction: float) -> np.ndarray:
    """F(k): its density in the momentum k that the gluon adds along z. Everything is in GeV."""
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
