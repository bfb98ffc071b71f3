"""The table of the renormalization factor Z(z)."""

from pathlib import Path

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted
from gpdlib.datasets.z_factors import z_factors
from gpdlib.errors import InputError, naming
from gpdlib.readers.tables.parsing import read_table
from gpdlib.readers.tables.suspects import idle, suspects
from gpdlib.readers.tables.values import VALUES, SampleNames, fold, idle_errors, read_values


def read_z_factors(path: str | Path, resampling: str | None = None) -> xr.Dataset:
    """Z(z) for z >= 0, with its errors as shifts: fully correlated in z, unless the table has samples."""
    with naming(path):
        table = read_table(path)
        columns = table.columns(None, ["z"], known=["z", *VALUES])
        values = read_values(table, columns, table.integers(columns["z"])[:, None], resampling, SampleNames())
        z = values.keys[:, 0]
        warnings = idle("column", table.unused(columns) + idle_errors(columns))
        warnings += suspects(values, lambda i: f"z = {z[i]}", exact=z == 0)
        if np.isnan(values.rows.real).any():
            raise InputError("no column re; it needs re and im, and either re_err and im_err or sample")
        if np.isnan(values.rows.imag).any():
            warnings.append("it has no Im Z, so Z counts as real. That holds in MS-bar, but in RI/MOM only at p_z = 0")
        z, rows, errors = fold(z, np.nan_to_num(values.rows), np.nan_to_num(values.errors))
        if not rows[0].all():
            raise InputError(f"Z is zero at z = {z[rows[0] == 0][0]}")
        if not rows[0].real.any():
            raise InputError("Re Z is zero at every z")
    factors = z_factors(z, rows, values.samples or errors).assign_attrs(file=str(path))
    return noted(factors, [f"warning: {path}: {line}" for line in warnings])
