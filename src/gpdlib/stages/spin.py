"""What needs more than one operator: the quarks' orbital angular momentum, and the Soffer bound."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import join, split
from gpdlib.datasets.notes import inherited, noted, notes_on
from gpdlib.datasets.sources import check_alike, origins, told_apart_from_others, with_origins
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.statistics.samples import Quantity, Samples

_ABOUT = ("ensemble", "L", "T", "a_fm", "hadron", "flavor", "diagrams", "simulated")
# An operator is known by the density that its forward GPD gives.
HELICITY = "helicity"
PARTONS = ("q", HELICITY, "transversity")
SIGMAS = 3
TRUSTED = (0.2, 0.8)  # in abs(x); outside, power corrections rule


def orbital_momentum(t_dependence: xr.Dataset, axial: xr.Dataset) -> xr.Dataset:
    """`orbital` = `J` - `spin`, with `spin` = Delta Sigma/2, of the data's flavor.

    `t_dependence` is the vector operator's. `axial` holds form factors with a forward class, or else their fits in t.
    """
    vector = operators.of(t_dependence.attrs)
    if "form" not in t_dependence.dims or not vector.angular_momentum:
        raise InputError("the orbital momentum needs J: the vector operator's moments, fitted in t")
    if HELICITY not in (operator := operators.of(axial.attrs)).densities:
        raise InputError(f"the orbital momentum needs the axial operator, for the helicity, not the {operator.name}")
    normalized = axial.assign_attrs(
        normalization=axial.attrs.get("form_factors_normalization", axial.attrs.get("normalization"))
    )
    check_alike([t_dependence, normalized], ["flavor"], "J and the axial charge")
    fits, axial, name = told_apart_from_others(t_dependence), told_apart_from_others(axial), str(operator.charge_name)
    if "kinematics" in axial.coords:
        name = operator.at_zero[name][0]
        if not (forward := [part for part in split(axial) if name in part and part["frame"] == "forward"]):
            raise InputError(f"the orbital momentum needs {name} of a forward class, or the axial fits in t")
        forward = [part for part in forward if part[name].notnull()] or forward
        axial = min(forward, key=lambda part: part["P3"].item() ** 2 + part["pf_perp2"].item())
        notes = [f"Delta Sigma is {name} of {axial['kinematics'].item()}", *inherited(axial, origin=operator.name)]
    elif name in axial:
        notes = [f"Delta Sigma is {name} from the fits in t", *notes_on(axial, [name])]
    else:
        raise InputError(f"the orbital momentum needs {name}, which these fits in t lack")

    samples = Samples.of(fits, axial)
    spin = samples.stack(axial, name) / 2
    # Only the data say whether enough values of t have both moments, so a run cannot plan around it.
    J = samples.stack(fits, "J") if "J" in fits else np.nan * spin
    if "J" not in fits:
        notes += notes_on(fits, [vector.moment_names[gpd] for gpd in vector.angular_momentum])
    found = {
        "J": (J, "angular momentum J"),
        "spin": (spin, "spin Delta Sigma/2"),
        "orbital": (J - spin, "orbital angular momentum J - Delta Sigma/2"),
    }
    data = samples.dataset({key: ((), rows) for key, (rows, _) in found.items()})
    for key, (_, meaning) in found.items():
        data[key].attrs = {"long_name": f"{meaning} of {fits.attrs['flavor']}", "units": "hbar"}
    if np.isnan(J[0] - spin[0]):
        notes.append("warning: the orbital momentum is NaN, since J or the axial charge is")
    scale = {"mu_gev": fits.attrs["moments_mu_gev"]} if "moments_mu_gev" in fits.attrs else {}
    data = _described(data, fits, axial).assign_attrs(scale, observables=" ".join(found))
    return noted(data, [*notes_on(fits, ["J"]), *notes])


def soffer_bound(*results: xr.Dataset) -> xr.Dataset:
    """`margin` = `bound` - abs(`transversity`), with `bound` = (q + Delta q)/2. Positivity forbids a negative one.

    It takes the light-cone GPDs of one flavor from the three operators, and gives each forward class that they share.
    At x < 0 the three are those of the antiquark at -x.
    """
    by_parton = [[data for data in results if parton in operators.of(data.attrs).densities] for parton in PARTONS]
    if len(results) != len(PARTONS) or not all(by_parton):
        given = some(operators.of(data.attrs).name for data in results)
        raise InputError(f"the Soffer bound needs one result each for a nucleon's {some(PARTONS)}, not of {given}")
    if any(data.attrs.get("distribution") != "light-cone" or "weight" not in data for data in results):
        raise InputError("the Soffer bound needs light-cone GPDs, as match or infer return them")
    check_alike(results, ["flavor", "scheme", "mu_gev"], "the three operators")
    if not (flavor := results[0].attrs["flavor"]).isalpha():
        raise InputError(f"the Soffer bound holds for single flavors, not for {flavor}")
    classes = [_forward_classes(data) for (data,) in by_parton]
    if not (common := [label for label in classes[0] if all(label in own for own in classes)]):
        raise InputError("the Soffer bound needs a forward class with P3 != 0 that all three operators have")
    return join(_margin([own[label] for own in classes]) for label in common)


def _forward_classes(data: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each in the first definition that it has."""
    name, found = operators.of(data.attrs).forward, {}
    data = told_apart_from_others(data).isel(x=np.abs(data["x"].values) < 1, z_max=0, missing_dims="ignore")
    for part in split(data):
        known = part[name].notnull().any("x").values
        if part["frame"] == "forward" and (known.any() or part["P3"]):
            found[part["kinematics"].item()] = part.isel(definition=known.argmax(), drop=True)
    return found


