"""The labels of a file's values: from the config, the path and the file itself, in gpdlib's words."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout.fields import INTEGERS, LEFT_OUT, NAMES, VECTORS, known_field, vocabulary
from gpdlib.readers.layout.templates import RawFile
from gpdlib.storage.text import number

UNWANTED = -1  # a mu or a projector that is left out


def each(function: Callable[..., Any], *labels: Any) -> Any:
    """Apply to single labels, or to every element of arrays that broadcast."""
    return np.frompyfunc(function, len(labels), 1)(*labels) if any(map(np.ndim, labels)) else function(*labels)


class Labeller:
    """Gives every field as a single value or an array, with vectors in components."""

    def __init__(self, file: RawFile, delta_sign: int = 1) -> None:
        self.file, self.delta_sign = file, delta_sign
        self.meanings: dict[tuple[str, Any], Any] = {}
        single = {
            name: values if name in VECTORS else values[0]
            for name, values in file.labels.items()
            if len(values) == (3 if name in VECTORS else 1) and not values[0].startswith("/")
        }
        self.of_file = self._added(self._added({}, single), file.fields)

    def __call__(self, given: Mapping[str, Any]) -> dict[str, Any]:
        found = self._added(self.of_file, given)
        for f, i, d in zip(VECTORS["p_f"], VECTORS["p_i"], VECTORS["delta"], strict=True):
            if f in found and i in found:
                if d in found and np.any(found[f] - found[i] != self.delta_sign * found[d]):
                    raise InputError("p_f, p_i and delta contradict each other; check conventions.delta_sign")
                if d not in found:
                    found[i] = found[f] - self.delta_sign * (found[f] - found[i])
            elif f in found and d in found:
                found[i] = found[f] - self.delta_sign * found[d]
            elif i in found and d in found:
                found[f] = found[i] + self.delta_sign * found[d]
        return found

    def _added(self, known: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        found = dict(known)
        for name, stated in given.items():
            for field, raw in _components(known_field(name), stated).items():
                value = self._translated(field, raw)
                if field in INTEGERS and field in found and np.any(found[field] != value):
                    raise InputError(f"the config, the path and the file do not agree on {field}: give it only once")
                found[field] = value
        return found

    def _translated(self, field: str, raw: Any) -> Any:
        if field in INTEGERS and (isinstance(raw, int) or np.asarray(raw).dtype.kind in "iu"):
            return raw if isinstance(raw, int) else np.asarray(raw, int)

        def remembered(word: Any) -> Any:
            if (field, word) not in self.meanings:
                self.meanings[field, word] = self._meaning(field, str(word).strip())
            return self.meanings[field, word]

        value = each(remembered, raw)
        return value.astype(int) if field in INTEGERS and np.ndim(value) else value

    def _meaning(self, field: str, word: str) -> Any:
        integer = _integer(word)
        words = vocabulary(field, self.file.layout)
        meaning = words.get(word.lower(), words.get(str(integer)))
        if field in NAMES:  # a closed list of values
            if not word and field in ("flavor", "part"):
                return ""
            if LEFT_OUT in (word, meaning) and field in ("mu", "projector", "flavor"):
                return UNWANTED if field in INTEGERS else LEFT_OUT
            if meaning := NAMES[field].get(str(meaning).lower()):
                return int(meaning) if field in INTEGERS else meaning
        elif field in INTEGERS:
            if (value := integer if meaning is None else _integer(meaning)) is not None and abs(value) < 1e6:
                return value
        else:
            # A table that was saved as floats has 1.0e+02 for the configuration 100.
            return meaning or (str(integer) if integer is not None and word[0].isdigit() and "." in word else word)
        if field not in NAMES and not words:
            raise InputError(f"{field} should be an integer, not '{word}'")
        hint = f"say under names what each word means, as in {field}: {{{word}: ...}}"
        raise InputError(f"'{word}' is not a value of {field}; {hint}")


def _components(field: str, value: Any) -> dict[str, Any]:
    if field not in VECTORS:
        return {field: value}
    if np.shape(value)[-1:] != (3,):
        raise InputError(f"{field} needs three components")
    return dict(zip(VECTORS[field], np.moveaxis(np.asarray(value), -1, 0), strict=True))


def _integer(word: str) -> int | None:
    """`m2` is how file names spell -2."""
    try:
        value = number(re.sub("^[mM]", "-", word))
    except ValueError:
        return None
    return int(value) if value.is_integer() else None


def require(found: Mapping[str, Any], fields: tuple[str, ...]) -> None:
    missing = [field for field in fields if field not in found]
    for vector, components in VECTORS.items():
        if set(components) <= set(missing):
            missing = [*(field for field in missing if field not in components), vector]
    if missing:
        names = ", ".join("p_i or delta" if field == "p_i" else field for field in missing)
        raise InputError(f"nothing gives {names}: add it as a field or a column, or under labels as in p_f: [0, 0, 3]")
