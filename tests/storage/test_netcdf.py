"""What is saved comes back, in its own precision."""

from itertools import product

import numpy as np
import pytest
import xarray as xr

from gpdlib.storage.netcdf import save_parts


@pytest.mark.parametrize("kinds", list(product(["c8", "c16"], repeat=3)))
def test_complex_variables_of_mixed_precision_keep_their_values(kinds, tmp_path):
    values = np.array([[1 + 2j, 3j], [-4, 5 - 6j]])
    data = xr.Dataset({f"v{i}": (("k", "i"), (values + i).astype(kind)) for i, kind in enumerate(kinds)})
    data = data.assign_coords(k=[7, 8], label="one")
    save_parts([data.isel(k=[0]), data.isel(k=[1])], tmp_path / "both.nc", "k")
    found = xr.load_dataset(tmp_path / "both.nc", auto_complex=True)
    xr.testing.assert_equal(found, data)
    assert [found[name].dtype for name in data] == list(map(np.dtype, kinds))
