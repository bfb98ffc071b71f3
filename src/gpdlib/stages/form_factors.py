"""The local limit: form factors."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.form_factors import FormFactors
from gpdlib.config.matching import Matching
from gpdlib.datasets.charges import given_rows
from gpdlib.datasets.classes import each_class, split
from gpdlib.datasets.notes import inherited, noted
from gpdlib.datasets.sources import all_from, fingerprint, with_origins
from gpdlib.errors import InputError
from gpdlib.perturbation.evolution import charge_running
from gpdlib.perturbation.scheme import current_of
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.statistics.samples import Quantity, Samples

Z_V_ERROR = "renormalization:z_v"


def form_factors(quasi: xr.Dataset, matching: dict[str, Any] | None = None, **settings: Any) -> xr.Dataset:
    """Form factors from the Lorentz-invariant GPDs at z = 0, and those GPDs in each definition, times the local Z.

    Renormalized data need no Z. A charge that runs goes to the scale of `matching`. Settings: `form_factors`.
    """
    options, scheme, operator = FormFactors.parse(settings), quasi.attrs.get("scheme"), operators.of(quasi.attrs)
    if not any(name in quasi for name in operator.gpds) or 0 not in quasi.coords.get("z", []):
        raise InputError("form factors need quasi-GPDs at z = 0, as quasi_gpds or renormalize return them")
    local, forward, notes = quasi.sel(z=0, drop=True), None, []
    attrs: dict[str, Any] = {"scheme": "Z_V", "z_v_from": "given", "auxiliary": ""}
    if scheme != "bare":
        notes += ["warning: form_factors.z_v is not applied: the data are renormalized already"] * bool(options.z_v)
        options, attrs["z_v_from"] = FormFactors(z_v=1), f"the data's scheme, {scheme}"
    elif not options.z_v:
        forward = _slowest_forward(local)
        notes, attrs["z_v_from"] = inherited(forward), f"the charge of {forward['kinematics'].item()}"
        if not operator.charges:
            attrs["normalization"] = "1"
            notes.append(f"warning: normalized to {operator.charge_name} = 1: give form_factors.z_v, or renormalize")
    running = 1.0
    if current_of(quasi.attrs).charge_dimension and (quasi.attrs | attrs).get("normalization") != "1":
        running, scale, more = _running(quasi, matching)
        attrs, notes = attrs | scale, notes + more
    result = _form_factors(local, forward, options, running, notes).assign_attrs(attrs)
    origin = fingerprint(operator.name, options.z_v, options.z_v_err)
    return with_origins(result, all_from([Z_V_ERROR] * bool(options.z_v_err), origin))


def _running(quasi: xr.Dataset, matching: dict[str, Any] | None) -> tuple[float, dict[str, float], list[str]]:
    """The factor to the final scale, that scale as an attribute, and notes.

    At one loop in Landau gauge a local RI/MOM factor is the MS-bar one at its own scale.
    """
    given = quasi.attrs.get("scheme_charge_mu_gev", quasi.attrs.get("scheme_mu_gev"))
    if matching is None:
        where = f"{given:g} GeV, the scale" if given else "the scale"
        return 1, {"mu_gev": given} if given else {}, [f"these form factors are at {where} of their charge or Z"]
    scales = Matching.parse(matching)
    factor = charge_running(current_of(quasi.attrs), scales, given or scales.mu_gev, scales.final_gev)
    return float(factor), {"mu_gev": scales.final_gev}, []


def _slowest_forward(local: xr.Dataset) -> xr.Dataset:
    """Its charge has the smallest cutoff effects. Returns the first definition that has it."""
    name = operators.of(local.attrs).forward
    found = [
        part for part in split(local) if name and part["frame"] == "forward" and np.isfinite(part[name].real).any()
    ]
    if not found:
        advice = "add forward three-point functions, or " * bool(name)
        raise InputError(f"form factors need the local Z: {advice}give form_factors.z_v")
    slowest = min(found, key=lambda part: part["P3"].item() ** 2 + part["pf_perp2"].item())
    return slowest.isel(definition=np.isfinite(slowest[name].values.real).argmax()).compute()


def _z_v(local: xr.Dataset, forward: xr.Dataset | None, options: FormFactors) -> tuple[Samples, np.ndarray]:
    if forward is None:
        samples = Samples.of(local).with_sources([Z_V_ERROR] * bool(options.z_v_err))
        return samples, given_rows(samples, options.z_v or 1, options.z_v_err, Z_V_ERROR)
    samples, operator = Samples.of(local, forward), operators.of(local.attrs)
    charge = operator.charge(local.attrs["flavor"]) if operator.charges else 1
    # A wrong overall sign must stay visible, so Z_V does not absorb it.
    return samples, np.abs(charge / samples.stack(forward, str(operator.forward)).real)


@each_class
def _form_factors(
    local: xr.Dataset, forward: xr.Dataset | None, options: FormFactors, running: float, notes: list[str]
) -> xr.Dataset:
    operator, definitions = operators.of(local.attrs), local["definition"].values.tolist()
    # Im is not needed, and a table may lack it.
    local = local.assign({name: own.real for name, own in local.data_vars.items() if own.dtype.kind == "c"})
    samples, z_v = _z_v(local, forward, options)
    factor, absent = running * z_v, np.full((len(samples), len(definitions)), np.nan)
    gpds = {
        name: factor[:, None] * samples.stack(local, name, ["definition"]) if name in local else absent
        for name in operator.gpds
    }
    # At z = 0 the definitions differ by cutoff effects alone, so any can stand in for the Lorentz-invariant one.
    counts = np.isfinite([rows[0] for rows in gpds.values()]).sum(0)
    used = max(
        (own for own in operator.definitions if own in definitions), key=lambda own: counts[definitions.index(own)]
    )
    chosen = {name: rows[:, definitions.index(used)] for name, rows in gpds.items()}
    direct = {name: factor * samples.stack(local, name) for name in operator.local if name in local}
    k = Kinematics.of(local).invariants(samples.stack(local, "am"), local.attrs["L"])
    found = operator.form_factors(chosen | direct, k.t / k.m**2)

    results: dict[str, Quantity] = {name: ((), rows) for name, rows in found.items()}
    results["Z_V" if operator.charges else "Z_local"] = ((), z_v)
    for name, rows in gpds.items():
        results[name] = (["definition"], rows)
        results[f"{name}_difference"] = (["definition"], rows - chosen[name][:, None])
    is_invariant, notes = used == operator.definitions[0], list(notes)
    if not is_invariant:
        notes.append(f"the form factors come from the definition {used}, since the data give less of the invariant one")
    if missing := [name for name, rows in found.items() if np.isnan(rows[0])]:
        lacking = " and ".join(name for name, rows in chosen.items() if np.isnan(rows[0]))
        notes.append(f"{', '.join(missing)}: NaN without {'the Lorentz-invariant ' * is_invariant}{lacking}")
    if k.delta3 and operator.charges:
        notes.append("at xi != 0 the form factors hold amplitudes that vanish only for a conserved current")
    data = samples.dataset(results, local, definition=definitions)
    return noted(data.assign_attrs(form_factors=" ".join(found)), notes)
