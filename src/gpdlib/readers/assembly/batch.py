"""Configurations of one set as one labelled dataset."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from gpdlib.physics.kinematics import setup_coordinates
from gpdlib.readers.assembly.correlators import Correlators


def as_dataset(configurations: Iterable[Correlators], labels: Sequence[str]) -> xr.Dataset:
    """`setup` is the slowest axis, so that a class reads only its own slice. Values keep the files' precision."""
    parts = list(configurations)
    header = parts[0].header
    c2pt, c3pt = np.stack([part.c2pt for part in parts]), np.stack([part.c3pt for part in parts], 1)
    prints = ["\n".join(f"{key} {path}" for key, path in part.fingerprints.items() if key) for part in parts]
    return xr.Dataset(
        {
            "c2pt": (("config", "momentum", "t"), c2pt),
            "c3pt": (("setup", "config", "mu", "projector", "z", "tau"), c3pt),
            "sources": ("config", [part.sources for part in parts]),
            "fingerprints": ("config", prints),
            "note": "\n".join(dict.fromkeys(note for part in parts for note in part.notes)),
        },
        {
            "config": list(labels),
            "p": (("momentum", "axis"), list(header.momenta)),
            "t": np.arange(c2pt.shape[-1]),
            **setup_coordinates([setup for setup, _ in header.measurements]),
            "t_sink": ("setup", [t_sink for _, t_sink in header.measurements]),
            "frame": ("setup", [setup.kinematics.frame for setup, _ in header.measurements]),
            "mu": list(header.mu),
            "projector": list(header.projector),
            "z": list(header.z),
            "tau": np.arange(c3pt.shape[-1]),
        },
        {"configurations": " ".join(labels)},
    )
