"""An LHAPDF 6 set of replicas, at one scale."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml

from gpdlib import __version__
from gpdlib.datasets.notes import WARNING
from gpdlib.errors import InputError
from gpdlib.export.forward import PARTONS, partons
from gpdlib.export.hepdata import SIMULATED
from gpdlib.export.replicas import replicas
from gpdlib.physics import operators

KINDS = {"vector": "unpolarized", "axial": "helicity", "tensor": "transversity"}
PARTICLES = {"nucleon": 2212, "pion": 211}
# A grid needs several scales. They lie so close together that the evolution between them is nothing.
SCALES = 1 + np.array([-1e-3, -1e-4, 0, 1e-4, 1e-3])


def set_name(data: xr.Dataset) -> str:
    return f"gpdlib_{KINDS[operators.of(data.attrs).name]}"


def write_set(results: Sequence[xr.Dataset], selection: Sequence[str], folder: Path, name: str) -> dict[str, Any]:
    """Returns the files with their meaning, the remarks and the notes."""
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.+-]*", name):
        raise InputError(f"the folder's name '{name}' becomes the set's, so use only letters, digits, _, ., + and -")
    found, attrs = partons(results, selection), results[0].attrs
    x, operator, scales = found.x, operators.of(attrs), float(attrs["mu_gev"]) * SCALES
    drawn = replicas(found.values.ravel(), found.deviations.reshape(len(found.deviations), -1))
    members = [found.values, *drawn.reshape(-1, *found.values.shape)]
    remarks = [*found.remarks, *_limits(attrs, x)]
    origin = f"ensembles {attrs['ensembles']}" if "ensembles" in attrs else f"ensemble {attrs['ensemble']}"
    description = [
        *[SIMULATED] * bool(int(attrs.get("simulated", 0))),
        f"The {operator.target.name}'s {KINDS[operator.name]} distributions, {origin}, from gpdlib {__version__}.",
        f"Member 0 is the estimate, and members 1 to {len(drawn)} are replicas with its whole covariance.",
        *(f"Remark: {remark}." for remark in remarks),
        *(f"W{note[1:]}." for note in found.notes if note.startswith(WARNING)),
    ]
    info = {
        "SetDesc": " ".join(description),
        "Format": "lhagrid1",
        "DataVersion": 1,
        "NumMembers": len(members),
        "Particle": PARTICLES[operator.target.name],
        "Flavors": list(PARTONS.values()),
        "OrderQCD": 1,
        "ErrorType": "replicas",
        **{"XMin": float(x[0]), "XMax": float(x[-1]), "QMin": _rounded(scales[0]), "QMax": _rounded(scales[-1])},
        "Extrapolator": "error",
        "ForcePositive": 0,
        # One value of alpha_s would pass for that of every scale. LHAPDF needs some, and crashes on an empty list.
        **{"AlphaS_Type": "ipol", "AlphaS_OrderQCD": 1, "AlphaS_Qs": list(map(_rounded, scales))},
        "AlphaS_Vals": [0.0] * len(scales),
    }
    text = yaml.safe_dump(info, sort_keys=False, default_flow_style=None, width=np.inf)
    (folder / f"{name}.info").write_text(text, "utf-8")
    files = {f"{name}.info": f"the description of the set, which has {len(drawn)} replicas"}
    for i, values in enumerate(members):
        kind, file = "replica" if i else "central", f"{name}_{i:04d}.dat"
        (folder / file).write_text(_member(kind, x, scales, x[:, None] * values), "utf-8")
        files[file] = "" if i else "x f(x) of the estimate; the replicas follow it"
    return {"files": files, "remarks": remarks, "notes": found.notes}


def _limits(attrs: dict[Any, Any], x: np.ndarray) -> list[str]:
    limit = "at a = 0" if "ensembles" in attrs else f"at a = {attrs['a_fm']:g} fm"
    mass = f"m_pi = {attrs['pion_mass_gev']:g} GeV" if "extrapolated" in attrs and "pion_mass_gev" in attrs else ""
    return [
        f"it holds at Q = {attrs['mu_gev']:g} GeV alone, in MS-bar at one loop, and for x = {x[0]:g}..{x[-1]:g}; "
        "it has no evolution, and gives 0 for alpha_s",
        "it has connected diagrams only, and no gluon or heavier quark: LHAPDF returns 0 for those, which is no result",
        f"it is {limit} and {mass or 'the pion mass of the data'}, with no momentum sum rule or positivity imposed",
        "power corrections are large toward x = 0 and 1, roughly outside 0.2..0.8",
        *["the replicas leave out the smearing in x, which can be many times their spread: export light_cone.nc"]
        * ("reconstruction" in attrs),
    ]


def _rounded(scale: float) -> float:
    return float(f"{scale:.9e}")


def _member(kind: str, x: np.ndarray, scales: np.ndarray, xf: np.ndarray) -> str:
    """The rows run through the scales at each x."""

    def line(numbers: np.ndarray) -> str:
        return " ".join(f"{number:.9e}" for number in numbers.tolist())

    header = [
        f"PdfType: {kind}",
        "Format: lhagrid1",
        "---",
        line(x),
        line(scales),
        " ".join(map(str, PARTONS.values())),
    ]
    return "\n".join([*header, *(text for row in xf for text in [line(row)] * len(scales)), "---", ""])
