"""The quenched data, written in each format's layout and conventions, give the amplitudes of the native files."""

import shutil
from functools import partial

import h5py
import numpy as np
import pytest
from readers import writers
from readers.quenched import (
    CONFIGS,
    SETUPS,
    amplitudes,
    assert_reads_as,
    assert_same,
    ensemble,
    read,
    refusal,
    says,
    write_native,
)
from support import ROOT, SHARED, needs_shared

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.readers.formats.registry import read_pieces
from gpdlib.readers.layout.templates import RawFile, matching_paths

SINGLE, DOUBLE = 2e-5, 1e-9  # PLEGMA writes 7 digits, and sources and flavors cancel in part
WITHOUT_Y = {"channels": [[mu, k] for mu in range(4) for k in (0, 1, 3)]}  # PyQUDA has no y projector
HOME_MADE = {
    "hdf5, configurations as an axis": writers.hdf5_all_in_one,
    "hdf5, as files": writers.hdf5_arrays,
    "hdf5, as groups": partial(writers.hdf5_arrays, groups=True),
    "text, as files": writers.text_files,
    "text, as titled blocks": writers.text_blocks,
    "text, as bare blocks": partial(writers.text_blocks, titles=False),
    "text, as columns": writers.text_columns,
    "text, as named columns": partial(writers.text_columns, header=True),
    "text, as tables": writers.text_tables,
}


@pytest.mark.parametrize("layout", HOME_MADE)
def test_home_made_layouts(layout, folder, small, tmp_path):
    entry = HOME_MADE[layout](folder, small)
    assert_same(amplitudes(entry), amplitudes(write_native(tmp_path, small)), DOUBLE)


def test_plegma_hdf5(folder, data, expected):
    assert_same(amplitudes(writers.plegma_hdf5(folder, data)), expected, SINGLE)


@pytest.mark.parametrize("stout", ["_stout_5", ""])
def test_plegma_text(stout, folder, small, tmp_path):
    entry = writers.plegma_text(folder, small, stout)
    assert_same(amplitudes(entry), amplitudes(write_native(tmp_path, small)), SINGLE)


@pytest.mark.parametrize("tree", ["{conf}/{src}/nucl_nucl/twop_baryon_1", "baryons/nucl_nucl/twop_baryon_1/{src}"])
def test_plegma_two_point_files_as_users_repack_them(tree, folder, small):
    assert_reads_as(read(writers.plegma_hdf5(folder, small, tree=tree)), small, SINGLE)


def test_pyquda(folder, tmp_path):
    data = ensemble(CONFIGS[:2], setups=(((0, 0, 2), (1, 1, 2)), SETUPS[1]), z_max=1)
    entry = writers.pyquda(folder, data)
    assert_reads_as(read(entry), {config: one.sel(projector=[0, 1, 3]) for config, one in data.items()})
    assert_same(amplitudes(entry), amplitudes(write_native(tmp_path, data), amplitudes=WITHOUT_Y), DOUBLE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "tolerance", "settings"),
    [
        (writers.plegma_hdf5, SINGLE, {}),
        (writers.plegma_text, SINGLE, {}),
        (writers.pyquda, DOUBLE, WITHOUT_Y),
        (writers.hdf5_arrays, DOUBLE, {}),
        (writers.text_tables, DOUBLE, {}),
    ],
)
def test_every_setup_of_the_example(write, tolerance, settings, folder):
    data = ensemble([*CONFIGS, "0124"], setups=None, z_max=1)
    native = {"format": "gpdlib", "path": f"{ROOT}/data/cfg_a{{config}}.nc", "exclude": "0130..0172:6"}
    expected = amplitudes(native, amplitudes=settings, kinematics={"z_max": 1})
    assert expected.sizes["kinematics"] == 7
    assert_same(amplitudes(write(folder, data)), expected, 5 * tolerance)


def test_hdf5_parts_in_two_files_and_as_records(folder, small):
    entry = writers.hdf5_arrays(folder, small)
    for config, one in small.items():
        with h5py.File(folder / f"run.{config}.h5", "a") as file:
            del file["c2"]
            file["c2"] = np.rec.fromarrays([one.c2pt.imag, one.c2pt.real], names="im,re")
            for i, part in enumerate(["re", "im"]):
                with h5py.File(folder / f"{part}.{config}.h5", "w") as half:
                    half["c3/pf_0_0_2/pi_0_1_1"] = file["c3/pf_0_0_2/pi_0_1_1"][..., i]
    entry["two_point"]["axes"].remove("complex")
    entry["three_point"]["axes"].remove("complex")
    entry["three_point"]["path"] = f"{folder}/{{part}}.{{config}}.h5"
    assert_reads_as(read(entry), small)
    (folder / "im.0112.h5").unlink()
    says(refusal(entry), "re.0112.h5", "missing", "part im")


