"""Digests that make Snakemake rerun a job when, and only when, something that it depends on has changed."""

import hashlib
import inspect
import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from gpdlib.errors import InputError
from gpdlib.pipeline.bundle import PACKAGE

_IMPORT = re.compile(r"^\s*from gpdlib((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
_BY_NAME = re.compile(r'import_module\(f"gpdlib((?:\.\w+)+)\.\{')


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=repr).encode()).hexdigest()[:16]


def file_digest(path: str | Path) -> str:
    """What `sha256sum` prints."""
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


@cache
def _imported(text: str) -> set[Path]:
    """A package counts with all its files, since it may load them by name."""
    found: set[Path] = set()
    for module, names in _IMPORT.findall(text) + [(package, "all") for package in _BY_NAME.findall(text)]:
        parent = PACKAGE.joinpath(*module.split("."))
        for name in re.findall(r"\w+", names):
            target = next((p for p in (parent / name, parent) if p.is_dir() or p.with_suffix(".py").exists()), parent)
            if target.is_dir() and target != PACKAGE:
                found |= {file for file in target.rglob("*.*") if "__pycache__" not in file.parts and file.is_file()}
            elif target != PACKAGE:
                found.add(target.with_suffix(".py"))
    return found


@cache
def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def code_files(function: Callable[..., Any]) -> set[Path]:
    """All of gpdlib that a step's function imports, and what every job runs."""
    files: set[Path] = set()
    pending = {PACKAGE / "pipeline" / "job.py", *_imported(inspect.getsource(function))}
    while pending:
        files |= pending
        pending = {found for path in pending if path.suffix == ".py" for found in _imported(_text(path))} - files
    return files


@cache
def _text_digest(path: Path) -> str:
    return digest(_text(path))


@cache
def code_digest(function: Callable[..., Any]) -> str:
    """By content, so that reinstalling the same version reruns nothing."""
    return digest([inspect.getsource(function), sorted(map(_text_digest, code_files(function)))])
