"""A file for the open GPD database, in the names that its package gpddatabase 1.1.3 knows."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml

from gpdlib import __version__
from gpdlib.datasets.notes import WARNING, notes_in
from gpdlib.errors import InputError, some
from gpdlib.export.replicas import replicas
from gpdlib.export.selection import each_t, first_definition, select_for
from gpdlib.physics import operators
from gpdlib.statistics.samples import Samples

FILE = "data.yaml"
HADRONS = {"nucleon": "p", "pion": "pi+"}
FORM_FACTORS, MOMENTS = {"F1": "A10", "F2": "B10"}, dict(operators.get("vector", "nucleon").moment_names)
JOINT = {f"{name}_moments": letter for name, letter in MOMENTS.items()}
TERMS = [(0, 0), (1, 0), (2, 0), (3, 0), (2, 2), (3, 2)]  # (n, k) of x^n and xi^k
LONGEST = {"collaboration": 40, "reference": 255}


@dataclass(frozen=True)
class Point:
    observable: str
    value: float
    errors: dict[str, float]  # by component, the statistical one first
    deviations: np.ndarray | None


def write_entry(
    data: xr.Dataset,
    selection: Sequence[str],
    folder: Path,
    collaboration: str | None = None,
    pion_mass_gev: float | None = None,
    reference: str | None = None,
) -> dict[str, Any]:
    """Returns the file with its meaning, the remarks and the notes."""
    names, last_n = _names(data), int(data["n"].max()) if "n" in data.dims else None
    info = _general_info(data, collaboration, pion_mass_gev, reference)
    data = select_for(data, selection, names)
    data = first_definition([data], [name for name in names if name in data])[0]
    classes = sorted(each_t(data), key=lambda item: -item[1]["t_gev2"].item())
    samples, sets = Samples.of(*(part for _, part in classes)), dict[str, list[tuple[float, Point]]]()
    for _, part in classes:
        where = f"_{part['frame'].item()}_Pz{part['P3'].item():g}" if "frame" in part.coords else ""
        for point in (one for name in names if name in part for one in _points(part, name, samples)):
            label = point.observable + "_fit" * (point.deviations is None) + where.replace(".", "p").replace("-", "m")
            sets.setdefault(label, []).append((part["t_gev2"].item() + 0.0, point))
    if not sets:
        raise InputError(f"no value of {some(names)} is both a number and one that the database has a name for")
    scale = {} if last_n is None else {"mu2": float(data.attrs["mu_gev"]) ** 2}
    drawn = _replicas([point for own in sets.values() for _, point in own])
    content = [{"data_set": _data_set(label, own, scale, drawn)} for label, own in sets.items()]
    notes, remarks = notes_in(data), _remarks(sets, last_n)
    info["comment"] = _comment(data, last_n, sum(note.startswith(WARNING) for note in notes))
    uuid = hashlib.sha256(repr([info["collaboration"], content]).encode()).hexdigest()[:8]
    header = [f"Exported by gpdlib {__version__}.", *remarks, *notes]
    text = yaml.safe_dump(
        {"uuid": uuid, "general_info": info, "data": content}, sort_keys=False, default_flow_style=None
    )
    printable = ["".join(c if c.isprintable() else " " for c in line) for line in header]
    (folder / FILE).write_text("".join(f"# {line}\n" for line in printable) + text, "utf-8")
    return {"files": {FILE: f"the entry {uuid}, with {len(sets)} data sets"}, "remarks": remarks, "notes": notes}


def _names(data: xr.Dataset) -> list[str]:
    """Of the variables that the database can hold."""
    known, dims = (MOMENTS | JOINT, {"definition", "n", "k"}) if "n" in data.dims else (FORM_FACTORS, set())
    names = [name for name in known if f"{name}_samples" in data and "t_gev2" in data.coords]
    if names := [name for name in names if set(data[name].dims) - {"kinematics", "t_gev2"} <= dims]:
        return names
    raise InputError(
        "the GPD database has names only for the vector operator's form_factors.nc, moments.nc and joint_fit.nc: "
        "none for matrix elements, GPDs in x, fits in t, or the axial and tensor operators. Export those without --to"
    )


def _general_info(
    data: xr.Dataset, collaboration: str | None, pion_mass_gev: float | None, reference: str | None
) -> dict[str, Any]:
    known = data.attrs.get("pion_mass_gev") if "extrapolated" in data.attrs else None
    if known and pion_mass_gev is not None and not np.isclose(known, pion_mass_gev):
        raise InputError(f"it is at a pion mass of {known:g} GeV: leave out --pion-mass-gev")
    if not (collaboration or "").strip() or (mass := known or pion_mass_gev) is None:
        raise InputError(f"the GPD database needs --collaboration{'' if known else ' and --pion-mass-gev'}")
    if not 0 < mass < 10:
        raise InputError(f"--pion-mass-gev {mass:g} is no pion mass in GeV")
    texts = {"collaboration": collaboration, "reference": reference}
    for key, text in texts.items():
        if len(text or "") > LONGEST[key]:
            raise InputError(f"--{key}: the GPD database takes at most {LONGEST[key]} characters")
    spacing = 0.0 if "extrapolated" in data.attrs else float(data.attrs["a_fm"])
    conditions = {"hadron_type": HADRONS[data.attrs["hadron"]], "pion_mass": float(mass), "lattice_spacing": spacing}
    return {
        "date": date.today(),
        "data_type": "LATTICE_QCD",
        "pseudodata": bool(int(data.attrs.get("simulated", 0))),
        **{key: text for key, text in texts.items() if text},
        "conditions": conditions | {"pion_mass_unit": "GeV", "lattice_spacing_unit": "fm"},
    }


def _points(part: xr.Dataset, name: str, samples: Samples) -> Iterator[Point]:
    if name in FORM_FACTORS:
        yield from _resampled(FORM_FACTORS[name], samples.stack(part, name), samples)
        return
    skewed = bool(part.coords.get("delta3", 0))
    for n, k in [(n, k) for n, k in TERMS if n in part["n"]]:
        # The results hold the coefficient of (2 xi)^k, and the database that of xi^k.
        observable, own = f"{(MOMENTS | JOINT)[name]}{n + 1}{k}", part.sel(n=n)
        if name in JOINT:
            if k in own["k"] and not own[f"{name}_extrapolated"].sel(k=k):
                yield from _resampled(observable, 2**k * samples.stack(own.sel(k=k), name), samples)
        elif not k and not (n and skewed):
            yield from _resampled(observable, samples.stack(own, name), samples)
        elif skewed and f"{name}_gff" in own and k in own["k"]:
            value, error, form = (2**k * own[f"{name}_gff{key}"].sel(k=k).item() for key in ("", "_err", "_err_form"))
            if np.isfinite([value, error, form]).all():
                yield Point(observable, value, {"statistical": max(error**2 - form**2, 0) ** 0.5, "form": form}, None)


def _resampled(observable: str, rows: np.ndarray, samples: Samples) -> Iterator[Point]:
    if np.isfinite(rows).all():
        deviations = samples.deviations(rows)
        kinds = np.array(["statistical"] * len(samples.sample) + [own.split(":")[0] for own in samples.source])
        errors = {kind: float(np.linalg.norm(deviations[kinds == kind])) for kind in dict.fromkeys(kinds.tolist())}
        yield Point(observable, float(rows[0]), errors, deviations)


def _replicas(points: list[Point]) -> Iterator[list[float]]:
    """Of each point that has resamples, in turn. One draw serves all, which correlates them."""
    if own := [point for point in points if point.deviations is not None]:
        values, deviations = np.array([one.value for one in own]), np.array([one.deviations for one in own])
        yield from replicas(values, deviations.T).T.tolist()


def _data_set(
    label: str, own: list[tuple[float, Point]], scale: dict[str, float], drawn: Iterator[list[float]]
) -> dict[str, Any]:
    points, kinds = [point for _, point in own], list(own[0][1].errors)[1:]
    observable: dict[str, Any] = {"name": [points[0].observable], "unit": ["none"]}
    observable["value"] = [[one.value] for one in points]
    observable["stat_unc"] = [[one.errors["statistical"]] for one in points]
    if kinds:
        parts = [[one.errors[kind] for kind in kinds] for one in points]
        observable["sys_unc"] = [[float(np.linalg.norm(part))] for part in parts]
        observable |= {"sys_unc_contrib_label": kinds, "sys_unc_contrib": [[part] for part in parts]}
    if points[0].deviations is not None:
        observable["replica"] = [[next(drawn)] for _ in points]
    kinematics = {"name": ["t", *scale], "unit": ["GeV2"] * (1 + len(scale))}
    values = [[t, *scale.values()] for t, _ in own]
    return {"label": label, "kinematics": kinematics | {"value": values}, "observable": observable}


def _remarks(sets: dict[str, list[tuple[float, Point]]], last_n: int | None) -> list[str]:
    lacks = "G_E and G_M" if last_n is None else "moments beyond n = 3 and the D-term's C"
    fitted = "the sets named _fit come from the fit in xi and t. They have no replicas, and their stat_unc is all of "
    return [
        f"the database has no names for {lacks}. They are left out, as is what is NaN or extrapolated in t",
        *[f"{fitted}the error but that of the form"] * any("_fit" in label for label in sets),
    ]


def _comment(data: xr.Dataset, last_n: int | None, warnings: int) -> str:
    """All that the database has no field for, within its 255 characters."""
    attrs = data.attrs
    per_quark = attrs["hadron"] == "pion" and attrs["flavor"] == "u-d"
    parts = [attrs["flavor"] + " per valence quark" * per_quark, *[attrs.get("diagrams")]]
    if last_n is not None:
        definition = data["definition"].item() if "definition" in data.coords else attrs.get("definition")
        limit = f"x^{max(last_n - 1, 0)} and up absorb higher moments"
        parts += ["MS-bar at one loop", definition, "one fit of all kinematics" if "joint" in attrs else limit]
    parts += ["Gaussian replicas hold all errors and correlations, unscaled"]
    parts += [f"{warnings} warning(s) in the file's header"] * bool(warnings)
    return "; ".join(filter(None, parts))
