"""What is wanted of some files, and what reading them has passed over."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gpdlib.errors import some
from gpdlib.readers.layout.fields import known_field
from gpdlib.readers.layout.templates import RawFile

PLAIN = "note: "  # in front of a line that is no warning


@dataclass
class Reading:
    operator: str = "vector"
    flavor: str | None = None
    gamma_5_sign: int = 1
    configurations: Collection[Any] | None = None  # the identities of those that are wanted; None for all
    counts: bool = True  # the datasets that are passed over, which takes a walk through the whole file
    numbering: str | None = None  # of gamma matrices, where the format fixes it

    found: set[tuple[str, str]] = field(default_factory=set)  # (kind, configuration), wanted or not
    lines: list[str] = field(default_factory=list)
    #: The words for the operator's matrices, by whether they are mere indices; and those for other matrices.
    gammas: dict[bool, set[str]] = field(default_factory=lambda: {False: set(), True: set()})
    other_gammas: set[str] = field(default_factory=set)
    #: By file: its datasets, those that a layout takes, and those that nearly match one.
    datasets: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    taken: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    near: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    _used: dict[int, tuple[RawFile, set[str]]] = field(default_factory=dict)

    def used(self, file: RawFile) -> set[str]:
        """The keys of this file's layout that have taken effect, as in `labels.z`."""
        return self._used.setdefault(id(file.layout), (file, set()))[1]

    def listed(self, file: RawFile, name: str) -> list[str]:
        """The values that the layout gives for a field."""
        self.used(file).add(f"labels.{name}")
        return file.labels.get(name, [])

    def add(self, other: "Reading") -> None:
        """What another reading of other files has met."""
        self.lines += other.notes_once
        self.gammas = {implied: words | other.gammas[implied] for implied, words in self.gammas.items()}
        self.other_gammas |= other.other_gammas

    @cached_property
    def notes_once(self) -> list[str]:
        return self.notes()

    def notes(self) -> list[str]:
        notes = list(self.lines)
        for file, used in self._used.values():
            layout = file.layout
            keys = [f"{key}.{known_field(name)}" for key in ("labels", "names") for name in getattr(layout, key)]
            if idle := [key for key in [*keys, *["gammas"] * bool(layout.gammas)] if key not in used]:
                notes.append(f"{some(idle)} of {layout.path} has no effect on these files")
        if self.other_gammas:
            what = f"gamma matrices that are not the {self.operator} operator's"
            notes.append(PLAIN + _passed(what, self.other_gammas))
        near = {name for path, names in self.near.items() for name in names - self.taken[path]}
        if near:
            notes.append(_passed("datasets that nearly match the pattern", near))
        if others := {name for path, names in self.datasets.items() for name in names - self.taken[path]} - near:
            notes.append(PLAIN + _passed("other datasets in the files", others))
        return list(dict.fromkeys(notes))


def _passed(what: str, names: Collection[str]) -> str:
    return f"passed over, {len(names)} {what}: {some(sorted(names), 4)}"
