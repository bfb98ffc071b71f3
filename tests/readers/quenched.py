"""A few setups of the bundled correlators, read with xarray alone, and what gpdlib should make of them."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from support import ROOT, chain, example_config

import gpdlib

L, T, T_SINK = 16, 24, 6
CONFIGS = ("0106", "0112", "0118")
# Asymmetric, with skewness, and symmetric at negative P3. Skewness is what shows where the operator's phase sits.
SETUPS = (((0, 0, 2), (-1, 0, 2)), ((0, 0, 2), (0, 1, 1)), ((0, 1, -2), (0, -1, -2)))


@cache
def _loaded(config, setups, z_max):
    data = xr.load_dataset(ROOT / "data" / f"cfg_a{config}.nc", auto_complex=True)
    if setups:
        rows = [(tuple(f), tuple(i)) for f, i in zip(data.p_f.values.tolist(), data.p_i.values.tolist(), strict=True)]
        momenta = [tuple(p) for p in data.p.values.tolist()]
        needed = sorted({p for setup in setups for p in setup})
        data = data.isel(setup=[rows.index(setup) for setup in setups], momentum=[momenta.index(p) for p in needed])
    data = data.sel(z=slice(-z_max, z_max)).drop_encoding()
    return data.assign(c2pt=data.c2pt.astype(complex), c3pt=data.c3pt.astype(complex))


def ensemble(configs=CONFIGS, setups=SETUPS, z_max=2):
    """A fresh dataset for each configuration. `setups=None` gives them all."""
    return {config: _loaded(config, setups, z_max).copy(deep=True) for config in configs}


def save(data, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    data.to_netcdf(path, auto_complex=True)


def write_native(folder, data):
    for config, one in data.items():
        save(one, folder / f"cfg_{config}.nc")
    return {"format": "gpdlib", "path": f"{folder}/cfg_{{config}}.nc"}


def config_of(*entries, **sections):
    return example_config(correlators=list(entries), renormalization=None, reconstruction=None, **sections)


def read(*entries, **sections):
    return gpdlib.read_correlators(config_of(*entries, **sections))


def amplitudes(*entries, **sections):
    return chain(config_of(*entries, **sections), "amplitudes")["amplitudes"]


def assert_same(found, expected, tolerance=1e-9):
    """Estimates and resamples. The amplitudes are of order one."""
    assert found.kinematics.values.tolist() == expected.kinematics.values.tolist()
    assert np.isfinite(expected.A_scaled).any()
    for name in ("A_scaled", "A_scaled_samples"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=tolerance)


def assert_reads_as(classes, data, tolerance=1e-9):
    """Every number that was read is the one of these native datasets."""
    seen = 0
    for own in classes.values():
        assert own.config.values.tolist() == list(data)
        for config, native in data.items():
            for i in range(own.sizes["setup"]):
                one = own.isel(setup=i).sel(config=config)
                row = np.flatnonzero(((native.p_f == one.p_f) & (native.p_i == one.p_i)).all("axis")).item()
                three = native.c3pt.isel(setup=row).values
                np.testing.assert_allclose(one.c3pt, three, rtol=0, atol=tolerance * np.abs(three).max())
                for leg, p in enumerate([one.p_f.values, one.p_i.values]):
                    two = native.c2pt.values[native.p.values.tolist().index(p.tolist())].real
                    np.testing.assert_allclose(one.c2pt[leg, : len(two)], two, rtol=tolerance)
                seen += 1
    assert seen == sum(native.sizes["setup"] for native in data.values())


def refusal(*entries, **sections):
    """The one message with which these sets are refused."""
    with pytest.raises(gpdlib.InputError) as caught:
        read(*entries, **sections)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def says(message, *words):
    assert not [word for word in words if str(word) not in message], message
