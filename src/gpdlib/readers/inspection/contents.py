"""From the inside of one file to its format and, for a home-made one, its datasets and axes or its columns."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import h5py

from gpdlib.config.inputs import UNKNOWN
from gpdlib.errors import InputError
from gpdlib.readers.formats import hdf5_access, plegma, pyquda
from gpdlib.readers.inspection import names
from gpdlib.readers.layout.fields import INTEGERS, WORDS, field_name
from gpdlib.readers.layout.templates import FIELD
from gpdlib.readers.tables.cells import Table
from gpdlib.readers.tables.parsing import read_table

_CONFIG = r"(?:config|conf|cfg|traj)"


@dataclass
class Contents:
    """What a layout needs besides its path."""

    kind: str
    keys: dict[str, Any] = field(default_factory=dict)  # of the layout
    given: set[str] = field(default_factory=set)  # the fields that the file gives
    counts: dict[str, int] = field(default_factory=dict)  # how many labels a field needs, where it is not one
    remark: str = ""


def identify(path: str) -> tuple[str, str | None]:
    """The format, and which correlators the file holds if the format says."""
    name = os.path.basename(path)
    if pyquda.TWO_POINT_NAME.search(name) or pyquda.THREE_POINT_NAME.search(name):
        return "pyquda", "two_point" if ".c2pt." in name else "three_point"
    if re.search(r"P4(G5G\d)?_M", name):
        raise InputError("gpdlib does not read the projectors of negative parity")
    if plegma.TEXT_NAME.search(name):
        return "plegma", "three_point"
    if not (name.endswith((".h5", ".hdf5", ".nc")) or h5py.is_hdf5(path)):
        _check_is_correlator(read_table(path))
        return "text", None
    with hdf5_access.opened(path) as file:
        if hdf5_access.attribute(file, "gpdlib_format") is not None:
            if "c3pt" not in file or "config" in file:
                raise InputError("it is a result of gpdlib, not a configuration's correlators")
            return "gpdlib", "both"
        for dataset, _ in hdf5_access.datasets(file):
            if plegma.PROTON.search(dataset) or plegma.WILSON_LINE.search(dataset):
                return "plegma", "two_point" if plegma.PROTON.search(dataset) else "three_point"
    return "hdf5", None


def _check_is_correlator(table: Table) -> None:
    header, first = _header(table), table.numbers(0, strict=False)
    named, counts_time = {"t", "re"} <= set(header), all(time >= 0 and time.is_integer() for time in first)
    if not named and ("z" in header or not counts_time):
        raise InputError("a table without times; it may suit renormalization.file, renormalized or matrix_elements")


def of_plegma(path: str, kind: str) -> Contents:
    given = {"p", "delta", "t_sink", "z"}
    if not plegma.TEXT_NAME.search(path):
        return Contents(kind, given=given | {"mu"} | ({"config"} if kind == "two_point" else set()))
    gammas = plegma.read_text_table(path).cells.shape[1] // 2 - 2
    return Contents(kind, given=given, counts={"mu": gammas}, remark=f"mu must list all {gammas} gamma(s), as in g4")


def of_text(path: str, name: str, has_config: bool) -> Contents:
    """`name` is the part of the path that may hold labels."""
    table = read_table(path)
    header, width = _header(table), table.cells.shape[1]
    found = Contents("three_point" if {"z", "t_sink", "mu"} & set(header) else names.kind_of(name))
    if "t" in header and {"re", "value"} & set(header):
        found.given = set(header)
        known = [own if own in (*INTEGERS, *WORDS, "re", "im", "value") else UNKNOWN for own in header]
        found.keys |= {"columns": known} if known != header else {}
        return found
    times = table.numbers(0, strict=False)
    starts = int((times == times[0]).sum())
    in_parts = "{part}" in names.of_file(name, "text")
    if not has_config and starts == 1 and (width > 3 or in_parts):
        found.keys["columns"], found.counts["config"] = ["t", "configs"], width - 1
        found.given |= {"config"} if table.headers else set()
        return found
    found.keys["columns"] = {2: ["t", "value"], 3: ["t", "re", "im"]}.get(width, [UNKNOWN] * width)
    if not has_config and starts > 1:
        with open(path, encoding="latin-1") as file:
            title = re.search(rf"^(.*{_CONFIG}\W*?_?)[a-z]?\d+\s*$", file.read(), re.IGNORECASE | re.MULTILINE)
        found.keys["blocks"] = f"{title[1]}{{config}}" if title else "config"
        found.given |= {"config"} if title else set()
        found.counts["config"] = starts
    return found


def _header(table: Table) -> list[str]:
    headers = [[field_name(name) for name in header] for header in table.headers]
    return max(headers, key=lambda header: len({"t", "z", "re"} & set(header)), default=[])


def of_hdf5(path: str, name: str, has_config: bool) -> list[Contents]:
    """One for each family of datasets."""
    with hdf5_access.opened(path) as file:
        stored = {own: (dataset.shape or (), dataset.dtype.kind) for own, dataset in hdf5_access.datasets(file)}
    lists = {own: shape for own, (shape, kind) in stored.items() if kind not in "fcV" and shape}
    kinds, partial = {}, {}
    for own in [own for own, (shape, _) in stored.items() if shape and own not in lists]:
        says = names.TWO_POINT.search(own) or names.THREE_POINT.search(own)
        kinds[own] = kind = names.kind_of(own if says else f"{name}/{own}")
        taken = FIELD.findall(names.of_file(name, "hdf5"))
        partial[own] = names.with_fields(own, names.HOME_MADE[kind], taken)
    templates = names.with_config(partial.values())
    examples = {templates[partial[own]]: own for own in reversed(partial)}
    if not examples:
        raise InputError("it holds no array of floating-point numbers")
    families = []
    for template, own in sorted(examples.items()):
        found = Contents(kinds[own], {"dataset": template}, set(FIELD.findall(template)))
        shape, number_kind = stored[own]
        found.remark = f"{own} has the shape {shape}"
        _guess_axes(found, shape, number_kind == "f", lists, has_config or "config" in found.given)
        families.append(found)
    return families


def _guess_axes(
    found: Contents, shape: tuple[int, ...], real: bool, lists: Mapping[str, tuple[int, ...]], has_config: bool
) -> None:
    """`lists` are the shapes of the datasets that may label an axis."""
    axes, labels = [UNKNOWN] * len(shape), {}
    if real and len(shape) > 1 and shape[-1] == 2:
        axes[-1] = "complex"
    for name, own in lists.items():
        last = name.rpartition("/")[2]
        label = "config" if re.match(_CONFIG, last, re.IGNORECASE) else field_name(last)
        if own[1:] == (3,) and found.kind == "two_point":
            label = "p"
        fitting = [i for i, length in enumerate(shape) if length == own[0] and axes[i] == UNKNOWN]
        if label in ("config", "p", *INTEGERS) and label not in (*axes, *found.given) and len(fitting) == 1:
            axes[fitting[0]], labels[label] = label, f"/{name}"
    wanted = [axis for axis in ("t", "config") if axis not in axes and not (axis == "config" and has_config)]
    if axes.count(UNKNOWN) == len(wanted):
        for axis in wanted:
            found.counts[axis] = shape[axes.index(UNKNOWN)]
            axes[axes.index(UNKNOWN)] = axis
    found.keys |= {"axes": axes, "labels": labels}
    found.given |= set(labels)
