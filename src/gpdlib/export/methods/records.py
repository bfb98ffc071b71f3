"""The records of a history, each with the analysis that it belongs to."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

from gpdlib.config.model import MAIN
from gpdlib.config.section import Section
from gpdlib.storage.provenance import History

Options = TypeVar("Options", bound=Section)
LENT = ("fit_mass", "fit_self_renormalization")  # to other analyses than the one that they come from


@dataclass(eq=False)
class Record:
    stored: dict[str, Any]
    inputs: list["Record"] = field(default_factory=list)

    @property
    def step(self) -> str:
        return self.stored["step"]

    @property
    def settings(self) -> dict[str, Any]:
        return self.stored["settings"]

    @property
    def is_variation(self) -> bool:
        return self.stored["wildcards"].get("branch", MAIN) != MAIN

    def options(self, kind: type[Options], section: str) -> Options:
        """With the defaults, and unchecked: what an earlier release accepted was used all the same."""
        return cast(Options, kind.model_construct(**(self.settings.get(section) or {})))

    @cached_property
    def analyses(self) -> dict[str, dict[str, Any]]:
        """The attributes of the data behind it, by a key. There are several where results are combined."""
        if attrs := self.settings.get("attrs"):
            attrs = {"operator": "vector"} | attrs
            return {json.dumps(attrs, sort_keys=True): attrs}
        return {key: own for one in self.inputs if one.step not in LENT for key, own in one.analyses.items()}

    @property
    def attrs(self) -> dict[str, Any]:
        return next(iter(self.analyses.values()))

    @cached_property
    def kinematics(self) -> set[str]:
        """The labels of the classes that were read from correlators or tables of matrix elements."""
        own = self.stored["wildcards"].get("kinematics")
        return {own} if own else {label for one in self.inputs for label in one.kinematics}

    def before(self, *steps: str) -> "Record | None":
        """The nearest of these steps along its first inputs."""
        for one in self.inputs:
            if one.step in steps:
                return one
        return self.inputs[0].before(*steps) if self.inputs else None


def records_of(history: History, variations: bool) -> Iterator[Record]:
    """From the file back. A variation's own steps come only if asked for, or if the file is one."""
    records = {key: Record(stored) for key, stored in history.records.items()}
    for record in records.values():
        record.inputs = [records[key] for key in record.stored["inputs"].values()]
    pending, seen = [records[history.digest]], {records[history.digest]}
    variations |= pending[0].is_variation
    for record in pending:
        yield record
        fresh = [
            one for one in dict.fromkeys(record.inputs) if one not in seen and (variations or not one.is_variation)
        ]
        seen.update(fresh)
        pending += fresh
