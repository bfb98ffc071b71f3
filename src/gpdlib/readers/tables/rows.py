"""What each row of a late table is: by its columns, and by the entry's labels and keys."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError, some
from gpdlib.physics.operators import Operator
from gpdlib.readers.layout.fields import COLUMNS, COMPONENTS, GAMMAS, LEFT_OUT, VECTORS, field_name, known_field
from gpdlib.readers.layout.labels import UNWANTED, Labeller, doubts, require
from gpdlib.readers.layout.reading import Reading
from gpdlib.readers.layout.templates import RawFile
from gpdlib.readers.tables.cells import Table
from gpdlib.readers.tables.parsing import read_table
from gpdlib.readers.tables.suspects import idle
from gpdlib.readers.tables.values import VALUES, idle_errors, meaning

FLAVORS = ("", "u-d", "u+d", "u", "d")  # the first: the table does not say
PARTS = ("", "re", "im")  # the first: the row has both
MOMENTA = (*VECTORS["p_f"], *VECTORS["p_i"])
_QUANTITY = ("gpd", "definition")


@dataclass
class Rows:
    """Those that are wanted."""

    table: Table
    columns: dict[str, int]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: (row, 11): flavor, part, p_f, p_i, then mu and projector or else GPD and definition, and z. Names are indices.
    keys: np.ndarray = field(default_factory=lambda: np.zeros(0))

    signs: np.ndarray = field(default_factory=lambda: np.ones(1))  # -1 where a row has, say, 13 for 31

    def words(self, name: str) -> np.ndarray:
        return self.table.cells[:, self.columns[name]]

    def keep(self, wanted: np.ndarray, why: str) -> None:
        if not wanted.any():
            raise InputError(f"no row is left without those {why}")
        if not wanted.all():
            self.notes.append(f"{(~wanted).sum()} of {len(wanted)} rows are passed over: those {why}")
            lines = np.array(self.table.lines)[wanted].tolist()
            self.table = replace(self.table, cells=self.table.cells[wanted], lines=lines)

    def select(self, name: str, word: str) -> None:
        distinct = np.unique(self.words(name)).tolist()
        wanted = np.isin(self.words(name), [one for one in distinct if meaning(one) == meaning(word)])
        self.keep(wanted, f"whose {name} is not {word}" + f", but {some(distinct)}" * (not wanted.any()))


def read_rows(spec: Any, operator: Operator, renormalized: bool) -> Rows:
    used = [*COMPONENTS, "z", "flavor", "part", *(_QUANTITY if renormalized else (*GAMMAS, "projector")), "operator"]
    table = read_table(spec.path, columns=spec.columns, sheet=spec.sheet)
    rows = Rows(table, table.columns(spec.columns, ["z"], known=[*COLUMNS, *VALUES, *used]))
    labels = _labels(spec, rows, used)
    layout = Layout(path=spec.path, labels={n: v for n, v in labels.items() if n not in _QUANTITY}, names=spec.names)
    layout = layout.model_copy(update={"gammas": spec.gammas})
    reading = Reading(operator.name, gamma_5_sign=spec.conventions.gamma_5_sign)
    labeller = Labeller(RawFile.at(spec.path, "both", layout, {}), spec.conventions.delta_sign, reading)

    def labelled() -> dict[str, Any]:
        given = {name: rows.words(name) for name in rows.columns if name in used and name not in _QUANTITY}
        if "part" in given and "part" not in map(field_name, spec.names):
            given["part"] = np.array([_part(word) for word in given["part"].tolist()])
        return labeller(given)

    found = labelled()
    for name, why in {
        "operator": f"of another operator than the {operator.name}",
        "mu": f"whose matrix is {LEFT_OUT}, or not the {operator.name} operator's",
        "projector": f"whose projector is {LEFT_OUT}",
        "flavor": f"whose flavor is {LEFT_OUT}",
    }.items():
        if name in found:
            own = np.broadcast_to(found[name], len(rows.table.lines))
            wanted = own == operator.name if name == "operator" else own != (LEFT_OUT if name == "flavor" else UNWANTED)
            rows.keep(wanted, why)
            found = found if wanted.all() else labelled()
    rows.warnings += doubts(reading) + idle("key", ["gammas"] * bool(spec.gammas and renormalized))
    rows.signs = np.broadcast_to(found.get("mu_sign", 1), len(rows.table.lines))
    _sink_from_p(found)
    require(found, (*MOMENTA, *(() if renormalized else ("mu", "projector")), "z"))
    if renormalized:
        choices = {"gpd": list(operator.gpds), "definition": operator.definitions}
        stated = {
            name: rows.words(name) if name in rows.columns else labels.get(name, own)[0]
            for name, own in choices.items()
        }
        channel = [_index(name, stated[name], own) for name, own in choices.items()]
    else:
        channel = [found["mu"], found["projector"]]
    kind = [_index(name, found.get(name, ""), own) for name, own in (("flavor", FLAVORS), ("part", PARTS))]
    keys = [*kind, *(found[name] for name in MOMENTA), *channel, found["z"]]
    rows.keys = np.stack([np.broadcast_to(key, len(rows.table.lines)) for key in keys], -1)
    _one_part_a_row(rows, "part" in found)
    return rows


def _labels(spec: Any, rows: Rows, used: Sequence[str]) -> dict[str, list[str]]:
    """The labels that say what rows are. One that names a column too chooses among its rows."""
    labels: dict[str, list[str]] = {}
    keys = [(name, [getattr(spec, name)]) for name in _QUANTITY if getattr(spec, name, None)]
    for given, values in [*spec.labels.items(), *keys]:
        name = field_name(given)
        if name not in (*used, *rows.table.header()):
            known_field(given)
        if name in labels and list(map(meaning, labels[name])) != list(map(meaning, values)):
            raise InputError(f"{name} is given twice, as {some(labels[name])} and as {some(values)}")
        labels[name] = values
    spare = [name for name in rows.columns if name not in (*used, *VALUES)]
    spare += [] if spec.columns else rows.table.unused(rows.columns)
    unused = []
    for name, values in list(labels.items()):
        single = len(values) == (3 if name in VECTORS else 1) and not values[0].startswith("/")
        if name in spare and name not in rows.columns:
            rows.columns[name] = rows.table.header(rows.columns).index(name)
        if single and name in rows.columns and name in (*spare, *_QUANTITY):
            rows.select(name, labels.pop(name)[0])
            spare = [one for one in spare if one != name]
        elif name in (*used, *VECTORS) and not single and name not in rows.columns:
            raise InputError(f"labels: {name} takes {'three components' if name in VECTORS else 'one value'} here")
        elif name in ("flavor", "part") and name in rows.columns and len(values) == 1:
            rows.keep(_agrees(spec, name, values[0], rows.words(name)), f"whose {name} is not {values[0]}")
        elif not single or name not in (*used, *VECTORS):
            unused.append(name)
            del labels[name]
    rows.warnings += idle("label", unused) + idle("column", idle_errors(rows.columns))
    rows.warnings += idle("column", spare, f": name it {LEFT_OUT} under columns, or choose a value under labels")
    if idle_names := [name for name in spec.names if known_field(name) not in {*rows.columns, *labels} & {*used}]:
        raise InputError(f"names: it has no {idle_names[0]} to translate")
    return labels


def _agrees(spec: Any, name: str, label: str, words: np.ndarray) -> np.ndarray:
    labeller = Labeller(RawFile.at(spec.path, "both", Layout(path=spec.path, names=spec.names), {}))
    return labeller({name: words})[name] == labeller({name: label})[name]


def _part(word: str) -> str:
    """As in qpdf-real."""
    found = re.findall(r"(?<![a-z])(?:real|imag|re|im)(?![a-z])", word.lower())
    return found[0] if len(found) == 1 else word


def _sink_from_p(found: dict[str, Any]) -> None:
    """Forward tables have one momentum, p. Beside p_f it must repeat that, or the average."""
    for p, f, i, d in zip(*(VECTORS[name] for name in ("p", "p_f", "p_i", "delta")), strict=True):
        if p in found and f not in found and d in found and not np.any(found[d]):
            found[f] = found[i] = found[p]
        elif {p, f, i} <= set(found) and np.any(found[p] != found[f]) and np.any(2 * found[p] != found[f] + found[i]):
            raise InputError(f"its {p} is neither that of p_f nor the average of p_f and p_i")


def _index(name: str, words: Any, choices: Sequence[str]) -> np.ndarray:
    known = {field_name(choice).replace("_", ""): i for i, choice in enumerate(choices)}
    distinct, place = np.unique(np.asarray(words, str), return_inverse=True)
    plain = [field_name(word).replace("_", "") for word in distinct.tolist()]
    if wrong := [word for word, own in zip(distinct, plain, strict=True) if own not in known]:
        raise InputError(f"its {name} must be one of {', '.join(filter(None, choices))}, not '{wrong[0]}'")
    return np.array([known[word] for word in plain])[place.ravel()]


def _one_part_a_row(rows: Rows, has_part: bool) -> None:
    """Where `part` says what a row is, its number is read as if it were Re."""
    names = {"value": "re", "value_err": "re_err"}
    if has_part and "value" not in rows.columns:
        stated = {PARTS[i] for i in np.unique(rows.keys[:, 1])}
        if stated != {"re", "im"} & set(rows.columns) or len(stated) > 1:
            raise InputError("part says whether a row is Re or Im, so its numbers belong in value and value_err")
        rows.keys[:, 1] = 0
    elif has_part:
        if not rows.keys[:, 1].all():
            raise InputError(f"line {rows.table.lines[np.argmin(rows.keys[:, 1])]} does not say which part it is")
        if {"re", "im"} & set(rows.columns):
            raise InputError("it has a column value beside re or im: keep one of them")
        rows.columns = {names.get(name, name): i for name, i in rows.columns.items()}
