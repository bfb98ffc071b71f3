"""What every step does around its one library call: settings, the log, provenance, and saving."""

import json
import logging
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib.metadata import version
from itertools import chain
from typing import Any

import xarray as xr

from gpdlib import __version__
from gpdlib.datasets.classes import Axes, common_axes, padded, split
from gpdlib.errors import InputError
from gpdlib.pipeline.digests import digest, file_digest
from gpdlib.pipeline.engine.state import frozen_place, refuse
from gpdlib.statistics.configurations import position
from gpdlib.storage import netcdf
from gpdlib.storage.provenance import LAST_STEP, History

LIBRARIES = ("numpy", "scipy", "xarray", "netCDF4", "h5py", "pydantic", "matplotlib", "snakemake")
log = logging.getLogger("gpdlib")


@cache
def versions() -> dict[str, str]:
    return {"gpdlib": __version__, "python": sys.version.split()[0]} | {name: version(name) for name in LIBRARIES}


class Job:
    def __init__(self, order: Mapping[str, Any]) -> None:
        """`order` is what the rule hands over. Its paths count from the analysis folder."""
        self.step, self.code, self.settings = order["step"], order["code"], order["settings"]
        self.input: dict[str, list[str]] = order["input"]
        self.output: list[str] = order["output"]
        self.wildcards: dict[str, str] = order["wildcards"]
        self.threads: int = order["threads"]
        self.place: str = order["place"]
        self.raw: dict[str, str] = {}  # the sha256 of each of the user's files that it read
        self.stamps: dict[str, str] = {}  # of the configurations that it read from raw files

    @property
    def plan(self) -> Any:
        return frozen_place(self.place)

    def open(self, name: str) -> Any:
        """One input, or None if this run has no such input."""
        found = self.open_all(name)
        return found[0] if found else None

    def open_all(self, name: str) -> list[xr.Dataset]:
        return [netcdf.open_result(path) for path in self.input.get(name, [])]

    def results(self) -> dict[str, xr.Dataset]:
        """Every named input that is one netCDF file."""
        return {
            name: self.open(name) for name, paths in self.input.items() if len(paths) == 1 and paths[0][-3:] == ".nc"
        }

    def bins(self) -> dict[str, str] | None:
        return self.plan.bins if self.settings["statistics"]["bin_size"] > 1 else None

    def mass(self) -> xr.Dataset | float:
        return self.settings["am"] or self.open("mass")

    def use_tables(self) -> None:
        """Record the user's tables, which must still be the ones that were checked when the run began."""
        for path, planned in self.settings["tables"].items():
            self.raw[path] = file_digest(path)
            if self.raw[path] != planned:
                raise InputError(f"{path}: it changed after the run began. Run again")

    def history(self, output: str) -> History:
        inputs = {path: History.of(path) for paths in self.input.values() for path in paths}
        record = {
            "step": self.step,
            "output": str(output),
            "wildcards": self.wildcards,
            "settings": self.settings,
            "code": self.code,
            "versions": versions(),
            "inputs": {path: history.digest for path, history in inputs.items()},
            "raw": self.raw,
            "stamps": self.stamps,
        }
        records = {key: one for history in inputs.values() for key, one in history.records.items()}
        configurations = set(self.stamps) or {label for history in inputs.values() for label in history.configurations}
        return History(digest(record), sorted(configurations, key=position), records | {digest(record): record})

    def save(self, data: xr.Dataset, output: int = 0) -> None:
        self._write([data], output, None)

    def save_classes(self, parts: Iterable[xr.Dataset], axes: Axes, shared: Mapping[str, Any] | None = None) -> None:
        """Write classes as they come, so that only one is in memory. `shared` variables belong to no class."""
        parts = iter(parts)
        first = next(parts)
        # A stage adds the same sources to every class.
        axes = common_axes(
            [xr.Dataset(coords={dim: labels for dim, labels in axes.items() if dim in first.dims}), first]
        )
        parts = chain(iter([first]), parts)  # a list's iterator lets go of it at its end
        del first

        def whole(part: xr.Dataset) -> xr.Dataset:
            return padded(part, axes).assign(shared)

        self._write(map(whole, parts), 0, "kinematics")

    def map_classes(self, stage: Callable[[xr.Dataset], xr.Dataset], data: xr.Dataset) -> None:
        self.save_classes((stage(part.load()) for part in split(data)), common_axes([data]))

    def _write(self, parts: Iterable[xr.Dataset], output: int, along: str | None) -> None:
        history = self.history(self.output[output])
        record = history.records[history.digest]
        attrs = {"configurations": " ".join(history.configurations), "digest": history.digest}
        attrs |= {name: json.dumps(record[name]) for name in ("versions", *LAST_STEP)}
        netcdf.save_parts(map(_logged, parts), self.output[output], along, attrs, history.pack())


def _logged(data: xr.Dataset) -> xr.Dataset:
    for note in filter(None, data["note"].values.ravel().tolist() if "note" in data else []):
        log.info("%s: %s", data.coords["kinematics"].values if "kinematics" in data.coords else "note", note)
    return data


def execute(order: Mapping[str, Any], run: Callable[[Job], None]) -> int:
    """The exit status. Bad input ends the job without a traceback, and leaves word for the main process to print."""
    os.chdir(order["home"] or ".")
    log.addHandler(logging.FileHandler(order["log"], "w", "utf-8"))
    log.setLevel(logging.INFO)
    job, start = Job(order), time.monotonic()
    log.info("%s %s with %d thread(s)\nsettings: %s", job.step, job.wildcards, job.threads, job.settings)
    try:
        run(job)
    except MemoryError:
        log.exception("the job ran out of memory; on a cluster, a retry asks for twice as much")
        raise
    except InputError as error:
        log.error("error: %s", error)
        refuse(f"{order['where']}{error}")
        return 1
    except Exception:
        log.exception("this is a fault in gpdlib or in the machine, not in the input")
        raise
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    log.info("done in %.1f s, with %.0f MB at most", time.monotonic() - start, megabytes)
    return 0
