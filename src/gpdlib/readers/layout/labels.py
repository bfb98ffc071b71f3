"""The labels of a file's values: from the config, the path and the file itself, in gpdlib's words."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout import gammas
from gpdlib.readers.layout.fields import GAMMAS, INTEGERS, LEFT_OUT, NAMES, VECTORS, known_field, own_words, spelling
from gpdlib.readers.layout.reading import PLAIN, Reading
from gpdlib.readers.layout.templates import RawFile
from gpdlib.storage.text import number

UNWANTED = -1  # a mu or a projector that is left out
WITH_GAMMA_5 = f"{PLAIN}tensor insertions that are named with gamma_5 follow conventions.gamma_5_sign"
_CHROMA_TOO = (
    "the gamma matrix g4 is read as the one along time. In Chroma's numbering it lies along z: give the layout "
    "gammas: chroma if that is meant, and else gammas: names"
)


def each(function: Callable[..., Any], *labels: Any) -> Any:
    """Apply to single labels, or to every element of arrays that broadcast."""
    if all(isinstance(label, str | int | None) or not np.ndim(label) for label in labels):
        return function(*labels)
    return np.frompyfunc(function, len(labels), 1)(*labels)


def doubts(reading: Reading) -> list[str]:
    """What the words for gamma matrices leave open, once all files of a configuration are read."""
    if reading.operator != "vector" and all(reading.gammas.values()):
        named, index = (min(words) for words in reading.gammas.values())
        raise InputError(
            f"beside {named}, mu = {index} may be of the vector or of the {reading.operator} operator: say which, "
            "with the field operator or under names"
        )
    return [_CHROMA_TOO] if "g4?" in reading.gammas[False] and "g3" not in reading.gammas[False] else []


class Labeller:
    """Gives every field as a single value or an array, with vectors in components.

    `mu` comes as the index among the insertions of the reading's operator, and `mu_sign` is what turns values into it.
    """

    def __init__(self, file: RawFile, delta_sign: int = 1, reading: Reading | None = None) -> None:
        self.file, self.delta_sign, self.reading = file, delta_sign, reading or Reading()
        self.used = self.reading.used(file)
        self.meaning, self.insertion = cache(self._meaning), cache(self._insertion)
        self.single = {
            name: values if name in VECTORS else values[0]
            for name, values in file.labels.items()
            if len(values) == (3 if name in VECTORS else 1) and not values[0].startswith("/")
        }
        self.used |= {f"labels.{name}" for name in self.single}
        self.of_file = self._added(self._added({}, self.single), file.fields)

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
        return self._with_mu(found)

    def _added(self, known: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        found = dict(known)
        for name, stated in given.items():
            for field, raw in _components(known_field(name), stated).items():
                if field in GAMMAS:  # their meaning waits for the label `operator`
                    found["gammas"] = (*found.get("gammas", ()), (field, raw))
                    continue
                value = self._translated(field, raw)
                if field in found and np.any(found[field] != value):
                    self._disagree(field, found[field], value)
                found[field] = value
        return found

    def _disagree(self, field: str, earlier: Any, later: Any) -> None:
        """A path may name a source or a smearing otherwise than the file does, and a label the sum of the flavors."""
        combination = field == "flavor" and np.all(earlier == (self.reading.flavor or "u-d")) and len(earlier) > 1
        if (field in INTEGERS or field in NAMES) and not combination:
            raise InputError(f"the config, the path and the file do not agree on {field}: give it only once")
        if field in self.single and np.any(each(lambda word: spelling(word) != spelling(self.single[field]), later)):
            self.used.discard(f"labels.{field}")

    def _with_mu(self, found: dict[str, Any]) -> dict[str, Any]:
        stated = found.pop("gammas", ())
        if seconds := [raw for field, raw in stated if field == "nu"]:
            stated = [("munu", each(self._pair, raw, seconds[0])) for field, raw in stated if field == "mu"]
        for field, raw in stated:
            code = np.asarray(each(self.insertion, field, raw, found.get("operator", "")), int)
            if seconds:  # of a full matrix, one triangle is enough
                code = np.where((code < 0) & np.isin(-code, code), 0, code)
            if "mu" in found and np.any(found["mu"] != np.abs(code) - 1):
                raise InputError("the config, the path and the file do not agree on mu: give it only once")
            found |= {"mu": np.abs(code) - 1, "mu_sign": np.where(code < 0, -1, 1)}
        return found

    def _pair(self, *words: Any) -> str:
        named = (self._renamed(field, str(word).strip()) for field, word in zip(("mu", "nu"), words, strict=True))
        return "".join(re.sub(r"^g(amma)?|\.0*(e\+?0+)?$", "", word.lower()) for word in named)

    def _renamed(self, field: str, word: str) -> str:
        """What the layout's `names` make of a word."""
        if not (words := own_words(field, self.file.layout)):
            return word
        self.used.add(f"names.{field}")
        meaning = words.get(word.lower(), words.get(str(_integer(word))))
        if meaning is None and word not in (LEFT_OUT, "") and field in (*NAMES, *GAMMAS):
            raise _unknown(field, word)
        return word if meaning is None else meaning

    def _insertion(self, field: str, raw: Any, operator: str) -> int:
        """Plus or minus (mu + 1), and 0 for what is left out."""
        word, reading, layout = str(raw).strip(), self.reading, self.file.layout
        if (meaning := self._renamed(field, word)) == LEFT_OUT or operator not in ("", reading.operator):
            return 0
        self.used.add("gammas")
        numbering = layout.gammas or ("names" if own_words(field, layout) else reading.numbering)
        if re.search(r"^\+|\.", meaning) and _integer(meaning) is not None:  # as in a table that was saved as floats
            meaning = str(_integer(meaning))
        found = gammas.insertion(meaning, numbering, reading.operator, bool(operator), field == "munu")
        if found.operator != reading.operator:
            reading.other_gammas.add(word)
            return 0
        unsure = word.lower() == "g4" and not numbering
        reading.gammas[found.implied].add("g4?" if unsure else word.lower())
        if found.has_gamma_5 and found.operator == "tensor":  # for the axial, that sign is an overall factor
            reading.lines.append(WITH_GAMMA_5)
            return reading.gamma_5_sign * found.sign * (found.mu + 1)
        return found.sign * (found.mu + 1)

    def _translated(self, field: str, raw: Any) -> Any:
        if isinstance(raw, str):
            return self.meaning(field, raw)
        if field in INTEGERS and np.asarray(raw).dtype.kind in "iu" and not own_words(field, self.file.layout):
            return raw if isinstance(raw, int) else np.asarray(raw, int)
        value = each(self.meaning, field, raw)
        return value.astype(int) if field in INTEGERS and np.ndim(value) else value

    def _meaning(self, field: str, raw: Any) -> Any:
        word = str(raw).strip()
        meaning = self._renamed(field, word)
        integer = _integer(meaning)
        if field in NAMES:  # a closed list of values
            if not word and field in ("flavor", "part"):
                return ""
            if meaning == LEFT_OUT and field in ("projector", "flavor", "operator"):
                return UNWANTED if field in INTEGERS else LEFT_OUT
            if known := NAMES[field].get(meaning.lower(), NAMES[field].get(str(integer))):
                return int(known) if field in INTEGERS else known
            raise _unknown(field, word)
        if field not in INTEGERS:
            # A table that was saved as floats has 1.0e+02 for the configuration 100.
            return str(integer) if integer is not None and meaning[0].isdigit() and "." in meaning else meaning
        if integer is not None and abs(integer) < 1e6:
            return integer
        if own_words(field, self.file.layout):
            raise _unknown(field, word)
        raise InputError(f"{field} should be an integer, not '{word}'")


def _unknown(field: str, word: str) -> InputError:
    hint = f"say under names what each word means, as in {field}: {{{word}: ...}}"
    return InputError(f"'{word}' is not a value of {field}; {hint}")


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
