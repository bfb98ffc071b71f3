"""One class, from its ratios to the quasi-GPDs of each setup."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from gpdlib import plot
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, Setup
from gpdlib.plot import names
from gpdlib.plot.three_point import Channel, in_channel
from gpdlib.report.cells import quality, with_error
from gpdlib.report.items import Item, Table, class_chart, estimates, gpds_in, has, has_errors
from gpdlib.stages.quasi import quasi_gpds
from gpdlib.stages.symmetry import average

#: The paper's four kinds of channel, and the one that a hadron without spin has beside the first.
CHANNELS: list[Channel] = [(0, 0), (0, "across"), ("across", 3), ("along", "across"), ("along", 0)]


def figures(
    matrix_elements: xr.Dataset, setups: xr.Dataset, amplitudes: xr.Dataset, ratios: xr.Dataset | None = None
) -> Iterator[Item]:
    Pi = estimates(matrix_elements).assign_attrs(scheme="bare")
    channels = _channels(Pi)
    if ratios is not None:
        yield from _fits(ratios.compute(), Pi, channels)
    caption = (
        "Setups should agree up to the signs that ±P₃ and ±Δ give them, exactly so only in the symmetric frame; "
        "j is the transverse axis along which Δ mostly points, k the other, and momenta are in 2π/L."
    )
    panels = [partial(plot.matrix_element, Pi, channel, part) for channel in channels for part in ("re", "im")]
    yield class_chart("matrix_elements", "Matrix elements before averaging", caption, panels, Pi, height=1.55)
    yield from _amplitudes(estimates(amplitudes).assign_attrs(scheme="bare"))
    if setups.sizes["setup"] > 1:
        yield from _each_setup(setups.compute())


def _channels(Pi: xr.Dataset) -> list[Channel]:
    wanted = CHANNELS if Pi["delta_perp2"] else CHANNELS[:1]
    found = [channel for channel in wanted if np.isfinite(in_channel(Pi, "Pi", channel)).any()][:4]
    _, mu, projector, _ = np.argwhere(np.isfinite(Pi["Pi"].transpose("setup", "mu", "projector", "z").values))[0]
    return found or [(Pi["mu"].values[mu].item(), Pi["projector"].values[projector].item())]


def _cases(Pi: xr.Dataset, channels: list[Channel], setup: int) -> list[tuple[Channel, int, str]]:
    """(channel, z, part): the leading channel at z = 0 and half-way out, and the largest of the others at z = 0."""
    z = Pi["z"].values
    far = max(z.tolist(), key=lambda one: (-abs(abs(one) - np.abs(z).max() / 2), one))
    cases = [(channels[0], 0, "re")]
    if far:
        cases += [(channels[0], far, "re"), (channels[0], far, "im")]
    local = {channel: np.nan_to_num(in_channel(Pi, "Pi", channel)[setup, z == 0].item()) for channel in channels[1:]}
    if any(local.values()):
        largest = max(local, key=lambda channel: abs(local[channel]))
        cases.append((largest, 0, "re" if abs(local[largest].real) > abs(local[largest].imag) else "im"))
    return cases


def _fits(ratios: xr.Dataset, Pi: xr.Dataset, channels: list[Channel]) -> Iterator[Item]:
    """The fits of one setup, with P3 > 0 if there is one, and the quality of all."""
    setups, method = Setup.all_in(Pi), Pi.attrs["ground_state"]
    measured = np.isfinite(in_channel(Pi, "Pi", channels[0])).any(1)
    setup = max(range(len(setups)), key=lambda i: (measured[i], setups[i].parity))
    cases = _cases(Pi, channels, setup)
    which = names.setups(Pi)[setup]
    look = (
        "The filled points should be flat within the band"
        if method == "plateau"
        else "As tₛ grows the points should approach the band"
    )
    panels = [partial(plot.ratio, ratios, Pi, *case, setup) for case in cases]
    caption = f"{look}; a slope or a bend is an excited state (shown for {which})."
    yield class_chart("ratios", "Ratios against τ", caption, panels, Pi, height=1.55)
    if "R_sum" in Pi:
        caption = f"The sums should lie on the line, whose slope is the matrix element (shown for {which})."
        panels = [partial(plot.summed_ratio, Pi, *case, setup) for case in cases]
        yield class_chart("summed_ratios", "Summed ratios", caption, panels, Pi, height=1.55)
    if "chi2" in Pi and (Pi["dof"] > 0).any():
        caption = "Over all setups and channels, good fits follow the lines, or lie lower if they are not correlated."
        yield class_chart("chi2", "Quality of the ground-state fits", caption, [partial(plot.chi2, Pi)], Pi)
    if "two_point_fit" in Pi.dims:
        yield _two_point_fits(Pi)


def _two_point_fits(Pi: xr.Dataset) -> Table:
    gev, rows = HBAR_C / Pi.attrs["a_fm"], []
    for i in range(Pi.sizes["two_point_fit"]):
        fit = {str(name): values.values[i] for name, values in Pi.items() if values.dims == ("two_point_fit",)}
        rows.append(
            [
                f"({fit['two_point_p']})",
                f"{fit['two_point_first']}..{fit['two_point_last']}",
                *(with_error(fit[name] * gev, fit[f"{name}_err"] * gev) for name in ("energy", "gap")),
                quality(fit["two_point_chi2"], fit["two_point_dof"]),
                str(fit["two_point_failed"]),
            ]
        )
    header = ["p [2π/L]", "t/a", "energy [GeV]", "gap [GeV]", "χ²/dof", "failed resamples"]
    caption = "The three-point fits take these energies and gaps."
    return Table(Pi["kinematics"].item(), "Two-state fits of C₂", caption, header, rows)


def _amplitudes(data: xr.Dataset) -> Iterator[Item]:
    known = [i for i in data["amplitude"].values.tolist() if has(data.sel(amplitude=i), "A")]
    caption = "The amplitudes that these data determine, averaged over the setups and ±z, should be smooth in z."
    panels = [partial(plot.against_z, data.sel(amplitude=i), "A") for i in known]
    yield class_chart("amplitudes", "Amplitudes", caption, panels, data, height=1.3)
    nulls = [i for i in operators.of(data.attrs).odd_in_xi if has_errors(data.sel(amplitude=i), "A_scaled")]
    panels = []
    if nulls and data["frame"] != "forward" and not data["delta3"]:
        panels.append(partial(plot.null_test, data.sel(amplitude=nulls), "A_scaled"))
    if has_errors(data.sel(z=data["z"] > 0), "A_odd"):
        panels.append(partial(plot.null_test, data, "A_odd"))
    caption = (
        "All of these vanish by symmetry, so most points should lie between the dashed lines at ±2σ; "
        "neighbouring z are correlated, and precise data resolve lattice artefacts."
    )
    yield class_chart("null_tests", "Null tests", caption, panels, data, height=1.7)


def _each_setup(setups: xr.Dataset) -> Iterator[Item]:
    parts = [quasi_gpds(average(setups.isel(setup=[i]))) for i in range(setups.sizes["setup"])]
    kept = [name + part for name in operators.of(setups.attrs).gpds for part in ("", "_err")]
    stacked = {name: (("setup", *parts[0][name].dims), [part[name].values for part in parts]) for name in kept}
    data = xr.Dataset(stacked, parts[0].coords, parts[0].attrs).assign_coords(setups[["p_f", "p_i"]].coords)
    rows = [data.sel(definition=definition) for definition in data["definition"].values]
    if data["frame"] == "forward":  # the definitions are one
        rows = rows[:1]
    panels = [partial(plot.against_z, row, name) for row in rows for name in gpds_in(row)]
    caption = "Mirrored to P₃ > 0 and z > 0, all setups should give the same quasi-GPD in each definition."
    yield class_chart("definitions_by_setup", "Each definition for each setup", caption, panels, data, height=1.55)
