"""From a configuration's rows to its correlators: sources are averaged, solves and flavors combined.

A term is one source, solve and flavor. Every term must hold every value exactly once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdlib.core.errors import InputError, check_size, some
from gpdlib.core.kinematics import Setup
from gpdlib.readers.blocks import PARTS, Rows
from gpdlib.readers.correlators import Correlators, Header, fingerprint

Term = tuple[str, str, str, int]  # source, solve, flavor, t_source


@dataclass(frozen=True)
class Recipe:
    flavor: str
    T: int
    wrap_sign: int  # on what crosses the time boundary; 1 if the writer has applied it


def _unique(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """np.unique along axis 0, an order of magnitude faster."""
    key = np.zeros(len(labels), np.int64)
    for column in labels.T:
        span = int(column.max()) - int(column.min()) + 1
        if int(key.max()) * span > 2**60:
            key = np.unique(key, return_inverse=True)[1]
        key = key * span + (column - column.min())
    _, first, index = np.unique(key, return_index=True, return_inverse=True)
    return labels[first], index


class _Values:
    """One kind of correlator, with each value flat beside its row and its time."""

    def __init__(self, tables: Sequence[Rows], label: str) -> None:
        chunks = [chunk for table in tables for chunk in table.of_configuration(label)]
        self.kind, self.names, self.words = tables[0].kind.replace("_", "-"), tables[0].names, list(tables[0].words)
        if not chunks:
            raise InputError(f"there is no {self.kind} function of this configuration in the files")
        self.labels = np.concatenate([labels for labels, _ in chunks])
        lengths = np.concatenate([np.full(len(values), values.shape[1]) for _, values in chunks])
        self.row = np.repeat(np.arange(len(lengths)), lengths)
        self.time = self.labels[self.row, -1] + np.arange(len(self.row)) - (np.cumsum(lengths) - lengths)[self.row]
        self.value = np.concatenate([values.ravel() for _, values in chunks])
        if self.time.min() < 0:
            raise InputError(f"{self.file(self.row[self.time.argmin()])}: times must count from the source, from 0")
        if len(smearings := sorted(self.words[code] for code in set(self.column("smearing").tolist()))) > 1:
            raise InputError(f"the {self.kind} pattern matches the smearings {some(smearings)}: narrow it to one")
        terms, self.term = _unique(self.columns("source", "solve", "flavor", "t_source"))
        self.terms = [(self.words[a], self.words[b], self.words[c], time) for a, b, c, time in terms.tolist()]

    def column(self, name: str) -> np.ndarray:
        return self.labels[:, self.names.index(name)]

    def columns(self, *names: str) -> np.ndarray:
        return self.labels[:, [self.names.index(name) for name in names]]

    def file(self, row: int) -> str:
        return self.words[self.column("file")[row]]

    def keep(self, mask: np.ndarray) -> None:
        self.row, self.time, self.value = self.row[mask], self.time[mask], self.value[mask]

    def fingerprints(self) -> dict[str, str]:
        files = self.column("file")[self.row]
        order = np.argsort(files, kind="stable")
        codes, starts = np.unique(files[order], return_index=True)
        parts = np.split(self.value[order], starts[1:])
        return {fingerprint(np.sort(part)): self.words[code] for code, part in zip(codes.tolist(), parts, strict=True)}

    def combine(
        self,
        axes: dict[str, tuple[list, np.ndarray]],
        weights: dict[Term, float],
        wrap: np.ndarray,
        recipe: Recipe,
        expected: np.ndarray,
    ) -> np.ndarray:
        """The weighted sum of the terms. `axes` gives each axis's labels and each row's index along it."""
        cell = np.ravel_multi_index([*(index[self.row] for _, index in axes.values()), self.time], expected.shape)
        half = np.array([PARTS.get(word, (0,))[0] for word in self.words])[self.column("part")[self.row]]
        total, terms = np.zeros(expected.size, complex), self.term[self.row]

        def place(at: int) -> str:
            *index, time = np.unravel_index(at, expected.shape)
            return (
                ", ".join(f"{name} {labels[i]}" for (name, (labels, _)), i in zip(axes.items(), index, strict=True))
                + f", time {time}"
            )

        for k, term in enumerate(self.terms):
            if term not in weights:
                continue
            own, what = terms == k, " ".join(word for word in term[:3] if word not in ("", "exact"))
            for absent in (2, 1):
                count = np.bincount(cell[own & (half != absent)], minlength=expected.size)
                if count.max() > 1:
                    files = dict.fromkeys(map(self.file, self.row[own & (cell == count.argmax())]))
                    raise InputError(
                        f"{' and '.join(list(files)[:2])}: the {self.kind} function at {place(count.argmax())} is there "
                        "twice. If these are different smearings, narrow the pattern; if sources, use {source}"
                    )
                if (lacking := np.flatnonzero(expected.ravel() & (count == 0))).size:
                    # The file that holds the nearest value is the likeliest to be incomplete.
                    near = self.file(self.row[own][np.abs(cell[own] - lacking[0]).argmin()]) if own.any() else ""
                    raise InputError(
                        f"in or beside {near}: the {self.kind} function {what} is incomplete at {place(lacking[0])}"
                    )
            value = weights[term] * self.value[own]
            if recipe.wrap_sign != 1:
                if term[3] < 0:
                    raise InputError("the antiperiodic sign needs the source's time: add {t_source} to the template")
                value = value * np.where(term[3] + wrap[own] >= recipe.T, recipe.wrap_sign, 1)
            total += np.bincount(cell[own], value.real, expected.size) + 1j * np.bincount(
                cell[own], value.imag, expected.size
            )
        return np.where(expected, total.reshape(expected.shape), np.nan)


def _solve_weights(terms: Sequence[Term]) -> dict[tuple[str, str], float]:
    """mean(sloppy) + mean(exact - sloppy on the sources that have both)."""
    exact, sloppy = ({source for source, kind, *_ in terms if kind == solve} for solve in ("exact", "sloppy"))
    if sloppy and exact - sloppy:
        raise InputError(f"the source {some(sorted(exact - sloppy))} has an exact solve but no sloppy one")
    weights = {(source, "exact"): 1 / len(exact) for source in exact}
    return weights | {(source, "sloppy"): 1 / len(sloppy) - weights.get((source, "exact"), 0) for source in sloppy}


def _three_point_weights(three: _Values, flavor: str) -> dict[Term, float]:
    flavors = {term[2] for term in three.terms}
    signs = {"u-d": {"u": 1, "d": -1}, "u+d": {"u": 1, "d": 1}}.get(flavor, {flavor: 1})
    if flavors & {"", flavor}:
        signs = {"" if "" in flavors else flavor: 1}
    solves = _solve_weights(three.terms)
    present = {term[:3] for term in three.terms}
    for source, solve in sorted(solves):
        if missing := [name for name in signs if (source, solve, name) not in present]:
            row = next(k for k, term in enumerate(three.terms) if term[:2] == (source, solve))
            near = three.file(int(np.argmax(three.term == row)))
            raise InputError(f"in or beside {near}: {flavor} needs the flavor {missing[0]}, which is missing")
    return {term: solves[term[:2]] * signs[term[2]] for term in three.terms if term[2] in signs}


def _two_point_weights(two: _Values, three: _Values, notes: list[str]) -> dict[Term, float]:
    """The two-point function is averaged over the three-point function's sources, so that their noise cancels."""
    own, wanted = (
        _solve_weights(two.terms) if any(not t[0] for t in (*two.terms, *three.terms)) else {},
        _solve_weights(three.terms),
    )
    if own:
        if {source for source, _ in own} != {source for source, _ in wanted}:
            notes.append("only one of the two- and three-point functions names its sources, so they cannot be matched")
        return {term: own[term[:2]] for term in two.terms}
    present = {term[:2] for term in two.terms}
    for k, term in enumerate(three.terms):
        if term[:2] not in present:
            file = three.file(int(np.argmax(three.term == k)))
            raise InputError(f"{file}: its source {term[0]} ({term[1]}) has no two-point function")
    if present - set(wanted):
        notes.append("two-point functions on sources without a three-point function are not used")
    return {term: wanted[term[:2]] for term in two.terms if term[:2] in wanted}


