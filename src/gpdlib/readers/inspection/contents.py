"""What the inside of a file says about its layout, and which format it has."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError
from gpdlib.readers.formats import containers, hdf5_access, native, plegma, pyquda
from gpdlib.readers.inspection import names
from gpdlib.readers.vertices import DIMENSIONS

_NUMPY = re.compile(r"\.np[yz](\.gz)?$")
_HDF5 = re.compile(r"\.(h5|hdf5|nc)(\.gz)?$")


@dataclass
class Contents:
    """What a layout needs besides its path."""

    kind: str
    keys: dict[str, Any] = field(default_factory=dict)  # of the layout
    given: set[str] = field(default_factory=set)  # the fields that the file gives
    counts: dict[str, int] = field(default_factory=dict)  # how many labels a field needs, where it is not one
    remarks: list[str] = field(default_factory=list)
    gammas: set[str] = field(default_factory=set)  # the file's words for mu
    real: bool = False

    def label(self, name: str, value: Any) -> None:
        self.keys.setdefault("labels", {})[name] = value
        self.given.add(name)


@dataclass
class Known:
    """What helps to tell one axis from another."""

    labels: Mapping[str, Any]  # that the user gave
    configurations: set[int] = field(default_factory=set)  # how many other files hold

    def count(self, name: str) -> int:
        return len(Layout(path="", labels={name: self.labels[name]}).labels[name]) if name in self.labels else 0

    def times(self, name: str) -> set[int]:
        """The likely lengths of a three-point function with this name."""
        stated = re.search(rf"(?<![A-Za-z]){names.T_SINK}", name, re.IGNORECASE)
        t_sink = str(stated[1] if stated else self.labels.get("t_sink", ""))
        return {int(t_sink) + 1, int(t_sink) + 2} if t_sink.isdigit() else set()

    def time_axis(self, values: np.ndarray, kind: str, name: str) -> int | None:
        """Of a matrix whose other axis counts configurations. A two-point function falls along its time."""
        if kind == "two_point" and (axis := falling_axis(values)) is not None:
            return axis
        counts = {self.count("config")} - {0} or self.configurations
        for fits in (
            [kind == "three_point" and length in self.times(name) for length in values.shape],
            [length in counts for length in values.shape[::-1]],
        ):
            if sum(fits) == 1:
                return fits.index(True)
        return None


def falling_axis(values: np.ndarray) -> int | None:
    """The one of a matrix along which sizes change far more than along the other."""
    sizes = [np.abs(np.nan_to_num(values)).mean(other) for other in (1, 0)]
    first, second = (np.ptp(np.log(own[own > 0])) if own.any() else 0 for own in sizes)
    return 0 if first > 2 * second else 1 if second > 2 * first else None


def identify(path: str) -> tuple[str, str | None]:
    """The format, and which correlators the file holds if the format says."""
    name = os.path.basename(path)
    if pyquda.TWO_POINT_NAME.search(name) or pyquda.THREE_POINT_NAME.search(name):
        return "pyquda", "two_point" if ".c2pt." in name else "three_point"
    if re.search(r"P4(G5G\d)?_M", name):
        raise InputError("gpdlib does not read the projectors of negative parity")
    if plegma.TEXT_NAME.search(name):
        return "plegma", "three_point"
    if re.search(r"reweight|(?<![a-z])rwf?(?![a-z])", name.lower()) and not names.says(name):
        raise InputError("by its name it holds reweighting factors; they go under reweighting in a set")
    if _NUMPY.search(name):
        return "numpy", None
    if not (_HDF5.search(name) or (os.path.isfile(path) and h5py.is_hdf5(path))):
        return "text", None
    with hdf5_access.opened(path) as file:
        if hdf5_access.attribute(file, "gpdlib_format") is not None:
            if not set(native.VARIABLES.values()) & set(file) or "config" in file:
                raise InputError("it is a result of gpdlib, not a configuration's correlators")
            return "gpdlib", "both"
        if set(DIMENSIONS) <= set(file):
            raise InputError("it holds vertex functions; they go under renormalization.vertices")
    for dataset in sorted(array_names(path)):
        if plegma.PROTON.search(dataset) or plegma.WILSON_LINE.search(dataset):
            return "plegma", "two_point" if plegma.PROTON.search(dataset) else "three_point"
    return "hdf5", None


def array_names(path: str) -> set[str]:
    """Those behind links too."""
    with containers.opened(path) as content:
        if not isinstance(file := getattr(content, "file", None), h5py.File):
            return content.names()
        return {name for name, _ in hdf5_access.datasets(file)}


def of_plegma(path: str, kind: str) -> Contents:
    given = {"p", "delta", "t_sink", "z"}
    if not plegma.TEXT_NAME.search(path):
        return Contents(kind, given=given | {"mu"} | ({"config"} if kind == "two_point" else set()))
    count = plegma.read_text_table(path).cells.shape[1] // 2 - 2
    return Contents(kind, {}, given, {"mu": count}, [f"mu must list all {count} gamma(s), as in g4"])
