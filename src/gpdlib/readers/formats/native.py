"""gpdlib's own correlator files: one netCDF-4 file for each configuration. See docs/files.md.

h5py opens them several times faster than netCDF4 does.
"""

from functools import lru_cache
from typing import get_args

import h5py
import numpy as np

from gpdlib.config.inputs import Flavor
from gpdlib.errors import InputError, check_size
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly.correlators import Correlators, Header, fingerprint, not_finite
from gpdlib.readers.formats import hdf5_access
from gpdlib.storage.files import check_format

_DIMENSIONS = {
    "c2pt": ("momentum", "t"),
    "c3pt": ("setup", "mu", "projector", "z", "tau"),
    "p": ("momentum", "axis"),
    "p_f": ("setup", "axis"),
    "p_i": ("setup", "axis"),
}
_LABELS = ("p", "p_f", "p_i", "t_sink", "t", "mu", "projector", "z", "tau", "axis")


def read(path: str, flavor: str = "u-d") -> Correlators:
    """`flavor` is for a file that states none."""
    with hdf5_access.loaded(path) as (file, digest):
        check_format(hdf5_access.attribute(file, "gpdlib_format"))
        own_flavor, hadron, simulated = (
            hdf5_access.attribute(file, name) for name in ("flavor", "hadron", "simulated")
        )
        data = _variables(file)
    flavor = str(own_flavor or flavor).strip().lower()
    if flavor not in get_args(Flavor):
        raise InputError(f"its flavor is {flavor}, not one of {', '.join(get_args(Flavor))}")
    axis = np.argsort(data["axis"])
    t_sink = np.broadcast_to(data["t_sink"], len(data["p_f"]))
    setups = np.column_stack([data["p_f"][:, axis], data["p_i"][:, axis], t_sink])
    c2pt, (momenta, t) = _sorted(data["c2pt"], momentum=data["p"][:, axis], t=data["t"])
    c3pt, labels = _sorted(data["c3pt"], setup=setups, **{name: data[name] for name in _DIMENSIONS["c3pt"][1:]})
    attrs = flavor, hadron and str(hadron).strip().lower(), simulated not in (None, 0, "0")
    header = _header(momenta, t, *labels, *attrs)

    if (bad := not_finite(c2pt)) is not None:
        raise InputError(f"c2pt holds NaN, infinity or a fill value at momentum {momenta[bad // len(t)]}")
    full = len(set(header.tau)) == 1 and len(header.tau[0]) == c3pt.shape[-1]
    if not full or not_finite(c3pt) is not None:
        for i, taus in enumerate(header.tau):
            if (bad := not_finite(c3pt[i, ..., : len(taus)])) is not None:
                index = np.unravel_index(bad // len(taus), c3pt.shape[1:4])
                raise InputError(f"c3pt holds NaN, infinity or a fill value at {header.series((i, *map(int, index)))}")
            c3pt[i, ..., len(taus) :] = np.nan
    prints = {fingerprint(c2pt): path, fingerprint(c3pt): path}
    return Correlators(
        header, _from_zero(c2pt, t), _from_zero(c3pt, labels[-1]), fingerprints=prints, digests={path: digest}
    )


def _variables(file: h5py.File) -> dict[str, np.ndarray]:
    """Each with its dimensions in the order of _DIMENSIONS."""
    stored = {name: _stored(file, name) for name in (*_LABELS, "c2pt", "c3pt")}
    data = {name: _integers(stored[name], name) for name in _LABELS}
    for name in ("c2pt", "c3pt"):
        data[name] = hdf5_access.numbers(stored[name])
        if data[name].ndim == len(_DIMENSIONS[name]) + 1:
            data[name] = hdf5_access.as_complex(data[name])
        if data[name].dtype.kind not in ("fc" if name == "c2pt" else "c"):
            raise InputError(f"{name} should be complex, not {data[name].dtype}")
    sizes = {name: data[name].size for name in _LABELS[4:]}
    sizes |= {"momentum": data["p"].size // 3, "setup": data["p_f"].size // 3}
    if sizes["axis"] != 3 or data["t_sink"].shape not in ((), (sizes["setup"],)):
        raise InputError("momenta need three components, and t_sink one value for each setup")
    for name, dims in _DIMENSIONS.items():
        # A length usually tells which dimension an axis is. Asking the file is slower.
        own = []
        for i, length in enumerate(data[name].shape):
            fitting = [dim for dim in dims if sizes[dim] == length]
            if len(fitting) > 1:
                fitting = [dim for dim in fitting if h5py.h5ds.is_attached(stored[name], _stored(file, dim), i)]
            own += fitting
        if sorted(own) != sorted(dims) or data[name].ndim != len(dims):
            raise InputError(f"{name} does not have the dimensions {', '.join(dims)}")
        data[name] = data[name].transpose([own.index(dim) for dim in dims])
    return data


def _stored(file: h5py.File, name: str) -> h5py.h5d.DatasetID:
    try:
        return h5py.h5d.open(file.id, name.encode())
    except KeyError:
        raise InputError(f"it has no variable or dimension {name}") from None


def _integers(dataset: h5py.h5d.DatasetID, name: str) -> np.ndarray:
    # For a dimension without labels, netCDF keeps a placeholder that holds nothing.
    if not dataset.get_storage_size():
        if name == "axis":
            return np.arange((dataset.shape or (0,))[0])
        raise InputError(f"it has no values of {name}")
    try:
        values = hdf5_access.numbers(dataset, float)
    except (OSError, TypeError):
        raise InputError(f"{name} should hold integers") from None
    if not all(value.is_integer() and abs(value) < 1e6 for value in set(values.ravel().tolist())):
        raise InputError(f"{name} should hold integers")
    return values.astype(int)


def _sorted(values: np.ndarray, **labels: np.ndarray) -> tuple[np.ndarray, list[tuple]]:
    found = []
    for axis, (name, label) in enumerate(labels.items()):
        keys = list(map(tuple, label.tolist())) if label.ndim == 2 else label.tolist()
        if len(set(keys)) < len(keys):
            raise InputError(f"the {name} {next(key for key in keys if keys.count(key) > 1)} is there twice")
        order = sorted(range(len(keys)), key=keys.__getitem__)
        if order != list(range(len(keys))):
            values = values.take(order, axis)
        found.append(tuple(keys[i] for i in order))
    return values, found


@lru_cache(16)
def _header(
    momenta: tuple, t: tuple, rows: tuple, mu: tuple, projector: tuple, z: tuple, tau: tuple,
    flavor: str, hadron: str | None, simulated: bool,
) -> Header:  # fmt: skip
    if not {*mu, *projector} <= {0, 1, 2, 3} or min(t[0], tau[0]) < 0:
        raise InputError("mu and projector must lie in 0..3, and times count from 0")
    measurements = tuple((Setup(row[:3], row[3:6]), row[6]) for row in rows)
    taus = tuple(tuple(time for time in tau if time <= t_sink) for _, t_sink in measurements)
    if not all(taus):
        raise InputError("a setup has no tau before its t_sink")
    channels = (tuple((m, k) for m in mu for k in projector),) * len(rows)
    return Header(momenta, measurements, mu, projector, z, t, taus, channels, flavor, hadron, simulated)


def _from_zero(values: np.ndarray, times: tuple[int, ...]) -> np.ndarray:
    if times[-1] + 1 == len(times):
        return values
    shape = (*values.shape[:-1], times[-1] + 1)
    check_size(shape, "a correlator")
    padded = np.full(shape, np.nan, values.dtype)
    padded[..., list(times)] = values
    return padded
