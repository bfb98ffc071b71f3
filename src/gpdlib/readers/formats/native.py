"""gpdlib's own correlator files: one netCDF-4 file for each configuration. See docs/reference/layouts.md.

h5py opens them several times faster than netCDF4 does.
"""

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import get_args

import h5py
import numpy as np

from gpdlib.config.inputs import Flavor
from gpdlib.errors import InputError, check_size, some
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly.correlators import Correlators, Header, fingerprint, not_finite
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.layout import gammas
from gpdlib.readers.layout.fields import NAMES
from gpdlib.readers.layout.reading import PLAIN
from gpdlib.storage.files import check_format

_DIMENSIONS = {
    "c2pt": ("momentum", "t"),
    "c3pt": ("setup", "mu", "projector", "z", "tau"),
    "p": ("momentum", "axis"),
    "p_f": ("setup", "axis"),
    "p_i": ("setup", "axis"),
}
_LABELS = ("p", "p_f", "p_i", "t_sink", "t", "mu", "projector", "z", "tau", "axis")
VARIABLES = {"vector": "c3pt", "axial": "c3pt_axial", "tensor": "c3pt_tensor"}
_KNOWN = {
    *_LABELS,
    *VARIABLES.values(),
    "c2pt",
    "munu",
    "momentum",
    "setup",
    "complex",
    "provenance",
    "delta",
    "setup_P3",
}


