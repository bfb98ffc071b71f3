"""Form factors, sum rules and moments."""

from collections.abc import Iterator
from functools import partial

import xarray as xr

from gpdlib import plot
from gpdlib.datasets.notes import new_warnings
from gpdlib.plot import names
from gpdlib.report.cells import cell, quality, with_error
from gpdlib.report.items import Chart, Item, Results, Table, classes, gpds_in, has


def observables(results: Results) -> Iterator[Item]:
    fits = results.get("t_dependence")
    if "form_factors" in results:
        yield from _form_factors(results["form_factors"], fits)
    if "sum_rules" in results:
        yield _sum_rules(results["sum_rules"])
    if "moments" in results:
        if warnings := new_warnings(results["moments"], results.get("amplitudes")):
            yield Table("moments", "Warnings", "The moments below are subject to these.", notes=warnings)
        yield from _moments(results["moments"], fits)


def _with_fits(caption: str, fits: xr.Dataset | None) -> str:
    return f"{caption}." if fits is None else f"{caption}; the bands are the two fits in t."


def _class_rows(data: xr.Dataset) -> Iterator[tuple[list[str], xr.Dataset]]:
    for label, own in classes(data):
        yield [label, names.signed(own["t_gev2"].item())], own


def _form_factors(data: xr.Dataset, fits: xr.Dataset | None) -> Iterator[Item]:
    known = [name for name in data.attrs["form_factors"].split() if has(data, name)]
    about = data.assign_attrs(scheme="")
    caption = _with_fits("All frames and momenta should fall on one curve in t", fits)
    panels = [partial(plot.against_t, data, name, fits) for name in known]
    yield Chart("form_factors", "Form factors", caption, "form_factors", panels, about, height=1.8)
    rows = [[*start, *(cell(own, name) for name in known)] for start, own in _class_rows(data)]
    caption = f"Z_V = {cell(data.isel(kinematics=0), 'Z_V')} ({data.attrs['z_v_from']})."
    yield Table("form_factors", "Their values", caption, ["kinematics", "t [GeV²]", *map(names.sub, known)], rows)
    others = data.drop_sel(definition="lorentz_invariant")
    differences = [f"{name}_difference" for name in gpds_in(data)]
    caption = (
        "For a local current the definitions differ only by amplitudes that vanish in the continuum, "
        "so a distance from zero measures lattice artefacts and excited states."
    )
    panels = [partial(plot.against_t, others, name) for name in differences if has(others, name)]
    yield Chart("form_factors", "The definitions at z = 0", caption, "definitions_at_z0", panels, about)


def _sum_rules(data: xr.Dataset) -> Chart:
    caption = "The integral over x should return the form factor, and its distance from 1 is an error of the method."
    panels = [partial(plot.sum_rule, data, name) for name in gpds_in(data) if has(data, f"{name}_ratio")]
    return Chart("form_factors", "Sum rules", caption, "sum_rules", panels, data, height=1.7)


def _moments(data: xr.Dataset, fits: xr.Dataset | None) -> Iterator[Item]:
    filled = [one for one in data["definition"].values.tolist() if gpds_in(data.sel(definition=one))]
    if not filled:
        return
    definition = fits.attrs["definition"] if fits is not None and fits.attrs["definition"] in filled else filled[0]
    data = data.sel(definition=definition)
    caption = _with_fits("Each moment should fall smoothly with −t, and not depend on P₃", fits)
    orders = [data.sel(n=n) for n in data["n"].values[:3]]
    panels = [partial(plot.against_t, own, name, fits) for own in orders for name in gpds_in(own)]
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
