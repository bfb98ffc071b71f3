"""Raw files disappear, and what was ingested stays usable. These tests do the ingestion jobs in this process."""

import os
import shutil
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from support import ROOT
from workflow.running import configure, raw, simulated

import gpdlib
from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.ingestion import kept
from gpdlib.pipeline.ingestion.accounting import from_work_alone
from gpdlib.pipeline.ingestion.reading import ingest
from gpdlib.pipeline.job import Job
from gpdlib.pipeline.staleness import Outdated
from gpdlib.pipeline.steps.inputs import Ingest
from gpdlib.pipeline.survey import survey

HEAD = {"ensemble": {"name": "toy", "L": 16, "T": 12, "a_fm": 0.1}, "hadron": {"type": "nucleon", "am": 0.6}}
LABELS = {"p_f": [0, 0, 2], "delta": [0, 0, 0], "t_sink": 4, "projector": 0, "mu": 0, "z": "-1..1"}


def plan():
    return survey(gpdlib.load_config(), Path("cache"))


def run(fail=False):
    """The batches that were made, and all the correlators. As in Snakemake, a job first deletes its output."""
    own, made, parts = plan(), [], []
    for name, one in own.sets.items():
        kept.protect(one.folder, may_copy=True)
        outdated = Outdated(own)
        for batch in one.batches:
            step, path = Ingest(own, {"set": name, "batch": batch}), one.path(batch)
            if step in outdated or not os.path.exists(path):
                Path(path).unlink(missing_ok=True)
                if fail:
                    continue
                order = {"step": "ingest", "code": code_digest(step.run), "settings": step.settings(), "input": {}}
                job = Job(order | {"output": [path], "wildcards": step.wildcards, "threads": 1, "place": ""})
                job.stamps = job.settings["configurations"]
                job.raw, data = ingest(one, one.batches[batch])
                job.save(data)
                made.append(batch)
            parts.append(xr.load_dataset(path, auto_complex=True)["c3pt"])
        kept.release(one.folder, own.batches([name]), one.labels, own.config.purged == "drop")
    return made, parts and xr.concat(parts, "config", coords="minimal", compat="override")


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("native"), delta=[(0, 0, 0)], configurations=[8], z_max=1)


@pytest.fixture
def folder(native, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(native, tmp_path / "analysis"))
    return Path()


def test_a_purge_reruns_nothing_and_every_run_names_what_comes_from_work(folder):
    _, before = run()
    for number in (0, 1, 5):
        raw(folder, number).unlink()
    made, after = run()
    assert made == []
    xr.testing.assert_equal(before, after)
    (line,) = from_work_alone(plan())
    assert line.endswith(": 0000 0001 0005")
    with pytest.warns(UserWarning, match="3 of 8 configurations come from work"):
        assert gpdlib.read_correlators(gpdlib.load_config())["forward_Pz3"].sizes["config"] == 8


def test_with_all_raw_files_gone_the_plan_is_the_same_and_batches_can_be_cut_anew(folder):
    _, before = run()
    classes = plan().classes
    shutil.rmtree("data")
    assert plan().classes == classes
    assert run()[0] == []
    configure(folder, batch_size=8)
    made, after = run()
    assert made == ["0-7"]
    xr.testing.assert_equal(before, after)
    assert os.listdir("work/correlators/asymmetric") == ["0-7.nc"]


def test_a_replaced_file_reruns_its_batch_beside_purged_ones_even_after_a_failure(folder):
    shutil.move(raw(folder, 7), "spare.nc")
    _, before = run()
    raw(folder, 0).unlink()
    shutil.move("spare.nc", raw(folder, 1))
    run(fail=True)
    raw(folder, 2).unlink()
    made, after = run()
    assert made == ["0-3"]
    assert (before != after).any([dim for dim in after.dims if dim != "config"]).values.tolist() == [
        0,
        1,
        0,
        0,
        0,
        0,
        0,
    ]


def test_an_excluded_one_comes_back_and_a_dropped_one_does_not(folder):
    _, before = run()
    raw(folder, 2).unlink()
    configure(folder, exclude=[2])
    assert run()[1].sizes["config"] == 7
    assert not [warning for warning in plan().warnings if "exclude" in warning]
    configure(folder, exclude=None)
    xr.testing.assert_equal(run()[1], before)
    configure(folder, purged="drop")
    assert "dropped, since raw files are gone: 0002" in from_work_alone(plan())[0]
    assert run()[1].sizes["config"] == 7
    assert sorted(os.listdir("work/correlators/asymmetric")) == ["0-3.nc", "4-7.nc"]


