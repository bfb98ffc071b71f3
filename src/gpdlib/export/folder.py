"""An export is one folder, which is written whole or not at all."""

import json
import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gpdlib import __version__
from gpdlib.datasets.notes import notes_in
from gpdlib.errors import InputError, naming, some
from gpdlib.export.csv_files import write_csv_files
from gpdlib.export.gpd_database import write_entry
from gpdlib.export.hepdata import too_large, write_submission
from gpdlib.export.lhapdf import write_set
from gpdlib.export.selection import select
from gpdlib.export.tidy import tidy
from gpdlib.storage.files import FORMAT, atomically
from gpdlib.storage.netcdf import open_result

ABOUT = "about.json"


def export(
    result: str | Path, folder: str | Path, selection: Sequence[str] = (), hepdata: bool = True, force: bool = False
) -> dict[str, Any]:
    """Tidy CSV with its covariance, and a HEPData submission. Each export returns what its about.json says."""
    with _exporting([result], Path(folder), selection, force) as ((data,), partial, about):
        chosen, names, remarks = select(data, selection)
        table = tidy(chosen, names)
        files, about_covariance = write_csv_files(table, partial)
        about |= {"remarks": [*remarks, *about_covariance], "notes": notes_in(chosen), "files": files}
        about |= {"quantities": table.about, "units": table.units, "attributes": _attributes(data)}
        if hepdata:
            about["hepdata"] = write_submission(table, about, partial, partial / "hepdata")
            about["remarks"] += too_large(partial / "hepdata")
    return about


def export_lhapdf(
    results: Sequence[str | Path], folder: str | Path, selection: Sequence[str] = (), force: bool = False
) -> dict[str, Any]:
    """The forward limits of u and d. The folder is the set, and gives it its name."""
    with _exporting(results, Path(folder), selection, force) as (opened, partial, about):
        about |= write_set(opened, selection, partial, Path(folder).resolve().name)
    return about


def export_gpd_database(
    result: str | Path, folder: str | Path, selection: Sequence[str] = (), force: bool = False, **entry: Any
) -> dict[str, Any]:
    """Form factors or moments. `entry` is what no result knows: collaboration, pion_mass_gev and reference."""
    with _exporting([result], Path(folder), selection, force) as ((data,), partial, about):
        about |= write_entry(data, selection, partial, **entry)
    return about


@contextmanager
def _exporting(
    results: Sequence[str | Path], folder: Path, selection: Sequence[str], force: bool
) -> Iterator[tuple[list[xr.Dataset], Path, dict[str, Any]]]:
    """The open results, the folder to write to, and about.json to fill in."""
    _check_free(folder, force)
    with ExitStack() as stack:
        opened = [stack.enter_context(open_result(result)) for result in results]
        about = {
            "gpdlib_format": FORMAT,
            "gpdlib_version": __version__,
            "result": ", ".join(dict.fromkeys(Path(result).name for result in results)),
            "simulated": bool(int(opened[0].attrs.get("simulated", 0))),
            "selection": shlex.join(selection),
        }
        with atomically(folder.resolve()) as partial, naming(" and ".join(map(str, results))):
            partial.mkdir()
            yield opened, partial, about
            (partial / ABOUT).write_text(json.dumps(about, indent=2, ensure_ascii=False) + "\n", "utf-8")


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
