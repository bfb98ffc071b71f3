"""What a fit in t is given: results of gpdlib, or numbers from elsewhere."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import operators
from gpdlib.physics.operators.operator import Operator
from gpdlib.statistics.samples import Quantity, Samples, labels, resample_weights

OWN_ERROR = "input"  # the component of the errors that come with data from elsewhere
_DESCRIPTION = (
    "ensemble",
    "L",
    "T",
    "a_fm",
    "hadron",
    "operator",
    "flavor",
    "diagrams",
    "simulated",
    "mass_gev",
    "bin_size",
    "seed",
)


def description(inputs: Mapping[str, xr.Dataset]) -> dict[str, Any]:
    """The attributes on which they must agree, and the scheme, scale and normalization of each."""
    attrs: dict[str, Any] = {}
    for kind, data in inputs.items():
        for name in set(_DESCRIPTION) & set(data.attrs):
            if not np.array_equal(attrs.setdefault(name, data.attrs[name]), data.attrs[name]):
                raise InputError(f"{kind}: its {name} is {data.attrs[name]}, and that of the others {attrs[name]}")
        own = ["normalization", *(["scheme", "mu_gev"] * ("mu_gev" in data.attrs))]
        attrs |= {f"{kind}_{key}": data.attrs[key] for key in own if key in data.attrs}
    return dict(sorted(attrs.items()))


def operator_of(inputs: Mapping[str, xr.Dataset]) -> Operator:
    """Data from elsewhere may name neither operator nor hadron. Then the names of their quantities decide."""
    attrs, names = description(inputs), {name for data in inputs.values() for name in data.data_vars}
    hadron = attrs.get("hadron", next(iter(operators.OPERATORS))[1])
    if "operator" not in attrs:
        for (_, target), operator in operators.OPERATORS.items():
            if target == hadron and names & {*operator.gpds, *operator.symbols}:
                return operator
    return operators.of(attrs | {"hadron": hadron})


def prepared(data: xr.Dataset, kind: str) -> xr.Dataset:
    """A result as it is, or numbers from elsewhere in that form."""
    with naming(kind):
        if "t_gev2" not in data.coords or data["t_gev2"].dims != ("kinematics",):
            raise InputError("a fit in t needs several classes along `kinematics`, with the coordinate t_gev2")
        if (dim := {"moments": "n", "gpds": "x"}.get(kind)) and dim not in data.dims:
            raise InputError(f"it needs the dimension {dim}")
        if "weight" in data and "error_formula" in data.attrs:
            return data
        if not (data["t_gev2"] <= 0).all():
            raise InputError("t_gev2 is t, not -t, and cannot be positive or NaN")
        return _from_elsewhere(data, kind)


def _from_elsewhere(data: xr.Dataset, kind: str) -> xr.Dataset:
    """Resamples and shifts count as they are. A quantity with only an error gets one shift at each t."""
    given = list(map(str, data.data_vars))
    names = [name for name in given if any(f"{name}_{part}" in data for part in ("err", "samples", "shifts"))]
    if not names:
        raise InputError("each quantity Q needs resamples, or its error as Q_err")
    index = np.arange(data.sizes["kinematics"])
    plain = [name for name in names if f"{name}_samples" not in data and f"{name}_shifts" not in data]
    sources = {name: [f"{OWN_ERROR}:{kind} {name} {i}" for i in index] for name in plain}
    shared = labels(data["source"] if "source" in data.dims else [])
    samples = _resamples(data, names).with_sources([*shared, *(label for own in sources.values() for label in own)])
    results: dict[str, Quantity] = {}
    notes = []
    for name in names:
        values = data[name].transpose("kinematics", ...)
        rows = np.repeat(values.values[None].astype(float), len(samples), 0)
        if f"{name}_samples" in data:
            rows[samples.resamples] = _along(data, f"{name}_samples", values, "sample")
        if f"{name}_shifts" in data:
            rows[samples.source_rows(shared)] += _along(data, f"{name}_shifts", values, "source")
        if name in plain:
            if (values.notnull() & ~(data[f"{name}_err"] >= 0)).any():
                raise InputError(f"{name}_err must be a number, and not negative, wherever there is a value")
            rows[samples.source_rows(sources[name]), index] += _along(data, f"{name}_err", values)
        elif f"{name}_err" in data and not np.allclose(
            samples.error(rows), _along(data, f"{name}_err", values), 0.1, equal_nan=True
        ):
            notes.append(f"warning: {name}: its error comes from its {samples.method} samples, and {name}_err differs")
        results[name] = (list(map(str, values.dims)), rows)
    used = {"weight", "note", *(name + part for name in names for part in ("", "_err", "_samples", "_shifts"))}
    if idle := [name for name in given if name not in used]:
        notes.append(f"warning: {some(idle)}: not used, since a quantity needs its value Q, with Q_err or Q_samples")
    coords: dict[str, Any] = {"kinematics": index}
    coords |= {str(name): c.variable for name, c in data.coords.items() if not {"sample", "source"} & set(c.dims)}
    like = data.drop_vars([name for name in given if name != "note"])
    return noted(samples.dataset(results, like, **coords), notes)


def _resamples(data: xr.Dataset, names: list[str]) -> Samples:
    if not any(f"{name}_samples" in data for name in names):
        return Samples("none", labels([0, 1]), np.ones(2))
    if "sample" not in data.dims:
        raise InputError("resamples must lie along a dimension named sample")
    method = str(data.attrs.get("resampling", "")).lower()
    if "weight" in data and data["weight"].dims != ("sample",):
        raise InputError("weight must lie along sample alone")
    if method not in ("jackknife", "bootstrap") and "weight" not in data:
        raise InputError("it has resamples: add the attribute resampling, which is jackknife or bootstrap")
    if len(set(labels(data["sample"]))) < data.sizes["sample"]:
        raise InputError("two of its resamples have the same label")
    weight = data["weight"].values if "weight" in data else resample_weights(method, data.sizes["sample"])
    return Samples(method or "weighted", labels(data["sample"]), weight)


def _along(data: xr.Dataset, name: str, like: xr.DataArray, *first: str) -> np.ndarray:
    if set(data[name].dims) != {*first, *like.dims}:
        raise InputError(f"{name} must have the dimensions {some([*first, *like.dims])}")
    return data[name].transpose(*first, *like.dims).values
