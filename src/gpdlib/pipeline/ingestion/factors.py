"""The copy of a set's reweighting tables in work/. They lie beside the raw files, and are purged with them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.readers.assembly.reweighting import Tables, factors, tables_of
from gpdlib.storage.files import atomically


def kept_factors(
    spec: CorrelatorSet, labels: Sequence[str], folder: str, keep: bool, save: bool
) -> tuple[dict[str, float], list[str]]:
    """Each configuration's factor, and the tables that come from the copy alone."""
    if not spec.reweighting:
        return {}, []
    path = Path(folder, "reweighting.json")
    text = path.read_text() if path.exists() else "{}"
    saved: dict[str, Tables] = json.loads(text)
    keys = [json.dumps(layout.model_dump(exclude_defaults=True), sort_keys=True) for layout in spec.reweighting]
    tables = list(map(tables_of, spec.reweighting))
    copies = [
        {name: rows for name, rows in saved.get(key, {}).items() if keep and name not in own}
        for key, own in zip(keys, tables, strict=True)
    ]
    found = factors(spec, labels, tables, copies)
    saved |= {key: gone | own for key, gone, own in zip(keys, copies, tables, strict=True)}
    if save and json.dumps(saved) != text:
        with suppress(PermissionError), atomically(path) as partial:  # anyone may look at someone else's analysis
            partial.write_text(json.dumps(saved))
    return found, [name for own in copies for name in own]
