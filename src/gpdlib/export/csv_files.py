"""The CSV files of an export."""

from pathlib import Path

import numpy as np
import pandas as pd

from gpdlib.errors import some
from gpdlib.export.tidy import Table
from gpdlib.storage.spreadsheet import write_csv

MAX_COVARIANCE = 1500  # values: their matrix takes 50 MB as text
MEANING = {
    "values.csv": "one row for each real number, with its labels and errors; an empty cell is NaN or does not apply",
    "notes.csv": "the result's text: findings, assumptions, and why values are NaN",
    "deviations.csv": "D, a row for each id and a column for each resample or error source: the covariance is D D^T",
    "covariance.csv": "the covariance matrix of all errors, with the ids of values.csv as rows and columns",
}


def write_csv_files(table: Table, folder: Path) -> tuple[dict[str, str], list[str]]:
    """Returns the files with their meaning, and remarks on what they lack."""
    mark = {"simulated": 1} if table.simulated else {}  # in the table itself, which may be passed on alone
    frames = {"values.csv": table.values.assign(**mark), "notes.csv": table.text.assign(**mark)}
    remarks, D = _without_covariance(table), table.deviations
    frames["deviations.csv"] = D.reset_index()
    if len(D) <= MAX_COVARIANCE:
        covariance = np.asarray(D) @ np.asarray(D).T
        frames["covariance.csv"] = pd.DataFrame(covariance, D.index, D.index.astype(str)).reset_index()
    else:
        remarks.append(
            f"no covariance.csv for {len(D):,} values: it is D D^T with D in deviations.csv. "
            f"For the matrix itself, --select at most {MAX_COVARIANCE:,} values"
        )
    frames = {name: frame for name, frame in frames.items() if len(frame)}
    for name, frame in frames.items():
        write_csv(frame, folder / name)
    return {name: MEANING[name] for name in frames}, remarks


def _without_covariance(table: Table) -> list[str]:
    if "error" not in table.values:
        return []
    with_error = table.values[table.values[["value", "error"]].notna().all(axis=1)]
    names = with_error.loc[~with_error["id"].isin(table.deviations.index), "quantity"].unique()
    return [f"no covariance of {some(names)}: the result holds errors for them, but no resamples"] * bool(len(names))
