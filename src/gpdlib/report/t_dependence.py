"""What the fits in t give, and the densities in the transverse plane that follow from them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from gpdlib import plot
from gpdlib.datasets.notes import notes_in
from gpdlib.plot import names
from gpdlib.plot.selection import estimate, preferred
from gpdlib.plot.trust import untrusted
from gpdlib.report.cells import cell, quality, with_error
from gpdlib.report.items import Chart, Item, Results, Table, gpds_in, has

TYPICAL_X = (0.3, 0.5, 0.7)


def in_t(results: Results) -> Iterator[Item]:
    if "t_dependence" not in results:
        return
    fits = results["t_dependence"]
    forms = [names.word(form) for form in fits["form"].values]
    if rows := [_observable(fits, name) for name in fits.attrs["observables"].split()]:
        caption = "The mean of the two forms, with its error from the data and then half of their difference."
        yield Table("t_dependence", "At t = 0", caption, ["quantity", "result", *forms, "unit"], rows)
    header = ["quantity", *(f"χ²/dof, {form}" for form in forms), "dipole mass [GeV]"]
    caption = "A fit describes its data if χ²/dof is near 1."
    yield Table("t_dependence", "The fits", caption, header, list(_fit_rows(fits)), notes_in(fits))
    used = {name: _fitted_gpds(results, name) for name in gpds_in(fits)}
    if used:
        yield _gpds_in_t(fits, used)
    if "impact_parameter" in results:
        impact = results["impact_parameter"]
        if has(impact, "q"):
            yield from _densities(impact, used["H"])
        yield Table("impact", "Notes", "What is missing or assumed here.", notes=notes_in(impact))


def _observable(fits: xr.Dataset, name: str) -> list[str]:
    spread = fits[f"{name}_err_form"].item()
    rest = np.sqrt(max(fits[f"{name}_err"].item() ** 2 - spread**2, 0))
    each = map(with_error, fits[f"{name}_by_form"].values, fits[f"{name}_by_form_err"].values)
    about = fits[name].attrs
    return [about["long_name"], with_error(fits[name].item(), rest, spread), *each, about["units"]]


def _fit_rows(fits: xr.Dataset) -> Iterator[list[str]]:
    for name in [str(key).removesuffix("_dof") for key in fits.data_vars if str(key).endswith("_dof")]:
        own = fits[[f"{name}_{part}" for part in ("chi2", "dof", "dipole_gev", "dipole_gev_err")]]
        if "n" in own.dims:
            cases = {names.symbol(name, own.sel(n=n)): own.sel(n=n) for n in own["n"].values}
        elif "x" in own.dims:
            nearest = own["x"].sel(x=list(TYPICAL_X), method="nearest").values
            cases = {f"{name} at {names.label('x', x)}": own.sel(x=x) for x in nearest}
        else:
            cases = {names.sub(name): own}
        for label, one in cases.items():
            qualities = map(quality, one[f"{name}_chi2"].values, one[f"{name}_dof"].values)
            yield [label, *qualities, cell(one, f"{name}_dipole_gev")]


def _fitted_gpds(results: Results, name: str) -> xr.Dataset:
    fits = results["t_dependence"]
    where = {"kinematics": fits[name].attrs["kinematics"].split(), "definition": fits.attrs["definition"]}
    return results["gpds"].isel(z_max=0).sel(where)


def _gpds_in_t(fits: xr.Dataset, used: Results) -> Chart:
    panels = []
    for name, gpds in used.items():
        # With these labels the extrapolation is shaded as the GPDs that went into it are.
        labels = {key: gpds[key].values.flat[0] for key in ("P3_gev", "xi", "z_max", "definition")}
        forward = fits[[name, f"{name}_err"]].sel(t_gev2=0).assign_coords(labels)
        panels.append(partial(plot.against_t, gpds.sel(x=TYPICAL_X[1], method="nearest"), name, fits))
        panels.append(partial(plot.against_x, forward, name))
    caption = (
        f"Left, the fits at one x and P₃ = {labels['P3_gev']:.3g} GeV should follow the points; "
        "right, where their values at t = 0 part, the extrapolation depends on the form."
    )
    return Chart("t_dependence", "The GPDs fitted in t", caption, "gpds_in_t", panels, gpds, height=1.8)


def _shown_x(impact: xr.Dataset, quantities: list[str], gpds: xr.Dataset) -> tuple[list[float], bool]:
    """Those nearest to the typical x among the x that were fitted and can be trusted; and whether any can be."""
    x = impact["x"].values
    fitted = np.isfinite([impact[name].isel(b_fm=0) for name in quantities]).all(0)
    reliable = fitted.copy()
    for low, high in untrusted([preferred(estimate(gpds.isel(kinematics=0), "H"), "x")]):
        reliable &= (x < low) | (x > high)
    x = x[reliable if reliable.any() else fitted]
    nearest = [x[np.abs(x - typical).argmin()] for typical in TYPICAL_X if x.size]
    return list(dict.fromkeys(nearest)), bool(reliable.any())


def _densities(impact: xr.Dataset, gpds: xr.Dataset) -> Iterator[Chart]:
    quantities = [name for name in ("q", "distortion") if has(impact, name)]
    shown, is_reliable = _shown_x(impact, quantities, gpds)
    if not shown:
        return
    spins, caption = [False], "The density should narrow as x grows"
    if "distortion" in quantities:
        spins, caption = [False, True], f"{caption}, and a transverse spin shifts it sideways"
    if not is_reliable:
        caption += "; at this P₃ no x can be trusted"
    panels = [partial(plot.density, impact, x, spin) for x in dict.fromkeys([shown[0], shown[-1]]) for spin in spins]
    yield Chart("impact", "Densities in the transverse plane", f"{caption}.", "densities", panels, gpds, height=1.95)
    last_t = names.signed(impact.attrs["last_t_gev2"])
    caption = (
        f"The right column shows how much comes from the dipole beyond t = {last_t} GeV², where there are no data."
    )
    panels = [partial(plot.against_b, impact, name + part, shown) for name in quantities for part in ("", "_beyond")]
    yield Chart("impact", "Profiles, and the share from unmeasured t", caption, "profiles", panels, gpds, height=1.7)
