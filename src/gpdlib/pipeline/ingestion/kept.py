"""The copies of each configuration in work/. Clusters purge raw files, and these are then the only ones.

Snakemake deletes a batch before it makes it again, so during a run each has a second name that no job touches.
"""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpdlib.errors import InputError
from gpdlib.statistics.configurations import position
from gpdlib.storage.files import atomically
from gpdlib.storage.provenance import History

KEPT = ".kept.nc"
Position = tuple[str, int]


@dataclass(frozen=True, eq=False)
class Stored:
    """One batch as it lies in work/."""

    path: Path
    digest: str
    batch: str
    settings: dict[str, Any]
    stamps: dict[str, str]  # of each configuration's raw files
    raw: dict[str, str]  # the sha256 of each of those
    time_ns: int

    @property
    def kept(self) -> Path:
        return self.path.with_name(self.digest + KEPT)

    @property
    def readable(self) -> Path:
        return self.kept if self.kept.exists() else self.path


def stored_in(folder: str | Path) -> Iterator[Stored]:
    """The oldest first. A damaged batch holds nothing."""
    for path in sorted(Path(folder).glob("[!.]*.nc"), key=lambda path: (path.stat().st_mtime_ns, path.name)):
        try:
            history = History.of(path)
        except InputError:
            continue
        record = history.records[history.digest]
        raw = {name: own for name, own in record["raw"].items() if name not in record["settings"].get("tables", {})}
        batch, time_ns = record["wildcards"]["batch"], path.stat().st_mtime_ns
        yield Stored(path, history.digest, batch, record["settings"], record["stamps"], raw, time_ns)


def latest_copies(folder: str | Path, with_kept: bool = True) -> dict[Position, tuple[str, Stored]]:
    """Each configuration with its label, in the batch that was made last."""
    found = [stored for stored in stored_in(folder) if with_kept or stored.path != stored.kept]
    return {position(label): (label, stored) for stored in found for label in stored.stamps}


def protect(folder: str | Path, may_copy: bool) -> None:
    for stored in list(stored_in(folder)):
        if not stored.kept.exists():
            try:
                os.link(stored.path, stored.kept)
            except OSError:  # a file system without hard links
                if may_copy:
                    with atomically(stored.kept) as partial:
                        shutil.copy2(stored.path, partial)


def release(folder: str | Path, batches: list[str], labels: list[str], forget: bool) -> None:
    """Remove the files that are none of these batches, unless a configuration would lose a copy that it needs.

    One that is not among these labels needs none while it has its raw files, or if the user lets it go.
    """
    found = list(stored_in(folder))
    current = [stored for stored in found if str(stored.path) in batches]
    safe = {position(label) for stored in current for label in stored.stamps}
    for stored in reversed(found):
        own = set(map(position, stored.stamps)) - safe
        is_spare = own.isdisjoint(map(position, labels)) and (forget or all(map(os.path.exists, stored.raw)))
        if stored not in current and (not own or is_spare):
            stored.path.unlink()
        else:
            safe |= own
