"""Analysis folders. Nothing that is already in one is ever replaced."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from gpdlib.errors import InputError
from gpdlib.pipeline.bundle import ROOT
from gpdlib.storage.files import atomically

TEMPLATES = ROOT / "workflow" / "templates"
WORKFLOW = {
    "Snakefile": TEMPLATES / "Snakefile",
    "slurm/config.yaml": ROOT / "slurm" / "config.yaml",
    "profiles/default/config.yaml": ROOT / "profiles" / "default" / "config.yaml",
}


def make_folder(folder: Path, example: bool) -> None:
    files = WORKFLOW | {"config/config.yaml": (ROOT / "config" if example else TEMPLATES) / "config.yaml"}
    if example:
        files |= {f"data/{path.name}": path for path in sorted((ROOT / "data").glob("[!.]*.*"))}
    for name, source in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != source.read_bytes():
            raise InputError(f"{folder / name} exists already and would be lost: choose a new folder, or move it")
    _copy(files, folder)


def add_workflow(folder: Path) -> None:
    _copy(WORKFLOW, folder)


def _copy(files: Mapping[str, Path], folder: Path) -> None:
    for name, source in files.items():
        if not (folder / name).exists():
            with atomically(folder / name) as partial:
                shutil.copyfile(source, partial)
