"""The local limit: form factors."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.core.classes import each_class, split
from gpdlib.core.errors import InputError
from gpdlib.core.kinematics import Kinematics
from gpdlib.core.samples import Samples
from gpdlib.core.settings import FormFactors


def form_factors(quasi: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Form factors from the Lorentz-invariant GPDs at z = 0, and those GPDs in each definition, times Z_V.

    Renormalized data need no Z_V. Settings: the config's `form_factors`.
    """
    options, forward = FormFactors.parse(settings), None
    if quasi.attrs["scheme"] != "bare":
        options = FormFactors(z_v=1)
    elif options.z_v is None:
        candidates = [part for part in split(quasi) if part["frame"] == "forward" and np.isfinite(part["H"][0, 0])]
        if not candidates:
            raise InputError("form factors need Z_V: add forward three-point functions, or give form_factors.z_v")
        forward = min(candidates, key=lambda part: (part["P3"].item(), part["pf_perp2"].item()))
    return _form_factors(quasi, forward, options)


@each_class
def _form_factors(quasi: xr.Dataset, forward: xr.Dataset | None, options: FormFactors) -> xr.Dataset:
    hadron = hadrons.get(quasi.attrs["hadron"])
    if forward is None:
        samples = Samples.of(quasi).with_sources(["renormalization:z_v"] * bool(options.z_v_err))
        z_v = np.full(len(samples), options.z_v, float)
        z_v[-1] += options.z_v_err
    else:
        samples = Samples.of(quasi, forward)
        # A wrong overall sign must stay visible, so Z_V does not absorb it.
        z_v = np.abs(
            hadron.charge(quasi.attrs["flavor"]) / samples.stack(forward.sel(z=0), "H", ["definition"])[:, 0].real
        )
    local = {name: z_v[:, None] * samples.stack(quasi.sel(z=0), name, ["definition"]).real for name in hadron.gpds}
    k = Kinematics.of(quasi).invariants(samples.stack(quasi, "am"), quasi.attrs["L"])
    found = hadron.form_factors({name: rows[:, 0] for name, rows in local.items()}, k.t / k.m**2)
    results: dict[str, Any] = {name: ((), rows) for name, rows in {**found, "Z_V": z_v}.items()}
    for name, rows in local.items():
        results |= {name: (["definition"], rows), f"{name}_difference": (["definition"], rows - rows[:, :1])}
    source = "given" if forward is None else f"the charge of {forward['kinematics'].item()}"
    data = samples.dataset(results, quasi, definition=quasi["definition"].values)
    return data.assign_attrs(form_factors=" ".join(found), z_v_from=source, scheme="Z_V")
