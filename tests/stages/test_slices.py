"""Resamples that are formed from the batches, a slice at a time, give what the stored ones give."""

import tracemalloc
from itertools import permutations

import numpy as np
import pytest
import xarray as xr
from helpers.build import close
from helpers.two_state_data import SETUP, Model, configs

import gpdlib
from gpdlib.physics.kinematics import Setup, setup_coordinates
from gpdlib.stages.ground_state import ratio
from gpdlib.stages.pairing import pair, preferred_sets, two_point_functions, two_point_groups
from gpdlib.stages.resampling import on_demand, summarize

MODEL = Model()
LABEL = SETUP.kinematics_in(32).label


def batch(labels, t_sinks=(8, 10), insertions=6, z=range(-2, 3), seed=0, setup=SETUP):
    """In single precision, as ingestion writes it."""
    rng, data = np.random.default_rng(seed), MODEL.correlators(t_sinks, len(labels), 0.02, seed)
    c3pt = data["c3pt"].values[:, :, :, :, 1:]
    c3pt = c3pt * (1 + 0.01 * rng.normal(size=(*c3pt.shape[:2], insertions, 2, len(z), c3pt.shape[-1])))
    variables = {
        "c3pt": (data["c3pt"].dims, c3pt.astype(np.complex64)),
        "c2pt": (("config", "momentum", "t"), data["c2pt"].values[0]),
        "sources": ("config", [1] * len(labels)),
        "fingerprints": ("config", [""] * len(labels)),
        "reweighting": ("config", rng.uniform(0.7, 1.3, len(labels))),
    }
    coords = {"config": labels, "mu": range(insertions), "projector": [0, 2], "z": list(z), "tau": data["tau"].values}
    coords |= {"p": (("momentum", "axis"), list(setup)), "t_sink": ("setup", list(t_sinks))}
    return xr.Dataset(variables, coords | setup_coordinates([setup] * len(t_sinks)))


@pytest.fixture(scope="module")
def batches():
    """Interleaved configurations, and a further separation on some of them, with more z in another order."""
    names = configs(30)
    return [batch(names[::2]), batch(names[1::2], seed=1), batch(names[5:], [12], z=range(3, -4, -1), seed=2)]


def test_a_lazy_class_is_indexed_like_an_array(batches):
    lazy, whole = (pair(batches, LABEL, MODEL.attrs, lazy=lazy)["c3pt"] for lazy in (True, False))
    close(whole.isel(setup=2).sel(batches[2][["config"]].coords), batches[2]["c3pt"][0].sel(z=whole["z"]), 0)
    close(whole[0, 1::2, ..., :9], batches[1]["c3pt"][0, ..., :9], 0)
    assert whole[2, :5].isnull().all()
    for key in [(1,), (slice(None), 7, 5), (..., 3, slice(2, 9, 2)), (..., slice(None, None, -2), 4), ([2, 0], [9, 6])]:
        np.testing.assert_array_equal(lazy[key], whole[key])


@pytest.mark.parametrize("statistics", [{}, {"bin_size": 2}, {"method": "bootstrap", "samples": 20}])
@pytest.mark.parametrize("settings", [{}, {"average_skips": [2, 3]}, {"method": "summation"}, {"method": "two_state"}])
def test_slices_and_threads_change_no_result(batches, statistics, settings, monkeypatch, tmp_path):
    resampled = gpdlib.resample(pair(batches, LABEL, MODEL.attrs), **statistics)
    expected = gpdlib.ground_state(resampled, MODEL.am, **settings), ratio(resampled, MODEL.am)
    monkeypatch.setattr("gpdlib.statistics.slices.READ", 80_000)
    monkeypatch.setattr("gpdlib.statistics.slices.WORK", 1)
    lazy = pair(batches, LABEL, MODEL.attrs, lazy=True)
    gpdlib.save(summarize(lazy, **statistics), tmp_path / "summary.nc")
    with gpdlib.open_result(tmp_path / "summary.nc") as summary:
        assert not [name for name in summary if name.endswith("_samples")]
        xr.testing.assert_allclose(summary["history"].drop_vars("bin"), resampled["history"], atol=0)
        for data in (on_demand(summary, lazy), resampled):
            found = gpdlib.ground_state(data, MODEL.am, threads=2, **settings), ratio(data, MODEL.am, 2)
            for one, other in zip(found, expected, strict=True):
                xr.testing.assert_allclose(one, other, rtol=1e-8, atol=1e-11)


