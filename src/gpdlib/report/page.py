"""The page: one HTML file that holds its images, and asks nothing of the network."""

import base64
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr
import yaml
from jinja2 import Environment, StrictUndefined

from gpdlib.datasets.notes import findings_in, later_warnings
from gpdlib.plot import names
from gpdlib.plot.trust import RULE
from gpdlib.report.cells import with_error
from gpdlib.report.items import Results, furthest
from gpdlib.storage.files import FORMAT, atomically, check_format
from gpdlib.storage.provenance import INDEX, History

#: In the order of the page. The items of a class go under `kinematics`.
SECTIONS = {
    "ensemble": "Two-point functions and autocorrelation",
    "kinematics": "The chain, one kinematics at a time",
    "frames": "Frames compared",
    "over_t": "Other momenta over all t",
    "form_factors": "Form factors and sum rules",
    "moments": "Mellin moments",
    "t_dependence": "Dependence on t",
    "impact": "Impact parameter",
}


def write_page(
    results: Results, folders: Sequence[str | Path], settings: Mapping[str, Any], history: History, path: str | Path
) -> None:
    """`folders` are what `save_figures` wrote. `settings` holds the `config`, and why results were `skipped`."""
    items: dict[str, list[dict[str, Any]]] = {}
    for folder in map(Path, folders):
        for item in _items(folder, Path(path).parent):
            items.setdefault(item["section"], []).append(item)
    last = furthest(results)
    labels = last["kinematics"].values.tolist()
    classes = {label: names.kinematics(last.sel(kinematics=label)) for label in labels if label in items}
    findings = findings_in(results["checks"])
    template = (Path(__file__).parent / "template.html").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["unbroken"] = _unbroken
    page = environment.from_string(template).render(
        attrs=last.attrs,
        facts=_facts(last, history),
        findings=findings,
        warnings=_warnings(findings, results),
        items=items,
        sections={key: title for key, title in SECTIONS.items() if key in items or (key == "kinematics" and classes)},
        classes=classes,
        first=max(classes, key=lambda label: _interest(label, items[label]), default=""),
        rule=RULE if "x" in last.dims else "",
        skipped=settings["skipped"],
        config=yaml.safe_dump(settings["config"], sort_keys=False, allow_unicode=True, default_flow_style=None),
        versions=_versions(history),
        inputs=sorted({pair for record in history.records.values() for pair in record["raw"].items()}),
        history=history,
        format=FORMAT,
    )
    with atomically(path) as partial:
        partial.write_text(page, "utf-8", errors="backslashreplace")  # a file's name need not be valid Unicode


def _items(folder: Path, home: Path) -> list[dict[str, Any]]:
    index = json.loads((folder / INDEX).read_bytes())
    check_format(index.get("gpdlib_format"))
    for item in index["items"]:
        if "name" in item:
            item["image"] = base64.b64encode((folder / f"{item['name']}.png").read_bytes()).decode()
            item["link"] = Path(os.path.relpath(folder / item["name"], home)).as_posix()
    return index["items"]


def _unbroken(text: str) -> str:
    """Keeps an equation and its unit on one line."""
    return text.replace(" = ", "\u00a0=\u00a0").replace(" GeV", "\u00a0GeV")


def _interest(label: str, items: Sequence[Mapping[str, Any]]) -> tuple[bool, int]:
    """The page opens at the class with the most figures, off the forward limit if it can."""
    return not label.startswith("forward"), sum("image" in item for item in items)


def _warnings(findings: Sequence[tuple[str, ...]], results: Results) -> list[str]:
    """Those of the checks, which cover the first result, and then those of the later stages of the chain."""
    found = [f"{check}: {message}" for check, status, message in findings if status == "warning"]
    return found + later_warnings(results)


def _facts(last: xr.Dataset, history: History) -> dict[str, str]:
    attrs, facts = last.attrs, {}
    facts["Ensemble"] = f"{attrs['ensemble']}: {attrs['L']}³ × {attrs['T']}, a = {attrs['a_fm']:g} fm"
    facts["Hadron"] = ", ".join(attrs[name] for name in ("hadron", "flavor", "diagrams") if name in attrs)
    facts["Configurations"] = "not known: the analysis starts from tables"
    if "n_configurations" in last.coords:
        low, high = last["n_configurations"].values.min(), last["n_configurations"].values.max()
        total = max(len(history.configurations), high)
        facts["Configurations"] = str(total) + (f" ({low} to {high} for each kinematics)" if low < total else "")
    facts["Errors"] = names.word(attrs["resampling"])
    if "bin_size" in attrs:
        facts["Errors"] += f", bins of {attrs['bin_size']}"
    if "ground_state" in attrs:
        facts["Ground state"] = f"{names.word(attrs['ground_state'])}, τ = {attrs['skip']}a .. tₛ − {attrs['skip']}a"
    if "reconstruction" in attrs:
        z_max = names.label("z_max", last["z_max"].values[0])
        facts["Reconstruction"] = f"{names.word(attrs['reconstruction'])}, {z_max}"
    facts["Scheme and scale"] = names.scheme(attrs)
    if "quasi_scheme" in attrs:
        before = names.scheme(attrs | {"scheme": attrs["quasi_scheme"]})
        facts["Scheme and scale"] += f", matched at one loop from {before} with αₛ = {attrs['alpha_s']:.3g}"
    if "delta_m_gev" in attrs:
        facts["Mass counterterm"] = f"{with_error(attrs['delta_m_gev'], attrs['delta_m_gev_err'])} GeV"
    return facts


def _versions(history: History) -> dict[str, str]:
    """Of every step, since they may have run at different times."""
    found: dict[str, set[str]] = {}
    for record in history.records.values():
        for name, version in record["versions"].items():
            found.setdefault(name, set()).add(version)
    return {name: ", ".join(sorted(versions)) for name, versions in found.items()}
