"""Made-up forward correlators in small home-made files, and the batch that gpdlib makes of them."""

import h5py
import numpy as np
import pytest

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError
from gpdlib.readers.assembly.batch import as_dataset
from gpdlib.readers.assembly.listing import list_set
from gpdlib.readers.assembly.set_reader import SetReader
from gpdlib.readers.formats.registry import configurations_in
from gpdlib.readers.layout.templates import RawFile, matching_paths

L, T, T_SINK, ENERGY = 16, 24, 6, 0.9
CONFIGS, Z = (10, 20, 30), range(-2, 3)
TWO = {"p": [0, 0, 2]}
THREE = {"p_f": [0, 0, 2], "delta": [0, 0, 0], "t_sink": T_SINK, "projector": 0, "mu": 0}


def two_point(*seed):
    """It falls from the source, and a heavier state runs backwards."""
    t = np.arange(T)
    shape = np.exp(-ENERGY * t) - np.exp(-2 * ENERGY * (T - t)) / 2
    return shape * (1 + 0.01 * np.random.default_rng(seed).normal(size=T))


def three_point(*seed, z=Z):
    """(z, tau)"""
    z, noise = np.array(z)[:, None], np.random.default_rng(seed).normal(size=(len(z), T_SINK + 1, 2)) @ [1, 1j]
    return np.exp(-T_SINK * ENERGY - 0.3 * np.abs(z) - 0.2j * z) * (1 + 0.01 * noise)


def write(path, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)


def write_all(z=Z, **others):
    """In the working folder. `others` make further datasets, or c2 and c3, from a configuration's number."""
    for n in CONFIGS:
        write(f"{n}.h5", **{"c2": two_point(n), "c3": three_point(n, z=z)} | {k: make(n) for k, make in others.items()})


def entry(two=None, three=None, labels=None, **keys):
    """For the files of `write_all`. A key or a label that is None is removed."""
    layouts = {
        "two_point": {"path": "{config}.h5", "dataset": "c2", "axes": ["t"], "labels": TWO} | (two or {}),
        "three_point": {"path": "{config}.h5", "dataset": "c3", "axes": ["z", "tau"]} | (three or {}),
    }
    own = THREE | {"z": list(Z)} | (labels or {})
    layouts["three_point"]["labels"] = {name: value for name, value in own.items() if value is not None}
    return {"format": "hdf5", **layouts, **keys}


def reader_of(given, operator="vector", L=L):
    spec = CorrelatorSet.parse(given)
    files = [RawFile.at(*match) for kind, layout in spec.layouts for match in matching_paths(kind, layout, operator)]
    listing = list_set(spec, files, (), (), lambda file: configurations_in(spec, file, operator))
    return SetReader(spec, L, T, "nucleon", -1, operator), listing


def batch(given, operator="vector", L=L):
    reader, listing = reader_of(given, operator, L)
    return as_dataset(reader.read(listing, list(listing.own)), list(listing.own))


def refusal(given, operator="vector"):
    with pytest.raises(InputError) as caught:
        batch(given, operator)
    return str(caught.value)


def warnings(data):
    return "\n".join(line for line in data.note.item().splitlines() if not line.startswith("note: "))


def assert_right(data, three=three_point, two=two_point, rtol=1e-12):
    assert data.sizes["config"] == len(CONFIGS)
    np.testing.assert_allclose(data.c3pt[0, :, 0, 0], [three(n) for n in CONFIGS], rtol=rtol)
    np.testing.assert_allclose(data.c2pt[:, 0], [two(n)[: data.sizes["t"]] for n in CONFIGS], rtol=rtol)
