"""The page: one HTML file that holds its images, and asks nothing of the network."""

import base64
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from gpdlib.datasets.notes import findings_in
from gpdlib.plot import answer
from gpdlib.plot.base import names
from gpdlib.plot.base.items import Results, classes, furthest
from gpdlib.report import explorer
from gpdlib.report.facts import facts
from gpdlib.storage.files import FORMAT, atomically, check_format
from gpdlib.storage.provenance import INDEX, History

#: In the order of the page. The items of a class go under `kinematics`.
SECTIONS = {
    "facts": "The analysis",
    "checks": "Checks",
    "ensemble": "Two-point functions and autocorrelation",
    "kinematics": "The chain, one kinematics at a time",
    "light_cone": "The direct fits",
    "joint_fit": "One fit over all kinematics",
    "frames": "Frames compared",
    "over_t": "The GPDs over all t",
    "form_factors": "Form factors and sum rules",
    "moments": "Mellin moments",
    "t_dependence": "Dependence on t",
    "impact": "Impact parameter",
    "combined": "From several operators",
    "continuum": "The continuum limit",
    "self_renormalization": "Self-renormalization",
}
#: Warnings that put a whole result in doubt come first, since the page folds a long list.
GRAVE = ("Likely cause", "the Z table", "cannot be trusted")


class Part(NamedTuple):
    """One operator and flavor, or what combines several."""

    results: Results
    folders: Sequence[str | Path]  # that `save_figures` wrote
    skipped: Mapping[str, str]  # the results that the run does not reach, and why


def write_page(
    parts: Mapping[str, Part],
    config: Mapping[str, Any],
    history: History,
    path: str | Path,
    ensembles: Mapping[str, str] | None = None,
) -> None:
    """The main part has the name ''. `ensembles` are the paths of the reports of a study's ensembles."""
    shown = [_part(name, part, history, Path(path).parent) for name, part in parts.items()]
    named = (names.ensemble(data.attrs) for part in parts.values() for data in part.results.values())
    warnings = [f"{part['name']}: " * bool(part["name"]) + text for part in shown for text in part["warnings"]]
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["typeset"] = _typeset
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    page = environment.get_template("report.html").generate(
        ensemble=next(filter(None, named), ""),
        simulated=any(data.attrs.get("simulated") for part in parts.values() for data in part.results.values()),
        parts=shown,
        links={
            name: Path(os.path.relpath(own, Path(path).parent)).as_posix() for name, own in (ensembles or {}).items()
        },
        warnings=sorted(warnings, key=lambda text: not any(words in text for words in GRAVE)),
        explored=[part["curves"] | {"name": part["title"]} for part in shown if part["curves"]],
        rules=list(dict.fromkeys(rule for part in shown for rule in part["rules"])),
        config=yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True, default_flow_style=None),
        versions=_versions(history),
        inputs=sorted({pair for record in history.records.values() for pair in record["raw"].items()}),
        history=history,
        format=FORMAT,
    )
    # A file's name need not be valid Unicode.
    with atomically(path) as partial, partial.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.writelines(page)


def _part(name: str, part: Part, history: History, home: Path) -> dict[str, Any]:
    results, items = part.results, _items(part.folders, home)
    opening = items.pop("answer", []) or items.pop("top", [])
    if others := items.pop("top", []):
        items["over_t"] = others + items.get("over_t", [])
    found = {
        "name": name,
        "prefix": f"{name}-" * bool(name),
        "title": name or "all together",
        "opening": opening,
        "items": items,
        "skipped": part.skipped,
        "findings": findings_in(results["checks"]) if "checks" in results else [],
        "warnings": answer.warnings(results),
    } | dict.fromkeys(["limits", "remarks", "rules", "curves", "facts", "classes", "first"], ())
    if methods := answer.methods(results):
        last = next(iter(methods.values()))[1]
        about = last.attrs.get("operator", "vector"), last.attrs["flavor"]
        labels = {label: names.kinematics(own) for label, own in classes(last.coords.to_dataset()) if label in items}
        found |= {
            "title": ", ".join(about) + f" ({name})" * (name not in ("", *about)),
            "limits": answer.limits(results),
            "remarks": answer.smearing(results) + answer.missing(results),
            "rules": answer.shading(results),
            "curves": explorer.of_results(results),
            "facts": facts(furthest(results), history) if answer.PAPER in methods else {},
            "classes": labels,
            # The page opens at the class with the most figures, off the forward limit if it can.
            "first": max(labels, key=lambda one: (not one.startswith("forward"), len(items[one])), default=""),
        }
    filled = {"kinematics": found["classes"], "checks": found["findings"], "facts": found["facts"]}
    return found | {"sections": {key: title for key, title in SECTIONS.items() if key in items or filled.get(key)}}


def _items(folders: Sequence[str | Path], home: Path) -> dict[str, list[dict[str, Any]]]:
    """By section."""
    found: dict[str, list[dict[str, Any]]] = {}
    for folder in map(Path, folders):
        index = json.loads((folder / INDEX).read_bytes())
        check_format(index.get("gpdlib_format"))
        for item in index["items"]:
            if "name" in item:
                item["image"] = base64.b64encode((folder / f"{item['name']}.png").read_bytes()).decode()
                item["link"] = Path(os.path.relpath(folder / item["name"], home)).as_posix()
            found.setdefault(item["section"], []).append(item)
    return found


def _typeset(text: str) -> Markup:
    """Lowers the subscripts of symbols, and keeps an equation and its unit on one line."""
    text = str(escape(text)).replace(" = ", "\u00a0=\u00a0").replace(" GeV", "\u00a0GeV")
    return Markup(names.SYMBOL.sub(lambda one: f"{one[1]}{one[2]}<sub>{one[3]}</sub>" if one[3] else one[0], text))


def _versions(history: History) -> dict[str, str]:
    """Of every step, since they may have run at different times."""
    found: dict[str, set[str]] = {}
    for record in history.records.values():
        for name, version in record["versions"].items():
            found.setdefault(name, set()).add(version)
    return {name: ", ".join(sorted(versions)) for name, versions in found.items()}
