"""How a job's settings differ from those that its output was made with, in the user's terms."""

from collections.abc import Iterator, Mapping
from typing import Any

OF_CONFIGURATIONS = ("the raw files have changed", "the configurations or their bins have changed")
#: Digests, whose values would say nothing.
_IN_WORDS = {
    **dict.fromkeys(["configurations", "files"], OF_CONFIGURATIONS[0]),
    **dict.fromkeys(["bins", "batches"], OF_CONFIGURATIONS[1]),
    "header": "the files hold other momenta, channels or times",
    "warnings": "the files give other warnings",
}


def changes(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    found: list[str] = []
    for key in {**now, **before}:
        old, new = before.get(key), now.get(key)
        if old == new:
            continue
        if key in _IN_WORDS:
            found.append(_IN_WORDS[key])
        elif key == "tables":
            found += [f"{path} has changed" for path, own in (new or {}).items() if own != (old or {}).get(path, own)]
        else:
            found += _values({"attrs": "ensemble", "config": ""}.get(key, key), old, new)
    return list(dict.fromkeys(found)) or ["its settings have changed"] * (before != now)


def _values(name: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new | old:
            yield from _values(f"{name}.{key}".lstrip("."), old.get(key), new.get(key))
    elif old != new:
        texts = ["unset" if value is None else str(value) for value in (old, new)]
        yield f"{name} {texts[0]} -> {texts[1]}" if max(map(len, texts)) < 50 else f"{name} has changed"
