"""Digests that make Snakemake rerun a job when, and only when, something that it depends on has changed."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from gpdlib.errors import InputError
from gpdlib.pipeline.bundle import PACKAGE, ROOT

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
def _imported(path: Path) -> set[Path]:
    """A package counts with all its files, since it may load them by name."""
    found: set[Path] = set()
    text = path.read_text(encoding="utf-8") if path.suffix == ".py" else ""
    for module, names in _IMPORT.findall(text) + [(package, "all") for package in _BY_NAME.findall(text)]:
        parent = PACKAGE.joinpath(*module.split("."))
        for name in re.findall(r"\w+", names):
            target = next((p for p in (parent / name, parent) if p.is_dir() or p.with_suffix(".py").exists()), parent)
            if target.is_dir() and target != PACKAGE:
                found |= {file for file in target.rglob("*") if file.suffix in (".py", ".html", ".css", ".js")}
            elif target != PACKAGE:
                found.add(target.with_suffix(".py"))
    return found


def code_files(step: str) -> set[Path]:
    """A step's script, and all of gpdlib that it imports."""
    files, pending = set(), {ROOT / "workflow" / "scripts" / f"{step}.py"}
    while pending:
        files |= pending
        pending = {found for path in pending for found in _imported(path)} - files
    return files


@cache
def code_digest(step: str) -> str:
    """By content, so that reinstalling the same version reruns nothing."""
    return digest(sorted(map(file_digest, code_files(step))))
