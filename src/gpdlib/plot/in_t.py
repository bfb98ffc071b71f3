"""Any quantity against t, and what the fits in t give."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import cell, quality, with_error
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Results,
    Table,
    classes,
)
from gpdlib.plot.base.panel import Panel, apart
from gpdlib.plot.base.selection import (
    Curve,
    estimate,
    gpds_in,
    known,
    preferred,
)
from gpdlib.plot.base.style import FILLS, FIXED, nth
from gpdlib.plot.in_x import against_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TYPICAL_X = (0.3, 0.5, 0.7)


def against_t(data: xr.Dataset, name: str, fits: xr.Dataset | None = None, ax: Axes | None = None) -> Axes:
    """A form factor, one moment, or a GPD at one x, with the curves of `fit_t_dependence` if they are given.

    The points are told apart by their definition if that dimension is left, and otherwise by their frame and P3.
    """
    if "kinematics" not in data.dims:
        raise InputError("a figure against t needs the dimension kinematics")
    if "n" in data.coords and "xi" in data.coords and data["n"].any():  # it is no form factor at xi != 0
        data = data.isel(kinematics=data["xi"].values == 0)
    values, panel = preferred(estimate(data, name), "kinematics", "definition"), Panel(ax)
    symbol = names.symbol(name.removesuffix("_difference"), values)
    if "definition" in values.dims:
        each = values["definition"].values
        points(panel, [Curve(names.word(one), FIXED[one], values.sel(definition=one)) for one in each])
    else:
        points(panel, _by_frame_and_momentum(values))
    if fits is not None:
        _fits(panel, fits, name, values)
    if name.endswith("_difference"):
        panel.level()
        symbol = f"{symbol} − Lorentz-invariant {symbol}"
    chosen = [dim for dim in ("definition", "x") if dim in values.coords and dim not in values.dims]
    return panel.done(names.MINUS_T, symbol, ", ".join(names.label(dim, values[dim].item()) for dim in chosen))


def _by_frame_and_momentum(values: xr.DataArray) -> list[Curve]:
    """Each frame has its colour and marker, which is filled for the largest P3."""
    if not {"frame", "P3_gev"} <= set(values.coords):  # data from elsewhere
        return [Curve("", nth(0), values)]
    frames, momenta, found = values["frame"].values, values["P3_gev"].values, []
    levels = sorted(set(momenta), reverse=True)
    for frame, P3 in dict.fromkeys(zip(frames, momenta, strict=True)):
        label = f"{frame}, P₃ = {P3:.3g} GeV" if len(levels) > 1 else frame
        style = FIXED[frame]._replace(fill=FILLS[levels.index(P3) % len(FILLS)])
        found.append(Curve(label, style, values.isel(kinematics=(frames == frame) & (momenta == P3))))
    return found


def points(panel: Panel, series: list[Curve]) -> None:
    """Against -t, side by side where t is the same."""
    minus_t = [-curve.values["t_gev2"].values for curve in series]
    measured, positions = np.concatenate([known(curve.values[0]) for curve in series]), np.concatenate(minus_t)
    shifts = apart(np.where(measured, positions, np.nan), 0.015 * (np.ptp(positions) or 0.1))
    shifts_of_each = np.split(shifts, np.cumsum([len(own) for own in minus_t])[:-1])
    for (label, style, values), at, shift in zip(series, minus_t, shifts_of_each, strict=True):
        y, error = values.values
        panel.points(label, at, y, error, style, shift)


def _fits(panel: Panel, fits: xr.Dataset, name: str, values: xr.DataArray) -> None:
    """Only over the data that they were fitted to: the same definition, and the same n or x."""
    fitted = names.moment_name(name) if "n" in values.coords else name
    is_other = "definition" in values.coords and (values["definition"] != fits.attrs["definition"]).any()
    if fitted not in fits or is_other:
        return
    where = {dim: values[dim].item() for dim in ("n", "x") if dim in values.coords}
    for i, curve in enumerate(estimate(fits, fitted).sel(where).transpose("form", "part", "t_gev2")):
        y, error = curve.values
        panel.band(names.word(curve["form"].item()), -curve["t_gev2"].values, y, error, nth(i))


def with_fits(caption: str, results: Results) -> str:
    return f"{caption}; the bands are the two fits in t." if "t_dependence" in results else f"{caption}."


def class_rows(data: xr.Dataset) -> Iterator[tuple[list[str], xr.Dataset]]:
    """Each class, with the first two cells of its row in a table."""
    return (([label, names.signed(own["t_gev2"].item())], own) for label, own in classes(data))


def figures(results: Results) -> Iterator[Item]:
    if "t_dependence" not in results:
        return
    fits = results["t_dependence"]
    forms = [names.word(form) for form in fits["form"].values]
    if rows := [observable(fits, name) for name in fits.attrs["observables"].split()]:
        caption = "The mean of the two forms, with its error from the data and then half of their difference."
        yield Table("t_dependence", "At t = 0", caption, ["quantity", "result", *forms, "unit"], rows)
    header = ["quantity", *(f"χ²/dof, {form}" for form in forms), "dipole mass [GeV]"]
    caption = "A fit describes its data if χ²/dof is near 1."
    yield Table("t_dependence", "The fits", caption, header, list(_fit_rows(fits)), notes_in(fits))
    if gpds_in(fits):
        yield _gpds_in_t(results)


def observable(fits: xr.Dataset, name: str) -> list[str]:
    spread, about = fits[f"{name}_err_form"].item(), fits[name].attrs
    rest = np.sqrt(max(fits[f"{name}_err"].item() ** 2 - spread**2, 0))
    each = map(with_error, fits[f"{name}_by_form"].values, fits[f"{name}_by_form_err"].values)
    return [about["long_name"], with_error(fits[name].item(), rest, spread), *each, about["units"]]


def _fit_rows(fits: xr.Dataset) -> Iterator[list[str]]:
    of_gpd = {letters: name for name, letters in operators.of(fits.attrs).moment_names.items()}
    for name in [str(key).removesuffix("_dof") for key in fits.data_vars if str(key).endswith("_dof")]:
        own = fits[[f"{name}_{part}" for part in ("chi2", "dof", "dipole_gev", "dipole_gev_err")]]
        if "n" in own.dims:
            cases = {names.moment(of_gpd.get(name, name), n): own.sel(n=n) for n in own["n"].values}
        elif "x" in own.dims:
            nearest = own["x"].sel(x=list(TYPICAL_X), method="nearest").values
            cases = {f"{names.quantity(name)} at {names.label('x', x)}": own.sel(x=x) for x in nearest}
        else:
            cases = {names.quantity(name): own}
        for label, one in cases.items():
            qualities = map(quality, one[f"{name}_chi2"].values, one[f"{name}_dof"].values)
            yield [label, *qualities, cell(one, f"{name}_dipole_gev")]


def fitted_gpds(results: Results, name: str) -> xr.Dataset:
    fits = results["t_dependence"]
    where = {
        "kinematics": fits[name].attrs["kinematics"].split(),
        "definition": fits[name].attrs.get("definition", fits.attrs["definition"]),
    }
    return results["gpds"].isel(z_max=0).sel(where)


def _gpds_in_t(results: Results) -> Chart:
    fits, panels = results["t_dependence"], []
    for name in gpds_in(fits):
        gpds = fitted_gpds(results, name)
        # With these labels the extrapolation is shaded as the GPDs that went into it are.
        labels = {key: gpds[key].values.flat[0] for key in ("P3_gev", "xi", "z_max", "definition")}
        forward = fits[[name, f"{name}_err"]].sel(t_gev2=0).assign_coords(labels)
        panels.append(partial(against_t, gpds.sel(x=TYPICAL_X[1], method="nearest"), name, fits))
        panels.append(partial(against_x, forward, name))
    caption = (
        f"Left, the fits at one x and P₃ = {labels['P3_gev']:.3g} GeV should follow the points; "
        "right, where their values at t = 0 part, the extrapolation depends on the form; a form has gaps where "
        "its fit failed."
    )
    return Chart("t_dependence", "The GPDs fitted in t", caption, "gpds_in_t", panels, gpds, height=1.8)
