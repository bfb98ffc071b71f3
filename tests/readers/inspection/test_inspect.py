"""`gpdlib inspect`: what it says, and that its block reads the files."""

import shutil
from functools import partial

import numpy as np
import pytest
import yaml
from readers import writers
from readers.quenched import SETUPS, assert_reads_as, ensemble, read, refusal, says, write_native
from support import ROOT, SHARED, example_values, needs_shared

from gpdlib.cli import main


@pytest.fixture
def inspect(capsys, folder, monkeypatch):
    """The output without its line breaks, and the entries of the block."""
    folder.mkdir()
    monkeypatch.chdir(folder.parent)

    def run(*words):
        assert main(["inspect", *map(str, words)]) == 0
        output = capsys.readouterr().out
        block = yaml.safe_load(output[output.index("# For config") :]) if words else {}
        return " ".join(output.split()), block.get("correlators")

    return run


def test_the_example(inspect):
    said, entries = inspect(ROOT / "data")
    says(
        said, "format gpdlib", "configurations 12 (a0106,", "z -8..8", "mu = 0..3; projector = 0..3", "missing nothing"
    )
    says(said, "p_f = (1,0,2), t_sink = 6, Delta = (2,0,0)", "passed over", "z_rimom.csv")
    says(said, "forward_Pz2 2 setup(s) A1 A2 A4 ", "asymmetric_Pz2_DperpSq1 8 setup(s) A1 A2 A3 A4 A5 A6 A7 A8")
    assert entries == example_values()["correlators"]


CONFIGS = ["--label", "config=0106..0118:6"]


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (write_native, []),
        (writers.plegma_hdf5, ["--label", "p_f=0,0,2"]),
        (writers.plegma_text, ["--label", "p_f=0,0,2", "--label", f"mu={','.join(writers.GAMMAS)}"]),
        (writers.hdf5_all_in_one, []),
        (writers.text_files, []),
        (writers.text_blocks, []),
        (partial(writers.text_blocks, titles=False), CONFIGS),
        (writers.text_columns, CONFIGS),
        (partial(writers.text_columns, header=True), []),
        (writers.text_tables, []),
    ],
)
def test_the_block_reads_the_files(write, options, inspect, folder, small):
    write(folder, small)
    said, entries = inspect(folder.name, *options)
    says(said, "configurations 3", "Delta = (0,-1,1)", "z -1..1", "A1 A2 A3 A4 A5 A6 A7 A8", "missing nothing")
    if write is writers.hdf5_all_in_one:  # its labels are integers
        small = {config.lstrip("0"): one for config, one in small.items()}
    assert_reads_as(read(*entries), small, 2e-5)


def test_pyquda_with_two_smearings(inspect, folder):
    data = ensemble(["0106", "0112"], SETUPS[2:], z_max=0)
    writers.pyquda(folder, data, "1HYP_GSRC")
    writers.pyquda(folder, data, "5HYP_GSRC")
    said, entries = inspect(*folder.iterdir())
    says(said, "solve exact, sloppy", "(mu, projector) = (0,2) (1,2) (2,2) (3,2)", "another smearing")
    assert len(entries) == 1
    assert_reads_as(read(*entries), {config: one.sel(projector=[0, 1, 3]) for config, one in data.items()})


def test_what_the_files_do_not_state_must_be_filled_in(inspect, folder, small):
    writers.plegma_hdf5(folder, small)
    said, (entry,) = inspect(folder.name)
    says(said, "p_f = ?", "Delta = (0,-1,1)", "cannot be told without p_f", "Replace each '?'")
    says(refusal(entry), "three_point[0].labels.p_f", "replace the ?")
    entry["three_point"]["labels"]["p_f"] = [0, 0, 2]
    (folder.parent / "config").mkdir()
    (folder.parent / "config" / "config.yaml").write_text(yaml.safe_dump(example_values() | {"correlators": [entry]}))
    says(inspect()[0], "p_f = (0,0,2)", "asymmetric_Pz1.5_DperpSq1_Dz1 1 setup(s) A1", "missing nothing")


def test_axes_that_cannot_be_guessed(inspect, folder, small):
    writers.hdf5_arrays(folder, small)
    said, (entry,) = inspect(folder.name)
    says(said, "has the shape (7, 3, 4, 4, 2)")
    assert entry["two_point"]["axes"] == ["p", "t", "complex"]
    assert entry["three_point"]["axes"] == ["?", "?", "?", "?", "complex"]


def test_every_bad_configuration_is_listed_and_excluded(inspect, folder):
    data = ensemble([f"0{number}" for number in range(106, 143, 6)], SETUPS[1:2], z_max=1)
    good = {config: data[config] for config in ("0124", "0130", "0136", "0142")}
    data["0112"].c3pt.values[0, 0, 0, 0, 0] = np.nan
    write_native(folder, data | {"0118": data["0118"].isel(z=[1, 2])})
    (folder / "cfg_0106.nc").write_bytes(b"")
    shutil.copy(folder / "cfg_0124.nc", folder / "cfg_0200.nc")
    said, (entry,) = inspect(folder.name)
    says(said, "empty", "NaN", "0118: it lacks z = -1", "same numbers as the configuration 0124")
    assert entry["exclude"] == ["0106", "0112", "0118", "0200"]
    assert_reads_as(read(entry), good)


def test_what_is_missing_limits_the_amplitudes(inspect, folder, data):
    subset = {c: one.sel(mu=[0, 1, 2], z=[0, 1, 2]).isel(momentum=slice(1, None)) for c, one in data.items()}
    write_native(folder, subset)
    said, entries = inspect(folder.name)
    says(said, "symmetric_Pz2_DperpSq4 1 setup(s) A1 A3 A4 A5 A6 A8", "z = -2..-1", "(3,0) (3,1) (3,2) (3,3)")
    says(said, "the two-point function at p = (-1,0,2)")
    assert len(read(*entries)) == 2


def test_a_folder_for_each_configuration_and_a_repeated_set(inspect, folder, small):
    for config, one in small.items():
        for run in ("first", "second"):
            write_native(folder / run / config, {config: one})
    said, entries = inspect(folder.name)
    assert entries == [{"format": "gpdlib", "path": f"{folder.name}/first/{{config}}/cfg_{{config}}.nc"}]
    says(said, "repeats one above", "stream")


def test_nothing_to_inspect(inspect, folder, capsys):
    (folder / "notes.txt").write_text("to do\n")
    for words, cause in [([folder], "found no correlators"), (["gone"], "no such file"), ([], "name the files")]:
        assert main(["inspect", *map(str, words)]) == 1
        says(capsys.readouterr().err, cause)
    assert main(["inspect", str(folder), "--label", "p_f=0,2"]) == 1
    says(capsys.readouterr().err, "three components")


@needs_shared
def test_real_pyquda_files(inspect):
    said, (entry,) = inspect(SHARED / "public" / "pyquda_sample_files")
    says(said, "format pyquda", "p_f = (0,0,9), t_sink = 4, Delta = (2,-2,0)", "z -2..2", "the flavor u")
    says(said, "the two-point function at p = (-2,2,9), (0,0,9)")
    says(refusal(entry), "no two-point function at momentum")


@needs_shared
def test_separations_in_folders_of_their_own(inspect):
    _, entries = inspect(SHARED / "quenched")
    classes = read(*entries, kinematics={"include": "forward_Pz0"})
    assert classes["forward_Pz0"].t_sink.values.tolist() == [4, 6, 8]
