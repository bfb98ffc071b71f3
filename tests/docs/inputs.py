"""What each page of the manual assumes. A function has its page's name, and gets the reader and the example."""

import shutil

import h5py
import numpy as np
from helpers.vertices import free_quark
from readers import writers
from readers.quenched import ensemble
from support import ROOT
from workflow.running import BIN, configure, run

import gpdlib
from gpdlib.pipeline.folder import make_folder

AMPLITUDES, FORWARD = "results/amplitudes.nc", (((0, 0, 2), (0, 0, 2)),)
ONE_CLASS = {"include": ["forward_Pz0", "asymmetric_Pz2_DperpSq1"]}


def finished(reader, example, target=None):
    shutil.copytree(example, reader.folder, dirs_exist_ok=True)
    reader.target = target


def without_data(reader, target=AMPLITUDES):
    make_folder(reader.folder, example=True)
    shutil.rmtree(reader.folder / "data")
    configure(reader.folder, correlators=None, renormalization=None, matching=None)
    reader.target = target


def installed_clone(reader, folder):
    shutil.copytree(ROOT / folder, reader.folder / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, reader.folder)
    (reader.folder / ".venv").mkdir()
    (reader.folder / "src").symlink_to(ROOT / "src")
    for name in ("bin", "lib", "pyvenv.cfg"):
        (reader.folder / ".venv" / name).symlink_to(BIN.with_name(name))
    for name in ("has-gpdlib", "has-dev"):
        (reader.folder / ".venv" / name).touch()


def performance(reader, example):
    """The whole benchmark is held to its quickest part."""
    installed_clone(reader, "benchmarks")
    reader.env = {"ONLY": "start_up"}


def readme(reader, example):
    """A clone in which gpdlib is installed and has run. `make test` is held to a few tests, or it would never end."""
    finished(reader, example)
    installed_clone(reader, "tests")
    reader.env = {"PYTEST_ADDOPTS": "tests/datasets"}
    writers.text_tables(reader.folder / "raw", ensemble())


def tutorial(reader, example):
    pass


simulate = tutorial


def own_files(reader, example):
    writers.text_tables(reader.folder / "raw", ensemble(setups=FORWARD))
    reader.target = AMPLITUDES


def own_reader(reader, example):
    without_data(reader)
    (reader.folder / "data").mkdir()
    for config, one in ensemble().items():
        arrays = {name: one[name].values for name in ("c2pt", "p", "c3pt", "p_f", "p_i")}
        np.savez(reader.folder / f"data/run{config}.npz", z=-one.z.values, **arrays)


def layouts(reader, example):
    without_data(reader)
    data = ensemble(setups=FORWARD)
    with h5py.File(reader.folder / "all.h5", "w") as file:
        file["configs"] = [int(config) for config in data]
        file["twop/PX0PY0PZ2"] = np.transpose([one.c2pt.values[0] for one in data.values()])
        for z in range(-2, 3):
            file[f"gT/PX0PY0PZ2/tsep6/bz{z}"] = np.transpose([one.c3pt.sel(z=z)[0, 0, 0] for one in data.values()])
    (reader.folder / "rw.dat").write_text("config factor\n106 1.1\n112 0.9\n118 1.0\n")


def conventions(reader, example):
    without_data(reader)
    data = ensemble(setups=(((0, 0, 2), (-1, 0, 2)),))
    writers.pyquda(reader.folder, data)
    writers.plegma_hdf5(reader.folder, data)
    (reader.folder / writers.sink_folder((0, 0, 2))).rename(reader.folder / "pz+2")


def tables(reader, example):
    without_data(reader, "results/gpds.nc")
    configure(reader.folder, matching={"mu_gev": 2.0, "alpha_s": 0.3})
    (reader.folder / "data").mkdir()
    z = np.arange(9)
    h = np.exp(-0.25j * z - 0.02 * z**2)
    np.savetxt(reader.folder / "data/h.dat", np.c_[z, h.real, 0.01 + 0 * z, h.imag, 0.01 + 0 * z])


def cluster(reader, example):
    finished(reader, example)
    (reader.folder / "results/report.html").unlink()


def update(reader, example):
    finished(reader, example)


def purge(reader, example):
    finished(reader, example, "results/autocorrelation.nc")
    (reader.folder / "data/cfg_a0106.nc").unlink()


def export(reader, example):
    finished(reader, example)
    with gpdlib.open_result(example / "results/light_cone.nc") as data:
        for flavor in "ud":
            gpdlib.save(data.assign_attrs(flavor=flavor), reader.folder / f"results/{flavor}/light_cone.nc")


def one_class(reader, example, target):
    finished(reader, example, target)
    configure(reader.folder, kinematics=ONE_CLASS)


def operators(reader, example):
    one_class(reader, example, "results/axial/form_factors.nc")


def error_budget(reader, example):
    one_class(reader, example, "results/error_budget.nc")


def matching(reader, example):
    one_class(reader, example, "results/gpds.nc")


def inference(reader, example):
    finished(reader, example, "results/joint_fit.nc")


def renormalization(reader, example):
    finished(reader, example, "results/renormalized.nc")
    (reader.folder / "vertices").mkdir()
    for number, z_q in enumerate([0.9, 1.0, 1.1]):
        free_quark(z_q, z=np.arange(-8, 9)).to_netcdf(reader.folder / f"vertices/v_{number}.nc", auto_complex=True)


def study(reader, example):
    size = ["--configurations", 8, "--z-max", 3, "--delta", "0,0,0", "1,0,0", "1,1,0", "2,0,0"]
    run(reader.folder, "gpdlib", "simulate", "ensembles", "--spacings", 0.12, 0.09, 0.06, *size)
    reader.folder, reader.target = reader.folder / "ensembles/study", "results/form_factors.nc"
    make_folder(reader.folder, example=False)
    (reader.folder / "config/config.yaml").write_text("{}")
