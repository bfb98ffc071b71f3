"""Labels of gauge configurations, such as ``0120``, ``a0106``, ``120a`` or ``r001n120``, and their bins."""

import math
import re
from bisect import bisect
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import groupby, pairwise

from gpdlib.errors import InputError

FEW_BINS = 10  # with fewer, an error is itself uncertain by a quarter or more
_WORD = "[A-Za-z][A-Za-z0-9]*"
# Only one letter may follow the number: 0120_old and 0120bak are not streams.
_LABEL = re.compile(rf"((?:{_WORD}[-_.])*(?:{_WORD})?)(?<![0-9])([0-9]{{1,12}})([A-Za-z]?)")


@cache
def position(label: str) -> tuple[str, int]:
    """Stream and number. Labels with the same position, such as 120a and a0120, are the same gauge field."""
    match = _LABEL.fullmatch(label)
    if not match:
        raise InputError(f"'{label}' is not a configuration label: write it like 0120, a0106, 120a or r001n120")
    before, number, after = match.groups()
    return "-".join(filter(None, [before, after])), int(number)


def identity(text: str) -> tuple[str, int] | str:
    """The position of a label. Other text, which a pattern may match and a user exclude, stands for itself."""
    return position(text) if _LABEL.fullmatch(text) else text


def in_stream(stream: str, label: str) -> str:
    """The label with its stream in front, separated where two numbers would run together."""
    if stream[:1].isdigit():
        stream = "s" + stream
    return stream + ("-" if stream[-1:].isdigit() else "") + label


def streams(labels: Iterable[str]) -> dict[str, list[str]]:
    """The labels of each Markov chain, in Monte Carlo time."""
    ordered = sorted(labels, key=position)
    return {stream: list(group) for stream, group in groupby(ordered, key=lambda label: position(label)[0])}


def assign_bins(sets: Iterable[Iterable[str]], size: int, given: Mapping[str, str] | None = None) -> dict[str, str]:
    """The bin of every configuration in these sets, and in the bins that are `given`, which stay as they are.

    A set is cut into runs of `size` within each stream, the densest and longest chain first, so the order of the sets
    does not matter. A configuration that has a bin keeps it: shared gauge fields are always omitted together.
    """
    bins = dict(given or {})
    for chain in sorted((chain for labels in sets for chain in streams(labels).values()), key=_precedence):
        _fill_gaps(chain, bins)
        for known, group in groupby(chain, key=set(bins).__contains__):
            run = [] if known else list(group)
            for start in range(0, len(run), size):
                members = run[start : start + size]
                name = members[0] if len(members) == 1 else f"{members[0]}..{members[-1]}"
                bins.update(dict.fromkeys(members, name))
    return bins


def _precedence(chain: list[str]) -> tuple[float, int, list[int]]:
    numbers = [position(label)[1] for label in chain]
    gaps = sorted(b - a for a, b in pairwise(numbers))
    # A few configurations, which fill no bin worth keeping, do not set the pace for a long chain.
    return gaps[len(gaps) // 2] if len(gaps) >= FEW_BINS else math.inf, -len(chain), numbers


def _fill_gaps(chain: list[str], bins: dict[str, str]) -> None:
    """A new configuration between two members of a bin is autocorrelated with them, so it joins them."""
    known = [i for i, label in enumerate(chain) if label in bins]
    for i, label in enumerate(chain):
        after = bisect(known, i)
        if label not in bins and 0 < after < len(known) and bins[chain[known[after - 1]]] == bins[chain[known[after]]]:
            bins[label] = bins[chain[known[after]]]