def entry(**keys):
    return [{"format": "gpdlib", "name": "asymmetric", "path": "data/asymmetric/cfg_{config}.nc"} | keys]


def test_a_copy_is_never_mixed_with_files_that_are_read_otherwise(folder):
    run()
    raw(folder, 2).unlink()
    configure(folder, correlators=entry(flavor="u-d", stream="b"))
    with pytest.raises(gpdlib.InputError, match=r"0-3\.nc: it holds the only copy of 0002.*stream unset -> b"):
        plan()


def test_other_conventions_apply_to_the_copies_too(folder):
    other = {"z_direction": -1, "gamma_k": "minkowski", "conjugate": True}
    configure(folder, correlators=entry(conventions=other))
    _, expected = run()
    configure(folder, correlators=entry(conventions={"polarized_sign": -1, "z_direction": -1}))
    run()
    for number in range(6):
        raw(folder, number).unlink()
    configure(folder, correlators=entry(conventions=other))
    xr.testing.assert_allclose(run()[1], expected, rtol=1e-6, atol=0)


def test_raw_files_that_moved_are_joined_with_the_copies_only_if_they_are_the_same(folder):
    _, before = run()
    raw(folder, 2).unlink()
    os.rename("data/asymmetric", "data/moved")
    configure(folder, correlators=entry(path="data/moved/cfg_{config}.nc", name="other"))
    assert any(
        "holds the only copy of 0002" in warning and "name: asymmetric" in warning for warning in plan().warnings
    )
    configure(folder, correlators=entry(path="data/moved/cfg_{config}.nc"))
    with pytest.raises(gpdlib.InputError, match="only copy of 0002"):
        os.replace("data/moved/cfg_0000.nc", "first.nc"), os.symlink("../../truth.nc", "data/moved/cfg_0000.nc"), plan()
    os.replace("first.nc", "data/moved/cfg_0000.nc")
    xr.testing.assert_equal(run()[1], before)
    assert run()[0] == []


def write(path, seed, scale=1):
    rng = np.random.default_rng(seed)
    with h5py.File(path, "w") as file:
        file["c2"], file["c3"] = (
            np.exp(-np.arange(12)) * (1 + rng.random(12) / 10),
            scale * (rng.normal(size=(3, 5)) + 1j * rng.normal(size=(3, 5))),
        )


def templated(two, three, c2="c2", c3="c3"):
    two = {"path": two, "dataset": c2, "axes": ["t"], "labels": {"p": [0, 0, 2]}}
    three = {"path": three, "dataset": c3, "axes": ["z", "tau"], "labels": LABELS}
    os.mkdir("config")
    Path("config/config.yaml").write_text("{}")
    configure(".", **HEAD, correlators=[{"format": "hdf5", "two_point": two, "three_point": three}])


