"""From the rows of a table to complex values with errors or resamples. A part that the table lacks is NaN."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.readers.tables.cells import Table, value_of
from gpdlib.statistics.configurations import identity
from gpdlib.statistics.samples import Samples, resample_weights

VALUES = ("re", "im", "value", "re_err", "im_err", "value_err", "sample")  # the columns that are read here
CENTRAL = ("central", "mean", "average", "avg")
FILL = 1e30  # netCDF's fill value and others lie above


def complex_of(re: Any, im: Any) -> np.ndarray:
    """Unlike re + 1j im, it keeps one part where the other is NaN."""
    return np.stack(np.broadcast_arrays(re, im), -1).astype(float).view(complex)[..., 0]


@dataclass(frozen=True)
class Values:
    keys: np.ndarray  # (value, label)
    rows: np.ndarray  # (row, value): the estimate, then any resamples
    errors: np.ndarray  # (value): error of Re + i error of Im
    samples: Samples | None


@dataclass
class SampleNames:
    """7, 007 and 7.0 are one sample, and so are a106 and A0106. The first spelling is kept."""

    first: dict[Any, str] = field(default_factory=dict)

    def __call__(self, words: np.ndarray) -> np.ndarray:
        distinct, index = np.unique(words, return_inverse=True)
        return np.array([self.first.setdefault(meaning(word), _plain(word)) for word in distinct.tolist()])[index]


def _plain(word: str) -> str:
    """137 for the 1.37e+02 of a table that was saved as floats."""
    value = value_of(word)
    return str(int(value)) if isinstance(value, float) and value.is_integer() and "." in word else word


def meaning(word: str) -> Any:
    """What is equal for all spellings of one label."""
    value = value_of(word)
    if isinstance(value, float) and value.is_integer():
        return "", int(value)
    return CENTRAL[0] if word.lower() in CENTRAL else value if isinstance(value, float) else identity(word.lower())


def read_values(
    table: Table, columns: dict[str, int], keys: np.ndarray, resampling: str | None, names: SampleNames, signs: Any = 1
) -> Values:
    """`keys` (line, label) tell the values apart. Every sample must hold each exactly once."""
    if "sample" in columns and not resampling:
        raise InputError("it has a sample column: say in the config whether resampling is jackknife or bootstrap")
    if resampling and "sample" not in columns:
        raise InputError(f"the config says resampling: {resampling}, but it has no column sample")
    values, errors = _numbers(table, columns)
    values = np.where(signs < 0, -values, values)
    words = names(table.cells[:, columns["sample"]]) if resampling else np.full(len(values), "")
    labels, s = np.unique(words, return_inverse=True)
    distinct, k = np.unique(keys, axis=0, return_inverse=True)
    _check_grid(table, columns, labels, s, k.ravel())
    order = np.lexsort((k.ravel(), s)).reshape(len(labels), -1)
    if not resampling:
        return Values(distinct, values[order], errors[order[0]], None)
    central, grid = np.isin(np.char.lower(labels), CENTRAL), values[order]
    samples = Samples(resampling, labels[~central], resample_weights(resampling, int((~central).sum())))
    parts = [np.vstack([(p[central] if central.any() else p).mean(0), p[~central]]) for p in (grid.real, grid.imag)]
    return Values(distinct, complex_of(*parts), complex_of(*map(samples.error, parts)), samples)


def idle_errors(columns: Collection[str]) -> list[str]:
    return [name for name in columns if name.endswith("_err") and "sample" in columns]


def _numbers(table: Table, columns: dict[str, int]) -> tuple[np.ndarray, np.ndarray]:
    parts = [part for part in ("re", "im") if {part, f"{part}_err"} & set(columns)]
    if "value" in columns and {"re", "im"} & set(columns):
        raise InputError("it has a column value beside re or im: keep one of them")
    needed = ([] if "value" in columns else parts or ["re"]) + [f"{p}_err" for p in parts if "sample" not in columns]
    if "value" in columns and "sample" not in columns:
        needed = ["re_err", "im_err"]
    if missing := [name for name in needed if name not in columns]:
        raise InputError(f"no column {', '.join(missing)}; it needs re and im, and either re_err and im_err or sample")
    found = {name: _column(table, columns[name]) for name in needed}
    if "value" in columns:
        if not np.iscomplexobj(whole := table.numbers(columns["value"])):
            raise InputError("its column value is real: say which part it is, by naming it re or im under columns")
        found |= {"re": whole.real, "im": whole.imag}
    re, im = (found.get(name, np.full(len(table.lines), np.nan)) for name in ("re", "im"))
    re_err, im_err = (np.where(np.isnan(p), np.nan, found.get(n, 0)) for p, n in ((re, "re_err"), (im, "im_err")))
    for bad, cause in [
        ((re_err < 0) | (im_err < 0), "has a negative error; are the columns in the right order?"),
        ((np.abs([re, im, re_err, im_err]) > FILL).any(0), f"has a number above {FILL:g}, which is no measurement"),
        ((np.isnan(re) & np.isnan(im)), "has no finite number"),
        (np.isnan([re + re_err, im + im_err]).sum(0) > np.isnan([re, im]).sum(0), "has a value without an error"),
    ]:
        if bad.any():
            raise InputError(f"line {table.lines[np.argmax(bad)]} {cause}")
    return complex_of(re, im), complex_of(re_err, im_err)


def _column(table: Table, column: int) -> np.ndarray:
    """One that says NaN throughout is a part that was not measured."""
    blank = np.isin(np.char.lower(table.cells[:, column]), ("nan", "na", "n/a", "-", "")).all()
    return table.reals(column, strict=not blank)


def _check_grid(table: Table, columns: dict[str, int], labels: np.ndarray, s: np.ndarray, k: np.ndarray) -> None:
    width = int(k.max()) + 1
    cell = s.astype(np.int64) * width + k
    filled, first, count = np.unique(cell, return_index=True, return_counts=True)
    if (count > 1).any():
        one, other = np.flatnonzero(cell == cell[first[count > 1].min()])[:2]
        header, read = table.header(columns), [i for name, i in columns.items() if name in VALUES]
        differ = [i for i in np.flatnonzero(table.cells[one] != table.cells[other]) if i not in read]
        unread = [header[i] if header else f"column {i + 1}" for i in differ if i != columns.get("z")]
        hint = f". They differ in {some(unread)}: keep the rows of one value" if unread else ""
        raise InputError(f"lines {table.lines[one]}, {table.lines[other]} have the same labels{hint}")
    if len(filled) < len(labels) * width:
        sample, key = divmod(int(np.argmax(np.append(filled, -1) != np.arange(len(filled) + 1))), width)
        line = table.lines[np.argmax(k == key)]
        raise InputError(f"the sample {labels[sample]} lacks the row that line {line} gives for another")


def fold(z: np.ndarray, rows: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """To z >= 0 by f(-z) = conj f(z). The two signs may be copies, so their errors are averaged, not reduced."""
    lengths, first, place = np.unique(np.abs(z), return_index=True, return_inverse=True)
    last = len(z) - 1 - np.unique(np.abs(z[::-1]), return_index=True)[1]
    mirrored = np.where(z < 0, rows.conj(), rows)
    folded, spread = (
        complex_of(*((p[..., first] + p[..., last]) / 2 for p in (x.real, x.imag))) for x in (mirrored, errors)
    )
    gap, error, size = (np.abs(np.nan_to_num(x)) for x in (mirrored[0] - folded[0, place], errors, rows[0]))
    if (bad := gap > 5 * error + 0.02 * size).any():
        raise InputError(
            f"z = +-{abs(z[bad][0])} are not complex conjugates of each other; keep the sign that you mean"
        )
    return lengths, folded, spread
