"""A result as tidy CSV with its covariance, and as a HEPData submission."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gpdlib import __version__
from gpdlib.datasets.notes import notes_in
from gpdlib.errors import InputError, naming, some
from gpdlib.export.csv_files import write_csv_files
from gpdlib.export.hepdata import too_large, write_submission
from gpdlib.export.selection import select
from gpdlib.export.tidy import tidy
from gpdlib.storage.files import FORMAT, atomically
from gpdlib.storage.netcdf import open_result

ABOUT = "about.json"


def export(
    result: str | Path, folder: str | Path, selection: Sequence[str] = (), hepdata: bool = True, force: bool = False
) -> dict[str, Any]:
    """Write one folder, whole or not at all. Returns what its about.json says."""
    _check_free(Path(folder), force)
    with open_result(result) as data, naming(result):
        chosen, names, remarks = select(data, selection)
        table, attributes, notes = tidy(chosen, names), _attributes(data), notes_in(chosen)
    with atomically(Path(folder).resolve()) as partial:
        partial.mkdir()
        files, about_covariance = write_csv_files(table, partial)
        about: dict[str, Any] = {
            "gpdlib_format": FORMAT,
            "gpdlib_version": __version__,
            "result": Path(result).name,
            "simulated": table.simulated,
            "selection": shlex.join(selection),
            "remarks": [*remarks, *about_covariance],
            "notes": notes,
            "files": files,
            "quantities": table.about,
            "units": table.units,
            "attributes": attributes,
        }
        if hepdata:
            about["hepdata"] = write_submission(table, about, partial, partial / "hepdata")
            about["remarks"] += too_large(partial / "hepdata")
        (partial / ABOUT).write_text(json.dumps(about, indent=2, ensure_ascii=False) + "\n", "utf-8")
    return about


def _attributes(data: xr.Dataset) -> dict[str, Any]:
    plain = {name: np.asarray(value).tolist() for name, value in data.attrs.items()}
    # JSON has no NaN.
    return {name: None if isinstance(value, float) and np.isnan(value) else value for name, value in plain.items()}


def _check_free(folder: Path, force: bool) -> None:
    """Only an earlier export is ever replaced, and only on request."""
    if not folder.exists():
        return
    if not folder.is_dir() or Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(f"{folder}: an export needs a folder of its own; name a new one with --output")
    found = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()}
    if foreign := sorted(found - _written(folder)):
        raise InputError(f"{folder}: it holds {some(foreign, 3)}, which no export wrote; name a new one with --output")
    if found and not force:
        raise InputError(f"{folder}: it holds an earlier export. Replace it with --force, or choose another --output")


def _written(folder: Path) -> set[str]:
    try:
        about = json.loads((folder / ABOUT).read_bytes())
        return {ABOUT, *about["files"], *(f"hepdata/{name}" for name in about.get("hepdata", []))}
    except (OSError, ValueError, LookupError, TypeError):
        return set()
