"""One paragraph for all the steps of a history. What differs between its analyses is said of each."""

from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from gpdlib.export.methods import derived, lattice, light_cone
from gpdlib.export.methods.latex import cite, counted, equal, listed, text
from gpdlib.export.methods.records import LENT, Record, records_of
from gpdlib.export.methods.references import cited
from gpdlib.storage.provenance import History

Analyses = dict[str, dict[str, Any]]
# In the order of the paragraph. Each function has the name of its step.
_IN_ORDER: list[Callable[[Record], str]] = [
    *(lattice.import_matrix_elements, lattice.import_renormalized, lattice.resample, lattice.measure_autocorrelation),
    *(lattice.fit_mass, lattice.fit_spectrum, lattice.fit_ground_state, lattice.invert, lattice.average),
    *(lattice.build_quasi_gpds, lattice.fit_self_renormalization, lattice.renormalize),
    *(light_cone.reconstruct, light_cone.match, derived.check_sum_rules, light_cone.infer),
    derived.evaluate_joint_fit,
    *(derived.extract_form_factors, light_cone.fit_moments, derived.combine_flavors, derived.fit_t_dependence),
    *(derived.transform_to_impact, derived.find_orbital_momentum, derived.check_soffer_bound, derived.budget_errors),
]
SENTENCES = {sentence.__name__: sentence for sentence in _IN_ORDER}
SENTENCES |= {f"extrapolate_{name}": derived.extrapolate for name in ("form_factors", "moments", "light_cone")}


def is_silent(step: str) -> bool:
    """Whether a step only moves, checks or draws numbers."""
    return step in ("ingest", "collect_amplitudes", "check", "write_report") or step.startswith("plot_")


def describe(history: History) -> str:
    """A sentence to a line."""
    records = list(records_of(history, variations=False))
    everything = {key: attrs for record in records for key, attrs in record.analyses.items()}
    versions = dict.fromkeys(record.stored["versions"]["gpdlib"] for record in records)
    lines = [*_data(records, everything)]
    for step, sentence in SENTENCES.items():
        lines += _said([record for record in records if record.step == step], sentence, everything)
    varied = [SENTENCES[one.step](one) for one in records_of(history, variations=True) if one.step in SENTENCES]
    if more := [key for key in cited(" ".join(varied)) if key not in cited(" ".join(lines))]:
        lines.append(f"The variations draw on further methods{cite(*more)}.")
    if unknown := sorted({one.step for one in records if one.step not in SENTENCES and not is_silent(one.step)}):
        lines.append(rf"\textbf{{This paragraph lacks the steps {listed(map(text, unknown))}: upgrade gpdlib.}}")
    return "\n".join([*lines, f"The analysis was done with gpdlib {listed(map(text, versions))}."])


def _data(records: list[Record], everything: Analyses) -> Iterator[str]:
    configurations: dict[str, set[str]] = {key: set() for key in everything}
    for record in [record for record in records if "attrs" in record.settings]:
        configurations[next(iter(record.analyses))].update(*(one.stored["stamps"] for one in record.inputs))
    masses = {key: am for record in records if (am := record.settings.get("am")) for key in record.analyses}
    ensembles: dict[str, list[str]] = {}
    for key, attrs in everything.items():
        sides = np.broadcast_to(attrs["L"], 3).tolist()
        box = r"\times".join(map(str, [*([f"{sides[0]}^3"] if len(set(sides)) == 1 else sides), attrs["T"]]))
        kind = r"\textbf{simulated} " * bool(attrs.get("simulated"))
        ensemble = f"the {kind}ensemble {text(attrs['ensemble'])} (${box}$, {equal('a', attrs['a_fm'], 'fm')})"
        details = ["connected diagrams only"] * (attrs["flavor"] != "u-d")
        details += [counted(len(configurations[key]), "configuration")] * bool(configurations[key])
        details += [f"given mass {equal('am', masses[key])}"] if key in masses else []
        own = f"the {attrs['hadron']}'s {attrs['operator']} matrix elements of ${attrs['flavor']}$"
        ensembles.setdefault(ensemble, []).append(own + f" ({', '.join(details)})" * bool(details))
    yield from (f"On {ensemble} we analysed {listed(own)}." for ensemble, own in ensembles.items())


def _said(records: list[Record], sentence: Callable[[Record], str], everything: Analyses) -> Iterator[str]:
    """Each different sentence of one step, with what it holds for, unless that is everything."""
    found: dict[str, list[Record]] = {}
    for record in records:
        found.setdefault(sentence(record), []).append(record)
    owners = {said: {key: None for one in own for key in one.analyses} for said, own in found.items()}
    overlap = sum(map(len, owners.values())) > len({key for own in owners.values() for key in own})
    for said, own in found.items():
        if overlap:  # the same data, analysed in two ways
            folders = dict.fromkeys(str(PurePosixPath(one.stored["output"]).parent) for one in own)
            where = listed(rf"\texttt{{{text(folder)}}}" for folder in folders)
        else:
            where = _which([everything[key] for key in owners[said]], list(everything.values()))
        where = "" if len(found) == 1 and own[0].step in LENT else where
        start = said if said.startswith("Mellin") else said[0].lower() + said[1:]
        yield f"For {where}, {start}" if where else said


def _which(some: list[dict[str, Any]], everything: list[dict[str, Any]]) -> str:
    """In the fewest words that tell these analyses from the others."""
    if len(some) == len(everything):
        return ""
    words = {"ensemble": "the ensemble {}", "operator": "the {} operator", "flavor": "${}$"}
    for name, phrase in words.items():
        values = dict.fromkeys(attrs[name] for attrs in some)
        if sum(attrs[name] in values for attrs in everything) == len(some):
            return listed(phrase.format(text(value)) for value in values)
    differing = [name for name in words if len({attrs[name] for attrs in everything}) > 1] or ["ensemble"]
    return listed(" with ".join(words[name].format(text(attrs[name])) for name in differing) for attrs in some)
