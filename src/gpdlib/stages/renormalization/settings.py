"""The settings, held against the operator and against what a table says of itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import Renormalization
from gpdlib.errors import InputError
from gpdlib.perturbation.scheme import CURRENTS
from gpdlib.physics import operators
from gpdlib.physics.operators.operator import Operator
from gpdlib.statistics.samples import quadrature

_OF_A_TABLE = ("mu_gev", "pz_gev", "projection", "p4_fraction", "insertion")
ROUNDED = 0.01  # by which a scale that the user typed may differ from the table's own


def options_for(attrs: Mapping[Any, Any], reference: xr.Dataset | None, settings: Mapping[str, Any]) -> Renormalization:
    """Z from vertex functions brings its own scales, and a fit of several spacings its own prescription."""
    operator, about = operators.of(attrs), {} if reference is None else reference.attrs
    given = {str(key).lower(): value for key, value in settings.items() if value is not None}
    is_table = reference is not None and "Z" in reference
    own = {key: np.asarray(about[key]).item() for key in _OF_A_TABLE if key in about and is_table}
    if "self_renormalon" in about:
        if given.get("renormalon") and not about["self_renormalon"]:
            raise InputError("renormalization.renormalon needs a fit with self_renormalization.renormalon")
        given["renormalon"] = bool(about["self_renormalon"])
    options = Renormalization.parse(own | given)
    if options.has_table and not is_table:
        raise InputError(f"the scheme {options.scheme} needs the Z factors: pass read_z_factors(path)")
    if is_table and about.get("operator", operator.name) != operator.name:
        raise InputError(f"the Z factors are of the {about['operator']} operator, and the data of the {operator.name}")
    if "pz_gev" in own and options.scheme != "rimom":
        raise InputError(f"these Z factors are in the scheme rimom, not {options.scheme}")
    for key, value in own.items():
        typed = getattr(options, key)
        if typed != value if isinstance(value, str) else not np.isclose(typed, value, ROUNDED, ROUNDED):
            raise InputError(
                f"renormalization.{key} is {typed}, and the Z factors were made with {value}: leave it out"
            )
    options = options.model_copy(update=own)
    check_settings(options, operator, attrs["flavor"])
    return options


def check_settings(options: Renormalization, operator: Operator, flavor: str) -> None:
    """Refuse what this operator cannot do, before any data are read."""
    insertions = operator.z_insertions
    if options.insertion and options.insertion not in insertions:
        raise InputError(f"renormalization.insertion: the {operator.name} operator has no {options.insertion}")
    if options.has_table:
        if insertions and not (options.insertion or options.vertices):
            raise InputError(f"renormalization.insertion must say whose Z the table is: {' or '.join(insertions)}")
    elif operator.forward is None:
        raise InputError(
            f"the scheme {options.scheme} divides by the rest frame, where the {operator.target.name}'s "
            f"{operator.name} matrix element vanishes: use a table of Z"
        )
    elif operator.charges and options.charge is None and options.z_local is None:
        operator.charge(flavor)


def has_running_charge(options: Renormalization, operator: Operator) -> bool:
    runs = CURRENTS[operator.kernels[operator.definitions[0]]].charge_dimension != 0
    return runs and (options.charge is not None or options.z_local is not None)


def idle_keys(options: Renormalization, operator: Operator) -> list[str]:
    idle_scale = options.mu_gev is not None and not options.has_table and not has_running_charge(options, operator)
    return options.idle_keys() + ["mu_gev"] * idle_scale


def in_our_conventions(table: xr.Dataset, options: Renormalization) -> xr.Dataset:
    """`Z` and `Z_shifts` such that renormalized = Z bare."""
    Z, shifts = table["Z"], table["Z_shifts"]
    if options.conventions.conjugate:
        Z, shifts = Z.conj(), shifts.conj()
    if options.conventions.inverse:
        Z, shifts = 1 / Z, -shifts / Z**2
    return xr.Dataset({"Z": Z, "Z_shifts": shifts})


def ratio_settings(attrs: Mapping[Any, Any], table: xr.Dataset | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The ratio scheme, with the charge that these settings of any scheme imply."""
    ratio: dict[str, Any] = {"scheme": "ratio"}
    if not settings:
        return ratio
    operator, table = operators.of(attrs), table if table is not None and "Z" in table else None
    options = Renormalization.parse(settings) if table is None else options_for(attrs, table, settings)
    ratio |= options.model_dump(include={"charge", "charge_err", "z_local", "z_local_err"}, exclude_defaults=True)
    if table is not None and options.has_table and not operator.charges and 0 in table["z"]:
        local = in_our_conventions(table, options).sel(z=0).real
        ratio |= {"z_local": local["Z"].item(), "z_local_err": float(quadrature(local["Z_shifts"].values))}
    return ratio | ({"mu_gev": options.mu_gev} if has_running_charge(Renormalization.parse(ratio), operator) else {})
