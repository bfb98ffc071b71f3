"""Analysis folders. Nothing that is already in one is ever replaced."""

import re
from collections.abc import Mapping
from pathlib import Path

from gpdlib.config.schema import schema_text
from gpdlib.errors import InputError
from gpdlib.pipeline.bundle import ROOT
from gpdlib.storage.files import atomically

TEMPLATES = ROOT / "workflow" / "templates"
WORKFLOW = {
    "Snakefile": TEMPLATES / "Snakefile",
    "slurm/config.yaml": ROOT / "slurm" / "config.yaml",
    "profiles/default/config.yaml": ROOT / "profiles" / "default" / "config.yaml",
}


def example_config(all_operators: bool = False) -> str:
    names = ["config.yaml", *["further.yaml"] * all_operators]
    return "\n".join((ROOT / "config" / name).read_text("utf-8") for name in names)


def blank_config(correlators: str | None = None, hadron: str = "nucleon") -> str:
    """The physical inputs are empty. `correlators` is the YAML of that key."""
    text = (TEMPLATES / "config.yaml").read_text("utf-8")
    if correlators is None:
        return text
    text = re.sub(r"(?m)^  type: .*", f"  type: {hadron}", text)
    return re.sub(r"(?m)^(#.*\n)*correlators:\n(  .*\n)+", lambda _: correlators, text)


def make_folder(folder: Path, example: bool, config: str | None = None) -> None:
    files = {"config/config.yaml": (config or (example_config() if example else blank_config())).encode()}
    data = sorted((ROOT / "data").rglob("[!.]*.*")) if example else []
    files |= {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in data}
    check_is_new(folder, files)
    _write(_workflow() | files | {"config/schema.json": schema_text().encode()}, folder)


def check_is_new(folder: Path, files: Mapping[str, bytes]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    for name, content in (_workflow() | dict(files)).items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise InputError(f"{folder / name} exists already and would be lost: choose a new folder, or move it")


def add_workflow(folder: Path) -> None:
    _write(_workflow(), folder)


def _workflow() -> dict[str, bytes]:
    return {name: source.read_bytes() for name, source in WORKFLOW.items()}


def _write(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        if not (folder / name).exists():
            with atomically(folder / name) as partial:
                Path(partial).write_bytes(content)
