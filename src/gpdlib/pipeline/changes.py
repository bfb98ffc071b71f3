"""How a job's settings differ from those that its output was made with, in the user's terms."""

from collections.abc import Iterator, Mapping
from typing import Any

from gpdlib.errors import some
from gpdlib.statistics.configurations import position

#: Digests, whose values would say nothing.
_IN_WORDS = {
    "bins": "the configurations or their bins have changed",
    "batches": "the configurations or their bins have changed",
    "header": "the files hold other momenta, channels or times",
    "files": "the raw files are listed anew",
    "warnings": "the files give other warnings",
}


def changes(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    found: list[str] = []
    for key in now | dict(before):
        old, new = before.get(key), now.get(key)
        if old == new:
            continue
        if key == "configurations" and old:
            found += _configurations(old, new or {})
        elif key == "tables":
            found += [f"{path} has changed" for path, own in (new or {}).items() if own != (old or {}).get(path, own)]
        elif key not in _IN_WORDS and key != "configurations":
            found += _values({"attrs": "ensemble", "config": ""}.get(key, key), old, new)
        found += [_IN_WORDS[key]] if key in _IN_WORDS else []
    return list(dict.fromkeys(found)) or ["its settings have changed"] * (before != now)


def _values(name: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new | old:
            yield from _values(f"{name}.{key}".lstrip("."), old.get(key), new.get(key))
    elif old != new:
        texts = ["unset" if value is None else str(value) for value in (old, new)]
        yield f"{name} {texts[0]} -> {texts[1]}" if max(map(len, texts)) < 50 else f"{name} has changed"


def _configurations(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    """Both hold each label's stamp."""
    kinds = {
        "new": [label for label in new if label not in old],
        "replaced": [label for label in new if old.get(label, new[label]) != new[label]],
        "dropped": [label for label in old if label not in new],
    }
    for kind, labels in kinds.items():
        if labels:
            yield f"{kind} configurations: {some(sorted(labels, key=position))}"
