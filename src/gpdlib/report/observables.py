"""Form factors, sum rules, moments, their dependence on t, and densities in the transverse plane."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from gpdlib import plot
from gpdlib.plot import names
from gpdlib.report.items import (
    Chart,
    Item,
    Results,
    Table,
    cell,
    classes,
    gpds_in,
    has,
    notes_in,
    quality,
    with_error,
)

TYPICAL_X = (0.3, 0.5, 0.7)
_FITS = "; the bands are the two fits in t"


def observables(results: Results) -> Iterator[Item]:
    fits = results.get("t_dependence")
    parts = {
        "form_factors": partial(_form_factors, fits=fits),
        "sum_rules": _sum_rules,
        "moments": partial(_moments, fits=fits),
        "t_dependence": partial(_t_dependence, gpds=results.get("gpds")),
        "impact_parameter": _impact,
    }
    for name, items in parts.items():
        if name in results:
            yield from (item for item in items(results[name]) if not isinstance(item, Chart) or item.panels)  # type: ignore[operator]


def _class_rows(data: xr.Dataset) -> Iterator[tuple[list[str], xr.Dataset]]:
    for label, own in classes(data):
        yield [label, names.signed(own["t_gev2"].item())], own


def _form_factors(data: xr.Dataset, fits: xr.Dataset | None) -> Iterator[Item]:
    known, about = (
        [name for name in data.attrs["form_factors"].split() if has(data, name)],
        data.assign_attrs(scheme=""),
    )
    caption = "All frames and momenta should fall on one curve in t" + _FITS * (fits is not None) + "."
    panels = [partial(plot.against_t, data, name, fits) for name in known]
    yield Chart("form_factors", "Form factors", caption, "form_factors", panels, about, height=1.8)
    rows = [[*start, *(cell(own, name) for name in known)] for start, own in _class_rows(data)]
    caption = f"Z_V = {cell(data.isel(kinematics=0), 'Z_V')} ({data.attrs['z_v_from']})."
    yield Table("form_factors", "Their values", caption, ["kinematics", "t [GeV²]", *known], rows)
    others = data.drop_sel(definition="lorentz_invariant")
    yield Chart(
        "form_factors",
        "The definitions at z = 0",
        "For a local current the definitions differ only by amplitudes that should vanish, so these should be zero.",
        "definitions_at_z0",
        [partial(plot.against_t, others, name) for gpd in gpds_in(data) if has(others, name := f"{gpd}_difference")],
        about,
        height=1.7,
    )


def _sum_rules(data: xr.Dataset) -> Iterator[Item]:
    caption = "The integral over x should return the form factor, and its distance from 1 is an error of the method."
    panels = [partial(plot.sum_rule, data, name) for name in gpds_in(data) if has(data, f"{name}_ratio")]
    yield Chart("form_factors", "Sum rules", caption, "sum_rules", panels, data, height=1.7)


def _moments(data: xr.Dataset, fits: xr.Dataset | None) -> Iterator[Item]:
    filled = [one for one in data["definition"].values.tolist() if gpds_in(data.sel(definition=one))]
    if not filled:
        return
    definition = fits.attrs["definition"] if fits is not None and fits.attrs["definition"] in filled else filled[0]
    data = data.sel(definition=definition)
    caption = "Each moment should fall smoothly with −t, and not depend on P₃" + _FITS * (fits is not None) + "."
    panels = [partial(plot.against_t, data.sel(n=n), name, fits) for n in data["n"][:3] for name in gpds_in(data)]
    yield Chart("moments", "Generalized form factors", caption, "moments", panels, data, height=1.5)
    for name in gpds_in(data):
        header = ["kinematics", "t [GeV²]", *(names.symbol(name, data.sel(n=n)) for n in data["n"]), "χ²/dof"]
        rows, joint = [], {}
        for start, own in _class_rows(data):
            if not has(own, name):
                continue
            rows.append([*start, *_moment_cells(own, name, "dof")])
            if has(own, f"{name}_joint"):
                t, spread = own["joint_t_gev2"].item(), own["joint_t_spread_gev2"].item()
                start = [f"{own['frame'].item()}, all P₃", f"{names.signed(t)}, spread {spread:.2g}"]
                joint[tuple(start)] = [*start, *_moment_cells(own, f"{name}_joint", "joint_dof")]
        caption = (
            f"∫dx xⁿ {name}: {names.word(definition)}, {names.scheme(data.attrs)}, z ≤ {data.attrs['fit_z_max']}a."
        )
        yield Table("moments", f"Moments of {name}", caption, header, [*rows, *joint.values()])


def _moment_cells(own: xr.Dataset, name: str, dof: str) -> list[str]:
    values = map(with_error, own[name].values, own[f"{name}_err"].values)
    return [*values, quality(own[f"{name}_chi2"].item(), own[dof].item())]


def _t_dependence(fits: xr.Dataset, gpds: xr.Dataset | None) -> Iterator[Item]:
    forms, rows = [names.word(form) for form in fits["form"].values], []
    for name in fits.attrs["observables"].split():
        spread = fits[f"{name}_err_form"].item()
        rest = np.sqrt(max(fits[f"{name}_err"].item() ** 2 - spread**2, 0))
        each = map(with_error, fits[f"{name}_by_form"].values, fits[f"{name}_by_form_err"].values)
        about = fits[name].attrs
        rows.append([about["long_name"], with_error(fits[name].item(), rest, spread), *each, about["units"]])
    if rows:
        caption = "The mean of the two forms, with its error from the data and then half of their difference."
        yield Table("t_dependence", "At t = 0", caption, ["quantity", "result", *forms, "unit"], rows)
    header = ["quantity", *(f"χ²/dof, {form}" for form in forms), "dipole mass [GeV]"]
    caption = "A fit describes its data if χ²/dof is near 1."
    yield Table("t_dependence", "The fits", caption, header, list(_fit_rows(fits)), notes_in(fits))
    if gpds is not None and gpds_in(fits):
        yield _gpds_in_t(fits, gpds.isel(z_max=0).sel(definition=fits.attrs["definition"]))


def _fit_rows(fits: xr.Dataset) -> Iterator[list[str]]:
    for name in [str(key).removesuffix("_dof") for key in fits.data_vars if str(key).endswith("_dof")]:
        own = fits[[f"{name}_{part}" for part in ("chi2", "dof", "dipole_gev", "dipole_gev_err")]]
        cases = {name: own}
        if "n" in own.dims:
            cases = {names.symbol(name, own.sel(n=n)): own.sel(n=n) for n in own["n"].values}
        elif "x" in own.dims:
            cases = {
                f"{name} at {names.label('x', x)}": own.sel(x=x)
                for x in own["x"].sel(x=list(TYPICAL_X), method="nearest").values
            }
        for label, one in cases.items():
            yield [
                label,
                *map(quality, one[f"{name}_chi2"].values, one[f"{name}_dof"].values),
                cell(one, f"{name}_dipole_gev"),
            ]


def _gpds_in_t(fits: xr.Dataset, gpds: xr.Dataset) -> Chart:
    panels = []
    for name in gpds_in(fits):
        used = gpds.sel(kinematics=fits[name].attrs["kinematics"].split())
        # With these labels the extrapolation is shaded as the GPDs that went into it are.
        labels = {key: used[key].values.flat[0] for key in ("P3_gev", "xi", "z_max", "definition")}
        forward = fits[[name, f"{name}_err"]].sel(t_gev2=0).assign_coords(labels)
        panels += [partial(plot.against_t, used.sel(x=TYPICAL_X[1], method="nearest"), name, fits)]
        panels += [partial(plot.against_x, forward, name)]
    caption = (
        f"Left, the fits at one x and P₃ = {labels['P3_gev']:.3g} GeV should follow the points; "
        "right, where their values at t = 0 part, the extrapolation depends on the form."
    )
    return Chart("t_dependence", "The GPDs fitted in t", caption, "gpds_in_t", panels, gpds, height=1.8)


def _impact(data: xr.Dataset) -> Iterator[Item]:
    known = [name for name in ("q", "distortion") if has(data, name)]
    if known:
        fitted = data["x"].values[np.isfinite([data[name].isel(b_fm=0) for name in known]).all(0)]
        nearest = list(dict.fromkeys(fitted[np.abs(fitted - x).argmin()] for x in TYPICAL_X)) if fitted.size else []
        caption = "The density should narrow as x grows" + ", and a transverse spin shifts it sideways" * (
            len(known) > 1
        )
        panels = [partial(plot.density, data, x, spin) for x in nearest[:2] for spin in (False, True)[: len(known)]]
        yield Chart(
            "impact", "Densities in the transverse plane", f"{caption}.", "densities", panels, data, height=1.95
        )
        caption = (
            f"The lower row shows how much comes from the dipole beyond t = {names.signed(data.attrs['last_t_gev2'])} GeV², "
            "where there are no data, as a share of the peak."
        )
        panels = [partial(plot.against_b, data, name + part, nearest) for part in ("", "_beyond") for name in known]
        yield Chart(
            "impact", "Profiles, and the share from unmeasured t", caption, "profiles", panels, data, len(known), 1.7
        )
    if notes_in(data):
        yield Table("impact", "Notes", "What is missing or assumed here.", notes=notes_in(data))
