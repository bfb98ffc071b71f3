"""What a step declares."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from gpdlib.config.model import MAIN, Config
from gpdlib.pipeline.plan import ClassPlan, Place, Plan

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job

Conditions = Iterable[tuple[object, str]]  # what must hold, and what to say if it does not
Inputs = dict[str, Sequence[str]]
Settings = dict[str, Any]
Where = TypeVar("Where", bound=Place)


class Size(NamedTuple):
    """In megabytes."""

    held: float  # at once
    passing: float  # through the job in all


class Step(Generic[Where]):
    """A class is a step, and has the name of its rule. An instance is one of its jobs."""

    name: ClassVar[str]
    #: What it makes in results/, if anything.
    result: ClassVar[str] = ""
    #: The results that it cannot do without, and those that it reads if the run makes them.
    reads: ClassVar[tuple[str, ...]] = ()
    reads_if_made: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.name = re.sub(r"(?<=.)([A-Z])", r"_\1", cls.__name__).lower()

    def __init__(self, plan: Where, wildcards: Mapping[str, str] | None = None) -> None:
        self.plan, self.wildcards = plan, dict(wildcards or {})

    def applies(self) -> bool:
        """Whether this kind of analysis has the step at all. Otherwise another step may make its result."""
        return True

    def needs(self) -> Conditions:
        """If one fails, the run goes without the result, and says why."""
        return []

    def check(self) -> None:
        """Raise what would fail in the job, before any job starts."""

    def path(self, result: str) -> str:
        return self.plan.path(result)

    def inputs(self) -> Inputs:
        made = [name for name in self.reads_if_made if name in self.plan.results]
        return {name: [self.path(name)] for name in (*self.reads, *made)}

    def settings(self) -> Settings:
        """All that the job depends on besides its inputs and its code. Raises KeyError if it is not planned."""
        return {}

    def size(self) -> Size:
        return Size(0, 0)

    def memory_mb(self) -> float:
        return 600 + 4 * self.size().held

    def minutes(self) -> float:
        """At 1 MB/s, which allows for text files and a busy file system."""
        return 10 + self.size().passing / 60

    @staticmethod
    def run(job: Job) -> None:
        """Load, make one library call, and save.

        It imports what it uses itself: its source and those imports are the code whose change reruns the step.
        """
        raise NotImplementedError


class AnalysisStep(Step[Plan]):
    """A step of one analysis, or of one of its variations."""

    #: The sections of the config that it depends on.
    sections: ClassVar[tuple[str, ...]] = ()

    @property
    def branch(self) -> str:
        return self.wildcards.get("branch", MAIN)

    @property
    def config(self) -> Config:
        return self.plan.branches[self.branch]

    @property
    def classes(self) -> list[ClassPlan]:
        """Those that this job works on."""
        classes = self.plan.classes
        return [classes[self.wildcards["kinematics"]]] if "kinematics" in self.wildcards else list(classes.values())

    def path(self, result: str) -> str:
        return self.plan.path(result, self.branch)

    def class_files(self, folder: str, section: str, classes: Iterable[ClassPlan] | None = None) -> list[str]:
        """The files of each class in a folder of work/ that depends on the config up to this section."""
        start = f"{self.plan.folder('work')}/{self.plan.owner(self.branch, section)}/{folder}"
        return [f"{start}/{one.kinematics.label}.nc" for one in classes or self.classes]

    def settings(self) -> Settings:
        sections = {name: getattr(self.config, name) for name in self.sections}
        return {name: one and one.model_dump(exclude_none=True) for name, one in sections.items()}

    def tables(self, *paths: str | None) -> Settings:
        """The user's files enter by their content."""
        return {"tables": {path: self.plan.tables[path] for path in paths if path in self.plan.tables}}

    def given_mass(self) -> Settings:
        return {"am": self.config.hadron.given_am(self.config.ensemble.a_fm)}

    def fitted_mass(self) -> Inputs:
        path = self.plan.borrowed.get("mass", f"{self.plan.folder('work')}/mass.nc")
        return {"mass": [path] * bool(self.config.hadron.mass_fit)}

    def matrix_elements_mb(self, one: ClassPlan) -> float:
        operator = self.plan.operator
        return len(one.setups) * len(operator.insertions) * len(operator.projectors) * len(one.z) * one.rows * 16e-6

    def in_z_mb(self) -> float:
        """One row of one class at z >= 0, in every GPD and definition."""
        operator, count = self.plan.operator, 1 + max(one.last_z for one in self.classes)
        return count * len(operator.definitions) * len(operator.gpds) * 16e-6

    def in_x_mb(self) -> float:
        """One row of one class on the grid in x, in every GPD and definition."""
        operator = self.plan.operator
        return 400 * max(self.config.reconstruction.x_c / 2, 1) * len(operator.definitions) * len(operator.gpds) * 8e-6

    def shifts(self) -> int:
        """Of a light-cone GPD: each class has those of every fit."""
        return 25 * len(self.plan.operator.gpds) * (len(self.classes) + 2)

    def of_all_classes(self, each: float) -> Size:
        """For a job that holds this much of each row of every class."""
        size = max(one.rows for one in self.classes) * each * (len(self.classes) + 30)
        return Size(size, size)

    def size(self) -> Size:
        return self.of_all_classes(max(self.in_z_mb(), 0.002))
