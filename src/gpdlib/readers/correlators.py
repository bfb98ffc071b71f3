"""One configuration's correlators, as every reader returns them."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from gpdlib.core.errors import InputError, some
from gpdlib.core.kinematics import Setup, Vector

Measurement = tuple[Setup, int]  # with its t_sink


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

    def _contents(self) -> dict[str, set[str]]:
        names = [f"{setup} t_sink={t_sink}" for setup, t_sink in self.measurements]
        return {
            "the two-point momentum": {str(p) for p in self.momenta},
            "the setup": set(names),
            **{f"{name} =": set(map(str, getattr(self, name))) for name in ("mu", "projector", "z", "t")},
            "tau =": {f"{tau} of {name}" for name, taus in zip(names, self.tau, strict=True) for tau in taus},
            "(mu, projector) =": {f"{c} of {name}" for name, cs in zip(names, self.channels, strict=True) for c in cs},
            "the attribute": {f"flavor={self.flavor}", f"hadron={self.hadron}", f"simulated={self.simulated}"},
        }

    def check_same(self, first: "Header", first_name: str) -> None:
        if self == first:
            return
        for (what, own), expected in zip(self._contents().items(), first._contents().values(), strict=True):
            if expected - own:
                raise InputError(f"it lacks {what} {some(sorted(expected - own), 3)}, which {first_name} has")
            if own - expected:
                raise InputError(
                    f"it has {what} {some(sorted(own - expected), 3)}, which {first_name} lacks. Either that one is "
                    "incomplete, or the two belong in separate entries of correlators"
                )

    def check_paired(self) -> None:
        """Every three-point function needs its two-point functions, out to its sink."""
        for setup, t_sink in self.measurements:
            for p in setup:
                if p not in self.momenta:
                    raise InputError(f"the three-point function {setup} has no two-point function at momentum {p}")
            if t_sink not in self.t:
                raise InputError(f"the two-point function has no t = {t_sink}, the t_sink of {setup}")


@dataclass
class Correlators:
    """Times count from 0 along the last axes. NaN marks what the header does not list."""

    header: Header
    c2pt: np.ndarray  # (momentum, t)
    c3pt: np.ndarray  # (measurement, mu, projector, z, tau)
    sources: int = 0  # how many source positions were averaged; 0 if the files do not say
    notes: list[str] = field(default_factory=list)
    fingerprints: dict[str, str] = field(default_factory=dict)  # of each file's numbers, and the file


def fingerprint(*arrays: np.ndarray) -> str:
    """Recognizes the same numbers in another file, however they were saved. A spread of values is enough for that."""
    values = np.concatenate([array.ravel()[:: array.size // 512 * 2 + 1] for array in arrays]).astype(complex)
    values = values[np.isfinite(values) & (values != 0)]
    return hashlib.sha256(np.sort(values).tobytes()).hexdigest()[:16] if values.size else ""


def check_finite(values: np.ndarray, what: str) -> None:
    """netCDF's fill value, 1e37, marks a part that was never written."""
    parts = (
        (values.real, values.imag)
        if np.iscomplexobj(values) and not values.flags.c_contiguous
        else (values.view(values.real.dtype),)
    )
    if values.size and not all(part.min() > -9.9e36 and part.max() < 9.9e36 for part in parts):
        raise InputError(f"{what} holds NaN, infinity or a fill value")
