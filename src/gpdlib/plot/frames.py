"""The symmetric frame against another one at nearly the same t: the paper's main test."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.items import CHAIN, Chart, Draw, Results, estimates, has_errors, in_z
from gpdlib.plot.base.selection import gpds_in, has, known
from gpdlib.plot.in_x import against_x
from gpdlib.plot.in_z import against_z
from gpdlib.plot.significance import pulls_of

CLOSE_T = 0.2  # of the larger abs(t); the paper's two frames are 7 % apart


def pairs(data: xr.Dataset) -> Iterator[list[str]]:
    """Each symmetric class, with the class of another frame, the same P3 and the same xi that is closest in t."""
    label, frame, P3, delta3, t = (data[name].values for name in ("kinematics", "frame", "P3", "delta3", "t_gev2"))
    for i in np.flatnonzero(frame == "symmetric"):
        others = np.flatnonzero(np.isin(frame, ["asymmetric", "general"]) & (P3[i] == P3) & (delta3[i] == delta3))
        for j in others[np.argsort(np.abs(t[others] - t[i]))][:1]:
            if abs(t[i] - t[j]) <= CLOSE_T * max(abs(t[i]), abs(t[j])):
                yield [str(label[i]), str(label[j])]


def figures(results: Results) -> Iterator[Chart]:
    stages = {"z": ("Quasi-GPDs in z", in_z(results))}
    for name, key in (("quasi_x", "reconstructed"), ("gpds", "gpds")):
        if key in results:
            stages[name] = CHAIN[key], results[key].isel(z_max=0)
    for pair in pairs(in_z(results)):
        if "amplitudes" in results:
            yield from _amplitudes(results["amplitudes"].sel(kinematics=pair).assign_attrs(scheme="bare"))
        for name, (title, data) in stages.items():
            yield from _gpds(name, title, data.sel(kinematics=pair))


def _chart(name: str, title: str, caption: str, panels: Sequence[Draw], both: xr.Dataset, height: float) -> Chart:
    t = " and ".join(map(names.signed, both["t_gev2"].values))
    title = f"{title}, at P₃ = {both['P3_gev'].values[0]:.3g} GeV and t = {t} GeV²"
    return Chart("frames", title, caption, f"frames_{both['kinematics'].values[0]}_{name}", panels, both, height=height)


def _in_both(both: xr.Dataset, name: str) -> bool:
    return bool(known(both[name].transpose("kinematics", ...)).all(0).any())


def _shared(both: xr.Dataset) -> list[str]:
    return [name for name in gpds_in(both) if _in_both(both, name)]


def _pulls(name: str, title: str, both: xr.Dataset, quantities: Sequence[str]) -> Chart:
    first, second = (both.isel(kinematics=i) for i in (0, 1))
    caption = (
        f"The same quantity from the symmetric frame minus that from the {second['frame'].item()} one, over the error "
        "of this correlated difference, should mostly lie within ±2σ, but it includes the true change with t."
    )
    panels = [pulls_of(first, second, one) for one in quantities if has_errors(both, one)]
    return _chart(
        f"{name}_pulls",
        f"{title}: pulls",
        caption,
        panels,
        both.coords.to_dataset().assign_attrs(both.attrs).compute(),
        1.7,
    )


def _amplitudes(both: xr.Dataset) -> Iterator[Chart]:
    light = estimates(both)
    each = [light.sel(amplitude=i) for i in light["amplitude"].values]
    caption = "The amplitudes are Lorentz invariant, so the frames should agree up to their difference in t."
    panels = [partial(against_z, own, "A") for own in each if has(own, "A")]
    yield _chart("amplitudes", "Amplitudes in both frames", caption, panels, light, 1.3)
    yield _pulls("amplitudes", "Amplitudes", both, ["A_scaled"] if _in_both(light, "A_scaled") else [])


def _gpds(name: str, title: str, both: xr.Dataset) -> Iterator[Chart]:
    """The definitions that are the same in every frame; then each frame's own, as in the paper."""
    light, operator = estimates(both, "x_prime"), operators.of(both.attrs)
    own = [one for one in operator.definitions if operator.frame_of(one)]
    rows = [light.sel(definition=one) for one in operator.definitions if one not in own]
    rows += [light.sel(definition=xr.DataArray(own, dims="kinematics"))] if own else []
    if not any(map(_shared, rows)):  # tables may give one definition only
        rows = [light.sel(definition=one) for one in own]
    draw = against_x if "x" in both.dims else against_z
    caption = "A definition should agree between the frames, while each frame's own need not."
    yield _chart(name, title, caption, [partial(draw, row, gpd) for row in rows for gpd in _shared(row)], light, 1.7)
    if name != "quasi_x":  # matching hardly changes the pulls
        yield _pulls(name, title, both, _shared(light))