def test_a_configuration_that_lost_one_of_its_sources_keeps_them_all(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, source in np.ndindex(4, 2):
        write(f"{number}.s{source}.h5", [number, source])
    templated("{config}.{source}.h5", "{config}.{source}.h5")
    _, before = run()
    os.remove("1.s0.h5")
    os.utime("2.s1.h5"), os.remove("2.s0.h5")  # as people do to hold off a purge
    xr.testing.assert_equal(run()[1], before)
    write("1.s1.h5", 99)
    with pytest.raises(gpdlib.InputError, match=r"1\.s1\.h5: it is new .* without 1\.s0\.h5"):
        plan()


@pytest.mark.parametrize("kind", ["external", "symbolic"])
def test_data_behind_a_link_rerun_when_they_change_and_are_kept_when_they_go(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    os.mkdir("parts")
    with h5py.File("parts/all.h5", "w") as file:
        for number in range(4):
            write(f"parts/{number}.h5", number)
            file[str(number)] = h5py.ExternalLink(f"{number}.h5", "/")
            os.symlink(f"parts/{number}.h5", f"{number}.h5")
    templated(*["parts/all.h5"] * 2, "{config}/c2", "{config}/c3") if kind == "external" else templated(
        *["{config}.h5"] * 2
    )
    _, before = run()
    write("parts/2.h5", 2, scale=2)
    _, doubled = run()
    np.testing.assert_allclose((doubled / before).values[0, :, 0, 0, 0, 0], [1, 1, 2, 1])
    os.remove("parts/1.h5")
    made, after = run()
    assert made == []
    xr.testing.assert_equal(after, doubled)


def test_results_are_not_replaced_when_they_are_the_last_trace_of_a_configuration(folder):
    run()
    own = plan()
    job = Job(
        {"step": "collect_amplitudes", "code": "", "settings": {}, "input": {"all": own.batches(list(own.sets))}}
        | {"output": ["results/amplitudes.nc"], "wildcards": {}, "threads": 1, "place": ""}
    )
    job.save(xr.Dataset())
    shutil.rmtree("work")
    raw(folder, 2).unlink()
    with pytest.raises(gpdlib.InputError, match=r"amplitudes\.nc rests on 0002, whose raw files are gone"):
        plan()
    configure(folder, exclude=[2])
    assert run()[1].sizes["config"] == 7


def test_a_folder_of_the_first_release_keeps_its_ingested_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with tarfile.open(ROOT / "tests/stored/format_1_work.tar.xz") as archive:
        archive.extractall(filter="data")
    (path,) = Path("work/correlators").glob("*/*.nc")
    before = xr.load_dataset(path, auto_complex=True)["c3pt"]
    assert plan().attrs["simulated"] == 1
    made, after = run()
    assert len(made) == 1
    xr.testing.assert_equal(before, after)


def test_new_sources_do_not_replace_purged_ones_but_renamed_ones_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in range(3):
        write(f"{number}.s0.h5", number)
    templated("{config}.{source}.h5", "{config}.{source}.h5")
    _, before = run()
    os.rename("1.s0.h5", "1.s7.h5")
    xr.testing.assert_equal(run()[1], before)
    assert from_work_alone(plan()) == []
    os.remove("2.s0.h5"), write("2.s1.h5", 99)
    with pytest.raises(gpdlib.InputError, match=r"2\.s1\.h5: it is new .* without 2\.s0\.h5"):
        plan()


def test_a_file_of_many_configurations_may_grow_after_a_purge(tmp_path, monkeypatch):
    def add(number):
        write(f"{number}.h5", number)
        with h5py.File("two.hdf5", "a") as file, h5py.File(f"{number}.h5") as own:
            file[str(number)] = own["c2"][()]

    monkeypatch.chdir(tmp_path)
    add(0), add(1), add(2)
    templated("two.hdf5", "{config}.h5", "{config}")
    _, before = run()
    os.remove("1.h5"), add(3)
    assert "two.hdf5 has changed" in from_work_alone(plan())[1]
    after = run()[1]
    assert after.sizes["config"] == 4
    xr.testing.assert_equal(after.isel(config=slice(3)), before)


def test_reweighting_factors_outlive_their_table(folder):
    def factors():
        (own,) = plan().sets.values()
        return list(own.reweighting.values())

    for part, numbers in enumerate([range(4), range(4, 8)]):
        Path(f"w{part}.dat").write_text("".join(f"{number} {1 + number / 8}\n" for number in numbers))
    configure(folder, correlators=entry(reweighting="w*.dat"))
    plan()
    os.remove("w0.dat")
    Path("w1.dat").write_text("".join(f"{number} 3.0\n" for number in range(3, 8)))
    assert factors() == [1, 1.125, 1.25, 3, 3, 3, 3, 3]
    os.remove("w1.dat")
    assert factors() == [1, 1.125, 1.25, 3, 3, 3, 3, 3]
    assert "reweighting factors of w0.dat come from" in from_work_alone(plan())[0]
    configure(folder, purged="drop")
    with pytest.raises(gpdlib.InputError, match="no file matches"):
        plan()


def test_a_notebook_is_told_of_a_copy_that_no_set_uses(folder):
    run()
    raw(folder, 2).unlink()
    configure(folder, correlators=entry(name="other"))
    with pytest.warns(UserWarning, match="only copy of 0002"):
        gpdlib.read_correlators(gpdlib.load_config())
