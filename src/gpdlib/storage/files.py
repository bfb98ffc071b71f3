"""The format version, and writing so that a file is either whole or absent."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpdlib.errors import InputError

FORMAT = 1
PARTIAL = ".*.partial"  # what a killed job may leave beside its output


@contextmanager
def atomically(path: str | Path) -> Iterator[Path]:
    """A hidden path to write a file or a folder to. It gets its real name only once it is whole."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(PARTIAL.replace("*", f"{path.name}.{os.getpid()}"))
    try:
        yield partial
        if partial.is_dir() and path.is_dir():
            shutil.rmtree(path)
        partial.replace(path)
    finally:
        remove(partial)


def remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def check_format(version: Any) -> None:
    if version is None:
        raise InputError("it has no attribute gpdlib_format, so it is not a gpdlib file")
    if str(version) not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(f"it has format version {version}, and this gpdlib reads version {FORMAT}: upgrade gpdlib")
