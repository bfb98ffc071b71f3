"""Which points enter a fit in t."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gpdlib.config.t_dependence import TDependence
from gpdlib.datasets.classes import split
from gpdlib.errors import InputError
from gpdlib.statistics.samples import Quantity, Samples, labels, quantities

SAME_T = 0.05  # values of t closer than this fraction say nothing more about the shape
MOMENT_NAMES = {"H": "A", "E": "B"}
OWN_ERROR = "input"  # the component of the errors that come with data from elsewhere


class Points(NamedTuple):
    """One quantity, in each class that is fitted."""

    name: str
    variable: str  # its name in the classes
    classes: list[xr.Dataset]
    notes: list[str]
    where: str  # the restriction on those classes, in words

    @property
    def t(self) -> np.ndarray:
        return np.array([part["t_gev2"].item() for part in self.classes])


def distinct(t: Iterable[float]) -> int:
    """How many different values of t there are."""
    count, last = 0, -np.inf
    for value in np.sort(np.abs(np.round(list(t), 9))):
        if value > last * (1 + SAME_T):
            count, last = count + 1, value
    return count


def of_form_factors(data: xr.Dataset) -> Iterator[Points]:
    """Form factors depend neither on xi nor on P3, so every class counts."""
    classes = list(split(data))
    for name in data.attrs.get("form_factors", "").split() or quantities(data):
        yield _usable(name, name, classes)


def of_moments(data: xr.Dataset, options: TDependence) -> Iterator[Points]:
    data, where = _without_skewness(data, options)
    classes = list(split(data))
    for variable, name in MOMENT_NAMES.items():
        if variable in data:
            yield _usable(name, variable, classes, where)


def of_gpds(data: xr.Dataset, options: TDependence) -> Iterator[Points]:
    """At the preferred z_max and at one P3: the GPDs of different P3 differ by power corrections and resolution."""
    data, where = _without_skewness(data, options)
    data = data.isel(x=np.abs(data["x"].values) < 1, z_max=0, missing_dims="ignore")
    if "P3" in data.coords:
        P3, t = data["P3"].values, data["t_gev2"].values
        chosen = options.P3 or max(P3[P3 > 0], key=lambda own: (distinct(t[own == P3]), own), default=0)
        data, where = data.isel(kinematics=chosen == P3), f" at P3 = {chosen:g}{where}"
    classes = list(split(data))
    for name in ("H", "E"):
        if name in data:
            yield _usable(name, name, classes, where)


def _without_skewness(data: xr.Dataset, options: TDependence) -> tuple[xr.Dataset, str]:
    where = ""
    if "xi" in data.coords:
        data, where = data.isel(kinematics=data["xi"].values == 0), " with xi = 0"
    if "definition" in data.dims:
        data, where = data.sel(definition=options.definition), f"{where} in the definition {options.definition}"
    return data, where


def _usable(name: str, variable: str, classes: list[xr.Dataset], where: str = "") -> Points:
    """Leave out the classes that are NaN, as E is in forward ones, and forward classes at a P3 of their own.

    A forward point is far more precise than its cutoff effects. The rest frame's, beside moving hadrons, would force
    the slope to absorb the difference between their charges.
    """
    known = [np.isfinite(part[variable].values) for part in classes]
    usable = [part for part, own in zip(classes, known, strict=True) if own.all()]
    left_out = [
        (part, "some of it is NaN" if own.any() else "it is NaN")
        for part, own in zip(classes, known, strict=True)
        if not own.all() and (own.any() or part["t_gev2"] != 0)
    ]
    if usable and "P3" in usable[0].coords:
        moving = {part["P3"].item() for part in usable if part["t_gev2"] != 0}
        shared = [part for part in usable if part["P3"].item() in moving]
        if any(part["t_gev2"] == 0 for part in shared):
            left_out += [(part, "no other t has its P3") for part in usable if part["P3"].item() not in moving]
            usable = shared
    notes = [f"{name}: fitted without {part['kinematics'].item()}, since {why}" for part, why in left_out]
    return Points(name, variable, usable, notes, where)


def prepared(data: xr.Dataset, kind: str) -> xr.Dataset:
    """A result as it is, or means and errors from elsewhere as rows."""
    if "t_gev2" not in data.coords or data["t_gev2"].dims != ("kinematics",):
        raise InputError(f"{kind}: a fit in t needs several classes along `kinematics`, with the coordinate t_gev2")
    if (dim := {"moments": "n", "gpds": "x"}.get(kind)) and dim not in data.dims:
        raise InputError(f"{kind}: it needs the dimension {dim}")
    if "weight" in data:
        return data
    if not (data["t_gev2"] <= 0).all():
        raise InputError(f"{kind}: t_gev2 is t, not -t, and cannot be positive or NaN")
    names = [str(name) for name in data.data_vars if f"{name}_err" in data]
    if not names:
        raise InputError(f"{kind}: each quantity Q needs resamples, or its error as Q_err")
    if unweighted := [name for name in names if (data[name].notnull() & ~(data[f"{name}_err"] >= 0)).any()]:
        raise InputError(f"{kind}: {unweighted[0]}_err must be a number, and not negative, wherever there is a value")
    return _with_shifts(data, kind, names)


def _with_shifts(data: xr.Dataset, kind: str, names: list[str]) -> xr.Dataset:
    """No scatter among the resamples, and one shift for each quantity at each t."""
    index = np.arange(data.sizes["kinematics"])
    sources = {name: [f"{OWN_ERROR}:{kind} {name} {i}" for i in index] for name in names}
    samples = Samples("none", labels([0, 1]), np.ones(2), labels(list(sources.values())).ravel())
    results: dict[str, Quantity] = {}
    for name in names:
        values = data[name].transpose("kinematics", ...)
        rows = np.repeat(values.values[None].astype(float), len(samples), 0)
        rows[samples.source_rows(sources[name]), index] += data[f"{name}_err"].transpose(*values.dims).values
        results[name] = (list(map(str, values.dims)), rows)
    coords: dict[str, Any] = {"kinematics": index} | {str(name): c.variable for name, c in data.coords.items()}
    return samples.dataset(results, data.drop_vars(list(data.data_vars)), **coords).assign_attrs(resampling="none")
