"""The output of the PyQUDA measurement scripts: `c2pt` and `qTMD` files."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.layout import gammas
from gpdlib.readers.layout.blocks import Block
from gpdlib.readers.layout.reading import Reading
from gpdlib.readers.layout.templates import RawFile

CONVENTIONS = {"z_direction": -1, "phase_at": "psibar", "antiperiodic_sign": "missing"}
GAMMAS = "pyquda"
_MOMENTUM = r"PX(-?\d+)PY(-?\d+)PZ(-?\d+)"
_RUN = r"(?P<solve>[^.]+)\.(?P<source>x\d+y\d+z\d+t\d+)\.(?P<smearing>.+)"
TWO_POINT_NAME = re.compile(rf"\.c2pt\.(?P<config>[^.]+)\.{_RUN}\.h5(?:\.gz)?$")
THREE_POINT_NAME = re.compile(
    rf"\.qTMD\.(?P<config>[^.]+)\.GI_PDF\.(?P<flavor>[UD])\.{_RUN}\."
    rf"(?P<p_f>{_MOMENTUM})dt(?P<t_sink>\d+)\.(?P<pol>\w+)\.h5(?:\.gz)?$"
)
# PpSzp and PpSzm are Gamma_0 (1 -+ i gamma_x gamma_y), and our Gamma_3 is Gamma_0 i gamma_x gamma_y.
_PROJECTORS: dict[str, dict[str, Any]] = {
    "PpUnpol": {"projector": 0},
    "PpSxp": {"projector": 1, "part": "spin_up"},
    "PpSxm": {"projector": 1, "part": "spin_down"},
    "PpSzp": {"projector": 3, "part": "spin_up"},
    "PpSzm": {"projector": 3, "part": "spin_down"},
}


def read(file: RawFile, reading: Reading) -> Iterator[Block]:
    name = (TWO_POINT_NAME if file.kind == "two_point" else THREE_POINT_NAME).search(Path(file.path).name)
    if not name:
        raise InputError(f"its name is not that of a PyQUDA {file.kind.replace('_', '-')} file")
    labels = {field: value for field, value in name.groupdict().items() if field not in ("p_f", "pol")}
    if "config" in file.fields:  # the template may label it otherwise, as in 1014_{stream}
        del labels["config"]
    with hdf5_access.opened(file.path) as content:
        if file.kind == "two_point":
            for p in content.get("SS/T", []):
                if f"SS/I/{p}" not in content:
                    raise InputError(f"it has SS/T/{p} but not SS/I/{p}")
                one, gamma_0 = (hdf5_access.array(content[f"SS/{gamma}/{p}"]) for gamma in "IT")
                yield Block("two_point", (one + gamma_0) / 4, p=_momentum(p), **labels)
            return
        if name["pol"] not in _PROJECTORS:
            raise InputError(f"the projector {name['pol']} is not one of {', '.join(_PROJECTORS)}")
        labels |= _PROJECTORS[name["pol"]] | {"p_f": _momentum(name["p_f"])}
        for gamma in content.get("SS", []):
            if gamma not in gammas.PYQUDA or gammas.insertion(gamma, "pyquda", "").operator != reading.operator:
                reading.other_gammas.add(gamma)
                continue
            for delta in content[f"SS/{gamma}"]:
                lines = dict(content.get(f"SS/{gamma}/{delta}/b_X/eta0/bT0", {}))
                series = [hdf5_access.array(dataset) for dataset in lines.values()]
                if len({values.shape for values in series}) > 1:
                    raise InputError(f"the datasets under SS/{gamma}/{delta} differ in length")
                if series:
                    z = np.array([line.removeprefix("bz") for line in lines])
                    yield Block("three_point", series, mu=gamma, delta=_momentum(delta), z=z, **labels)


def _momentum(name: str) -> list[int]:
    if not (match := re.fullmatch(_MOMENTUM, name)):
        raise InputError(f"'{name}' is not a momentum such as PX0PY-2PZ3")
    return [int(component) for component in match.groups()]
