"""The frozen plan of a run: which files, batches and kinematic classes there are, and what each job depends on."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gpdlib.config.model import MAIN, VARIABLE, Config
from gpdlib.physics.kinematics import Kinematics, Setup
from gpdlib.pipeline.digests import digest
from gpdlib.readers.assembly.correlators import Header
from gpdlib.readers.assembly.listing import Listing
from gpdlib.readers.assembly.set_reader import SetReader

#: The results of the chain that variations can branch, with the last section of the config that each depends on.
CHAIN = {
    "amplitudes": "amplitudes",
    "quasi_gpds": "amplitudes",
    "renormalized": "renormalization",
    "reconstructed": "reconstruction",
    "gpds": "matching",
}


@dataclass(frozen=True)
class SetPlan:
    reader: SetReader
    listing: Listing
    header: Header
    first: str  # the file that the header is from
    batches: dict[str, list[str]]

    def stamps(self, labels: Iterable[str]) -> dict[str, str]:
        """For each configuration, a digest of the names, sizes and times of its files."""
        return {label: digest([file.stamp for file in self.listing.files([label])]) for label in labels}


@dataclass
class ClassPlan:
    kinematics: Kinematics
    setups: dict[Setup, list[int]] = field(default_factory=dict)  # with their t_sink
    z: list[int] = field(default_factory=list)
    sets: list[str] = field(default_factory=list)
    configurations: set[str] = field(default_factory=set)
    samples: int = 0


@dataclass
class Plan:
    config: Config
    branches: dict[str, Config]
    attrs: dict[str, Any] = field(default_factory=dict)
    sets: dict[str, SetPlan] = field(default_factory=dict)
    classes: dict[str, ClassPlan] = field(default_factory=dict)
    bins: dict[str, str] = field(default_factory=dict)
    mass_sets: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)  # the sha256 of each table and reader that the config names
    results: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # results that are out of reach, and why
    warnings: list[str] = field(default_factory=list)

    def batches(self, sets: list[str]) -> list[str]:
        return [f"work/correlators/{name}/{batch}.nc" for name in sets for batch in self.sets[name].batches]

    def owner(self, branch: str, section: str) -> str:
        """The first branch that agrees with this one up to this section. They share its files."""
        sections, own = VARIABLE[: VARIABLE.index(section) + 1], self.branches[branch]
        return next(
            name for name, other in self.branches.items() if all(getattr(other, s) == getattr(own, s) for s in sections)
        )

    def path(self, result: str, branch: str = MAIN) -> str:
        owner = self.owner(branch, CHAIN[result]) if result in CHAIN else MAIN
        return f"results/{result}.nc" if owner == MAIN else f"work/{owner}/{result}.nc"

    def frames(self) -> dict[str, list[str]]:
        """The classes of each frame. One job draws them all, since its start takes as long as a class's figures."""
        found: dict[str, list[str]] = {}
        for label, one in self.classes.items():
            found.setdefault(one.kinematics.frame, []).append(label)
        return found

    def figures(self) -> list[str]:
        frames = [] if self.config.renormalized else list(self.frames())
        return [f"results/figures/{name}" for name in [*frames, "distributions", "overview"]]

    def targets(self) -> list[str]:
        return [*map(self.path, self.results), *self.figures(), "results/report.html"]

    def settings(self, step: str, wildcards: Mapping[str, str]) -> str:
        """All that a job depends on besides its inputs and its code. Raises KeyError for a job that is not planned."""
        config = self.branches[wildcards.get("branch", MAIN)]

        def sections(*names: str) -> dict[str, Any]:
            return {
                name: one and one.model_dump(exclude_none=True) for name in names for one in [getattr(config, name)]
            }

        def tables(*paths: str | None) -> dict[str, Any]:
            return {"tables": {path: self.tables[path] for path in paths if path in self.tables}}

        def resampling(sets: list[str]) -> dict[str, Any]:
            bins = digest([[self.bins[label] for label in self.sets[name].listing.own] for name in sets])
            return sections("statistics") | {"attrs": self.attrs, "bins": bins, "batches": digest(self.batches(sets))}

        am = {"am": config.hadron.given_am(config.ensemble.a_fm)}
        late = [*config.matrix_elements, *config.renormalized]
        settings: dict[str, Any] = {}
        match step:
            case "ingest":
                own = self.sets[wildcards["set"]]
                labels, reader = own.batches[wildcards["batch"]], own.reader
                settings = {"correlators": reader.spec.model_dump(exclude={"exclude", "name"}, exclude_unset=True)}
                settings |= {"L": reader.L, "T": reader.T, "hadron": reader.hadron, "header": digest(repr(own.header))}
                settings |= {
                    "files": f"{len(labels)} configurations, {digest(own.stamps(labels))}",
                    **tables(reader.spec.format),
                }
            case "resample":
                settings = resampling(self.classes[wildcards["kinematics"]].sets) | {"z_max": config.kinematics.z_max}
            case "fit_mass":
                settings = resampling(self.mass_sets) | {"mass_fit": config.hadron.mass_fit}
            case "fit_spectrum":
                settings = resampling(list(self.sets)) | am
            case "fit_ground_state":
                settings = sections("ground_state") | am
            case "import_matrix_elements" | "import_renormalized":
                settings = {
                    "entries": [table.model_dump(exclude_unset=True) for table in late],
                    "attrs": self.attrs,
                    **am,
                }
                settings |= tables(*(table.path for table in late))
                settings |= (
                    sections("renormalization", "kinematics")
                    if config.renormalized
                    else {"z_max": config.kinematics.z_max}
                )
            case "invert":
                settings = sections("amplitudes")
            case "collect_amplitudes" | "measure_autocorrelation":
                settings = {"kinematics": list(self.classes)}
            case "renormalize":
                options = config.renormalization
                settings = sections("renormalization") | tables(options.file if options and options.has_table else None)
            case "reconstruct":
                settings = sections("reconstruction")
            case "match":
                settings = sections("matching")
            case "check":
                settings = {"warnings": self.warnings}
            case "extract_form_factors":
                settings = sections("form_factors")
            case "fit_moments":
                settings = sections("moments") | {
                    "matching": config.matching and config.matching.model_dump(exclude={"inverse", "evolve_to_gev"})
                }
            case "fit_t_dependence":
                settings = sections("t_dependence") | {
                    "of": [r for r in ("form_factors", "moments", "gpds") if r in self.results]
                }
            case "budget_errors":
                settings = {"variations": config.variations, "branches": list(self.branches)[1:]}
            case "plot_matrix_elements":
                settings = {"kinematics": self.frames()[wildcards["frame"]]}
            case "plot_distributions":
                settings = {"results": self.results, "variations": config.variations}
            case "plot_overview":
                settings = {"results": self.results}
            case "write_report":
                settings = {
                    "config": config.model_dump(mode="json", exclude_defaults=False, exclude_none=True),
                    "skipped": self.skipped,
                }
        return json.dumps(settings, sort_keys=False)
