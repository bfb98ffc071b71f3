"""The one exception that users are meant to see, and the size limits behind some of its messages."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

MAX_VALUES = 200_000_000  # in one array that a file declares
MAX_LABELS = 1_000_000  # in one range of labels, one config file, or the files of one pattern


class InputError(ValueError):
    """The data or the settings cannot give a right answer. Running again would not help."""


class LackOfMemory(InputError, MemoryError):
    """Nothing is wrong with the data: the same job succeeds with more memory."""


def check_size(shape: Sequence[int], what: str) -> None:
    """Refuse an absurd array before it is allocated."""
    if math.prod(map(int, shape)) > MAX_VALUES:
        raise InputError(f"{what} has shape {tuple(map(int, shape))}, above the limit of {MAX_VALUES:,} values")


def check_count(count: int, what: str) -> None:
    if count > MAX_LABELS:
        raise InputError(f"{what} expands beyond the limit of {MAX_LABELS:,} entries")


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put a file's name, or another place, in front of what goes wrong inside."""
    try:
        yield
    except InputError as error:
        raise (LackOfMemory if isinstance(error, MemoryError) else InputError)(f"{where}: {error}") from None
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        raise LackOfMemory(f"{where}: there is not enough memory for it{detail}") from None


def some(items: Iterable[object], most: int = 6) -> str:
    """A list that is short enough for a message."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
