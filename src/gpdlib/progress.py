"""A progress bar that shows only on a terminal, and only once the wait is long."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

DELAY_SECONDS = 2.0
Item = TypeVar("Item")


def progress(items: Iterable[Item], unit: str) -> Iterable[Item]:
    return tqdm(items, "reading", unit=f" {unit}", delay=DELAY_SECONDS, disable=None, leave=False)
