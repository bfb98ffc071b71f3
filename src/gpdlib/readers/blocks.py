"""What a reader yields, and the one table of labelled rows into which all its blocks go."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gpdlib.core.configurations import in_stream, position
from gpdlib.core.errors import InputError
from gpdlib.core.text import number
from gpdlib.readers.correlators import check_finite
from gpdlib.readers.templates import INTEGERS, VECTORS, RawFile, known_field, vocabulary

# A value may come in two halves: which half, and its factor. Gamma_k is half the difference of two spin projectors.
PARTS = {"": (0, 1), "re": (1, 1), "im": (2, 1j), "spin_up": (1, -0.5), "spin_down": (2, 0.5)}
TEXT = ("config", "source", "solve", "flavor", "smearing", "part", "file")
SERIES = {
    "two_point": VECTORS["p"],
    "three_point": (*VECTORS["p_f"], *VECTORS["p_i"], "t_sink", "mu", "projector", "z"),
}
_DEFAULTS = {"source": "", "solve": "exact", "flavor": "", "smearing": "", "part": "", "t": 0, "t_source": -1}


class Block:
    """Correlator values with time along the last axis, and their labels.

    `kind` is "two_point" or "three_point". A label is one value, or an array that broadcasts against the other axes;
    `p`, `p_f`, `p_i` and `delta` have a further last axis of 3. `t` is the first time, by default 0. Labels that are
    not given come from the file's path, or from `labels` in the config. docs/readers.md lists them all.
    """

    def __init__(self, kind: str, values: Any, **labels: Any) -> None:
        self.kind, self.values, self.labels = kind, np.asarray(values), labels


Reader = Callable[[RawFile], Iterable[Block]]


def interpreted(file: RawFile, given: dict[str, Any]) -> dict[str, Any]:
    """All labels of a block, with vectors in components and words translated. p_i follows from Delta."""
    fixed = {
        name: v if name in VECTORS else v[0]
        for name, v in file.labels.items()
        if len(v) == (3 if name in VECTORS else 1)
    }
    found: dict[str, Any] = {}
    for name, value in [*fixed.items(), *file.fields.items(), *given.items()]:
        name = name if name in INTEGERS or name in TEXT else known_field(name)
        if name in VECTORS:
            found |= zip(VECTORS[name], np.moveaxis(np.asarray(value), -1, 0), strict=True)
        else:
            found[name] = value
    for name, value in found.items():
        if isinstance(value, str):
            found[name] = _meaning(name, value, file)
        elif not isinstance(value, int) and (name not in INTEGERS or np.asarray(value).dtype.kind not in "iu"):
            words, index = np.unique(np.asarray(value).astype(str), return_inverse=True)
            found[name] = np.array([_meaning(name, word, file) for word in words.tolist()])[index]
    for f, i, d in zip(VECTORS["p_f"], VECTORS["p_i"], VECTORS["delta"], strict=True):
        if d in found and (f in found) != (i in found):
            found |= {i: found[f] - found[d]} if f in found else {f: found[i] + found[d]}
    return found


def _meaning(field: str, word: str, file: RawFile) -> Any:
    words = vocabulary(field, file.layout)
    meaning = words.get(word.lower(), word)
    allowed = {"solve": ("exact", "sloppy"), "flavor": ("u", "d", "u-d", "u+d"), "part": PARTS}.get(field)
    try:
        if field in INTEGERS:
            value = number(re.sub("^[mM]", "-", meaning))
            if value.is_integer() and abs(value) < 1e6 and (field not in ("mu", "projector") or 0 <= value <= 3):
                return int(value)
        elif allowed is None or meaning in allowed:
            return meaning
    except ValueError:
        pass
    raise InputError(
        f"'{word}' is not a value of {field}; say what it means under names, as in {field}: {{{word}: ...}}"
    )


class Rows:
    """The blocks of one kind, as integer labels beside complex values. Text labels are numbered in `words`."""

    def __init__(self, kind: str, words: dict[str, int]) -> None:
        self.kind, self.words = kind, words
        self.names = (*TEXT, "t_source", *SERIES[kind], "t")
        self.chunks: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, block: Block, file: RawFile, stream: str, wanted: Callable[[str], bool]) -> None:
        found = _DEFAULTS | {"file": file.path} | interpreted(file, block.labels)
        if missing := [name for name in self.names if name not in found]:
            raise InputError(f"nothing gives {', '.join(missing)}: add it to a template, or under labels")
        shape, values = block.values.shape[:-1], block.values.reshape(-1, block.values.shape[-1])
        stream += found.get("stream", "")
        found["config"] = _mapped(found["config"], lambda label: in_stream(stream, label))
        if np.ndim(found["t_source"]) == 0 and found["t_source"] < 0:
            found["t_source"] = _mapped(found["source"], _source_time)
        elif np.ndim(found["source"]) == 0 and not found["source"]:
            found["source"] = _mapped(found["t_source"], "t{}".format)
        if self.kind == "three_point" and not np.iscomplexobj(values) and not np.all(np.asarray(found["part"]) != ""):
            raise InputError("the three-point function is real: say where its imaginary part is")
        keep = np.broadcast_to(_mapped(found["config"], wanted), shape).ravel()
        factor = np.broadcast_to(_mapped(found["part"], lambda part: PARTS[part][1]), shape).reshape(-1, 1)
        found["config"] = _mapped(found["config"], lambda label: self._spelling(label, wanted))
        found |= {
            name: _mapped(found[name], lambda word: self.words.setdefault(word, len(self.words))) for name in TEXT
        }
        labels = np.empty((*shape, len(self.names)), np.int32)
        labels[...] = [0 if np.ndim(found[name]) else found[name] for name in self.names]
        for i, name in enumerate(self.names):
            if np.ndim(found[name]):
                labels[..., i] = found[name]
        labels, values, factor = labels.reshape(len(values), -1)[keep], values[keep], factor[keep]
        if self.kind == "three_point":  # writers leave rubbish after the sink
            last = labels[:, self.names.index("t_sink")] - labels[:, -1]
            values = np.where(np.arange(values.shape[1]) <= last[:, None], values, 0)
        check_finite(values, f"the {self.kind.replace('_', '-')} function")
        if len(values):
            self.chunks.append((labels, values.astype(complex) * factor))

    @staticmethod
    def _spelling(label: str, wanted: Callable[[str], bool]) -> str:
        """120 and 0120 are one configuration."""
        return "{}{}".format(*position(label)) if wanted(label) else ""

    def merge(self) -> None:
        """One chunk for each length in time."""
        lengths = sorted({values.shape[1] for _, values in self.chunks})
        groups = [[chunk for chunk in self.chunks if chunk[1].shape[1] == length] for length in lengths]
        self.chunks = [
            (np.concatenate([c[0] for c in group]), np.concatenate([c[1] for c in group])) for group in groups
        ]

    def of_configuration(self, label: str) -> list[tuple[np.ndarray, np.ndarray]]:
        code = self.words.get("{}{}".format(*position(label)), -1)
        return [(labels[own], values[own]) for labels, values in self.chunks if (own := labels[:, 0] == code).any()]


def _mapped(value: Any, function: Callable[[Any], Any]) -> Any:
    if not np.ndim(value):
        return function(value if isinstance(value, str | int) else value.item())
    unique, index = np.unique(value, return_inverse=True)
    return np.array([function(item) for item in unique.tolist()])[index]


def _source_time(source: str) -> int:
    match = re.search(r"t_?(\d+)$", source)
    return int(match[1]) if match else -1
