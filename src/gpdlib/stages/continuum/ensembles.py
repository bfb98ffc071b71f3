"""The ensembles' results, made ready to meet: checked, cut to what they share, and with errors that are told apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.continuum import Continuum
from gpdlib.datasets.classes import padded, split
from gpdlib.datasets.sources import all_from, told_apart, with_origins
from gpdlib.errors import InputError, some
from gpdlib.statistics.samples import Samples, labels, quantities

#: Errors of the theory, which move all ensembles alike.
COMMON = ("scale", "higher_orders", "power_corrections")
#: One ensemble's allowance for what the extrapolation takes out.
REPLACED = "lattice_artefacts"
AGREED = ("hadron", "operator", "flavor", "diagrams", "simulated", "distribution", "normalization")


@dataclass(frozen=True)
class Ensemble:
    name: str
    a_fm: float
    pion_mass: float
    classes: list[xr.Dataset]
    samples: Samples


def prepared(
    results: Mapping[str, xr.Dataset], pion_masses: Mapping[str, float | None], options: Continuum
) -> tuple[list[Ensemble], list[str], dict[str, Any]]:
    """The ensembles from the coarsest on, the names of the quantities, and the attributes that hold for all."""
    if unknown := set(pion_masses) - set(results):
        raise InputError(f"there is a pion mass for {some(sorted(unknown))}, and no such ensemble")
    for name, data in results.items():
        in_z = any("z" in data[own].dims for own in quantities(data))
        if "t_gev2" not in data.coords or "weight" not in data or in_z or "a_fm" not in data.attrs:
            raise InputError(f"{name}: a continuum limit takes one ensemble's form factors, moments or GPDs in x")
    order = sorted(results, key=lambda name: (-results[name].attrs["a_fm"], name))
    masses = [pion_masses.get(name) for name in order]
    options.require_ensembles([results[name].attrs["a_fm"] for name in order], masses)
    names, attrs = _agreed(results)
    cut = {name: _cut(name, results[name]) for name in order}
    if any("definition" in data[names[0]].dims for data in cut.values()):
        attrs["definition"] = options.definition or _first_definition(list(cut.values()), names)
        if lacking := [name for name, data in cut.items() if attrs["definition"] not in data["definition"]]:
            raise InputError(f"continuum.definition: {some(lacking)} have no definition {attrs['definition']}")
        cut = {name: data.sel(definition=attrs["definition"], drop=True) for name, data in cut.items()}
    for dim in set(cut[order[0]][names[0]].dims) - {"kinematics"}:
        shared = sorted(set.intersection(*(set(data[dim].values.round(9).tolist()) for data in cut.values())))
        if not shared:
            raise InputError(f"the ensembles have no {dim} in common")
        cut = {name: data.isel({dim: np.isin(data[dim].values.round(9), shared)}) for name, data in cut.items()}
    ensembles = []
    for (name, data), mass in zip(cut.items(), masses, strict=True):
        classes = list(split(_independent(name, data).assign_attrs(resampling=attrs["resampling"])))
        ensembles.append(Ensemble(name, data.attrs["a_fm"], mass or np.nan, classes, Samples.of(*classes)))
    return ensembles, names, attrs | {"ensembles": " ".join(order)}


def _agreed(results: Mapping[str, xr.Dataset]) -> tuple[list[str], dict[str, Any]]:
    def described(data: xr.Dataset) -> dict[str, Any]:
        kind = next((kind for dim, kind in (("x", "GPDs"), ("n", "moments")) if dim in data.dims), "form factors")
        # A form factor is the same in every scheme, but for its scale where it has one.
        scheme = ("mu_gev",) if kind == "form factors" else ("scheme", "mu_gev")
        attrs = {"operator": "vector", **data.attrs}
        return {"kind": kind} | {key: attrs.get(key) for key in (*AGREED, *scheme)}

    found = {name: described(data) for name, data in results.items()}
    first = next(iter(found.values()))
    for key, value in first.items():
        if any(own[key] != value for own in found.values()):
            raise InputError(
                f"the ensembles differ in {key}: {some(f'{n} has {own[key]}' for n, own in found.items())}"
            )
    lists = [data.attrs.get("form_factors", "").split() or quantities(data) for data in results.values()]
    names = [name for name in max(lists, key=lambda own: (len(own), own)) if all(name in own for own in lists)]
    if not names:
        raise InputError("the ensembles have no quantity in common")
    for (one, a), (other, b) in combinations(results.items(), 2):
        same = a.attrs["a_fm"] == b.attrs["a_fm"] and all(a[name].variable.equals(b[name].variable) for name in names)
        if same and a[f"{names[0]}_err"].max() > 0:
            raise InputError(f"{one} and {other} hold the same numbers, and would count as independent: leave one out")
    methods = {data.attrs["resampling"] for data in results.values()}
    attrs = {key: value for key, value in first.items() if value is not None}
    return names, attrs | {"resampling": methods.pop() if len(methods) == 1 else "mixed"}


def _cut(name: str, data: xr.Dataset) -> xr.Dataset:
    """Form factors depend on no skewness. Moments and GPDs are taken at none, and at the preferred z_max."""
    if "kinematics" not in data.dims:
        data = padded(data, {})
    if not {"n", "x"} & set(data.dims):
        return data
    if not (level := data["xi"].values == 0).any():
        raise InputError(
            f"{name}: the continuum limit of moments and GPDs is taken at xi = 0, and it has no such class"
        )
    return data.isel(kinematics=level, z_max=0, missing_dims="ignore")


def _first_definition(results: list[xr.Dataset], names: list[str]) -> str:
    """That in which the poorest ensemble has most classes. With gamma_0 alone it is not the first."""
    counts = [xr.concat([data[name].notnull() for name in names], "quantity") for data in results]
    counts = [own.any(set(own.dims) - {"quantity", "kinematics", "definition"}) for own in counts]
    least = xr.concat([own.sum(["quantity", "kinematics"]) for own in counts], "ensemble", join="inner").min("ensemble")
    return least.idxmax().item()


def _independent(name: str, data: xr.Dataset) -> xr.Dataset:
    """Equal labels on two ensembles are different gauge fields."""
    data = data.assign_coords(sample=[f"{name}:{label}" for label in labels(data["sample"])])
    if "source" not in data.coords:
        return data
    data = data.isel(source=[component(label) != REPLACED for label in labels(data["source"])])
    common = [label for label in labels(data["source"]) if component(label) in COMMON]
    return told_apart(with_origins(data, all_from(common, "all ensembles")), name)


def component(source: str) -> str:
    return source.split(":")[0]
