"""The copy of a set's reweighting tables in work/. They lie beside the raw files, and are purged with them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError, naming
from gpdlib.readers.assembly.reweighting import Tables, factors, tables_of
from gpdlib.storage.files import FORMAT, atomically, check_format


def kept_factors(
    spec: CorrelatorSet, labels: Sequence[str], folder: str, keep: bool, save: bool
) -> tuple[dict[str, float], list[str]]:
    """Each configuration's factor, and the tables that come from the copy alone."""
    if not spec.reweighting:
        return {}, []
    path = Path(folder, "reweighting.json")
    saved = _read(path)
    keys = [json.dumps(layout.model_dump(exclude_defaults=True), sort_keys=True) for layout in spec.reweighting]
    tables = list(map(tables_of, spec.reweighting))
    copies = [
        {name: rows for name, rows in saved.get(key, {}).items() if keep and name not in own}
        for key, own in zip(keys, tables, strict=True)
    ]
    found = factors(spec, labels, tables, copies)
    now = saved | {key: gone | own for key, gone, own in zip(keys, copies, tables, strict=True)}
    if save and json.dumps(now) != json.dumps(saved):
        with suppress(PermissionError), atomically(path) as partial:  # anyone may look at someone else's analysis
            partial.write_text(json.dumps({"gpdlib_format": FORMAT, "tables": now}))
    return found, [name for own in copies for name in own]


def _read(path: Path) -> dict[str, Tables]:
    if not path.exists():
        return {}
    with naming(path):
        try:
            content = json.loads(path.read_bytes())
        except ValueError:
            raise InputError("it is damaged: restore it, or delete it if the reweighting tables are there") from None
        check_format(content.get("gpdlib_format"))
    return dict(content["tables"])
