"""Kinematic setups, and the classes into which symmetry sorts them. Momenta are integers, in units of 2 pi/L."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

HBAR_C = 0.1973269804  # GeV fm

Vector = tuple[int, ...]
Extent = int | Sequence[int]  # L: the side of a cubic box, or the sides along x, y and z


def momentum_unit(L: Extent) -> np.ndarray:
    """2 pi/L along each axis."""
    return 2 * np.pi / np.broadcast_to(L, 3)


class Invariants(NamedTuple):
    """What a boost transverse to z leaves alone, in lattice units. The mass and t may vary with the sample."""

    m: np.ndarray
    t: np.ndarray
    P3: float
    delta3: float

    def target_frame(self, definition: str) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """(n3, n0, P0, Delta0) in the frame where n has no transverse part; n is P (symmetric) or p_f."""
        m, t, P3, delta3 = self
        if definition.endswith("_symmetric"):
            P0 = np.sqrt(m**2 + P3**2 - t / 4)
            return P3, P0, P0, P3 * delta3 / P0
        p_f3, p_i3 = P3 + delta3 / 2, P3 - delta3 / 2
        E_f = np.sqrt(m**2 + p_f3**2)
        E_i = (m**2 - t / 2 + p_f3 * p_i3) / E_f
        return p_f3, E_f, (E_f + E_i) / 2, E_f - E_i


class Kinematics(NamedTuple):
    """A class of setups with equal amplitudes, after the parity map to P3 >= 0.

    Transverse squares are in (2 pi/L_x)^2, and so integers unless L_y differs.
    """

    frame: str
    P3: float
    delta_perp2: float
    delta3: int
    pf_perp2: float
    pi_perp2: float

    @classmethod
    def of(cls, dataset: Mapping[Any, Any]) -> "Kinematics":
        """Read back what `coordinates` wrote."""
        return cls(*(dataset[name].item() for name in cls._fields))

    @property
    def label(self) -> str:
        """A name that is readable, unique, and safe in a path."""
        parts = [self.frame, f"Pz{self.P3:g}"]
        if self.frame != "forward":
            parts.append(f"DperpSq{self.delta_perp2:g}")
        if self.delta3:
            parts.append(f"Dz{self.delta3}")
        if self.frame in ("general", "forward") and self.pf_perp2:
            parts.append(f"pfSq{self.pf_perp2:g}_piSq{self.pi_perp2:g}")
        return "_".join(parts)

    @property
    def xi(self) -> float:
        if not self.delta3:
            return 0.0
        return -self.delta3 / (2 * self.P3) if self.P3 else math.nan

    @property
    def at_rest(self) -> bool:
        return self.frame == "forward" and self.P3 == 0 and self.pf_perp2 == 0

    def momenta(self) -> np.ndarray:
        """p_f and p_i of one setup of the class, turned about axis 3 until p_f,perp lies along axis 1."""
        f = math.sqrt(self.pf_perp2)
        along = (self.pf_perp2 + self.pi_perp2 - self.delta_perp2) / (2 * f) if f else 0
        across = math.sqrt(max(round(self.pi_perp2 - along**2, 9), 0))
        return np.array([[f, 0, self.P3 + self.delta3 / 2], [along, across, self.P3 - self.delta3 / 2]])

    def invariants(self, am: Any, L: Extent) -> Invariants:
        m, (across, _, unit) = np.asarray(am, float), momentum_unit(L).tolist()
        E_f = np.sqrt(m**2 + across**2 * self.pf_perp2 + (unit * (self.P3 + self.delta3 / 2)) ** 2)
        E_i = np.sqrt(m**2 + across**2 * self.pi_perp2 + (unit * (self.P3 - self.delta3 / 2)) ** 2)
        t = (E_f - E_i) ** 2 - across**2 * self.delta_perp2 - (unit * self.delta3) ** 2
        return Invariants(m, t, unit * self.P3, unit * self.delta3)

    def coordinates(self, am: float, L: Extent, a_fm: float) -> dict[str, Any]:
        """The scalar coordinates that label a dataset of this class."""
        invariants, gev = self.invariants(am, L), HBAR_C / a_fm
        physical = {"P3_gev": invariants.P3 * gev, "t_gev2": float(invariants.t) * gev**2, "xi": self.xi}
        return {"kinematics": self.label, **self._asdict(), **physical}


class Setup(NamedTuple):
    """The momenta of one measurement."""

    p_f: Vector
    p_i: Vector

    @classmethod
    def all_in(cls, dataset: Mapping[Any, Any]) -> list["Setup"]:
        """The setups along a dataset's `setup` dimension."""
        pairs = zip(dataset["p_f"].values.tolist(), dataset["p_i"].values.tolist(), strict=True)
        return [cls(tuple(p_f), tuple(p_i)) for p_f, p_i in pairs]

    @property
    def delta(self) -> Vector:
        return tuple(f - i for f, i in zip(self.p_f, self.p_i, strict=True))

    @property
    def parity(self) -> int:
        """-1 where (P3, Delta3, z) must be mirrored to reach the class."""
        return -1 if self.p_f[2] + self.p_i[2] < 0 else 1

    def kinematics_in(self, L: Extent) -> Kinematics:
        (fx, fy, fz), (ix, iy, iz), (dx, dy, dz) = self.p_f, self.p_i, self.delta
        if self.p_f == self.p_i:
            frame = "forward"
        elif (fx, fy) == (-ix, -iy):
            frame = "symmetric"
        else:
            frame = "asymmetric" if (fx, fy) == (0, 0) else "general"
        L_x, L_y = (L, L) if isinstance(L, int | np.integer) else map(int, L[:2])

        def square(x: int, y: int) -> float:
            return x**2 + y**2 if L_x == L_y else ((x * L_y) ** 2 + (y * L_x) ** 2) / L_y**2

        return Kinematics(frame, abs(fz + iz) / 2, square(dx, dy), self.parity * dz, square(fx, fy), square(ix, iy))

    def __str__(self) -> str:
        return f"p_f={self.p_f} p_i={self.p_i}".replace(", ", ",")


def setup_coordinates(setups: list[Setup]) -> dict[str, Any]:
    """Labels for a `setup` dimension."""
    return {
        "axis": [1, 2, 3],
        "p_f": (("setup", "axis"), [setup.p_f for setup in setups]),
        "p_i": (("setup", "axis"), [setup.p_i for setup in setups]),
        "delta": (("setup", "axis"), [setup.delta for setup in setups]),
        "setup_P3": ("setup", [(setup.p_f[2] + setup.p_i[2]) / 2 for setup in setups]),
    }


def on_shell(p: Any, m: Any) -> np.ndarray:
    """The four-momentum (E, p) for each mass, with E^2 = m^2 + p^2."""
    p, m = np.asarray(p, float), np.asarray(m, float)
    energy = np.sqrt(m**2 + p @ p)
    return np.concatenate([energy[..., None], np.broadcast_to(p, (*m.shape, 3))], axis=-1)


def conformal(t: np.ndarray, t_cut: float, t_0: float) -> np.ndarray:
    """The variable of a z-expansion. It vanishes at t_0, and maps the plane without its cut into the unit disk."""
    root, root_0 = np.sqrt(t_cut - t), np.sqrt(t_cut - t_0)
    return (root - root_0) / (root + root_0)