def _axis(values: _Values, *names: str) -> tuple[list, np.ndarray]:
    unique, index = _unique(values.columns(*names))
    return [tuple(row) if len(names) > 1 else row[0] for row in unique.tolist()], index


def assemble(two_point: Sequence[Rows], three_point: Sequence[Rows], label: str, recipe: Recipe) -> Correlators:
    three, two = _Values(three_point, label), _Values(two_point, label)
    notes: list[str] = []
    weights = _three_point_weights(three, recipe.flavor)
    two_weights = _two_point_weights(two, three, notes)
    solves = {term[1] for term in weights}
    if solves == {"sloppy"}:
        notes.append("some configurations have sloppy solves only, so their bias is not corrected")

    t_sink = three.column("t_sink")
    three.keep(three.time <= t_sink[three.row])
    axes = {"(p_f, p_i, t_sink)": _axis(three, *three.names[8:15])} | {
        n: _axis(three, n) for n in ("mu", "projector", "z")
    }
    rows, mu, projector, z = (tuple(labels) for labels, _ in axes.values())
    shape = (len(rows), len(mu), len(projector), len(z), int(t_sink.max()) + 1)
    check_size(shape, "the three-point function")
    channels, times = np.zeros(shape[:3], bool), np.zeros((shape[4], shape[4]), bool)
    channels[tuple(index for _, index in list(axes.values())[:3])] = True
    times[t_sink[three.row], three.time] = True
    times = times[[row[6] for row in rows]]
    expected = np.broadcast_to(channels[..., None, None] & times[:, None, None, None], shape)
    c3pt = three.combine(axes, weights, t_sink[three.row], recipe, expected)

    two.keep(np.array([term in two_weights for term in two.terms])[two.term[two.row]])
    momenta, index = _axis(two, "px", "py", "pz")
    check_size((len(momenta), two.time.max() + 1), "the two-point function")
    present, t = np.isin(np.arange(len(momenta)), index[two.row]), np.bincount(two.time) > 0
    c2pt = two.combine({"momentum": (momenta, index)}, two_weights, two.time, recipe, present[:, None] & t)[present]

    header = Header(
        momenta=tuple(p for p, used in zip(momenta, present, strict=True) if used),
        measurements=tuple((Setup(row[:3], row[3:6]), row[6]) for row in rows),
        mu=mu,
        projector=projector,
        z=z,
        t=tuple(np.flatnonzero(t).tolist()),
        tau=tuple(tuple(np.flatnonzero(own).tolist()) for own in times),
        channels=tuple(tuple((mu[m], projector[k]) for m, k in np.argwhere(own)) for own in channels),
        flavor=recipe.flavor,
    )
    sources = len({term[0] for term in weights if term[0]})
    return Correlators(header, c2pt, c3pt, sources, notes, two.fingerprints() | three.fingerprints())
