"""The reading of a config's YAML."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from gpdlib.config.model import Config
from gpdlib.config.study import Study
from gpdlib.errors import InputError, check_count
from gpdlib.storage.text import decode, read_bytes

MAX_BYTES = 5_000_000


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text for the model to read: YAML would take 0120 as octal, and 1e-3 as text anyway."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise InputError(f"line {key.start_mark.line + 1}: the key {key.value} is given twice")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


for _tag in ("int", "float", "bool", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda loader, node: node.value)


def _read_yaml(path: str | Path) -> dict[str, Any]:
    loader = _Loader(decode(read_bytes(path, MAX_BYTES), fallback="utf-8").replace("\t", "  ").replace("\xa0", " "))
    try:
        node = loader.get_single_node()
        pending, seen = [node], 0
        while pending:  # aliases can make a short file enormous
            item, seen = pending.pop(), seen + 1
            check_count(seen + len(pending), "with its aliases, the file")
            if isinstance(item, yaml.CollectionNode | tuple):
                pending += item if isinstance(item, tuple) else item.value
            elif item and "\ufffd" in item.value:  # in a comment, another code page does no harm
                raise InputError(f"line {item.start_mark.line + 1} is not valid UTF-8: save the file as UTF-8")
        values = loader.construct_document(node) if node else None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "Check the indentation; a path with {fields} needs quotes"
        raise InputError(f"{line}not valid YAML: {error.problem}. {hint}") from None
    if not isinstance(values, dict):
        raise InputError("it holds no keys")
    return values


def _merged(base: Any, update: Any) -> Any:
    if isinstance(base, Mapping) and isinstance(update, Mapping):
        return {**base, **{key: _merged(base.get(key), value) for key, value in update.items()}}
    return update


def load_config(*paths: str | Path, overrides: Mapping[str, Any] | None = None) -> Config | Study:
    """Read and validate a config file, by default `config/config.yaml`. Later files update earlier ones."""
    values: dict[str, Any] = {}
    paths = paths or ("config/config.yaml",)
    where = ""
    try:
        for path in paths:
            where = str(path)
            values = _merged(values, _read_yaml(path))
        where = ", ".join(map(str, paths))
        values = _merged(values, overrides or {})
        return (Study if "ensembles" in map(str.lower, map(str, values)) else Config).parse(values)
    except (InputError, yaml.YAMLError) as error:
        raise InputError("\n".join(f"{where}: {line}" for line in str(error).splitlines())) from None
