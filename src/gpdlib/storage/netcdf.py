"""Every netCDF file that gpdlib writes, and the reading back of them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.storage.files import FORMAT, atomically, check_format

UNITS = {
    **dict.fromkeys(["z", "z_max", "z_fit", "t", "tau", "t_sink"], "a"),
    **dict.fromkeys(["p", "p_f", "p_i", "delta", "P3", "setup_P3", "delta3"], "2 pi/L"),
    **dict.fromkeys(["delta_perp2", "pf_perp2", "pi_perp2"], "(2 pi/L)^2"),
    **dict.fromkeys(["am", "energy", "effective_energy", "gap"], "1/a"),
    **dict.fromkeys(["A", "A_scaled", "A_odd"], "lattice units"),
    **dict.fromkeys(["x", "x_prime", "xi", "Pi", "H", "E"], "1"),
    "P3_gev": "GeV",
    "t_gev2": "GeV^2",
    "b_fm": "fm",
}


def save(data: xr.Dataset, path: str | Path) -> None:
    """Write a dataset as netCDF-4, with units and the format version."""
    save_parts([data], path)


def save_parts(
    parts: Iterable[xr.Dataset],
    path: str | Path,
    along: str | None = None,
    attrs: Mapping[str, Any] | None = None,
    history: bytes = b"",
) -> None:
    """Write datasets one after another along a dimension, holding only one in memory."""
    with atomically(path) as partial:
        parts = iter(parts)
        _create(next(parts).assign_attrs(attrs or {}), partial, along)
        for part in parts:
            _append(part, partial, str(along))
            del part  # or it would stay while the next is made
        if history:
            packed = np.frombuffer(history, np.uint8)
            with netCDF4.Dataset(partial, "a") as file:
                group = file.createGroup("provenance")
                group.encoding = "zlib-compressed JSON; `gpdlib provenance FILE` prints it"
                group.createDimension("byte", packed.size)
                group.createVariable("steps", "u1", ("byte",), fill_value=False)[:] = packed


def _create(data: xr.Dataset, path: Path, along: str | None) -> None:
    data = _single_precision_first(data.drop_encoding().assign_attrs(gpdlib_format=FORMAT))
    for name, variable in data.variables.items():
        unit = UNITS.get(str(name).split("_err")[0].removesuffix("_samples").removesuffix("_shifts"))
        variable.attrs = ({"units": unit} if unit else {}) | variable.attrs
        if along in variable.dims and variable.dtype.kind in "fc":
            variable.encoding["chunksizes"] = variable.shape
        if str(name).endswith("_shifts") and variable.dtype.kind == "f" and variable.size:
            variable.encoding |= {"zlib": True, "complevel": 1}  # most sources shift only a few classes
    data.to_netcdf(path, engine="netcdf4", auto_complex=True, unlimited_dims=[along] if along else None)


def _single_precision_first(data: xr.Dataset) -> xr.Dataset:
    """netCDF4 garbles a complex64 variable that is made after a complex128 one."""
    if not any(variable.dtype == np.complex64 for variable in data.variables.values()):
        return data
    ordered = sorted(data.variables.items(), key=lambda item: item[1].dtype != np.complex64)
    return xr.Dataset(dict(ordered), attrs=data.attrs).set_coords(list(data.coords))


def _append(data: xr.Dataset, path: Path, along: str) -> None:
    with netCDF4.Dataset(path, "a", auto_complex=True) as file:
        end = len(file.dimensions[along])
        for name, stored in file.variables.items():
            if along in stored.dimensions:
                values = data[name].variable.transpose(*stored.dimensions).values
                stored[end : end + 1] = values.astype(object) if values.dtype.kind == "U" else values


def open_result(path: str | Path) -> xr.Dataset:
    """Open a file that gpdlib wrote. Arrays are read when they are used."""
    try:
        data = xr.open_dataset(path, engine="netcdf4", auto_complex=True, decode_timedelta=False, cache=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be read as netCDF: {error.strerror or error}") from error
    try:
        check_format(data.attrs.get("gpdlib_format"))
    except InputError as error:
        data.close()
        raise InputError(f"{path}: {error}") from None
    return data
