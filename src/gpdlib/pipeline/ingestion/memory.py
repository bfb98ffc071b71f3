"""What was learnt by opening raw files, so that an idle run opens none."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from gpdlib.storage.files import atomically

Result = TypeVar("Result")


class Memory:
    def __init__(self, known: dict[Any, Any], is_saved: bool) -> None:
        self.known, self.used, self.is_saved = known, dict[Any, Any](), is_saved

    def __call__(self, key: Any, compute: Callable[[], Result]) -> Result:
        if key not in self.used:
            self.used[key] = self.known[key] if key in self.known else compute()
        return self.used[key]


@contextmanager
def remembering(path: Path | None) -> Iterator[Memory]:
    memory = Memory(pickle.loads(path.read_bytes()) if path and path.exists() else {}, is_saved=bool(path))
    yield memory
    if path and memory.used.keys() != memory.known.keys():
        with suppress(PermissionError), atomically(path) as partial:  # anyone may look at someone else's analysis
            partial.write_bytes(pickle.dumps(memory.used))
