"""Read an export back, and hold it to the result that it came from."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr


def read(path):
    return pd.read_csv(path, index_col="id", low_memory=False)


def validate(folder):
    """With the schemas that the validator brings along."""
    module = pytest.importorskip("hepdata_validator.full_submission_validator")
    validator = module.FullSubmissionValidator(autoload_remote_schemas=False)
    with warnings.catch_warnings(action="ignore"):  # it leaves its files open
        valid = validator.validate(directory=str(folder / "hepdata"))
    assert valid, [message.message for own in validator.get_messages().values() for message in own][:5]


def assert_faithful(folder, data):
    """Each row holds the value and error at its labels, and its deviations give that error."""
    values = read(folder / "values.csv")
    for name, rows in values.groupby("quantity"):
        at = {dim: xr.DataArray(rows[dim].to_numpy().astype(data[dim].dtype), dims="row") for dim in data[name].dims}
        imaginary = (rows["part"] == "im") if "part" in rows else False
        for column, key in {"value": name, "error": f"{name}_err"}.items():
            if key in data:
                own = data[key].load().sel(at).values
                np.testing.assert_allclose(rows[column], np.where(imaginary, own.imag, own.real), 1e-12, err_msg=key)
        if f"{name}_samples" in data:
            known = rows[["value", "error"]].dropna()
            deviations = read(folder / "deviations.csv").loc[known.index]
            single = f"{name}_shifts" in data and data[f"{name}_shifts"].dtype == np.float32  # as a fit stores them
            found = np.linalg.norm(deviations, axis=1)
            np.testing.assert_allclose(found, known["error"], 2e-7 if single else 1e-9, 1e-15, err_msg=name)
