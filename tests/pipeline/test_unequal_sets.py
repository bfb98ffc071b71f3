"""Sets that differ in smearing, stride or z, and other ways to a plausible wrong result."""

import numpy as np
import pytest
from support import chain, example, example_config, example_values

import gpdlib
from gpdlib.config.model import Config
from gpdlib.datasets.notes import notes_in
from gpdlib.pipeline.steps.registry import STEPS
from gpdlib.pipeline.survey import survey

FORWARD = {"frames": ["asymmetric"], "delta": [(0, 0, 0)], "p3": [1], "z_max": 1, "T": 32, "noise": 0.1}


def simulated_set(folder, **settings):
    config = gpdlib.load_config(gpdlib.simulate(folder, **FORWARD | settings))
    return config, {"format": "gpdlib", "path": f"{folder}/data/asymmetric/cfg_{{config}}.nc"}


def changed(config, **sections):
    return Config.parse(config.model_dump(exclude_unset=True) | sections)


@pytest.mark.parametrize(("excited", "warns"), [(0.6, False), (0.2, True)])
def test_separations_with_different_smearing_get_a_warning(tmp_path, excited, warns):
    config, first = simulated_set(tmp_path / "a", configurations=[8], t_sink=[8], excited=0.6)
    _, second = simulated_set(tmp_path / "b", configurations=[8], t_sink=[10], excited=excited, seed=1)
    config = changed(config, correlators=[first, second], ground_state={"method": "summation"})
    assert any("smearing" in line for line in notes_in(chain(config, "amplitudes")["amplitudes"])) == warns


def test_the_order_of_the_sets_moves_no_bin(tmp_path):
    config, dense = simulated_set(tmp_path / "a", configurations=[20], t_sink=[8])
    _, sparse = simulated_set(tmp_path / "b", configurations=[20], t_sink=[6], seed=1)
    sparse["exclude"] = [number for number in range(20) if number % 5]
    plans = [
        survey(changed(config, correlators=sets, statistics={"bin_size": 2}))
        for sets in ([dense, sparse], [sparse, dense])
    ]
    assert plans[0].bins == plans[1].bins
    assert len(set(plans[0].bins.values())) == 10


def test_a_rest_frame_shorter_than_z_max_is_refused_before_any_job(tmp_path):
    config, moving = simulated_set(tmp_path / "a", configurations=[2], z_max=3)
    _, short = simulated_set(tmp_path / "b", configurations=[2], p3=[0], t_sink=[8], seed=1)
    with pytest.raises(gpdlib.InputError, match="goes to 3, and the rest frame only to z = 1"):
        survey(changed(config, correlators=[moving, short]))


def test_by_default_a_class_keeps_its_gpds_beside_one_that_reaches_further():
    short, long = (example()["renormalized"].isel(kinematics=i) for i in (2, 3))
    short = short.sel(z=slice(0, 6))
    both = gpdlib.reconstruct(gpdlib.join([short, long]))
    assert both["z_max"].values.tolist() == [6, 8]
    np.testing.assert_allclose(both["H"][0, :, 0], gpdlib.reconstruct(short)["H"][:, 0], 1e-12)
    np.testing.assert_allclose(both["H"][1, :, 1], gpdlib.reconstruct(long)["H"][:, 0], 1e-12)


def test_simulated_and_real_classes_cannot_be_joined():
    real, other = (example()["amplitudes"].isel(kinematics=i) for i in (2, 3))
    with pytest.raises(gpdlib.InputError, match="differ in simulated"):
        gpdlib.join([real, other.assign_attrs(simulated=1)])


def test_the_ratio_scheme_ignores_a_z_table_that_a_variation_uses():
    table = example_values()["renormalization"]
    config = example_config(renormalization=table | {"scheme": "ratio"}, variations={"z": {"renormalization": table}})
    plan = survey(config)
    assert table["file"] in STEPS["renormalize"](plan, {"branch": "z.1"}).settings()["tables"]
    assert not STEPS["renormalize"](plan).settings()["tables"]


def test_a_step_before_a_late_entry_cannot_be_varied():
    with pytest.raises(gpdlib.InputError, match="can be varied, not ground_state"):
        example_config(
            correlators=None, matrix_elements=[{"path": "pi.csv"}], variations={"a": {"ground_state": {"skip": 1}}}
        )


def test_a_separation_in_production_counts_only_its_own_configurations(tmp_path):
    config, done = simulated_set(tmp_path / "a", configurations=[12], t_sink=[6])
    _, begun = simulated_set(tmp_path / "b", configurations=[3], t_sink=[8], seed=1)
    for settings, count, warns in (({}, 3, True), ({"t_sink": 6}, 12, False), ({"method": "summation"}, 12, True)):
        found = chain(changed(config, correlators=[done, begun], ground_state=settings), "amplitudes")["amplitudes"]
        assert set(found["n_configurations"].values) == {count}
        assert any("only 3 of the class's 12" in line for line in notes_in(found)) == warns


def test_few_bins_get_a_warning():
    assert survey(example_config()).warnings == []
    (warning,) = survey(example_config(statistics={"bin_size": 6})).warnings
    assert warning.startswith("with 2 bins the errors are themselves uncertain by 71%")


def test_an_exclusion_that_hits_two_streams_or_none_gets_a_warning():
    path = example_values()["correlators"][0]["path"].replace("{config}", "a{config}")
    sets = [{"format": "gpdlib", "path": path, "stream": stream} for stream in "ab"]
    assert "in 2 streams" in survey(example_config(correlators=sets, exclude=["112"])).warnings[0]
    with pytest.warns(UserWarning, match="exclude lists 112, which no set has"):
        gpdlib.read_correlators(example_config(exclude=["112"]))


def test_an_excluded_class_needs_no_bins(tmp_path):
    config, many = simulated_set(tmp_path / "a", configurations=[12])
    _, one = simulated_set(tmp_path / "b", configurations=[1], p3=[2], t_sink=[8], seed=1)
    with pytest.raises(gpdlib.InputError, match=r"Pz2.*an error needs two bins"):
        survey(changed(config, correlators=[many, one]))
    assert not survey(changed(config, correlators=[many, one], kinematics={"exclude": "*_Pz2*"})).warnings


def test_the_order_of_the_sets_decides_neither_labels_nor_the_mass(tmp_path):
    config, first = simulated_set(tmp_path / "a", configurations=[4])
    _, second = simulated_set(tmp_path / "b", configurations=[3], t_sink=[8], seed=1)
    for path in tmp_path.glob("b/data/*/*.nc"):
        path.rename(path.with_name(path.name.replace("_000", "_")))
    sets, hadron = [first | {"name": "a"}, second | {"name": "b"}], {"type": "nucleon", "mass_fit": [2, 4]}
    for order in (sets, sets[::-1]):
        plan = survey(changed(config, correlators=order, hadron=hadron))
        assert (plan.sets["b"].labels, plan.mass_sets) == (["0000", "0001", "0002"], ["a"])


def test_files_that_a_pattern_passes_over_are_counted(tmp_path):
    config, own = simulated_set(tmp_path, configurations=[3])
    path = next(tmp_path.glob("data/*/cfg_0001.nc"))
    path.rename(path.with_suffix(".nc.part"))
    assert any("pass over 1 file(s)" in warning for warning in survey(changed(config, correlators=[own])).warnings)
