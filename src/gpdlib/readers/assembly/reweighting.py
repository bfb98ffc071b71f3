"""The reweighting factor of each configuration, from tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gpdlib.config.inputs import CorrelatorSet, Layout
from gpdlib.errors import InputError, naming, some
from gpdlib.readers.layout.fields import LEFT_OUT, field_name
from gpdlib.readers.layout.labels import Labeller
from gpdlib.readers.layout.templates import RawFile, matching_paths, no_match
from gpdlib.readers.tables.parsing import read_table
from gpdlib.statistics.configurations import identity, in_stream

_FACTOR = ("factor", "weight", "w", "rw", "rwf", "reweighting", "reweighting_factor")
Tables = dict[str, list[tuple[str, float]]]  # each file's configurations, with their factors


def tables_of(layout: Layout) -> Tables:
    tables = {}
    for match in matching_paths("both", layout):
        with naming(match.path):
            tables[match.path] = list(_rows(RawFile.at(*match)))
    return tables


def factors(
    spec: CorrelatorSet, labels: Iterable[str], tables: Sequence[Tables] = (), copies: Sequence[Tables] = ()
) -> dict[str, float]:
    """For these configurations of a set, and empty if it has no `reweighting`. They are not normalized.

    Each layout has its `tables`, if they are at hand, and its `copies` of tables that are gone.
    """
    if not spec.reweighting:
        return {}
    found: dict[Any, tuple[float, str]] = {}
    for i, layout in enumerate(spec.reweighting):
        if not (present := tables[i] if tables else tables_of(layout)) and not (copies and copies[i]):
            raise InputError(f"reweighting: {no_match(layout)}")
        for path, rows in present.items():
            for label, factor in rows:
                if earlier := found.get(identity(label)):
                    raise InputError(f"{path}: the configuration {label} has a factor twice, also in {earlier[1]}")
                found[identity(label)] = factor, path
    found = {identity(label): (w, path) for own in copies for path, rows in own.items() for label, w in rows} | found
    # A table may write its labels with or without the set's stream.
    found = {identity(in_stream(spec.stream, _label(key))): value for key, value in found.items()} | found
    own = {label: found.get(identity(label)) for label in labels}
    if missing := [label for label, value in own.items() if value is None]:
        paths = some(layout.path for layout in spec.reweighting)
        raise InputError(f"{paths}: there is no reweighting factor of {some(missing)}. Add it, or exclude them")
    for label, (factor, path) in ((label, value) for label, value in own.items() if value):
        if not np.isfinite(factor) or factor == 0:
            raise InputError(f"{path}: the reweighting factor of {label} is {factor:g}. Mend it, or exclude {label}")
    return {label: value[0] for label, value in own.items() if value}


def _label(key: Any) -> str:
    return key if isinstance(key, str) else f"{key[0]}{key[1]}"


def _rows(file: RawFile) -> Iterator[tuple[str, float]]:
    """Several factors in one row, such as the light and the strange quarks', are multiplied."""
    table = read_table(file.path)
    width, header = table.cells.shape[1], table.header(["config"])
    names = [field_name(name) for name in file.layout.columns or []] or (header if "config" in header else [])
    if not names and width == 2:
        names = ["config", "factor"]
    elif not file.layout.columns and width == 2:
        names = [name if name == "config" else "factor" for name in names]
    if logarithms := [name for name in header if re.search("log|ln", name) and not file.layout.columns]:
        raise InputError(f"its column {logarithms[0]} seems to hold logarithms: give the factors themselves")
    known = ("config", "stream", LEFT_OUT, *_FACTOR)
    columns = [i for i, name in enumerate(names) if name in _FACTOR]
    if len(names) != width or not columns or set(names) - set(known):
        raise InputError(
            f"say what its {width} columns hold, as in columns: [config, factor, _]. Those named factor are "
            "multiplied, and _ skips one"
        )
    if any(own in known[:2] and name not in (own, LEFT_OUT) for own, name in zip(header, names, strict=False)):
        raise InputError(f"its header has the columns in the order {', '.join(header)}, unlike the config")
    given = {name: table.cells[:, i] for i, name in enumerate(names) if name in known[:2]}
    if len(listed := file.labels.get("config", [])) > 1:
        if given.keys() & {"config"} or len(listed) != len(table.cells):
            raise InputError(f"labels.config needs a table of {len(listed)} rows without a column config")
        given["config"] = np.array(listed)
    labeller = Labeller(file)
    found = labeller(given)
    if found.keys() - {"stream"} != {"config"}:
        raise InputError("a reweighting factor is labelled by config, and by stream if need be, and by nothing else")
    labeller.used.update(["labels.config"] * (len(listed) > 1))
    for idle in labeller.reading.notes():
        raise InputError(idle)
    values = np.prod([table.reals(i, strict=False) for i in columns], 0)
    streams, configs = (np.broadcast_to(found.get(name, ""), len(values)).tolist() for name in ("stream", "config"))
    return zip(map(in_stream, streams, configs), values.tolist(), strict=True)
