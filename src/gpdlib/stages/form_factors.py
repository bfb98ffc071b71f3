"""The local limit: form factors."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.form_factors import FormFactors
from gpdlib.datasets.classes import each_class, split
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.statistics.samples import Quantity, Samples

INVARIANT = "lorentz_invariant"
Z_V_ERROR = "renormalization:z_v"


def form_factors(quasi: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Form factors from the Lorentz-invariant GPDs at z = 0, and those GPDs in each definition, times Z_V.

    Renormalized data need no Z_V. Settings: the config's `form_factors`.
    """
    options, scheme = FormFactors.parse(settings), quasi.attrs.get("scheme")
    if "H" not in quasi or 0 not in quasi.coords.get("z", []):
        raise InputError("form factors need quasi-GPDs at z = 0, as quasi_gpds or renormalize return them")
    local = quasi.sel(z=0, drop=True)
    if scheme != "bare":
        unused = ["form_factors.z_v is not applied: the data are renormalized already"] * bool(options.z_v)
        result, origin = _form_factors(local, None, FormFactors(z_v=1), unused), f"the data's scheme, {scheme}"
    elif options.z_v:
        result, origin = _form_factors(local, None, options, []), "given"
    else:
        forward = _slowest_forward(local)
        result, origin = _form_factors(local, forward, options, []), f"the charge of {forward['kinematics'].item()}"
    return result.assign_attrs(scheme="Z_V", z_v_from=origin)


def _slowest_forward(local: xr.Dataset) -> xr.Dataset:
    """Its charge has the smallest cutoff effects."""
    found = [part for part in split(local) if part["frame"] == "forward"]
    found = [part for part in found if np.isfinite(part["H"].sel(definition=INVARIANT))]
    if not found:
        raise InputError("form factors need Z_V: add forward three-point functions, or give form_factors.z_v")
    return min(found, key=lambda part: part["P3"].item() ** 2 + part["pf_perp2"].item())


def _z_v(local: xr.Dataset, forward: xr.Dataset | None, options: FormFactors) -> tuple[Samples, np.ndarray]:
    if forward is None:
        sources = [Z_V_ERROR] * bool(options.z_v_err)
        samples = Samples.of(local).with_sources(sources)
        z_v = np.full(len(samples), options.z_v, float)
        z_v[samples.source_rows(sources)] += options.z_v_err
        return samples, z_v
    samples = Samples.of(local, forward)
    charge = operators.of(local.attrs).charge(local.attrs["flavor"])
    # A wrong overall sign must stay visible, so Z_V does not absorb it.
    return samples, np.abs(charge / samples.stack(forward.sel(definition=INVARIANT), "H").real)


@each_class
def _form_factors(local: xr.Dataset, forward: xr.Dataset | None, options: FormFactors, notes: list[str]) -> xr.Dataset:
    hadron, definitions = operators.of(local.attrs), local["definition"].values.tolist()
    samples, z_v = _z_v(local, forward, options)
    gpds = {name: z_v[:, None] * samples.stack(local, name, ["definition"]).real for name in hadron.gpds}
    invariant = {name: rows[:, definitions.index(INVARIANT)] for name, rows in gpds.items()}
    k = Kinematics.of(local).invariants(samples.stack(local, "am"), local.attrs["L"])
    found = hadron.form_factors(invariant, k.t / k.m**2)

    results: dict[str, Quantity] = {name: ((), rows) for name, rows in {**found, "Z_V": z_v}.items()}
    for name, rows in gpds.items():
        results[name] = (["definition"], rows)
        results[f"{name}_difference"] = (["definition"], rows - invariant[name][:, None])
    if missing := [name for name, rows in found.items() if np.isnan(rows[0])]:
        lacking = [name for name, rows in invariant.items() if np.isnan(rows[0])]
        notes = [*notes, f"{', '.join(missing)}: NaN without the Lorentz-invariant {' and '.join(lacking)}"]
    if k.delta3:
        notes = [*notes, "at xi != 0 the form factors hold amplitudes that vanish only for a conserved current"]
    data = samples.dataset(results, local, definition=definitions)
    return noted(data.assign_attrs(form_factors=" ".join(found)), notes)
