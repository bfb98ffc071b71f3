"""One configuration's correlators, as every reader returns them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpdlib.errors import some
from gpdlib.physics.kinematics import Setup, Vector

Measurement = tuple[Setup, int]  # with its t_sink
FILL_VALUE = 9.969209968386869e36  # what netCDF holds where nothing was written


@dataclass(frozen=True)
class Header:
    """The labels that all configurations of one set share."""

    momenta: tuple[Vector, ...]
    measurements: tuple[Measurement, ...]
    mu: tuple[int, ...]
    projector: tuple[int, ...]
    z: tuple[int, ...]
    t: tuple[int, ...]
    tau: tuple[tuple[int, ...], ...]  # of each measurement
    channels: tuple[tuple[tuple[int, int], ...], ...]  # of each measurement
    flavor: str
    hadron: str | None = None
    simulated: bool = False
    smearings: tuple[str, str] = ("", "")  # of the two- and the three-point function, where the files say
    #: In words: a series, its part, and what that is in place of a measurement. None until the values are checked.
    zeros: frozenset[tuple[str, str, str]] | None = None
    operator: str = "vector"
    flavor_implied: bool = False  # the files name none, so it is the config's word
    operator_implied: bool = False  # the files give mu as an index, so they do not say whose it is

    def _contents(self) -> dict[str, set[str]]:
        names = [f"{setup} t_sink={t_sink}" for setup, t_sink in self.measurements]
        return {
            "the setup": set(names),
            "the two-point momentum": {str(p) for p in self.momenta},
            **{f"{name} =": set(map(str, getattr(self, name))) for name in ("mu", "projector", "z", "t")},
            "tau =": {f"{tau} of {name}" for name, taus in zip(names, self.tau, strict=True) for tau in taus},
            "(mu, projector) =": {f"{c} of {name}" for name, cs in zip(names, self.channels, strict=True) for c in cs},
            "the attribute": {f"flavor={self.flavor}", f"hadron={self.hadron}", f"simulated={self.simulated}"},
            "the smearing": {" ".join(self.smearings).strip()} - {""},
        }

    def lacks(self, other: "Header") -> str:
        """In words, something that only `other` has. Empty if there is nothing."""
        if self == other:
            return ""
        contents, others = self._contents(), other._contents()
        labels = [(one.measurements, one.mu, one.projector, one.z) for one in (self, other)]
        if labels[0] == labels[1] and self.zeros and other.zeros is not None and (blank := self.zeros - other.zeros):
            series, part, state = min(blank)
            return f"a measurement at {series} (its {part} is {state})"
        for what, own in contents.items():
            if missing := others[what] - own:
                return f"{what} {some(sorted(missing, key=lambda text: (len(text), text)), 3)}"
        return ""

    def series(self, index: Sequence[int]) -> str:
        """In words, the labels at an index (measurement, mu, projector, z)."""
        (setup, t_sink), mu, projector = self.measurements[index[0]], self.mu[index[1]], self.projector[index[2]]
        return f"{setup} t_sink={t_sink}, mu = {mu}, projector = {projector}, z = {self.z[index[3]]}"

    def unpaired(self) -> dict[int, str]:
        """The measurements that lack a two-point function, each with the reason."""
        found, momenta = {}, set(self.momenta)
        for i, (setup, t_sink) in enumerate(self.measurements):
            if missing := [p for p in setup if p not in momenta]:
                found[i] = f"the three-point function {setup} has no two-point function at momentum {missing[0]}"
            elif t_sink not in self.t:
                found[i] = f"the two-point function has no t = {t_sink}, the t_sink of {setup}"
        return found


@dataclass
class Correlators:
    """Times count from 0 along the last axes. NaN marks what the header does not list."""

    header: Header
    c2pt: np.ndarray  # (momentum, t)
    c3pt: np.ndarray  # (measurement, mu, projector, z, tau)
    sources: int = 0  # how many source positions were averaged; 0 if the files do not say
    notes: list[str] = field(default_factory=list)
    fingerprints: dict[str, str] = field(default_factory=dict)  # of each file's numbers, and the file
    digests: dict[str, str] = field(default_factory=dict)  # the sha256 of the files whose bytes were at hand
    boundary_flips: int = 0  # sources whose two-point function changes sign at the time boundary, less the others

    def only(self, kept: list[int]) -> "Correlators":
        """These measurements, in this order."""
        header = self.header
        own = {name: tuple(getattr(header, name)[i] for i in kept) for name in ("measurements", "tau", "channels")}
        return replace(self, header=replace(header, **own), c3pt=self.c3pt[kept])  # type: ignore[arg-type]


def fingerprint(values: np.ndarray) -> str:
    """Recognizes the same numbers in another file. Empty if they are so few that chance could do it."""
    spread = values.ravel()[:: values.size // 128 * 2 + 1].real.astype(float)
    distinct = sorted({value for value in spread.tolist() if abs(value) > 0})
    return hashlib.sha256(np.array(distinct).tobytes()).hexdigest()[:16] if len(distinct) > 2 else ""


def not_finite(values: np.ndarray) -> int | None:
    """The flat index of the first NaN, infinity or fill value, if there is one."""
    flat = np.ascontiguousarray(values).ravel()
    parts = flat.view(flat.real.dtype)
    if not flat.size or (float(parts.min()) > -FILL_VALUE and float(parts.max()) < FILL_VALUE):
        return None
    bad = np.flatnonzero(~np.isfinite(flat) | (flat.real == FILL_VALUE) | (flat.imag == FILL_VALUE))
    return int(bad[0]) if bad.size else None