def test_hdf5_labels_come_from_a_dataset_and_never_from_position(folder, small):
    entry = writers.hdf5_all_in_one(folder, dict(reversed(small.items())))
    for kind in ("two_point", "three_point"):
        entry[kind]["labels"] = {"config": "/configs"}
    assert_reads_as(read(entry), {config.lstrip("0"): one for config, one in small.items()})
    entry["three_point"]["labels"] = {}
    says(refusal(entry), "all.h5", "say what lies along its axis config")
    entry["three_point"]["labels"] = {"config": "1..4"}
    says(refusal(entry), "all.h5", "length 3", "4 labels")


def test_the_files_own_words(folder, small):
    entry = writers.hdf5_arrays(folder, small)
    entry["three_point"]["labels"]["mu"] = [1, 2, 3, 4]
    says(refusal(entry), "'4' is not a value of mu", "names")
    entry["three_point"]["names"] = {"mu": {1: 1, 2: 2, 3: 3, 4: 0}}
    assert_reads_as(read(entry), small)


def test_a_field_never_takes_half_a_number(folder, small):
    entry = writers.text_tables(folder, small)
    assert_reads_as(read(entry | {"three_point": f"{folder}/c3_{{config}}*"}), small)


def test_plegma_needs_what_its_files_do_not_record(folder, small):
    entry = writers.plegma_text(folder, small)
    labels = entry["three_point"][0]["labels"]
    del labels["p_f"]
    says(refusal(entry), ".dat", "nothing gives p_f")
    del labels["mu"]
    says(refusal(entry), ".dat", "6 gammas", "labels")


def _pieces(name, kind, **layout):
    spec = CorrelatorSet.parse({"format": name, "two_point": layout, "three_point": layout})
    (match,) = matching_paths(kind, spec.two_point[0])
    return read_pieces(spec, RawFile.at(*match)), match.path


@needs_shared
def test_real_pyquda_files(folder):
    samples = SHARED / "public" / "pyquda_sample_files"
    (two,), path = _pieces("pyquda", "two_point", path=f"{samples}/*.c2pt.*")
    assert two.origin == ("0", "x7y3z5t7", "exact", "", "1HYP_GSRC_W90_k3_T5", "")
    assert two.keys.tolist() == [[2, -2, 0, 0]]
    with h5py.File(path) as file:
        np.testing.assert_array_equal(two.values[0], (file["SS/I/PX2PY-2PZ0"][:] + file["SS/T/PX2PY-2PZ0"][:]) / 4)
    (three,), path = _pieces("pyquda", "three_point", path=f"{samples}/*.qTMD.*")
    assert three.origin.flavor == "d"
    assert three.values.shape == (20, 6)
    with h5py.File(path) as file:
        for (*setup, t_sink, mu, projector, z, _), values in zip(three.keys.tolist(), three.values, strict=True):
            assert (setup, t_sink, projector) == ([0, 0, 9, -2, 2, 9], 4, 0)
            np.testing.assert_array_equal(values, file[f"SS/{'TXYZ'[mu]}/PX2PY-2PZ0/b_X/eta0/bT0/bz{z}"])
    shutil.copytree(samples, folder)
    entry = {"format": "pyquda", "two_point": f"{folder}/*.c2pt.*", "three_point": f"{folder}/*.qTMD.*"}
    says(refusal(entry), "u-d needs the flavor u")
    says(
        refusal(entry | {"flavor": "d"}, ensemble={"name": "toy", "L": 64, "T": 64, "a_fm": 0.076}),
        "no two-point function at momentum (0, 0, 9)",
    )


@needs_shared
def test_a_real_table_with_a_column_for_each_configuration():
    path = SHARED / "public" / "lametlat_pion_2pt" / "c2pt.txt"
    labels = {"config": "1..314", "p": [0, 0, 0]}
    pieces, _ = _pieces("text", "two_point", path=str(path), columns=["t", "configs"], labels=labels)
    assert [piece.origin.config for piece in pieces] == [str(n) for n in range(1, 315)]
    np.testing.assert_array_equal(np.hstack([piece.values for piece in pieces]), np.loadtxt(path, delimiter=",")[:, 1:])
