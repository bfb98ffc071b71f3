"""Configurations of one set as one labelled dataset."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from gpdlib.physics.kinematics import setup_coordinates
from gpdlib.readers.assembly.correlators import Correlators, Header
from gpdlib.readers.assembly.periodic import z_doubts
from gpdlib.readers.assembly.times import time_doubts

MAX_ALIKE = 3  # notes that differ only in their numbers
_WRAPPED = (
    "the two-point function changes its sign where it crosses the time boundary. Check conventions.antiperiodic_sign: "
    "it is `missing` if the files lack that sign, and else `applied`"
)


def as_dataset(configurations: Iterable[Correlators], labels: Sequence[str]) -> xr.Dataset:
    """`setup` is the slowest axis, so that a class reads only its own slice. Values keep the files' precision.

    Given an iterator, it holds one configuration beside the batch.
    """
    two_point, sources, prints, notes, flips = [], [], [], dict[str, None](), 0
    for i, (part, _) in enumerate(zip(configurations, labels, strict=True)):
        if not i:
            header, c3pt = part.header, np.empty((len(part.c3pt), len(labels), *part.c3pt.shape[1:]), part.c3pt.dtype)
        c3pt = c3pt.astype(np.result_type(c3pt, part.c3pt), copy=False)
        c3pt[:, i] = part.c3pt
        two_point.append(part.c2pt)
        sources.append(part.sources)
        prints.append("\n".join(f"{key} {path}" for key, path in part.fingerprints.items() if key))
        notes |= dict.fromkeys(part.notes)
        flips += part.boundary_flips
    c2pt = np.stack(two_point)
    doubts = [*time_doubts(c2pt), *z_doubts(header, c3pt[0]), *_unchanging(header, c3pt), *[_WRAPPED] * (flips > 0)]
    return xr.Dataset(
        {
            "c2pt": (("config", "momentum", "t"), c2pt),
            "c3pt": (("setup", "config", "mu", "projector", "z", "tau"), c3pt),
            "sources": ("config", sources),
            "fingerprints": ("config", prints),
            "note": "\n".join([*_few_alike(notes), *doubts]),
        },
        {
            "config": list(labels),
            "p": (("momentum", "axis"), list(header.momenta)),
            "t": np.arange(c2pt.shape[-1]),
            **setup_coordinates([setup for setup, _ in header.measurements]),
            "t_sink": ("setup", [t_sink for _, t_sink in header.measurements]),
            "frame": ("setup", [setup.kinematics_in(1).frame for setup, _ in header.measurements]),
            "mu": list(header.mu),
            "projector": list(header.projector),
            "z": list(header.z),
            "tau": np.arange(c3pt.shape[-1]),
        },
        {"configurations": " ".join(labels)},
    )


def _few_alike(notes: Iterable[str]) -> list[str]:
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(re.sub(r"-?\d+", "", note), []).append(note)
    for own in alike.values():
        if len(own) > MAX_ALIKE:
            own[MAX_ALIKE - 1 :] = [f"{own[MAX_ALIKE - 1]}; likewise in {len(own) - MAX_ALIKE} more cases"]
    return [note for own in alike.values() for note in own]


def _unchanging(header: Header, c3pt: np.ndarray) -> list[str]:
    """A series that is the same on every configuration was not measured on them."""
    if header.simulated or c3pt.shape[1] < 2:
        return []
    for i, taus in enumerate(header.tau):
        values = c3pt[i, ..., taus[len(taus) // 2]]
        if (same := np.argwhere((values == values[0]).all(0) & (values[0] != 0))).size:
            where = header.series((i, *same[0].tolist()))
            return [f"the three-point function is the same on all configurations at {where}, and is used as it is"]
    return []
