"""PLEGMA's nucleon two-point functions, and its Wilson-line three-point functions as HDF5 or text."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import h5py
import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.layout.blocks import Block
from gpdlib.readers.layout.fields import LEFT_OUT, own_words
from gpdlib.readers.layout.gammas import PATTERN
from gpdlib.readers.layout.reading import Reading
from gpdlib.readers.layout.templates import RawFile
from gpdlib.readers.tables.cells import Table
from gpdlib.readers.tables.parsing import read_table

CONVENTIONS = {"z_direction": -1, "polarized_sign": -1, "phase_at": "psibar"}
CONVENTIONS |= {"gamma_5_sign": -1, "tensor_factor": "-i"}  # its s12 is -i [g1, g2]/2
GAMMAS = "names"
SOURCE = r"sx\d+sy\d+sz\d+st\d+"
HDF5_NAME = re.compile(r"(?:_stout_(?P<smearing>\d+))?_ts_(?P<t_sink>\d+)_Proj_(?P<projector>P4(?:G5G\d)?_[PM])")
PROTON = re.compile(rf"nucl_nucl/twop_baryon_1(/{SOURCE})?$")
WILSON_LINE = re.compile(rf"({SOURCE})/(UP|DOWN)/z_([-+]?\d+)$")
TEXT_NAME = re.compile(
    rf"_CP(?P<flavor>[12])(?:_stout_(?P<smearing>\d+))?_(?P<side>Plus|Minus)_(?P<length>\d+)_ts_(?P<t_sink>\d+)"
    rf"\.dat_(?P<source>{SOURCE})\.dat(?:\.gz|\.bz2|\.xz)?$"
)


def read(file: RawFile, reading: Reading) -> Iterator[Block]:
    if file.kind == "three_point" and (name := TEXT_NAME.search(file.path)):
        yield from _three_point_text(file, name, reading)
        return
    with hdf5_access.opened(file.path) as content:
        datasets = dict(hdf5_access.datasets(content))
        wanted = PROTON if file.kind == "two_point" else WILSON_LINE
        taken = {name: dataset for name, dataset in datasets.items() if wanted.search(name)}
        # Without their sources, which differ between configurations.
        others = (
            re.sub(SOURCE, "*", name) for name in datasets if not (PROTON.search(name) or WILSON_LINE.search(name))
        )
        reading.datasets[file.path] = {name for name in others if not name.endswith("mvec")}
        yield from _two_point(file, taken) if file.kind == "two_point" else _three_point(file, taken, reading)


def _two_point(file: RawFile, datasets: dict[str, h5py.Dataset]) -> Iterator[Block]:
    for name, dataset in datasets.items():
        if source := re.search(SOURCE, name):
            momenta = _momenta(dataset)
            _check_shape(dataset, len(momenta), 16)
            spin = hdf5_access.as_complex(hdf5_access.array(dataset)[:, :, [0, 5]])
            top = re.fullmatch(r"(?:conf_?)?(\d+)", name.split("/")[0])
            config = {"config": top[1]} if top and "config" not in file.fields else {}
            # Tr[(1 + gamma_4)/4 C] with gamma_4 = diag(1, 1, -1, -1)
            yield Block("two_point", spin.sum(-1).T / 2, p=momenta, source=source[0], **config)


def _three_point(file: RawFile, datasets: dict[str, h5py.Dataset], reading: Reading) -> Iterator[Block]:
    name = HDF5_NAME.search(Path(file.path).name)
    labels = {field: value for field, value in (name.groupdict() if name else {}).items() if value}
    for path, dataset in datasets.items():
        if match := WILSON_LINE.search(path):
            delta, gammas = _momenta(dataset), _gammas(dataset) or reading.listed(file, "mu")
            if [word.lower() for word in file.labels.get("mu", [])] == [word.lower() for word in gammas]:
                reading.listed(file, "mu")
            if not gammas:
                raise InputError(f"{path} has no list of gammas in its description: give it under labels, as mu")
            _check_shape(dataset, len(delta), len(gammas))
            values = hdf5_access.as_complex(hdf5_access.array(dataset)).transpose(1, 2, 0)
            own = {"source": match[1], "flavor": match[2], "z": int(match[3]), "mu": _words(gammas, file, reading)}
            yield Block("three_point", values, delta=delta[:, None], **own, **labels)


def _three_point_text(file: RawFile, name: re.Match[str], reading: Reading) -> Iterator[Block]:
    z = int(name["length"]) * (1 if name["side"] == "Plus" else -1)
    twin = Path(file.path[: name.start("side")] + "Plus" + file.path[name.end("side") :])
    if name["side"] == "Minus" and z == 0 and twin.exists():
        yield Block("three_point", np.empty((0, 1), complex))  # length 0 is written twice
        return
    table, gammas = read_text_table(file.path), reading.listed(file, "mu")
    if table.cells.shape[1] != 4 + 2 * len(gammas):
        count = (table.cells.shape[1] - 4) / 2
        raise InputError(f"it has {count:g} gammas and does not name them: list them under labels, as in mu: [g4, g1]")
    rows = table.integers(0) <= int(name["t_sink"])
    t, *delta = (table.integers(column)[rows] for column in range(4))
    labels = {"flavor": "u" if name["flavor"] == "2" else "d", "smearing": name["smearing"] or ""}
    labels |= {"source": name["source"], "t_sink": name["t_sink"]}
    parts = [table.reals(column, rows) for column in range(4, table.cells.shape[1])]
    values = np.array(parts[::2]) + 1j * np.array(parts[1::2])
    mu = _words(gammas, file, reading)[:, None]
    yield Block("three_point", values[..., None], t=t, delta=np.stack(delta, -1), z=z, mu=mu, **labels)


def read_text_table(path: str) -> Table:
    """Imaginary parts end in I."""
    return read_table(path, lambda text: re.sub(r"(?<=[\dnf])I\b", " ", text, flags=re.IGNORECASE))


def _momenta(dataset: h5py.Dataset) -> np.ndarray:
    """The nearest `mvec` above the dataset; their order differs between files."""
    group = dataset.parent
    while "mvec" not in group:
        if group.name == "/":
            raise InputError(f"{dataset.name} has no mvec beside or above it")
        group = group.parent
    return hdf5_access.array(group["mvec"]).reshape(-1, 3)


def _gammas(dataset: h5py.Dataset) -> list[str]:
    description = (
        hdf5_access.attribute(dataset, "description") or hdf5_access.attribute(dataset.parent, "description") or ""
    )
    lists = [re.findall(r"\w+", run) for run in re.findall(r"(?:\b(?:1|I|[gs]\d\w*)\s*,\s*)+", description)]
    return max(lists, key=len, default=[])


def _words(gammas: Sequence[str], file: RawFile, reading: Reading) -> np.ndarray:
    """The user's list of gammas, as labels. `1` there is the scalar, not gamma_1."""
    if {"0", "2", "3", "4"} & set(gammas):
        raise InputError("name the gammas as PLEGMA does: g1, g2, g3, g4, and 1 for the scalar")
    own = own_words("mu", file.layout)
    known = [
        gamma != "1" and (gamma in own if own else re.fullmatch(PATTERN, gamma)) for gamma in map(str.lower, gammas)
    ]
    reading.other_gammas |= {gamma for gamma, ok in zip(gammas, known, strict=True) if not ok} - {LEFT_OUT}
    return np.where(list(map(bool, known)), gammas, LEFT_OUT)


def _check_shape(dataset: h5py.Dataset, momenta: int, matrices: int) -> None:
    if dataset.shape[1:] != (momenta, matrices, 2):
        raise InputError(f"{dataset.name} has shape {dataset.shape}, not (time, {momenta}, {matrices}, 2)")