def read(path: str, flavor: str = "u-d", operator: str = "vector", fields: Mapping[str, str] = {}) -> Correlators:
    """`flavor` is for a file that states none. `fields` are those of its path."""
    with hdf5_access.loaded(path) as (file, digest):
        check_format(hdf5_access.attribute(file, "gpdlib_format"))
        own_flavor, hadron, simulated = (
            hdf5_access.attribute(file, name) for name in ("flavor", "hadron", "simulated")
        )
        data, others = (
            _variables(file, operator),
            sorted(name for name in set(map(os.fsdecode, file.id)) - _KNOWN if name[0] != "_"),
        )
    in_path = NAMES["flavor"].get(fields.get("flavor", "").lower())
    flavor = str(own_flavor or in_path or flavor).strip().lower()
    if flavor not in get_args(Flavor):
        raise InputError(f"its flavor is {flavor}, not one of {', '.join(get_args(Flavor))}")
    if in_path not in (None, flavor):
        raise InputError(f"its flavor is {flavor}, unlike its name")
    notes = [f"{PLAIN}passed over, {len(others)} other variables in the files: {some(others)}"] * bool(others)
    if idle := sorted(fields.keys() - {"config", "stream", "flavor", "operator"}):
        notes.append(f"the field {some(idle)} in the path of native files has no effect: they hold their own labels")
    axis = np.argsort(data["axis"])
    t_sink = np.broadcast_to(data["t_sink"], len(data["p_f"]))
    setups = np.column_stack([data["p_f"][:, axis], data["p_i"][:, axis], t_sink])
    c2pt, (momenta, t) = _sorted(data["c2pt"], momentum=data["p"][:, axis], t=data["t"])
    c3pt, labels = _sorted(data["c3pt"], setup=setups, **{name: data[name] for name in _DIMENSIONS["c3pt"][1:]})
    attrs = flavor, hadron and str(hadron).strip().lower(), simulated not in (None, 0, "0"), operator
    header = _header(momenta, t, *labels, *attrs)

    if (bad := not_finite(c2pt)) is not None:
        raise InputError(f"c2pt holds NaN, infinity or a fill value at momentum {momenta[bad // len(t)]}")
    tau = labels[-1]
    if tau[0] and tau[-1] > t_sink.max() and not_finite(c3pt[..., -1]) is None and c3pt[..., -1].any():
        raise InputError(f"its tau runs over {tau[0]}..{tau[-1]}, but must count from the source, which is 0")
    full = len(set(header.tau)) == 1 and len(header.tau[0]) == c3pt.shape[-1]
    if not full or not_finite(c3pt) is not None:
        for i, taus in enumerate(header.tau):
            if (bad := not_finite(c3pt[i, ..., : len(taus)])) is not None:
                index = np.unravel_index(bad // len(taus), c3pt.shape[1:4])
                raise InputError(f"c3pt holds NaN, infinity or a fill value at {header.series((i, *map(int, index)))}")
            c3pt[i, ..., len(taus) :] = np.nan
    prints = {fingerprint(c2pt): path, fingerprint(c3pt): path}
    return Correlators(header, _from_zero(c2pt, t), _from_zero(c3pt, labels[-1]), 0, notes, prints, {path: digest})


def _variables(file: h5py.File, operator: str) -> dict[str, np.ndarray]:
    """Each with its dimensions in the order of _DIMENSIONS, whatever the operator calls them."""
    called = {"c3pt": VARIABLES[operator], "mu": "munu" if operator == "tensor" else "mu"}
    stored = {name: _stored(file, called.get(name, name)) for name in ("c3pt", "c2pt", *_LABELS)}
    data = {name: _integers(stored[name], name) for name in _LABELS if called.get(name) != "munu"}
    signs = np.ones(1, int)
    if operator == "tensor":
        data["mu"], signs = _pairs(h5py.Dataset(stored["mu"]))
    for name in ("c2pt", "c3pt"):
        data[name] = hdf5_access.numbers(stored[name])
        _check_not_garbled(data[name], called.get(name, name))
        if data[name].ndim == len(_DIMENSIONS[name]) + 1:
            data[name] = hdf5_access.as_complex(data[name])
        if name == "c3pt" and data[name].dtype.kind == "f" and not data["z"].any():  # a local current
            data[name] = data[name] + 0j
        if data[name].dtype.kind not in ("fc" if name == "c2pt" else "c"):
            raise InputError(f"{called.get(name, name)} should be complex, not {data[name].dtype}")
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
                fitting = [dim for dim in fitting if _is_along(file, stored[name], called.get(dim, dim), i)]
            own += fitting
        if sorted(own) != sorted(dims) or data[name].ndim != len(dims):
            wanted = ", ".join(called.get(dim, dim) for dim in dims)
            raise InputError(f"{called.get(name, name)} does not have the dimensions {wanted}")
        data[name] = data[name].transpose([own.index(dim) for dim in dims])
    if signs.min() < 0:
        data["c3pt"][:, signs < 0] *= -1
    return data


def _is_along(file: h5py.File, variable: h5py.h5d.DatasetID, dim: str, axis: int) -> bool:
    if variable.fileno != file.id.fileno:  # behind a link, it has that file's dimensions
        file = h5py.File(h5py.h5i.get_file_id(variable))
    return h5py.h5ds.is_attached(variable, _stored(file, dim), axis)


def _pairs(munu: h5py.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The index of each pair among the tensor's insertions, and -1 for one such as 13 that is the other way round."""
    if not munu.id.get_storage_size():
        raise InputError("it has no values of munu")
    labels = hdf5_access.array(munu).astype(str)
    words = ["".join(row) for row in labels.reshape(len(labels), -1).tolist()]  # netCDF may hold single characters
    found = [gammas.insertion(word, "names", "tensor", pair=True) for word in words]
    if {one.operator for one in found} != {"tensor"}:
        raise InputError(f"munu should hold pairs of indices among {', '.join(gammas.INSERTIONS['tensor'])}")
    return np.array([one.mu for one in found]), np.array([one.sign for one in found])


def _check_not_garbled(values: np.ndarray, name: str) -> None:
    """netCDF4 stores the bytes of complex64 as complex128, if it wrote that first. Each double is then two singles."""
    if values.dtype != np.complex128:
        return
    halves = values.ravel()[: min(values.size // 2, 64)].view(np.uint32).reshape(-1, 2)
    exponents = (halves >> 23 & 0xFF).astype(int)
    usable = (exponents > 0).all(1) & (exponents < 255).all(1)
    alike = usable & (np.abs(exponents[:, 0] - exponents[:, 1]) < 12) & (halves[:, 0] << 9 > 0)
    if len(set(halves[alike, 0].tolist())) > 7 and alike.sum() > 0.8 * usable.sum():
        raise InputError(
            f"{name} is garbled: netCDF4 does that to a complex64 variable that it writes after a complex128 one. "
            "Write the file again, with one precision for all variables or with gpdlib.save"
        )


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
    flavor: str, hadron: str | None, simulated: bool, operator: str,
) -> Header:  # fmt: skip
    if (
        min(*mu, *projector) < 0
        or mu[-1] >= len(gammas.INSERTIONS[operator])
        or projector[-1] > 3
        or min(t[0], tau[0]) < 0
    ):
        raise InputError("mu and projector must lie in 0..3, and times count from 0")
    measurements = tuple((Setup(row[:3], row[3:6]), row[6]) for row in rows)
    taus = tuple(tuple(time for time in tau if time <= t_sink) for _, t_sink in measurements)
    if not all(taus):
        raise InputError("a setup has no tau before its t_sink")
    channels = (tuple((m, k) for m in mu for k in projector),) * len(rows)
    return Header(
        momenta, measurements, mu, projector, z, t, taus, channels, flavor, hadron, simulated, operator=operator
    )


def _from_zero(values: np.ndarray, times: tuple[int, ...]) -> np.ndarray:
    if times[-1] + 1 == len(times):
        return values
    shape = (*values.shape[:-1], times[-1] + 1)
    check_size(shape, "a correlator")
    padded = np.full(shape, np.nan, values.dtype)
    padded[..., list(times)] = values
    return padded
