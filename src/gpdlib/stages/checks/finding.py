"""What a check returns."""

from typing import Literal, NamedTuple

SIGMAS = 3  # what counts as significant


class Finding(NamedTuple):
    check: str
    status: Literal["ok", "warning", "not done"]
    message: str
