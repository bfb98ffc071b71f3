"""The frozen plan of one analysis: its files, batches and kinematic classes, and where its results go."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from gpdlib.config.model import MAIN, VARIABLE, Config
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics, Setup

if TYPE_CHECKING:  # the readers are slow to import, and few jobs need them
    from gpdlib.config.study import Study
    from gpdlib.pipeline.ingestion.sets import SetPlan

REPORT = "results/report.html"
#: The results of the chain that variations can branch, with the last section of the config that each depends on.
CHAIN = {
    "amplitudes": "amplitudes",
    "quasi_gpds": "amplitudes",
    "renormalized": "renormalization",
    "reconstructed": "reconstruction",
    "gpds": "matching",
}


@dataclass
class ClassPlan:
    kinematics: Kinematics
    setups: dict[Setup, list[int]] = field(default_factory=dict)  # with their t_sink
    z: list[int] = field(default_factory=list)
    sets: list[str] = field(default_factory=list)
    configurations: set[str] = field(default_factory=set)
    samples: int = 0

    @property
    def last_z(self) -> int:
        return max(map(abs, self.z), default=0)

    @property
    def rows(self) -> int:
        """The resamples, with room for the shifts."""
        return self.samples + 40


@dataclass
class Place:
    """What has results of its own. Its paths count from `home`, which is where its jobs run."""

    rules: ClassVar[str] = "analysis"  # its file in workflow/rules

    home: str = field(default="", kw_only=True)  # the analysis folder, seen from where Snakemake runs
    part: str = field(default="", kw_only=True)  # the name under `further`; none for the main analysis
    name: str = field(default="", kw_only=True)  # in front of its rules' names; none for the first of a run
    results: list[str] = field(default_factory=list, kw_only=True)
    skipped: dict[str, str] = field(default_factory=dict, kw_only=True)  # results that are out of reach, and why
    warnings: list[str] = field(default_factory=list, kw_only=True)

    @property
    def prefix(self) -> str:
        """What stands before a message about it."""
        return f"{self.name}: " if self.name else ""

    def folder(self, kind: str) -> str:
        """`results`, `work` or `logs`."""
        if not self.part:
            return kind
        return f"results/{self.part}" if kind == "results" else f"{kind}/further/{self.part}"

    def folders(self) -> dict[str, str]:
        """Snakemake's path variables, as in <results>."""
        return {kind: self.outside(self.folder(kind)) for kind in ("results", "work", "logs")}

    def outside(self, path: str) -> str:
        """The path as Snakemake sees it."""
        return os.path.normpath(os.path.join(self.home, path))

    def path(self, result: str) -> str:
        return f"{self.folder('results')}/{result}.nc"

    def places(self) -> list[Place]:
        """Itself, and all that the same run makes."""
        return [self]

    def name_of(self, part: str) -> str:
        return f"{self.name}_{part}".lstrip("_")

    def figures(self) -> list[str]:
        return [f"{self.folder('results')}/figures/all"] * bool(self.results)

    def targets(self) -> list[str]:
        return [*map(self.path, self.results), *self.figures(), *[REPORT] * (not self.part)]

    def all_targets(self) -> list[str]:
        """What a run makes by default."""
        return list(dict.fromkeys(place.outside(path) for place in self.places() for path in place.targets()))


@dataclass
class Plan(Place):
    config: Config
    branches: dict[str, Config]
    attrs: dict[str, Any] = field(default_factory=dict)
    sets: dict[str, SetPlan] = field(default_factory=dict)
    classes: dict[str, ClassPlan] = field(default_factory=dict)
    bins: dict[str, str] = field(default_factory=dict)
    mass_sets: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)  # the sha256 of each table and reader that the config names
    further: dict[str, Plan] = field(default_factory=dict)
    combined: list[Place] = field(default_factory=list)  # what follows from it and its further parts together
    borrowed: dict[str, str] = field(default_factory=dict)  # the paths of what another analysis makes for this one

    @property
    def operator(self) -> operators.Operator:
        return operators.of(self.attrs)

    @property
    def is_normalized(self) -> bool:
        """Whether its size is known. A ratio to the rest frame removes the charge, unless symmetry fixes that."""
        options = self.config.renormalization
        return bool(self.operator.charges or (options and (options.has_table or options.charge or options.z_local)))

    def places(self) -> list[Place]:
        return [self, *self.further.values(), *self.combined]

    def batches(self, sets: list[str]) -> list[str]:
        return [self.sets[name].path(batch) for name in sets for batch in self.sets[name].batches]

    def owner(self, branch: str, section: str) -> str:
        """The first branch that agrees with this one up to this section. They share its files."""
        sections, own = VARIABLE[: VARIABLE.index(section) + 1], self.branches[branch]
        if "renormalization" in sections and own.renormalization and own.renormalization.needs_matching:
            sections += ("matching",)
        return next(
            name for name, other in self.branches.items() if all(getattr(other, s) == getattr(own, s) for s in sections)
        )

    def path(self, result: str, branch: str = MAIN) -> str:
        owner = self.owner(branch, CHAIN[result]) if result in CHAIN else MAIN
        if owner != MAIN:
            return f"{self.folder('work')}/{owner}/{result}.nc"
        return self.borrowed.get(result) or super().path(result)

    def frames(self) -> dict[str, list[str]]:
        """The classes of each frame. One job draws them all, since its start takes as long as a class's figures."""
        found: dict[str, list[str]] = {}
        for label, one in self.classes.items():
            found.setdefault(one.kinematics.frame, []).append(label)
        return found

    def figures(self) -> list[str]:
        frames = [] if self.config.renormalized else list(self.frames())
        names = [*frames, "distributions", "overview", *["light_cone"] * ("light_cone" in self.results)]
        return [f"{self.folder('results')}/figures/{name}" for name in names]


class Renormalized(Plan):
    """An ensemble's bare quasi-GPDs, taken to the light cone by a study."""

    def figures(self) -> list[str]:
        return []


@dataclass
class StudyPlan(Place):
    rules: ClassVar[str] = "study"

    config: Study
    members: dict[str, Plan]
    renormalized: dict[str, Renormalized] = field(default_factory=dict)
    further: dict[str, StudyPlan] = field(default_factory=dict)

    def places(self) -> list[Place]:
        studies = [self, *self.further.values()]
        own = [place for member in self.members.values() for place in member.places()]
        return [*studies, *own, *(plan for study in studies for plan in study.renormalized.values())]


@dataclass
class Flavor(Plan):
    """u or d, from the analyses of u-d and u+d."""

    rules: ClassVar[str] = "flavor"

    of: tuple[Plan, ...] = ()

    def figures(self) -> list[str]:
        return Place.figures(self)


@dataclass
class Spin(Place):
    """The operators of one flavor together."""

    rules: ClassVar[str] = "spin"

    operators: dict[str, Plan]
