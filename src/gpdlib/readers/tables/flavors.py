"""From pieces as the tables give them to pieces of one flavor, each with both parts and with resamples."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.readers.tables.pieces import Piece
from gpdlib.readers.tables.values import complex_of
from gpdlib.statistics.samples import Samples, labels, resample_weights

PSEUDO_SAMPLES = 1000
QUARKS = {"u": (1, 0), "d": (0, 1), "u-d": (1, -1), "u+d": (1, 1)}


def flavor_of(specs: Sequence[Any], pieces: Sequence[Piece]) -> str:
    """The one that is asked for, or else the only one that the tables state, or else u-d."""
    asked, stated = {spec.flavor for spec in specs} - {None}, {piece.flavor for piece in pieces}
    silent = {spec.path for spec in specs if not spec.flavor} & {piece.path for piece in pieces if not piece.flavor}
    flavors = asked or (stated if len(stated - {""}) == 1 else {"u-d"}) - {""}
    if len(flavors) > 1 or (silent and flavors != {"u-d"}):
        found = some(sorted(flavors | ({f"u-d by default in {min(silent)}"} if silent else set())))
        raise InputError(
            f"the tables hold different flavors ({found}); one analysis takes one. To combine them, say what each "
            "holds as in labels: {flavor: u}, and give all the same key flavor"
        )
    return min(flavors)


def grouped(pieces: Sequence[Piece], key: Callable[[Piece], Hashable]) -> list[list[Piece]]:
    groups = defaultdict(list)
    for piece in pieces:
        groups[key(piece)].append(piece)
    return list(groups.values())


def place(piece: Piece) -> Hashable:
    """Equal for pieces that may be parts or flavors of the same numbers."""
    return piece.setup, frozenset(map(tuple, piece.keys[:, :2].tolist()))


def with_parts_joined(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """Re and Im may come in tables or rows of their own."""
    for own in grouped(pieces, lambda piece: (place(piece), piece.flavor)):
        re, im = ([one for one in own if np.isnan(other(one.rows[0])).all()] for other in (np.imag, np.real))
        if len(own) != 2 or len(re) != 1 or len(im) != 1 or re[0] is im[0]:
            yield from own
            continue
        zero = im[0].keys[:, 2] == 0
        if not zero.any() and (local := re[0].at(re[0].keys[:, 2] == 0)).keys.size:  # often left out, being zero
            im = [_stacked(im[0], local.without(np.array(True), np.array(True)))]
        one, other = _aligned(re[0], im[0], "Re and Im")
        rows, errors = complex_of(one.rows.real, other.rows.imag), complex_of(one.errors.real, other.errors.imag)
        yield replace(one, rows=rows, errors=errors, path=_paths(own), notes=one.notes + other.notes)


def in_flavor(pieces: Sequence[Piece], flavor: str, name: Callable[[Piece], str]) -> Iterator[Piece]:
    """`name` tells quantities apart, so that the stand-ins for their resamples are independent."""
    for own in grouped(pieces, place):
        held = {piece.flavor or flavor: piece for piece in own}
        if len(held) < len(own):  # repeated, which is refused later unless they complement each other
            yield from (one for piece in own for one in in_flavor([piece], flavor, name))
            continue
        weights = _weights(sorted(held), flavor, own[0])
        first, *others = (held[one] for one in weights)
        needed = [first] if not others else list(_aligned(first, others[0], " and ".join(weights)))
        keys = first.unfolded or needed[0].keys.tolist()
        seed = f"{first.setup} {name(first)} {keys}" + "".join(weights).removeprefix("u-d")
        needed = needed if first.samples else _with_gaussian_samples(needed, seed)
        rows = complex_of(
            *(
                sum(w * part(one.rows) for w, one in zip(weights.values(), needed, strict=True))
                for part in (np.real, np.imag)
            )
        )
        errors = complex_of(*(needed[0].samples.error(part(rows)) for part in (np.real, np.imag)))  # type: ignore[union-attr]
        notes = tuple(line for one in needed for line in one.notes)
        piece = replace(needed[0], rows=rows, errors=errors, flavor=flavor, path=_paths(needed), notes=notes)
        piece = piece.noting(*[f"{flavor} is formed from its flavors {' and '.join(weights)}"] * bool(others))
        yield piece.noting(*(f"its flavor {one} is passed over" for one in sorted(held) if one not in weights))


def _weights(held: Sequence[str], flavor: str, piece: Piece) -> dict[str, float]:
    if flavor in held:
        return {flavor: 1}
    for pair in combinations(held, 2):
        return dict(zip(pair, np.linalg.solve(np.array([QUARKS[one] for one in pair]).T, QUARKS[flavor]), strict=True))
    raise InputError(
        f"{piece.path}: at {piece.setup} it holds only the flavor {held[0]}, which does not give {flavor}. "
        f"Add the other one with the same channels, or set flavor: {held[0]}"
    )


def _paths(pieces: Sequence[Piece]) -> str:
    return ", ".join(dict.fromkeys(piece.path for piece in pieces))


def _stacked(one: Piece, other: Piece) -> Piece:
    keys, errors = np.concatenate([one.keys, other.keys]), np.concatenate([one.errors, other.errors])
    added = np.broadcast_to(other.rows[0], (len(one.rows), len(other.keys)))
    return replace(one, keys=keys, rows=np.hstack([one.rows, added]), errors=errors)


def _aligned(one: Piece, other: Piece, what: str) -> tuple[Piece, Piece]:
    one, other = (piece.at(np.lexsort(piece.keys.T[::-1])) for piece in (one, other))
    where = f"{_paths([one, other])}: at {one.setup}, {what}"
    if differ := set(map(tuple, one.keys.tolist())) ^ set(map(tuple, other.keys.tolist())):
        raise InputError(f"{where} do not both have z = {some(sorted({key[2] for key in differ}))}")
    if (
        one.samples
        and other.samples
        and (differ := set(one.samples.sample.tolist()) ^ set(other.samples.sample.tolist()))
    ):
        raise InputError(f"{where} do not both have the samples {some(sorted(differ))}")
    return one, other


def _with_gaussian_samples(pieces: Sequence[Piece], seed: str) -> list[Piece]:
    """They return each error exactly, and are uncorrelated."""
    samples = Samples("gaussian", labels(range(PSEUDO_SAMPLES)), resample_weights("gaussian", PSEUDO_SAMPLES))
    size = (PSEUDO_SAMPLES, 2 * len(pieces) * len(pieces[0].errors))
    draws = np.random.default_rng(zlib.crc32(seed.encode())).normal(size=size)
    draws -= draws.mean(0)
    if draws.shape[1] < PSEUDO_SAMPLES:
        draws = np.linalg.qr(draws)[0]
    draws /= draws.std(0, ddof=1)
    found = []
    for piece, own in zip(pieces, np.split(draws, len(pieces), 1), strict=True):
        noise = complex_of(own[:, ::2] * piece.errors.real, own[:, 1::2] * piece.errors.imag)
        found.append(replace(piece, rows=np.concatenate([piece.rows, piece.rows + noise]), samples=samples))
    return found