def _margin(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    samples, x, own = Samples.of(*parts), parts[0]["x"].values, [operators.of(part.attrs) for part in parts]
    if any(part.sizes["x"] != len(x) or not np.allclose(part["x"], x) for part in parts):
        raise InputError("the three operators differ in their values of x")
    q, helicity, transversity = (
        samples.stack(part, str(operator.forward), ["x"]) * np.where(x < 0, operator.antiquark_sign, 1)
        for part, operator in zip(parts, own, strict=True)
    )
    # The estimate's sign serves every row: the kink of abs would shrink the error where the transversity is small.
    bound = (q + helicity) / 2
    margin = bound - np.where(transversity[0] < 0, -1, 1) * transversity
    found = {"bound": bound, "transversity": transversity, "margin": margin}
    results: dict[str, Quantity] = {name: (["x"], rows) for name, rows in found.items()}
    data = samples.dataset(results, parts[0].drop_vars("note", errors="ignore"), x=x)
    notes = [line for part, operator in zip(parts, own, strict=True) for line in inherited(part, origin=operator.name)]
    notes.append("the Soffer bound is exact only at leading order, and with the disconnected diagrams")
    trusted = (np.abs(x) > TRUSTED[0]) & (np.abs(x) < TRUSTED[1])
    for who, side in (("quarks", x > 0), ("antiquarks", x < 0)):
        if (broken := np.abs(x[trusted & side & (margin[0] < -SIGMAS * samples.error(margin))])).size:
            where = f"abs(x) = {broken.min():.2f} to {broken.max():.2f}"
            notes.append(f"warning: the {who} break the Soffer bound by over {SIGMAS} errors, at {where}")
    return noted(_described(data, *parts).assign_attrs(mu_gev=parts[0].attrs["mu_gev"]), notes)


def _described(data: xr.Dataset, like: xr.Dataset, *others: xr.Dataset) -> xr.Dataset:
    """With the attributes that hold for all operators."""
    kept = {name: data.attrs[name] for name in ("resampling", "error_formula")}
    kept |= {key: like.attrs[key] for key in _ABOUT if key in like.attrs}
    return with_origins(data.drop_attrs(deep=False).assign_attrs(kept), origins(like, *others))
