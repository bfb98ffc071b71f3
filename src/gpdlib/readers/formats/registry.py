"""The reader and the conventions of each format, a user's own included."""

import os
import runpy
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from functools import cache
from traceback import extract_tb
from typing import Any

from gpdlib.config.inputs import Conventions, CorrelatorSet
from gpdlib.errors import InputError, naming, some
from gpdlib.progress import progress
from gpdlib.readers.formats import plegma, pyquda, templated_arrays, templated_text
from gpdlib.readers.layout.blocks import Piece, StoredBlock, pieces
from gpdlib.readers.layout.fields import known_field
from gpdlib.readers.layout.reading import Reading
from gpdlib.readers.layout.templates import RawFile

_BUILT_IN = {
    "plegma": plegma,
    "pyquda": pyquda,
    "hdf5": templated_arrays,
    "numpy": templated_arrays,
    "text": templated_text,
}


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
    except (InputError, MemoryError):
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


def reads_in_part(spec: CorrelatorSet) -> bool:
    """Whether some configurations of a file cost less than all, so that a set of such files may be read in batches."""
    return _BUILT_IN.get(spec.format) is templated_arrays


def read_pieces(spec: CorrelatorSet, file: RawFile, delta_sign: int = 1, reading: Reading | None = None) -> list[Piece]:
    """`reading` says what is wanted, by default all of the vector operator, and learns what was passed over."""
    reading = reading or Reading()
    users_code = nullcontext() if spec.format in _BUILT_IN else _users_code(spec.format)
    with naming(file.path), users_code, closing(_blocks(spec, file, reading)) as blocks:
        return pieces(blocks, file, spec.stream, delta_sign, reading)


def configurations_in(spec: CorrelatorSet, file: RawFile, operator: str = "vector") -> list[tuple[str, str]]:
    """(kind, configuration) of all that a file holds. No value is kept, and none is read if that can be helped."""
    reading = Reading(operator, spec.flavor, configurations=(), counts=False)
    read_pieces(spec, file, conventions(spec).delta_sign, reading)
    return sorted(reading.found)


def _blocks(spec: CorrelatorSet, file: RawFile, reading: Reading) -> Generator[StoredBlock]:
    found, definitions = False, _definitions(spec)
    if spec.format in _BUILT_IN:
        reading.numbering, blocks = definitions.get("GAMMAS"), definitions["read"](file, reading)
    else:  # it may do anything with the layout's labels
        reading.used(file).update(f"labels.{known_field(name)}" for name in file.layout.labels)
        blocks = definitions["read"](file)
    with closing(blocks) if isinstance(blocks, Generator) else nullcontext():  # or a refused file would stay open
        for block in blocks if "config" in file.fields else progress(blocks, "blocks"):
            found = True
            yield block if isinstance(block, StoredBlock) else StoredBlock.of(block)
    if not found and file.layout.dataset:
        names = sorted(reading.near[file.path])
        near = f" (it passes over {some(names, 3)}; words of your own need `names`)" * bool(names)
        raise InputError(f"no dataset matches {file.layout.dataset}{near}; `gpdlib inspect` lists those that it has")
    if not found and not reading.other_gammas:
        raise InputError(f"it holds nothing that the format {spec.format} reads as {file.kind}")
