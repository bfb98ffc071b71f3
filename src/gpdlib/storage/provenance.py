"""Where a file came from. Each output holds a record of every step that led to it, back to the raw files."""

import base64
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.storage.files import check_format

INDEX = "index.json"  # in a folder of figures
LAST_STEP = ("step", "wildcards", "settings", "code", "inputs")  # attributes of a netCDF file, as JSON


@dataclass(frozen=True)
class History:
    """Records by digest. A record has step, output, wildcards, settings, code, versions, inputs, raw and stamps."""

    digest: str
    configurations: list[str]
    records: dict[str, dict[str, Any]]

    def pack(self) -> bytes:
        return zlib.compress(json.dumps(vars(self)).encode(), 1)

    def as_text(self) -> str:
        return base64.b64encode(self.pack()).decode()

    @classmethod
    def of(cls, path: str | Path) -> "History":
        """From a netCDF result, the report, a folder of figures or a file in one."""
        import h5py  # slow to import, and the first jobs have no inputs

        path = Path(path)
        try:
            if path.suffix == ".nc":
                with h5py.File(path, "r", locking=False) as file:
                    check_format(file.attrs["gpdlib_format"].item())
                    packed = file["provenance/steps"][()].tobytes()
            elif path.suffix == ".html":
                packed = base64.b64decode(
                    re.findall(r'name="gpdlib-provenance" content="([^"]*)"', path.read_text("utf-8"))[0]
                )
            else:
                path.stat()
                packed = base64.b64decode(
                    json.loads(((path if path.is_dir() else path.parent) / INDEX).read_bytes())["provenance"]
                )
            return cls(**json.loads(zlib.decompress(packed)))
        except (OSError, LookupError, ValueError, zlib.error) as error:
            cause = error if isinstance(error, InputError) else "no gpdlib workflow wrote it, or it is damaged"
            raise InputError(f"{path}: {cause if path.exists() else 'there is no such file'}") from None

    def walk(self) -> Iterator[tuple[int, str, dict[str, Any], bool]]:
        """(depth, digest, record, whether it came up before), from this file back."""
        pending, seen = [(0, self.digest)], set()
        while pending:
            depth, key = pending.pop()
            yield depth, key, self.records[key], key in seen
            if key not in seen:
                pending += [(depth + 1, parent) for parent in reversed(self.records[key]["inputs"].values())]
            seen.add(key)


def last_step(path: str | Path) -> dict[str, Any]:
    """The record of the step that wrote a file, with its `digest`. It spares reading the whole history if it can."""
    import h5py

    if Path(path).suffix == ".nc":
        with suppress(OSError, LookupError, ValueError), h5py.File(path, "r", locking=False) as file:
            found = {name: np.asarray(file.attrs[name]).item() for name in ("digest", *LAST_STEP)}
            found = {name: text.decode() if isinstance(text, bytes) else text for name, text in found.items()}
            return found | {name: json.loads(found[name]) for name in LAST_STEP}
    history = History.of(path)
    return history.records[history.digest] | {"digest": history.digest}
