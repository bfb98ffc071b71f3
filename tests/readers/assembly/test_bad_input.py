"""Bad raw files stop the reading with one message: the file, the cause, and how to go on without it."""

import os
import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from readers import writers
from readers.quenched import assert_reads_as, read, refusal, save, says, write_native

import gpdlib
from gpdlib import errors
from gpdlib.storage.text import expand

# How to write a set, and one file of it for each configuration.
LAYOUTS = {
    "native": (write_native, "cfg_{}.nc"),
    "plegma": (writers.plegma_hdf5, "sink_ddf/thrp_{}_stout_5_ts_6_Proj_P4G5G1_P.h5"),
    "hdf5": (writers.hdf5_arrays, "run.{}.h5"),
    "text": (writers.text_tables, "c3_{}.csv"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_empty_and_truncated_files(layout, folder, small):
    write, name = LAYOUTS[layout]
    entry = write(folder, small)
    for config in ("0106", "0112"):  # the first gives the header, and the others are checked against it
        path = folder / name.format(config)
        whole = path.read_bytes()
        for kept in (0, 100, len(whole) // 2, len(whole) - 16):
            path.write_bytes(whole[:kept])
            says(refusal(entry), path.name, f'exclude: ["{config}"]')
        assert_reads_as(read(entry, exclude=[config]), {c: one for c, one in small.items() if c != config}, 2e-5)
        path.write_bytes(whole)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("name", "value"), [("c3pt", np.nan), ("c2pt", np.inf)])
def test_values_that_are_not_finite(layout, name, value, folder, small):
    small["0112"][name].values[..., 3] = value
    with np.errstate(invalid="ignore"):
        message = refusal(LAYOUTS[layout][0](folder, small))
    says(message, "0112", "finite" if (layout, name) == ("text", "c2pt") else "NaN", 'exclude: ["0112"]')


@pytest.mark.parametrize("layout", ["native", "hdf5", "text"])
@pytest.mark.parametrize("config", ["0106", "0118"])
@pytest.mark.parametrize(
    ("kept", "cause"), [({"momentum": [1]}, "momentum (0, 0, 2)"), ({"z": [0, 1]}, "z")], ids=["momentum", "z"]
)
def test_a_missing_momentum_or_z(layout, config, kept, cause, folder, small):
    if layout == "hdf5":  # its labels are those of the last configuration that is written
        small = dict(sorted(small.items(), key=lambda item: item[0] != config))
    small[config] = small[config].isel(kept)
    write, name = LAYOUTS[layout]
    says(refusal(write(folder, small)), name.format(config), cause, f'exclude: ["{config}"]')


def test_setups_that_no_two_point_function_serves(folder, data):
    entry = write_native(folder, {c: one.isel(momentum=slice(1, None)) for c, one in data.items()})
    says(refusal(entry), "cfg_0106.nc", "no two-point function at momentum (-1, 0, 2)", "skip_unpaired")
    classes = read(entry | {"skip_unpaired": True})
    assert_reads_as(classes, {c: one.isel(setup=[1, 2]) for c, one in data.items()})
    assert all("left out for want of a two-point function" in one.note.item() for one in classes.values())


def test_a_three_point_function_without_its_two_point_file(folder, small):
    entry = writers.text_tables(folder, small)
    (folder / "c2_0112.csv").unlink()
    says(refusal(entry), "c3_0112.csv", "no two-point function", 'exclude: ["0112"]')


def test_a_configuration_that_is_there_twice(folder, small):
    entry = write_native(folder, small)
    shutil.copy(folder / "cfg_0112.nc", folder / "cfg_112.nc")
    says(refusal(entry), "cfg_0112.nc", "cfg_112.nc", "twice", "exclude")
    (folder / "cfg_112.nc").rename(folder / "cfg_0112 (copy).nc")
    says(refusal(entry), "cfg_0112 (copy).nc", 'exclude: ["0112 (copy)"]')
    assert_reads_as(read(entry, exclude=["0112 (copy)"]), small)
    says(refusal(entry, entry, exclude=["0112 (copy)"]), "cfg_0106.nc", "twice")


@pytest.mark.parametrize("write", [write_native, writers.hdf5_all_in_one, writers.text_tables])
def test_a_copy_under_another_number(write, folder, small):
    entry = write(folder, small | {"0200": small["0112"].assign_attrs(history="copied")})
    says(refusal(entry), "0112", "copy", 'exclude: ["0200"]')


def test_a_bad_configuration_inside_a_file_of_many(folder, small):
    small["0112"].c3pt.values[0, 1, 2, 0, 3] = np.nan
    for write in (writers.hdf5_all_in_one, writers.text_columns):
        entry = write(folder, small)
        says(refusal(entry), "NaN", "mu = 1, projector = 2, z = -1, tau = 3", 'exclude: ["0112"]')
        assert_reads_as(read(entry, exclude="112"), {c: one for c, one in small.items() if c != "0112"})


@pytest.mark.parametrize(
    ("name", "blank", "cause"),
    [
        ("c3pt", {"z": 0}, "z = -1"),
        ("c3pt", {"tau": slice(4, None)}, "tau = 4"),
        ("c3pt", {"projector": 2}, "projector = 2"),
        ("c2pt", {"t": slice(5, None)}, "t = 5"),
    ],
)
@pytest.mark.parametrize("layout", ["native", "hdf5"])
def test_what_a_dead_job_left_at_zero(layout, name, blank, cause, folder, small):
    small["0112"][name][blank] = 0
    write, file = LAYOUTS[layout]
    says(refusal(write(folder, small)), file.format("0112"), "zero", cause, 'exclude: ["0112"]')


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.drop_attrs(), "not a gpdlib file"),
        (lambda data: data.assign_attrs(gpdlib_format=2), "upgrade"),
        (lambda data: data.assign_attrs(hadron="pion"), "pion"),
        (lambda data: data.assign_attrs(flavor="u+d"), "flavor"),
        (lambda data: data.drop_vars("c3pt"), "no variable or dimension c3pt"),
        (lambda data: data.drop_vars("z"), "no values of z"),
        (lambda data: data.assign(c3pt=data.c3pt.real), "complex"),
        (lambda data: data.assign_coords(z=[0, 1, 1]), "z 1 is there twice"),
        (lambda data: data.assign_coords(z=[-0.1, 0, 0.1]), "integers"),
        (lambda data: data.assign_coords(mu=[1, 2, 3, 4]), "0..3"),
        (lambda data: data.assign_coords(t=data.t + 20), "T = 24"),
    ],
)
def test_native_files_that_break_the_format(change, cause, folder, small):
    entry = write_native(folder, small)
    save(change(small["0112"]), folder / "cfg_0112.nc")
    says(refusal(entry), "cfg_0112.nc", cause)


