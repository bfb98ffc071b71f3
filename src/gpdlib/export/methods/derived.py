"""A sentence for each step that draws on other results."""

from collections.abc import Iterator
from typing import Any

from gpdlib.config.continuum import Continuum
from gpdlib.config.form_factors import FormFactors
from gpdlib.config.matching import Matching
from gpdlib.config.t_dependence import TDependence
from gpdlib.export.methods.latex import cite, equal, listed, number, text
from gpdlib.export.methods.lattice import shrunk
from gpdlib.export.methods.records import Record
from gpdlib.physics import operators

_RESULTS = {"form_factors": "form factors", "moments": "moments", "gpds": "GPDs", "light_cone": "light-cone GPDs"}


def extract_form_factors(record: Record) -> str:
    options = record.options(FormFactors, "form_factors")
    if record.inputs[0].step != "build_quasi_gpds":
        how = "the renormalized quasi-GPDs at $z = 0$"
    elif options.z_v:
        how = f"the bare quasi-GPDs at $z = 0$ times {equal('Z', options.z_v, error=options.z_v_err)}"
    else:
        charge = "the charge" if record.attrs["operator"] == "vector" else "a charge of 1"
        how = f"the bare quasi-GPDs at $z = 0$, normalized to {charge} in the slowest forward matrix element"
    if record.settings.get("matching"):
        how += f", at the scale {number(record.options(Matching, 'matching').final_gev)}~GeV"
    return f"Form factors are {how}."


def check_sum_rules(_: Record) -> str:
    return "The integrals over $x$ were compared with the local matrix elements."


def evaluate_joint_fit(record: Record) -> str:
    found = ["generalized form factors", f"densities in impact parameter{cite('Burkardt2000')}"]
    found += ["Compton form factors at leading order"] * bool(operators.of(record.attrs).compton_sign)
    return f"The joint fit gives {listed(found)}."


def combine_flavors(_: Record) -> str:
    return "Single flavors were formed from $u-d$ and $u+d$ on every resample, without disconnected diagrams."


def fit_t_dependence(record: Record) -> str:
    options = record.options(TDependence, "t_dependence")
    fitted = [own for name, own in _RESULTS.items() if any(f"/{name}.nc" in path for path in record.stored["inputs"])]
    details = [shrunk(options.shrinkage)]
    if options.t_cut_gev2:
        details.append("with " + equal(r"t_\mathrm{cut}", options.t_cut_gev2, "GeV$^2$"))
    if options.pion_mass_gev:
        details.append("with " + equal(r"m_\pi", options.pion_mass_gev, "GeV") + " for thresholds and poles")
    elif not options.t_cut_gev2:
        details.append("with the threshold of physical pions")
    details += [f"in the definition {text(options.definition)}"] * bool(options.definition)
    details += [f"with the GPDs at {equal('P_3', options.P3 or 0)} lattice units"] * bool(options.P3)
    return (
        f"The {listed(fitted)} were fitted, where they have enough values of $t$, with a dipole and a $z$ expansion"
        f"{cite('Hill2010')} of order {options.order}, {', '.join(details)}."
    )


def transform_to_impact(record: Record) -> str:
    papers = cite("Burkardt2000", *["Diehl2005"] * (record.attrs["operator"] != "vector"))
    return f"Densities in impact parameter{papers} are the Fourier transforms of the dipoles."


def find_orbital_momentum(_: Record) -> str:
    return rf"The orbital angular momentum is $J - \Delta\Sigma/2$, with $J$ from Ji's sum rule{cite('Ji1997')}."


def check_soffer_bound(_: Record) -> str:
    return f"The forward limits were compared with the Soffer bound{cite('Soffer1995')}."


def budget_errors(record: Record) -> str:
    def changes(values: Any, key: str = "") -> Iterator[str]:
        if isinstance(values, dict):
            for name, own in values.items():
                yield from changes(own, f"{key}.{name}".lstrip("."))
        else:
            yield rf"\texttt{{{text(key)}}} = {text(values)}"

    sources = [
        f"{text(source)} ({'; '.join(', '.join(changes(one)) for one in own)})"
        for source, own in record.settings["variations"].items()
    ]
    return f"The error budget adds in quadrature the largest shift under each of these variations: {listed(sources)}."


def extrapolate(record: Record) -> str:
    options, result = record.options(Continuum, "continuum"), record.step.removeprefix("extrapolate_")
    powers = ["$a$" if power == 1 else f"$a^{power}$" for power in sorted(set(options.powers_of_a))]
    limits = [f"$a = 0$ linearly in {' and in '.join(powers)}" + ", averaged by their evidence" * (len(powers) > 1)]
    if options.pion_mass:
        limits.append(equal(r"m_\pi", options.physical_pion_mass_gev, "GeV") + r" linearly in $m_\pi^2$")
    limits += ["infinite momentum linearly in $1/P_3^2$"] * (options.momentum and result != "form_factors")
    masses = [mass for mass in record.settings["pion_mass_gev"].values() if mass]
    have = " (" + equal(r"m_\pi", masses, "GeV") + ")" if masses else ""
    at = equal("t", options.t_gev2, "GeV$^2$") if options.t_gev2 else "common values of $t$"
    return (
        f"The {_RESULTS[result]} of {len(record.inputs)} ensembles{have} were interpolated to {at} with $z$ expansions"
        f"{cite('Hill2010')} up to order {options.t_order}, and extrapolated to {', and to '.join(limits)}."
    )
