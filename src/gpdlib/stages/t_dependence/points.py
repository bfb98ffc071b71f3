"""Which points enter a fit in t."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import split
from gpdlib.errors import InputError, some
from gpdlib.physics.operators.operator import Operator
from gpdlib.statistics.samples import labels, quantities

SAME_T = 0.05  # values of t closer than this fraction say nothing more about the shape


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


def of_moments(data: xr.Dataset, operator: Operator, definition: str) -> Iterator[Points]:
    data, where = _without_skewness(data, definition)
    return _each_gpd(data, operator, operator.moment_names, where)


def of_gpds(data: xr.Dataset, operator: Operator, definition: str, wanted: float | None) -> Iterator[Points]:
    """At the preferred z_max and at one P3: the GPDs of different P3 differ by power corrections and resolution."""
    data, where = _without_skewness(data, definition)
    data = data.isel(x=np.abs(data["x"].values) < 1, z_max=0, missing_dims="ignore")
    if "P3" in data.coords:
        P3, t = data["P3"].values, data["t_gev2"].values
        chosen = wanted or max(P3[P3 > 0], key=lambda own: (distinct(t[own == P3]), own), default=0)
        data, where = data.isel(kinematics=chosen == P3), f" at P3 = {chosen:g}{where}"
    return _each_gpd(data, operator, {}, where)


def fullest_definition(inputs: Iterable[xr.Dataset], operator: Operator, enough: int) -> str:
    """The first in which enough classes have a value, or else the most. One insertion may determine only one."""
    counts = dict.fromkeys(operator.definitions, 0)
    for data in inputs:
        for name in [name for name in operator.gpds if name in data and "definition" in data.dims]:
            values = _without_skewness(data, None)[0][name].transpose("definition", "kinematics", ...)
            known = np.isfinite(values.values).any(tuple(range(2, values.ndim))).sum(1)
            counts |= {
                own: max(counts.get(own, 0), n) for own, n in zip(labels(data["definition"]), known, strict=True)
            }
    return str(max(counts, key=lambda own: min(counts[own], enough)))


def _without_skewness(data: xr.Dataset, definition: str | None) -> tuple[xr.Dataset, str]:
    where = ""
    if "xi" in data.coords:
        data, where = data.isel(kinematics=data["xi"].values == 0), " with xi = 0"
    if definition and "definition" in data.dims:
        if definition not in data["definition"]:
            raise InputError(
                f"t_dependence.definition is {definition}, and the data have {some(data['definition'].values)}"
            )
        data, where = data.sel(definition=definition), f"{where} in the definition {definition}"
    return data, where


def _each_gpd(data: xr.Dataset, operator: Operator, names: Mapping[str, str], where: str) -> Iterator[Points]:
    """Those that exist at zero skewness, and the operator's sums of them."""
    present = [name for name in quantities(data) if name in operator.gpds]
    sums = {name: terms for name, terms in operator.sums.items() if set(terms) <= set(present)}
    classes = [_with_sums(part, sums) for part in split(data)]
    for name in [
        name for name, gpd in operator.gpds.items() if name in present and not (gpd.odd_in_xi or gpd.needs_skewness)
    ]:
        yield _usable(names.get(name, name), name, classes, where)
    for name in sums:
        yield _usable(names.get(name, name), name, classes, where)


def _with_sums(part: xr.Dataset, sums: Mapping[str, Mapping[str, float]]) -> xr.Dataset:
    return part.assign(
        {
            name + suffix: sum(c * part[gpd + suffix] for gpd, c in terms.items())
            for name, terms in sums.items()
            for suffix in ("", "_samples", "_shifts")
            if all(gpd + suffix in part for gpd in terms)
        }
    )


def _usable(name: str, variable: str, classes: list[xr.Dataset], where: str = "") -> Points:
    """Leave out the classes that are NaN, as most GPDs are in forward ones, and forward classes at a P3 of their own.

    A forward point is far more precise than its cutoff effects. The rest frame's, beside moving hadrons, would force
    the slope to absorb the difference between their charges.
    """
    known = [np.isfinite(part[variable].values) for part in classes]
    if len(off := [own for own, part in zip(known, classes, strict=True) if own.any() and part["t_gev2"] != 0]) > 1:
        anywhere = np.any(off, 0)  # an x without a result at any t, as with resummation, costs no class
        known = [own[anywhere] if own.ndim else own for own in known]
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
