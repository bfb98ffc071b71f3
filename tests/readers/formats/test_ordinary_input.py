"""Raw files that differ in nothing that matters, and what has broken the input of other analysis codes."""

import fcntl
import hashlib
import io
import sys

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import writers
from readers.quenched import (
    CONFIGS,
    SETUPS,
    amplitudes,
    assert_reads_as,
    assert_same,
    config_of,
    ensemble,
    read,
    save,
    write_native,
)

from gpdlib import progress
from gpdlib.pipeline.ingestion.reading import ingest
from gpdlib.pipeline.survey import survey


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_native_dimensions_and_labels_in_any_order(tmp_path_factory, seed):
    """Another order in every file. There are as many setups as axes, and as many mu as projectors."""
    rng, data, shuffled = np.random.default_rng(seed), ensemble(), {}
    for config, one in data.items():
        one = one.isel({dim: rng.permutation(size) for dim, size in one.sizes.items()})
        shuffled[config] = one.transpose(*rng.permutation(list(one.dims)))
    assert_reads_as(read(write_native(tmp_path_factory.mktemp("files"), shuffled)), data)


def test_a_subset_of_the_native_labels(folder, data):
    subset = {config: one.sel(mu=[0, 2], projector=[3], z=[0, 2]) for config, one in data.items()}
    classes = read(write_native(folder, subset))
    assert_reads_as(classes, subset)
    assert all(one.mu.values.tolist() == [0, 2] and one.projector.item() == 3 for one in classes.values())


def test_single_precision_near_1e_minus_18(folder, data, expected):
    scale = 1e-18 / np.abs(data["0106"].c2pt.sel(t=0)).max().item()
    tiny = {c: one.assign({name: (scale * one[name]).astype("c8") for name in one}) for c, one in data.items()}
    assert tiny["0106"].c2pt.real.values[0, :3].prod() == 0  # the ratio's product of three underflows
    assert_same(amplitudes(write_native(folder, tiny)), expected, 1e-5)


def test_padded_time_slices(folder, data, expected):
    padded = {}
    for config, one in data.items():
        padded[config] = one.reindex(t=range(24), fill_value=0).reindex(tau=range(10), fill_value=np.nan)
    assert_same(amplitudes(write_native(folder, padded)), expected)


def test_two_and_three_point_functions_are_paired_by_label(folder, small):
    """The two-point file has more configurations, in another order and with another spelling."""
    three = writers.hdf5_all_in_one(folder / "three", small)
    others = ensemble(["0118", "0124", "0106", "0112"], SETUPS[1:2], z_max=1)
    two = writers.hdf5_all_in_one(folder / "two", {c.lstrip("0"): one for c, one in others.items()})
    with pytest.warns(UserWarning, match="124 have a two-point function only"):
        found = read(three | {"two_point": two["two_point"]})
    assert_reads_as(found, {c.lstrip("0"): one for c, one in small.items()})


def test_streams_with_equal_numbers(folder, small):
    a, b = small, dict(zip(CONFIGS, ensemble(["0124", "0130", "0136"], SETUPS[1:2], z_max=1).values(), strict=True))
    both = {stream + config: one for stream, own in (("a", a), ("b", b)) for config, one in own.items()}
    entries = [write_native(folder / name, own) | {"stream": name} for name, own in (("b", b), ("a", a))]
    assert_reads_as(read(*entries), both)
    assert_reads_as(read({"format": "gpdlib", "path": f"{folder}/{{stream}}/cfg_{{config}}.nc"}), both)


def test_keys_that_sort_as_text(folder):
    """1, 10, 2, as configurations and as z."""
    data = ensemble(setups=SETUPS[1:2], z_max=2)
    data = {
        label: one.assign_coords(z=[-10, -2, 0, 2, 10])
        for label, one in zip(("1", "2", "10"), data.values(), strict=True)
    }
    assert_reads_as(read(writers.hdf5_all_in_one(folder / "z", data)), data)
    entry = writers.hdf5_arrays(folder / "config", data, groups=True)
    entry["three_point"]["labels"]["z"] = [10, 2, 0, -2, -10]
    assert_reads_as(read(entry), data)


def test_files_are_read_without_a_lock_and_left_as_they_were(folder, small, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    entry, path = write_native(folder, small), folder / "cfg_0112.nc"
    before = path.read_bytes(), path.stat().st_mtime_ns
    with open(path) as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(OSError, match="lock"):
            h5py.File(path, locking=True)
        assert_reads_as(read(entry), small)
    with h5py.File(path):  # as in a notebook
        assert_reads_as(read(entry), small)
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before


@pytest.mark.parametrize("write", [write_native, writers.hdf5_arrays])
def test_ingestion_records_each_files_sha256(write, folder, small):
    (own,) = survey(config_of(write(folder, small))).sets.values()
    digests, batch = ingest(own, own.labels)
    assert digests == {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}
    assert batch.frame.values.tolist() == ["asymmetric"]


def test_hidden_files_are_passed_over(folder, small):
    write_native(folder, small)
    save(small["0106"], folder / ".cfg_0124.nc")
    assert_reads_as(read({"format": "gpdlib", "path": f"{folder}/*cfg_{{config}}.nc"}), small)


@pytest.mark.parametrize(("terminal", "long"), [(True, True), (True, False), (False, True)])
def test_long_reads_show_progress_on_a_terminal(terminal, long, folder, small, monkeypatch):
    entry, screen = write_native(folder, small), io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0 if long else 1e6)
    read(entry)
    assert "/3 [" in screen.getvalue() if terminal and long else screen.getvalue() == ""
