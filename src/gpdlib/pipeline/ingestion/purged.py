"""Which ingested configurations have lost raw files, and whether their copies in work/ can stand in."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError, some
from gpdlib.pipeline.changes import changes
from gpdlib.pipeline.ingestion.kept import Position, Stored
from gpdlib.readers.assembly.listing import Inside, configuration_of, how_to_exclude
from gpdlib.readers.layout.fields import spelling
from gpdlib.readers.layout.templates import Match, RawFile, Template
from gpdlib.statistics.configurations import identity

Copies = Mapping[Position, tuple[str, Stored]]
LET_GO = "To go on without them, list them under exclude, or set purged: drop"


@cache
def _matches(stored: Stored) -> dict[Any, list[Match]]:
    spec, found = CorrelatorSet.parse(stored.settings["correlators"]), dict[Any, list[Match]]()
    for kind, layout in spec.layouts:
        template = Template(os.path.normpath(os.path.expanduser(layout.path)), layout)
        for path in stored.raw:
            if (fields := template.match(path)) is not None:
                label = configuration_of(spec, match := Match(path, kind, layout, fields))
                found.setdefault(label and identity(label), []).append(match)
    return found


@cache
def files_of(stored: Stored) -> dict[Any, list[str]]:
    """The raw files behind a batch, by configuration. Those that hold many are under None; linked ones are left out."""
    return {key: [match.path for match in matches] for key, matches in _matches(stored).items()}


def raw_files(key: Position, stored: Stored) -> list[str]:
    return [*files_of(stored).get(None, []), *files_of(stored).get(key, [])]


def incomplete(
    copies: Copies,
    now: Mapping[Any, Sequence[RawFile]],
    broken: Collection[str],
    sha256: Callable[[str], str],
    inside: Inside,
) -> dict[Position, list[str]]:
    """The configurations of which a raw file is gone, or is among those that are `broken` by a link to nowhere.

    `now` has the files of each configuration that can be read, and under None those that hold many. Such a file
    grows with a campaign, so it may change after a configuration has lost its own files: the result lists it there.
    """
    gone = {path for stored in {stored for _, stored in copies.values()} for path in stored.raw if _is_gone(path)}
    gone |= set(broken)
    if not gone:
        return {}
    found, held = {}, cache(lambda i: {identity(label) for _, label in inside(now[None][i])})
    for key, (label, stored) in copies.items():
        before, shared, own = raw_files(key, stored), now.get(None, []), now.get(key, [])
        if not (lost := gone.intersection(before)):
            continue
        added = [file.path for file in (*own, *shared) if file.path not in stored.raw]
        new = [file.path for file in own if file.path in added]
        new += [file.path for i, file in enumerate(shared) if file.path in added and key in held(i)]
        # It is whole if new files hold what the lost ones did, by their labels or by their bytes. New sources do not.
        roles = _roles([*_matches(stored).get(None, []), *_matches(stored).get(key, [])])
        if new and roles <= _roles([*shared, *own]):
            continue
        if len(added) >= len(lost) and {stored.raw[path] for path in lost} <= set(map(sha256, added)):
            continue
        touched = [path for path in before if path not in gone and os.stat(path).st_ctime_ns > stored.time_ns]
        touched = [path for path in touched if sha256(path) != stored.raw[path]]
        of_many = files_of(stored).get(None, [])
        grown = [path for path in dict.fromkeys(touched) if path in of_many and lost.isdisjoint(of_many)]
        if changed := new + [path for path in touched if path not in grown]:
            raise InputError(
                f"{changed[0]}: it is new since the configuration {label} was ingested, but cannot be read without "
                f"{some(sorted(lost), 2)}, which is gone. Restore that, or move the new file away. To read only the "
                f"files that are there, set purged: drop. {how_to_exclude(label)}"
            )
        found[key] = grown
    return found


def _roles(files: Iterable[Match | RawFile]) -> Counter[tuple]:
    """What the paths of one configuration's files say that they hold."""
    return Counter(
        (file.kind, *sorted((name, spelling(word)) for name, word in file.fields.items() if name != "config"))
        for file in files
    )


def _is_gone(path: str) -> bool:
    try:
        os.stat(path)
    except OSError as error:  # a file that merely cannot be reached gets its own message when it is read
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def same_reading(stored: Stored, settings: Mapping[str, Any]) -> list[str]:
    """How the settings that a batch was read with differ from these."""
    before = {"operator": "vector", "tables": {}} | stored.settings
    return changes({key: before.get(key) for key in settings}, settings)


def check_usable(kept: Iterable[tuple[str, Stored]], settings: Mapping[str, Any], moved: bool) -> None:
    """`moved` says that the raw files that are left were found again, with the same content, at other paths."""
    by_batch: dict[Stored, list[str]] = {}
    for label, stored in kept:
        by_batch.setdefault(stored, []).append(label)
    for stored, labels in by_batch.items():
        now = dict(settings)
        # Conventions can be undone, and applied anew.
        free = {"conventions", "path"} if moved else {"conventions"}
        if _without(free, now["correlators"]) == _without(free, stored.settings["correlators"]):
            del now["correlators"]
        if differences := same_reading(stored, now):
            raise InputError(
                f"{stored.path}: it holds the only copy of {some(labels)}, whose raw files are gone, and was read with "
                f"other settings ({some(differences, 3)}). Restore the raw files or those settings. {LET_GO}"
            )


def _without(keys: set[str], spec: Any) -> Any:
    if isinstance(spec, dict):
        return {key: _without(keys, value) for key, value in spec.items() if key not in keys}
    return [_without(keys, item) for item in spec] if isinstance(spec, list) else spec
