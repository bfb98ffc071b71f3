"""With what weight each source, solve and flavor enters a configuration's correlators."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gpdlib.errors import InputError, some
from gpdlib.readers.layout.blocks import Piece
from gpdlib.readers.layout.reading import PLAIN

_FLAVORS = {"u-d": {"u": 1, "d": -1}, "u+d": {"u": 1, "d": 1}}
_SLOPPY = re.compile(r"(?<![a-z])(sl|sloppy)(?![a-z])", re.IGNORECASE)


class Term(NamedTuple):
    source: str
    solve: str
    flavor: str

    @classmethod
    def of(cls, piece: Piece) -> "Term":
        origin = piece.origin
        return cls(origin.source, origin.solve, origin.flavor if piece.kind == "three_point" else "")


def _files(pieces: Sequence[Piece]) -> dict[Term, str]:
    """A file of each term, for messages."""
    return {Term.of(piece): piece.file for piece in reversed(pieces)}


def _solves(terms: dict[Term, str]) -> dict[tuple[str, str], float]:
    """mean(sloppy) + mean(exact - sloppy on the sources that have both)."""
    exact, sloppy = ({term.source for term in terms if term.solve == solve} for solve in ("exact", "sloppy"))
    for term, file in terms.items():
        if sloppy and term.source not in sloppy:
            raise InputError(f"{file}: the source {term.source} has an exact solve but no sloppy one")
        if not term.source and (len(exact | sloppy) > 1 or (exact and sloppy)):
            raise InputError(f"{file}: it is combined with other sources or solves, so its template needs {{source}}")
        if not sloppy and _SLOPPY.search(term.source):
            raise InputError(f"{file}: sloppy solves are no plain sources, so its template needs {{solve}}")
    weights = {(source, "exact"): 1 / len(exact) for source in exact}
    return weights | {(source, "sloppy"): 1 / len(sloppy) - weights.get((source, "exact"), 0) for source in sloppy}


def three_point_weights(pieces: Sequence[Piece], flavor: str, notes: list[str]) -> dict[Term, float]:
    """Files that name no flavor, or the wanted combination itself, are taken as they are."""
    terms = _files(pieces)
    whole = {term.flavor for term in terms} & {"", flavor}
    if "" in whole and (named := [file for term, file in terms.items() if term.flavor]):
        raise InputError(f"{named[0]}: it names a flavor, unlike other files of its set")
    signs = dict.fromkeys(whole, 1) or _FLAVORS.get(flavor, {flavor: 1})
    for term, file in terms.items():
        if missing := [name for name in signs if term._replace(flavor=name) not in terms]:
            raise InputError(f"in or beside {file}: {flavor} needs the flavor {some(missing)}, which is missing")
    if unused := sorted({term.flavor for term in terms} - signs.keys()):
        notes.append(f"{PLAIN}passed over, for {flavor} does not need it: the flavor {some(unused)}")
    solves = _solves(terms)
    if all(solve == "sloppy" for _, solve in solves):
        notes.append("some configurations have sloppy solves only, so their bias is not corrected")
    return {term: solves[term[:2]] * signs[term.flavor] for term in terms if term.flavor in signs}


def two_point_weights(pieces: Sequence[Piece], three_point: Sequence[Piece], notes: list[str]) -> dict[Term, float]:
    """The three-point function's sources and weights, so that their noise cancels in the ratio."""
    own, wanted = _files(pieces), _files(three_point)
    named = [any(term.source for term in terms) for terms in (own, wanted)]
    if not all(named):
        if any(named):
            notes.append("only one of the two- and three-point functions names its sources, so they cannot be matched")
        return {Term(*solve, ""): weight for solve, weight in _solves(own).items()}
    for term, file in wanted.items():
        if term._replace(flavor="") not in own:
            raise InputError(f"{file}: its source {term.source} ({term.solve}) has no two-point function")
    weights = {Term(*solve, ""): weight for solve, weight in _solves(wanted).items()}
    if own.keys() - weights.keys():
        notes.append("two-point functions on sources without a three-point function are not used")
    return weights
