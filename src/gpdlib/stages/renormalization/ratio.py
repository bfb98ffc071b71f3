"""The ratio and hybrid schemes: the charge over the same definition's matrix element at rest."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import SELF, Renormalization
from gpdlib.datasets.charges import CHARGE, GIVEN, Z_LOCAL, given_origins, given_rows
from gpdlib.datasets.classes import rest_frame
from gpdlib.datasets.notes import inherited, noted
from gpdlib.datasets.sources import origins, with_origins
from gpdlib.errors import InputError, some
from gpdlib.perturbation.variation import SHARES
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.renormalization.mass import counterterm, mass_sources
from gpdlib.stages.renormalization.self_fit import ln_factor_for
from gpdlib.stages.renormalization.settings import has_running_charge
from gpdlib.statistics.samples import Samples


def ratio_factor(
    quasi: xr.Dataset, reference: xr.Dataset | None, matching: dict[str, Any] | None, options: Renormalization
) -> xr.Dataset:
    operator, z, definitions = operators.of(quasi.attrs), quasi["z"].values, quasi["definition"].values.tolist()
    if (options.scheme == SELF) != (reference is not None and "ln_factor" in reference):
        raise InputError(f"the scheme {SELF}, and no other, takes what self_renormalization returns as its reference")
    fit = reference if options.scheme == SELF else None
    rest = _rest_frame(quasi, quasi if reference is None or fit is not None else reference, options)
    sources = given_origins(quasi, options) | ({} if fit is None else origins(fit))
    samples = Samples.of(rest).with_sources([*sources, *mass_sources(options, matching)])

    def at_rest(z: Any) -> np.ndarray:
        """(row, definition, z), with NaN where the rest frame has none."""
        own = rest.reindex(definition=[operator.at_rest(name) for name in definitions], z=z)
        return samples.stack(own, str(operator.forward), ("definition", "z"))

    attrs: dict[str, Any] = {}
    denominator, notes = at_rest(z), inherited(rest)
    if not (known := np.isfinite(denominator[0])).any():
        raise InputError(f"the scheme {options.scheme} needs {operator.forward} at rest, and the data do not give it")
    first = known.any(1).argmax()
    if options.z_s and options.is_hybrid:
        if np.isnan((last := at_rest([options.z_s]))[0]).all():
            raise InputError(f"renormalization.z_s = {options.z_s} is not among the rest frame's z")
        if fit is None:
            h = at_rest(rest["z"].values)[:, first].real
            delta_m, attrs, more = counterterm(rest, definitions[first], h, samples, matching, options)
            decay, gev = -np.outer(delta_m, z - options.z_s), delta_m * HBAR_C / quasi.attrs["a_fm"]
            attrs |= {"delta_m_gev": gev[0], "delta_m_gev_err": samples.error(gev)}
        else:
            decay, more = ln_factor_for(fit, quasi, samples, options.z_s)
            attrs |= {key: value for key, value in fit.attrs.items() if key == SHARES}
        denominator, notes = np.where(z <= options.z_s, denominator, last * np.exp(decay)[:, None]), notes + more

    sign = np.sign(denominator[0, first, known[first].argmax()].real)
    charge, attrs["normalization"], more = _charge(quasi, at_rest([0])[:, first, 0].real, sign, samples, options)
    if has_running_charge(options, operator) and options.mu_gev:
        attrs["scheme_charge_mu_gev"] = options.mu_gev
    with np.errstate(invalid="ignore"):  # NaN where the rest frame has no such z
        Z = charge[:, None, None] / denominator
    data = samples.dataset({"Z": (("definition", "z"), Z)}, errors=False, definition=definitions, z=z)
    if (lacking := z[~known.any(0) & np.isnan(Z[0]).all(0) & ((fit is None) | (z <= (options.z_s or 0)))]).size:
        notes.append(f"NaN at z = {some(lacking)}, which the rest frame lacks")
    notes += [
        f"{name}: NaN, the rest frame lacks it" for name, own in zip(definitions, known, strict=True) if not own.any()
    ]
    return noted(with_origins(data.assign_attrs(attrs), sources), notes + more)


def _rest_frame(quasi: xr.Dataset, data: xr.Dataset, options: Renormalization) -> xr.Dataset:
    rest = rest_frame(data, f"the scheme {options.scheme}").compute()
    if rest.attrs.get("scheme") != "bare":
        raise InputError("the rest frame must be a bare quasi-GPD")
    other = [name for name in ("a_fm", "hadron", "flavor") if rest.attrs[name] != quasi.attrs[name]]
    if other := other or ["operator"] * (operators.of(rest.attrs) != operators.of(quasi.attrs)):
        raise InputError(f"the rest frame and the quasi-GPDs differ in {some(other)}")
    return rest


def _charge(
    quasi: xr.Dataset, bare: np.ndarray, sign: float, samples: Samples, options: Renormalization
) -> tuple[np.ndarray, str, list[str]]:
    """Its rows, where it comes from, and notes. `bare` is the rest frame at z = 0."""
    operator, flavor = operators.of(quasi.attrs), quasi.attrs["flavor"]

    if options.z_local is not None:
        if np.isnan(bare[0]):
            raise InputError("renormalization.z_local needs the rest frame at z = 0: give the charge instead")
        return given_rows(samples, options.z_local, options.z_local_err, Z_LOCAL) * bare, "a local Z", []
    if options.charge is not None:
        notes = []
        if options.charge * sign < 0:
            notes.append("warning: renormalization.charge and the bare charge differ in sign: check the conventions")
        if not np.isclose(conserved := operator.charges.get(flavor, options.charge), options.charge):
            notes.append(
                f"warning: renormalization.charge is {options.charge:g}, and that of {flavor} is {conserved:g}"
            )
        return given_rows(samples, options.charge, options.charge_err, CHARGE), GIVEN, notes
    if operator.charges:
        return np.full(len(samples), float(operator.charge(flavor))), "the conserved charge", []
    note = f"warning: normalized to {operator.charge_name} = 1: give renormalization.charge or renormalization.z_local"
    return np.ones(len(samples)), "1", [note]
