"""Several sets of files, cut from the bundled correlators: pairing by label, and what each set may change."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers.build import close
from support import ROOT, chain, example, example_config

import gpdlib
from gpdlib.physics.kinematics import Setup

CONFIGS = [f"a{number:04}" for number in range(106, 173, 6)]
MOVING, AT_REST = "forward_Pz2", "forward_Pz0"


@cache
def bundled(config):
    return xr.load_dataset(ROOT / "data" / f"cfg_{config}.nc", auto_complex=True).sel(z=slice(-2, 2))


def write_set(folder, kinematics, configs, change=lambda data: data, **spec):
    folder.mkdir()
    for config in configs:
        data = bundled(config)
        own = [setup.kinematics_in(16).label == kinematics for setup in Setup.all_in(data)]
        change(data.isel(setup=own)).drop_encoding().to_netcdf(folder / f"{config}.nc", auto_complex=True)
    return {"format": "gpdlib", "path": str(folder / "{config}.nc"), **spec}


def run(sets, until="quasi_gpds", **sections):
    config = example_config(correlators=sets, reconstruction=None, **sections)
    return chain(config, until)[until]


def H(data, part="", kinematics=MOVING):
    return data[f"H{part}"].sel(kinematics=kinematics, definition="lorentz_invariant", z=slice(0, 2))


def scaled(factor, precision=np.complex128):
    return lambda data: data.assign({name: (data[name] * np.float64(factor)).astype(precision) for name in data})


@pytest.mark.parametrize("stage", ["correlators", "resampled", "matrix_elements", "setup_amplitudes"])
def test_the_data_between_stages_are_labelled(stage):
    data = example()[stage]["asymmetric_Pz1.5_DperpSq1_Dz1"]
    assert [data[name].item() for name in ("frame", "P3", "delta_perp2", "delta3")] == ["asymmetric", 1.5, 1, 1]
    assert {"z", "delta"} <= set(data.coords)


def test_a_set_split_over_folders_is_one_set_whatever_its_order(tmp_path):
    def backward(data):
        return data.isel({dim: slice(None, None, -1) for dim in ("momentum", "setup", "mu", "projector", "z")})

    sets = [write_set(tmp_path / "x", MOVING, CONFIGS[1::2], backward), write_set(tmp_path / "y", MOVING, CONFIGS[::2])]
    found = run(sets)
    close(H(found, "_samples"), H(example()["quasi_gpds"], "_samples"), 1e-12)


def test_each_three_point_function_is_divided_by_the_two_point_function_of_its_own_set(tmp_path):
    """The same gauge fields with other sources, whose correlators are seven times as large."""
    sets = [write_set(tmp_path / "x", AT_REST, CONFIGS), write_set(tmp_path / "y", MOVING, CONFIGS, scaled(7))]
    close(H(run(sets), "_samples"), H(example()["quasi_gpds"], "_samples"), 1e-12)


def test_float32_near_1e_minus_18_does_not_underflow(tmp_path):
    factor = 2.0 ** np.round(np.log2(1e-18 / abs(bundled(CONFIGS[0])["c2pt"].values[:, 6]).max()))
    found = run([write_set(tmp_path / "x", MOVING, CONFIGS, scaled(factor, np.complex64))])
    assert found["H"].dtype == np.complex128
    close(H(found, "_samples"), H(example()["quasi_gpds"], "_samples"), 1e-12)


@pytest.fixture(scope="module")
def sets(tmp_path_factory):
    """Two classes that share eight of their configurations."""
    folder = tmp_path_factory.mktemp("sets")
    return [write_set(folder / "x", MOVING, CONFIGS[1:10]), write_set(folder / "y", AT_REST, CONFIGS[:1] + CONFIGS[2:])]


@pytest.mark.parametrize("statistics", [{}, {"bin_size": 2}, {"method": "bootstrap", "samples": 50, "bin_size": 2}])
def test_a_classs_error_does_not_change_when_a_smaller_set_is_added(sets, statistics):
    alone, both = run(sets[1:], statistics=statistics), run(sets, statistics=statistics)
    close(H(both, "", AT_REST), H(alone, "", AT_REST), 0)
    close(H(both, "_err", AT_REST), H(alone, "_err", AT_REST), 1e-16)


@pytest.mark.parametrize(("method", "size"), [("jackknife", 1), ("jackknife", 2), ("bootstrap", 2)])
def test_the_order_of_the_sets_does_not_matter(sets, method, size):
    one, other = (run(own, statistics={"method": method, "bin_size": size}) for own in (sets, sets[::-1]))
    for kinematics in (MOVING, AT_REST):
        close(H(one, "_err", kinematics), H(other, "_err", kinematics), 1e-16)


@pytest.mark.parametrize("size", [1, 2])
def test_shared_configurations_are_omitted_together(sets, size):
    found = run(sets, "resampled", statistics={"bin_size": size})
    moving, rest = (set(found[label]["sample"].values) for label in (MOVING, AT_REST))
    assert len(moving & rest) == {1: 8, 2: 5}[size]


def test_the_ratio_scheme_carries_the_correlation_of_the_two_sets(sets):
    """Against linear error propagation, with the covariance summed over the shared configurations by hand."""
    bare = run(sets)
    ratio = gpdlib.renormalize(bare, scheme="ratio")
    changes = []
    for label in (MOVING, AT_REST):
        weight = bare["weight"].sel(kinematics=label)
        relative = H(bare, "_samples", label).sel(z=0).real / H(bare, "", label).sel(z=0).real - 1
        changes.append(((relative - relative.weighted(weight).mean()) * np.sqrt(weight)).values)
    expected = H(ratio).sel(z=0).real * np.linalg.norm(changes[0] - changes[1])
    close(H(ratio, "_err").sel(z=0).real / expected, 1, 2e-3)
    assert abs(np.linalg.norm(changes[0] - changes[1]) / np.linalg.norm(changes) - 1) > 0.01


def test_setups_of_one_class_on_different_configurations_keep_their_own_means_and_errors(tmp_path):
    sets = [
        write_set(tmp_path / "x", MOVING, CONFIGS[:8], lambda data: data.isel(setup=[0])),
        write_set(tmp_path / "y", MOVING, CONFIGS[3:], lambda data: data.isel(setup=[1])),
    ]
    both = run(sets, "matrix_elements")[MOVING]
    for own in sets:
        alone = run([own], "matrix_elements")[MOVING].isel(mu=0, projector=0)
        found = both.isel(setup=Setup.all_in(both).index(Setup.all_in(alone)[0]), mu=0, projector=0)
        close(found["Pi"], alone["Pi"][0], 1e-12)
        close(found["Pi_err"].real / alone["Pi_err"][0].real, 1, 0.01)