def test_memory_stays_under_one_setups_resamples(monkeypatch):
    monkeypatch.setattr("gpdlib.statistics.slices.READ", 1 << 20)
    monkeypatch.setattr("gpdlib.statistics.slices.WORK", 1 << 18)
    own = batch(configs(100), [12], z=range(-25, 26))
    tracemalloc.start()
    lazy = pair([own], LABEL, MODEL.attrs, lazy=True)
    data = on_demand(summarize(lazy), lazy)
    gpdlib.ground_state(data, MODEL.am), ratio(data, MODEL.am)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < own["c3pt"].nbytes


def test_the_mass_takes_the_set_with_most_configurations_whatever_the_order():
    moving, rest = [(SETUP, 8)], [(Setup((0, 0, 0), (0, 0, 0)), 8)]
    sets = {"x": (moving, configs(6)), "y": (moving, configs(5, "b")), "z": (rest, configs(9))}
    for names in permutations(sets):
        assert preferred_sets({name: sets[name] for name in names}) == ["x", "y"]
    for names in permutations("xz"):
        assert preferred_sets({name: (sets[name][0], configs(9)) for name in names}) == ["z"]


def test_the_spectrum_takes_each_momentum_from_the_same_set_whatever_the_order(batches):
    for order in permutations(batches):
        (found,) = two_point_groups(order, MODEL.attrs)
        assert found.identical(two_point_functions(batches[:2], MODEL.attrs, sorted(SETUP)))


def test_the_mass_is_reweighted(batches):
    w, c2pt = batches[2]["reweighting"].values, batches[2]["c2pt"].values[:, 0]
    found = gpdlib.fit_energy(gpdlib.resample(two_point_functions(batches[2:], MODEL.attrs, [SETUP.p_f])), (9, 10))
    close(found["energy"], np.log(w @ c2pt[:, 9] / (w @ c2pt[:, 10])))
    left = w @ c2pt - w[:, None] * c2pt
    close(found["energy_samples"][:, 0], np.log(left[:, 9] / left[:, 10]))


def test_a_set_without_weights_beside_one_with_them_is_reported(batches):
    found = pair([batches[0], batches[1].drop_vars("reweighting")], LABEL, MODEL.attrs)
    assert "warning: only some of its sets have reweighting factors" in found["note"].item()


def test_a_box_with_three_sides_gives_each_momentum_its_own_unit():
    """A pion's ratio needs the energies, for the state that goes around the lattice."""
    model = Model(hadron="pion", am=0.1, T=24, excited=(0, 0), transitions=(0, 0, 0))
    halved = Setup((0, 0, 6), (-1, 0, 6))
    data = model.correlators([10]).assign_coords(setup_coordinates([halved])).assign_attrs(L=[16, 20, 64])
    close(model.fit(data)["Pi"].squeeze(), [0.8, 0.5 - 0.3j])


@pytest.mark.parametrize(
    ("statistics", "settings"),
    [
        *(({key: 7}, {}) for key in ("samples", "seed")),
        *(({}, {key: 1}) for key in ("t_sink_min", "shrinkage", "gap_prior_gev", "energy_prior_width")),
        ({}, {"t_sink": 8, "method": "summation"}),
        ({}, {"skip": 1, "average_skips": [2, 3]}),
    ],
)
def test_a_key_without_effect_is_reported(statistics, settings):
    note = MODEL.fit(MODEL.correlators(n=12, noise=0.01), statistics, **settings)["note"].item()
    assert f".{next(iter(statistics | settings))} has no effect" in note
