"""From the files' times to those that count from the source. What labels and values do not decide is asked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpdlib.errors import InputError, naming
from gpdlib.readers.layout.blocks import T_SINK, Piece
from gpdlib.readers.layout.fields import source_time
from gpdlib.readers.layout.reading import PLAIN


def from_source(pieces: Sequence[Piece], T: int, notes: list[str]) -> list[Piece]:
    """T is 0 where it is not known."""
    groups: dict[tuple[str, str, int | str | None], list[Piece]] = defaultdict(list)
    for piece in pieces:
        groups[piece.kind, piece.origin.source, piece.time_origin].append(piece)
    times = {key: _times(group) for key, group in groups.items()}
    T = T or 1 + max(max(own) for by_sink in times.values() for own in by_sink.values())
    origins: dict[tuple[str, str, int | str | None], int | None] = {}
    for key in sorted(groups, key=lambda key: key[0]):  # a three-point function's labels tell more, so it goes first
        kind, source, given = key
        others = [other for other in origins if other[:2] == ("three_point", source)]
        with naming(groups[key][0].file):
            if given is not None:
                origins[key] = _given(given, times[key], source, T)
            elif kind == "three_point":
                found = {_of_three_point(own, t_sink, source_time(source), T) for t_sink, own in times[key].items()}
                if len(found - {None}) > 1:
                    raise _question(kind, "its times begin at another slice for each t_sink")
                origins[key] = max(found - {None}, default=None)  # type: ignore[type-var]
            else:
                shown = next((origins[other] for other in others if other[2] != 1 and origins[other]), None)
                first = min((min(own) for other in others for own in times[other].values()), default=0)
                origins[key] = _of_two_point(groups[key], times[key][0], source_time(source), shown, first, T)
        if kind == "two_point" and origins[key] and given != 1:
            for other in (other for other in others if origins[other] is None):
                with naming(groups[other][0].file):
                    raise _question(other[0], "it has every time slice, and the two-point function's are the lattice's")
        if origins[key] and given is None:
            notes.append(f"{PLAIN}the {kind} files have the lattice's times, which were counted from the source")
    return [_shifted(piece, origins[key] or 0, T) for key, group in groups.items() for piece in group]


def time_doubts(c2pt: np.ndarray) -> list[str]:
    """Over many configurations (config, momentum, t), a two-point function is largest at its source."""
    sizes = np.abs(c2pt.real.mean(0, float)).sum(0)
    known = np.flatnonzero(sizes > 0)
    if not known.size or sizes[known].max() < 1.3 * sizes[known[0]] or known[sizes[known].argmax()] == known[-1]:
        return []
    peak = known[sizes[known].argmax()]
    return [f"the two-point function is largest at t = {peak}: check that its times count from the source"]


def _times(pieces: Sequence[Piece]) -> dict[int, set[int]]:
    """By t_sink, which is 0 for a two-point function."""
    found: dict[int, set[int]] = defaultdict(set)
    for piece in pieces:
        t_sinks = piece.keys[:, T_SINK].tolist() if piece.kind == "three_point" else [0] * len(piece.keys)
        for t_sink, first in set(zip(t_sinks, piece.keys[:, -1].tolist(), strict=True)):
            found[t_sink].update(range(first, first + piece.values.shape[1]))
    return found


def _question(kind: str, what: str) -> InputError:
    return InputError(
        f"{what}, but times and t_sink must count from the source. Give the {kind} layout the label of the source's "
        "slice, as in time_origin: 0, or time_origin: source with the field {t_source} if they are the lattice's times"
    )


def _begins_at_one(kind: str) -> InputError:
    """Times that count from 1 would shift every ratio by a time slice, and no later check would see it."""
    return InputError(
        f"its times begin at 1. If that is the source's time slice, give the {kind} layout time_origin: 1. If the "
        "source is at 0 and was left out, give it time_origin: 0"
    )


def _given(given: int | str, times: dict[int, set[int]], source: str, T: int) -> int:
    origin = source_time(source) if isinstance(given, str) else given
    if origin is None:
        raise InputError("time_origin: source needs the source's time: add {t_source} to the template or to labels")
    if given == 1 and (first := min(map(min, times.values()))) < 1:
        raise InputError(f"it has the time {first}, so its time_origin cannot be 1")
    for t_sink, own in times.items():
        taus = {(t - origin) % T for t in own}
        fits = given in (0, 1) or not t_sink or max(taus) in (t_sink, t_sink + 1, T - 1)
        if not fits and min(taus) == 0 and (max(taus) + origin) % T == t_sink:
            raise InputError(f"its times end at t_sink = {t_sink}, but t_sink must count from the source at {origin}")
    return origin


def _start(times: set[int], T: int) -> int | None:
    """Where these times begin, if they are one run, which may wrap around."""
    if max(times) - min(times) + 1 == len(times):
        return min(times)
    starts = [t for t in times if (t - 1) % T not in times]
    return starts[0] if len(starts) == 1 else None


def _of_three_point(times: set[int], t_sink: int, t_source: int | None, T: int) -> int | None:
    """None if it has every slice of the lattice, so that its labels tell nothing."""
    first, last, start = min(times), max(times), _start(times, T)
    if first == 0 and len(times) >= T > t_sink + 2:
        return None
    if t_source and start is not None and last > t_sink:
        skipped = (start - t_source) % T
        if (not skipped and len(times) >= t_sink) or 2 * skipped + len(times) == t_sink + 1:
            return t_source
    if t_source is None and start not in (None, 0, 1) and len(times) == t_sink + 1:
        return start
    if first == 1 and last > t_sink:
        raise _begins_at_one("three_point")
    wrapped = first == 0 and start and not times >= set(range(t_sink + 1))
    if first < 0 or wrapped or (first > 1 and (last > t_sink or (last == t_sink and t_source in (None, first)))):
        raise _question("three_point", f"its times begin at {start or first}, for t_sink = {t_sink}")
    return 0


def _of_two_point(
    pieces: Sequence[Piece], times: set[int], t_source: int | None, shown: int | None, first_tau: int, T: int
) -> int:
    """`shown` is the source's time, if the three-point function has the lattice's times."""
    first, start, source = min(times), _start(times, T), shown or t_source
    if source and start == source and (shown or source > 1):
        return source
    if first == 1 and len(times) > 1:
        raise _begins_at_one("two_point")
    if first > 1 and source is None and len(times) == T:
        return first
    if first < 0 or (first > 1 and (shown or first > max(first_tau, 2))):
        raise _question("two_point", f"its times begin at {first}")
    if first:
        return 0
    sizes = np.zeros(max(times) + 1)
    for piece in pieces:
        np.add.at(sizes, piece.keys[:, -1:] + np.arange(piece.values.shape[1]), np.abs(piece.values.real))
    sizes = np.where(sizes < 9e36, sizes, 0)  # NaN and fill values are judged later
    # One source's values are too noisy to place it, but they can rule out the slice that the labels suggest.
    origin, peak = shown or 0, int(sizes.argmax())
    if sizes[peak] > 5 * sizes[(origin + np.arange(2)) % len(sizes)].max() > 0:
        raise _question("two_point", f"the two-point function is largest at t = {peak}")
    return origin


def _shifted(piece: Piece, origin: int, T: int) -> Piece:
    if not origin:
        return piece
    keys, values = piece.keys.copy(), piece.values
    keys[:, -1] -= origin
    if keys[:, -1].min() < 0:  # what lies before the source has wrapped around
        length = values.shape[1]
        keys, values = keys.repeat(length, 0), values.reshape(-1, 1)
        keys[:, -1] = (keys[:, -1] + np.tile(np.arange(length), len(piece.keys))) % T
    return replace(piece, keys=keys, values=values)