def test_patterns_that_match_nothing(folder, small):
    says(refusal({"format": "gpdlib", "path": f"{folder}/cfg_{{config}}.nc"}), "no file matches", "cfg_{config}.nc")
    entry = writers.hdf5_arrays(folder, small)
    says(refusal(entry, exclude="106..118:6"), "no configuration is left")
    entry["two_point"]["dataset"] = "twop"
    says(refusal(entry), "run.0106.h5", "no dataset matches twop")
    entry["two_point"]["path"] = f"{folder}/run.{{number}}.h5"
    says(refusal(entry), "unknown field 'number'")


def test_a_declared_size_beyond_the_limit(folder, small):
    """These would take 160 TB."""
    for write, path, name in [(write_native, "cfg_0106.nc", "c3pt"), (writers.hdf5_arrays, "run.0106.h5", "c2")]:
        entry = write(folder, small)
        with h5py.File(folder / path, "a") as file:
            file.move(name, "aside")
            file.create_dataset(name, (10**5, 10**4, 10**4), complex, chunks=(1, 1, 10))
        if name == "c2":
            entry["two_point"] |= {"axes": ["t", "px", "py"], "labels": {"px": "1..10000", "py": "1..10000", "pz": 0}}
        says(refusal(entry), path, "limit of 200,000,000 values")


def test_a_native_file_beyond_the_limit(folder, small):
    entry = write_native(folder, small)
    os.truncate(folder / "cfg_0106.nc", 4 * 10**9)  # sparse
    says(refusal(entry), "cfg_0106.nc", "limit of 3.2 GB")
    (folder / "cfg_0106.nc").unlink()


def test_labels_that_would_span_an_array_beyond_the_limit(folder, small):
    entry = writers.text_tables(folder, small)
    with open(folder / "c3_0106.csv", "a") as file:
        file.writelines(f"0,0,2,0,-1,1,999999,0,0,{z},0,1.0,1.0\n" for z in range(100))
    says(refusal(entry), "limit of 200,000,000 values", "0106")


def test_expansions_beyond_the_limit(folder, small, monkeypatch):
    with pytest.raises(gpdlib.InputError, match="limit of 1,000,000"):
        expand("0..1000000000000")
    entry = write_native(folder, small)
    monkeypatch.setattr(errors, "MAX_LABELS", 2)
    says(refusal(entry), "cfg_{config}.nc", "limit")


def test_times_that_count_from_one_are_refused_until_the_layout_says_so(folder, small):
    shifted = {config: data.assign_coords(t=data["t"] + 1, tau=data["tau"] + 1) for config, data in small.items()}
    for config, data in shifted.items():
        for name in ("c2pt", "c3pt"):
            vectors = {"c2pt": {"p": "p"}, "c3pt": {"pf": "p_f", "pi": "p_i"}}[name]
            parts = {f"{key}{x}": data[own][:, i].variable for key, own in vectors.items() for i, x in enumerate("xyz")}
            table = xr.Dataset({"re": data[name].real, "im": data[name].imag} | parts).reset_coords(drop=True)
            table.to_dataframe().dropna().to_csv(writers.new(folder / f"{name}.{config}.csv"))
    two, three = {"path": f"{folder}/c2pt.{{config}}.csv"}, {"path": f"{folder}/c3pt.{{config}}.csv"}
    three["labels"], origin = {"t_sink": 6}, {"time_origin": 1}
    for layouts, name in (((two, three | origin), "c2pt"), ((two | origin, three), "c3pt")):
        says(refusal({"format": "text", "two_point": layouts[0], "three_point": layouts[1]}), name, "time_origin: 1")
    assert_reads_as(read({"format": "text", "two_point": two | origin, "three_point": three | origin}), small, 2e-5)
