"""gpdlib's own correlator files: one netCDF-4 file for each configuration. See docs/files.md."""

from functools import cache

import h5py
import numpy as np

from gpdlib.core.errors import InputError, check_size
from gpdlib.core.files import check_format
from gpdlib.core.kinematics import Setup
from gpdlib.readers import h5
from gpdlib.readers.correlators import Correlators, Header, check_finite, fingerprint

_DIMENSIONS = {
    "c2pt": ("momentum", "t"),
    "c3pt": ("setup", "mu", "projector", "z", "tau"),
    "p": ("momentum", "axis"),
    "p_f": ("setup", "axis"),
    "p_i": ("setup", "axis"),
}


def read(path: str) -> Correlators:
    # h5py opens a netCDF-4 file several times faster than netCDF4 does.
    with h5.opened(path) as file:
        check_format(h5.attribute(file, "gpdlib_format"))
        attrs = [h5.attribute(file, name) for name in ("flavor", "hadron", "simulated")]
        names = [*_DIMENSIONS, "t_sink", "t", "mu", "projector", "z", "tau", "axis"]
        data = {name: _variable(file, name) for name in names}
    flavor, hadron = str(attrs[0] or "u-d").lower(), attrs[1] and str(attrs[1]).lower()
    axis = np.argsort(data["axis"])
    setups = np.column_stack(
        [data["p_f"][:, axis], data["p_i"][:, axis], np.broadcast_to(data["t_sink"], len(data["p_f"]))]
    )
    c2pt, (momenta, t) = _sorted(data["c2pt"], momentum=data["p"][:, axis], t=data["t"])
    c3pt, (rows, mu, projector, z, tau) = _sorted(
        data["c3pt"], setup=setups, **{n: data[n] for n in _DIMENSIONS["c3pt"][1:]}
    )
    header = _header(momenta, rows, mu, projector, z, t, tau, flavor, hadron, attrs[2] not in (None, 0, "0"))
    check_finite(c2pt, "c2pt")
    for i, ((setup, t_sink), taus) in enumerate(zip(header.measurements, header.tau, strict=True)):
        check_finite(c3pt[i, ..., : len(taus)], f"c3pt of {setup} t_sink={t_sink}")
        if not (c3pt[i, 0, 0, :, : len(taus)].any() or c3pt[i, ..., : len(taus)].any()):
            raise InputError(f"c3pt of {setup} t_sink={t_sink} is zero throughout, as in a file that was not finished")
        c3pt[i, ..., len(taus) :] = np.nan
    return Correlators(header, _from_zero(c2pt, t), _from_zero(c3pt, tau), fingerprints={fingerprint(c2pt, c3pt): path})


def _variable(file: h5py.File, name: str) -> np.ndarray:
    dataset = file.get(name)
    # netCDF keeps a dimension without labels as a placeholder of big-endian floats.
    if not isinstance(dataset, h5py.Dataset) or (dataset.dtype == ">f4" and name not in _DIMENSIONS):
        if name == "axis":
            return np.arange(3)
        raise InputError(f"it has no variable {name}")
    values = h5.array(dataset)
    if name in _DIMENSIONS:
        own = [dim[0].name.lstrip("/") if len(dim) else "?" for dim in dataset.dims]
        if own[-1:] in (["complex"], ["ri"], ["_pfnc_complex"]):
            values, own = h5.as_complex(values), own[:-1]
        if sorted(own) != sorted(_DIMENSIONS[name]):
            raise InputError(f"{name} has the dimensions {', '.join(own)}, not {', '.join(_DIMENSIONS[name])}")
        values = values.transpose([own.index(dim) for dim in _DIMENSIONS[name]])
    if not values.size:
        raise InputError(f"{name} is empty")
    if name in ("c2pt", "c3pt"):
        if values.dtype.kind not in ("fc" if name == "c2pt" else "c"):
            raise InputError(f"{name} should be complex, not {values.dtype}")
        return values
    if values.dtype.kind not in "iuf" or (values.dtype.kind == "f" and not (values == np.round(values)).all()):
        raise InputError(f"{name} should hold integers")
    if name in ("p", "p_f", "p_i") and values.shape[1] != 3:
        raise InputError(f"{name} has {values.shape[1]} components, not 3")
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


@cache
def _header(
    momenta: tuple, rows: tuple, mu: tuple, projector: tuple, z: tuple, t: tuple, tau: tuple,
    flavor: str, hadron: str | None, simulated: bool,
) -> Header:  # fmt: skip
    if not {*mu, *projector} <= {0, 1, 2, 3} or min(t[0], tau[0]) < 0:
        raise InputError("mu and projector must lie in 0..3, and times count from 0")
    measurements = tuple((Setup(row[:3], row[3:6]), row[6]) for row in rows)
    taus = tuple(tuple(time for time in tau if time <= t_sink) for _, t_sink in measurements)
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
