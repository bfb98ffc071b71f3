"""Tables of a complex function of z: the renormalization factors, and what they share with renormalized data."""

from pathlib import Path

import numpy as np
import xarray as xr

from gpdlib.errors import InputError, naming, some
from gpdlib.readers.tables.cells import Table
from gpdlib.readers.tables.parsing import read_table
from gpdlib.statistics.samples import Samples, resample_weights


def values_and_errors(
    table: Table, columns: dict[str, int], resampling: str | None, may_be_real: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's value, and its error as (error of Re) + i (error of Im); zero in a table of samples."""
    if "sample" in columns and not resampling:
        raise InputError("it has a sample column: say in the config whether resampling is jackknife or bootstrap")
    if resampling and "sample" not in columns:
        raise InputError(f"the config says resampling: {resampling}, but it has no column sample")
    parts = ["re"] if may_be_real and not {"im", "im_err"} & set(columns) else ["re", "im"]
    needed = parts if "sample" in columns else [*parts, *(f"{part}_err" for part in parts)]
    if missing := [name for name in needed if name not in columns]:
        raise InputError(f"no column {', '.join(missing)}; it needs re and im, and either re_err and im_err or sample")
    re, im, re_err, im_err = (
        table.numbers(columns[name]) if name in needed else np.zeros(len(table.lines))
        for name in ("re", "im", "re_err", "im_err")
    )
    if (negative := np.flatnonzero((re_err < 0) | (im_err < 0))).size:
        raise InputError(f"line {table.lines[negative[0]]} has a negative error; are the columns in the right order?")
    return re + 1j * im, re_err + 1j * im_err


def by_sample(
    table: Table, columns: dict[str, int], keys: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(sample labels, distinct keys, values (sample, key)). Every sample must hold every key exactly once."""
    words = table.cells[:, columns["sample"]] if "sample" in columns else np.full(len(values), "")
    samples, s = np.unique(words, return_inverse=True)
    distinct, k = np.unique(keys, axis=0, return_inverse=True)
    grid, count = np.zeros((len(samples), len(distinct)), complex), np.zeros((len(samples), len(distinct)), int)
    grid[s, k.ravel()] = values
    np.add.at(count, (s, k.ravel()), 1)
    if (twice := np.flatnonzero(count[s, k.ravel()] > 1)).size:
        same = (s == s[twice[0]]) & (k.ravel() == k.ravel()[twice[0]])
        raise InputError(f"lines {some(np.array(table.lines)[same], 2)} have the same labels")
    if not count.all():
        sample, key = np.argwhere(count == 0)[0]
        raise InputError(
            f"the sample {samples[sample]} lacks the row that line {table.lines[np.argmax(k == key)]} gives for another"
        )
    return samples, distinct, grid


def resamples(labels: np.ndarray, grid: np.ndarray, method: str) -> tuple[Samples, np.ndarray]:
    """The rows of a table of samples. The estimate is the sample named `central`, or else their mean."""
    central = np.char.lower(labels) == "central"
    samples = Samples(method, labels[~central], resample_weights(method, int((~central).sum())))
    return samples, np.concatenate([(grid[central] if central.any() else grid).mean(0, keepdims=True), grid[~central]])


def fold(z: np.ndarray, rows: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """To z >= 0 by f(-z) = conj f(z). The two signs may be copies, so their errors are averaged, not reduced."""
    lengths = np.unique(np.abs(z))
    mean = (np.abs(z)[:, None] == lengths) / (np.abs(z)[:, None] == lengths).sum(0)
    mirrored = np.where(z < 0, rows.conj(), rows)
    folded, spread = mirrored @ mean, errors @ mean
    gap = mirrored[0] - folded[0, np.searchsorted(lengths, np.abs(z))]
    if (bad := np.abs(gap) > 5 * np.abs(errors) + 0.02 * np.abs(rows[0])).any():
        raise InputError(
            f"z = +-{abs(z[bad][0])} are not complex conjugates of each other; keep the sign that you mean"
        )
    return lengths, folded, spread


def read_z_factors(path: str | Path, resampling: str | None = None) -> xr.Dataset:
    """Z(z) for z >= 0, with its errors as shifts: fully correlated in z, unless the table has samples."""
    with naming(path):
        table = read_table(path)
        columns = table.columns(None, ["z", "re", "im"])
        values, errors = values_and_errors(table, columns, resampling)
        keys = table.integers(columns["z"])
        names, z, rows = by_sample(table, columns, keys, values)
        if resampling:
            samples, rows = resamples(names, rows, resampling)
            z, rows, _ = fold(z, rows, samples.error(rows))
            deviations = samples.deviations(rows)
            # The same covariance in at most two shifts for each z, however many samples there are.
            shifts = np.ascontiguousarray(np.linalg.qr(deviations.view(float), mode="r")).view(complex)
            sources = [f"mode{i}" for i in range(len(shifts))]
        else:
            z, rows, error = fold(z, rows, errors[np.argsort(keys)])
            shifts, sources = np.array([error.real, 1j * error.imag]), ["re", "im"]
        if not rows[0].all():
            raise InputError(f"Z is zero at z = {z[rows[0] == 0][0]}")
    coords = {"z": z, "source": [f"renormalization:{name}" for name in sources]}
    return xr.Dataset({"Z": ("z", rows[0]), "Z_shifts": (("source", "z"), shifts)}, coords, {"file": str(path)})
