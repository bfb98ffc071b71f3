"""Landau-gauge propagators and Green's functions: one netCDF file for each configuration."""

import numpy as np
import xarray as xr

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError, check_size, naming, some
from gpdlib.readers.layout.templates import FIELD, matching_paths, no_match, passed_over
from gpdlib.statistics.configurations import identity, position

DIMENSIONS = {
    "S": ("row", "column"),
    "G": ("z", "insertion", "row", "column"),
    "p": ("mu",),
    "gamma": ("mu", "spin_row", "spin_column"),
}
_SIZES = {"row": 12, "column": 12, "mu": 4, "spin_row": 4, "spin_column": 4}


def vertex_files(pattern: str) -> dict[str, str]:
    """The path of each configuration."""
    if {name.lower() for name in FIELD.findall(pattern)} != {"config"}:
        raise InputError(f"{pattern}: the path of vertex functions needs the field {{config}}, and no other")
    layout, files = Layout(path=pattern), dict[object, tuple[str, str]]()
    for match in matching_paths("both", layout):
        label = match.fields["config"]
        with naming(match.path):
            if (other := files.setdefault(position(label), (label, match.path))[1]) != match.path:
                raise InputError(f"the configuration {label} is also in {other}")
    if not files:
        raise InputError(no_match(layout))
    return dict(sorted(files.values(), key=lambda file: identity(file[0])))


def read_vertices(pattern: str) -> xr.Dataset:
    """`S` and `G` along `config`, from the files that match a template such as `vertices/v_{config}.nc`."""
    files, parts, seen = vertex_files(pattern), list[xr.Dataset](), dict[bytes, str]()
    for path in files.values():
        with naming(path):
            parts.append(own := _read(path))
            check_size((len(files), *own["G"].shape), "G of all configurations")
            for name in ("z", "insertion", "p", "gamma"):
                ours, first = own[name].values, parts[0][name].values
                if not (np.allclose(ours, first, atol=1e-6) if name in DIMENSIONS else np.array_equal(ours, first)):
                    raise InputError(f"its {name} differs from that of {next(iter(files.values()))}")
            if (other := seen.setdefault(own["S"].values.tobytes(), path)) != path:
                raise InputError(f"it holds the same propagator as {other}")
    stacked = {name: (("config", *DIMENSIONS[name]), [part[name].values for part in parts]) for name in "SG"}
    near = passed_over([Layout(path=pattern)])
    note = f"warning: {pattern} passes over {some(near, 3)}" if near else ""
    return parts[0].assign(stacked | {"note": note}).assign_coords(config=list(files)).assign_attrs(file=pattern)


def _read(path: str) -> xr.Dataset:
    try:
        with xr.open_dataset(path, engine="netcdf4", auto_complex=True) as file:
            for name, dims in DIMENSIONS.items():
                if name not in file or set(file[name].dims) != set(dims):
                    raise InputError(f"it needs the variable {name} with the dimensions {', '.join(dims)}")
                check_size(file[name].shape, name)
            if wrong := [dim for dim, size in _SIZES.items() if file.sizes[dim] != size]:
                raise InputError(f"its dimension {wrong[0]} should have the length {_SIZES[wrong[0]]}")
            data = xr.Dataset({name: file[name].transpose(*dims) for name, dims in DIMENSIONS.items()}).load()
    except PermissionError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except (OSError, RuntimeError) as error:
        raise InputError(f"it is empty, truncated, damaged or not netCDF ({error})") from None
    for dim in ("z", "insertion"):
        if dim not in data.coords or len(set(data[dim].values.tolist())) < data.sizes[dim]:
            raise InputError(f"it needs a coordinate {dim}, with each label once")
    if data["z"].dtype.kind not in "iuf" or (data["z"] % 1).any():
        raise InputError("its z should be integers, in units of a")
    if sorted(data["mu"].values.tolist()) != [0, 1, 2, 3]:
        raise InputError("its mu should be 0 for time, and 1, 2, 3 for x, y, z")
    data = data.assign_coords(z=data["z"].astype(int), insertion=data["insertion"].astype(str))
    for name in DIMENSIONS:
        if data[name].dtype.kind not in "iufc" or not (abs(data[name]) < 1e30).all():
            raise InputError(f"its {name} holds NaN, infinity, a fill value or no numbers")
    for name in "SG":
        for part in (data[name].real, data[name].imag):
            if not part.any(["row", "column"]).all():
                raise InputError(f"a real or an imaginary part of its {name} is all zeros: was it ever written?")
    return data.sortby(["z", "insertion", "mu"])
