"""What perturbation theory offers for these data and settings: what it refuses, and what a result has to say."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.errors import InputError
from gpdlib.perturbation.coupling import LARGEST, alpha_s, matching_scale
from gpdlib.perturbation.evolution import charge_running, has_nlo
from gpdlib.perturbation.renormalon import flavors
from gpdlib.perturbation.scheme import Scheme, current_of
from gpdlib.physics import operators

NO_RESUMMATION = "matching.resum is not available in x at non-zero skewness; moments and infer have it"


def check_matching(attrs: Mapping[Any, Any], settings: Matching, skewnesses: Iterable[float] = ()) -> None:
    """Refuse a combination that has no kernel or no coupling. It takes the attributes of renormalized data."""
    for scale in (settings.mu_gev, settings.final_gev):
        alpha_s(settings, scale)
    for one in [] if settings.resum else [settings, *map(settings.varied, settings.vary_kappa or [])]:
        if np.isnan(matching_scale(one, np.ones(1))).any():
            raise InputError(
                f"matching: alpha_s is above {LARGEST} at kappa times mu_gev, {one.kappa * one.mu_gev:g} GeV"
            )
    scheme = Scheme.of(attrs)
    scheme.check(settings, max(map(abs, skewnesses), default=0))
    if scheme.renormalon:
        flavors(settings)
    if scheme.by_rest_frame and scheme.mu:
        charge_running(scheme.denominator, settings, scheme.mu, settings.mu_gev)


def assumptions(attrs: Mapping[Any, Any], settings: Matching, xi: float, in_x: bool = False) -> Iterator[str]:
    """The notes of a class's result. `in_x` is for matching in x; otherwise it is at fixed z."""
    operator, current = operators.of(attrs), current_of(attrs)
    if xi:
        kernel = current.name.replace("gamma", "gamma_").replace("_gamma", " gamma")
        yield f"{operator.definitions[0]}: at xi != 0 it is an assumption that it shares {kernel}'s matching kernel"
    if (flavor := attrs.get("flavor", "u-d")) != "u-d" and not current.charge_dimension:  # no gluon flips chirality
        yield f"the matching is non-singlet, so the mixing of {flavor} with gluons is left out"
    if attrs["scheme"].startswith("mms"):
        yield "warning: the modified MS-bar kernels are unverified"
    if attrs["scheme"] == "rimom":
        shares = (attrs["scheme_pz_gev"] / attrs["scheme_mu_gev"]) ** 2 + attrs.get("scheme_p4_fraction", 0)
        if shares > 1.02:  # with room for rounded inputs
            yield "warning: no Euclidean momentum has p_z^2 + p_4^2 > mu^2: check the scales under renormalization"
    if settings.evolves and not has_nlo(current):
        yield f"the {operator.name} operator evolves at leading order: NLO is not available for it"
    elif settings.evolves and xi and in_x:
        yield "in x at xi != 0 the evolution is at leading order: NLO is not available there"
    elif settings.nlo and xi:
        yield "at xi != 0 the NLO evolution leaves out the two-loop mixing of Gegenbauer moments"
    if current.charge_dimension and attrs.get("normalization") == "1":
        yield f"the charge is 1 at {settings.mu_gev:g} GeV, and runs from there"


def idle_keys(attrs: Mapping[Any, Any], settings: Matching) -> list[str]:
    """A note on the keys of the running, where nothing runs."""
    scheme = Scheme.of(attrs)
    if settings.runs or scheme.renormalon or (scheme.by_rest_frame and scheme.mu):
        return []
    return [
        f"matching.{key} has no effect here: the coupling is needed at mu_gev alone"
        for key in ("n_f", "loops")
        if getattr(settings, key) is not None
    ]


def attributes(attrs: Mapping[Any, Any], settings: Matching) -> dict[str, Any]:
    """What a matched result carries."""
    found = {"scheme": "MS-bar", "mu_gev": settings.final_gev, "matching_mu_gev": settings.mu_gev}
    found["alpha_s"] = alpha_s(settings, settings.mu_gev)
    if settings.evolves:
        order = "nlo" if settings.nlo and has_nlo(current_of(attrs)) else "lo"
        found |= {"resum": int(settings.resum), "kappa": settings.kappa, "evolution": order}
        found |= {"n_f": settings.n_f, "loops": settings.running_loops}
    return found
