"""The reader and the conventions of each format, a user's own included."""

import os
import runpy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import cache
from traceback import extract_tb
from typing import Any

from gpdlib.config.inputs import Conventions, CorrelatorSet
from gpdlib.errors import InputError, naming
from gpdlib.progress import progress
from gpdlib.readers.formats import plegma, pyquda, templated_hdf5, templated_text
from gpdlib.readers.layout.blocks import KEYS, Block, Piece, pieces
from gpdlib.readers.layout.templates import RawFile

_BUILT_IN = {"plegma": plegma, "pyquda": pyquda, "hdf5": templated_hdf5, "text": templated_text}


def _definitions(spec: CorrelatorSet) -> Mapping[str, Any]:
    if spec.format in _BUILT_IN:
        return vars(_BUILT_IN[spec.format])
    if not os.path.isfile(spec.format):
        raise InputError(f"there is no reader {spec.format}; paths are relative to {os.getcwd()}")
    with _users_code(spec.format):
        definitions = _run(os.path.abspath(spec.format), os.stat(spec.format).st_mtime_ns)
    if "read" not in definitions:
        raise InputError(f"the reader {spec.format} defines no function read(file)")
    return definitions


@contextmanager
def _users_code(path: str) -> Iterator[None]:
    """A user's reader fails on a bad file in any way it likes. Say where, as for any other bad input."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        frames = [frame for frame in extract_tb(error.__traceback__) if frame.filename == os.path.abspath(path)]
        line = f" at its line {frames[-1].lineno}" if frames else ""
        raise InputError(f"the reader {path} failed{line}: {type(error).__name__}: {error}") from error


@cache
def _run(path: str, mtime_ns: int) -> dict[str, Any]:
    return runpy.run_path(path)


def conventions(spec: CorrelatorSet) -> Conventions:
    """The format's preset, and on top of it what the config sets."""
    preset = {} if spec.is_native else _definitions(spec).get("CONVENTIONS", {})
    return Conventions.parse(preset | spec.conventions.model_dump(exclude_unset=True))


def read_pieces(spec: CorrelatorSet, file: RawFile, delta_sign: int = 1) -> list[Piece]:
    with naming(file.path), nullcontext() if spec.format in _BUILT_IN else _users_code(spec.format):
        return pieces(_blocks(spec, file), file, spec.stream, delta_sign)


def _blocks(spec: CorrelatorSet, file: RawFile) -> Iterator[Block]:
    found = False
    blocks = _definitions(spec)["read"](file)
    for block in blocks if "config" in file.fields else progress(blocks, "blocks"):
        if block.kind not in KEYS or not block.values.ndim or block.values.dtype.kind not in "fc":
            raise InputError("a block is a two_point or a three_point function, and holds floats along a last axis")
        found = True
        if block.values.size:
            yield block
    if not found and file.layout.dataset:
        raise InputError(f"no dataset matches {file.layout.dataset}; `gpdlib inspect` lists those that it has")
    if not found:
        raise InputError(f"it holds nothing that the format {spec.format} reads as {file.kind}")
