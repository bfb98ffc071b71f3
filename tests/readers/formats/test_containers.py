"""Kinds of file, what lies behind them, and how much of them is held in memory."""

import gzip
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pytest
from readers import forward
from readers.forward import (
    CONFIGS,
    THREE,
    TWO,
    assert_right,
    batch,
    entry,
    refusal,
    three_point,
    two_point,
    warnings,
    write,
    write_all,
)
from readers.quenched import says, write_native

from gpdlib.config.inputs import CorrelatorSet, Layout
from gpdlib.errors import InputError
from gpdlib.readers.assembly import set_reader
from gpdlib.readers.assembly.reweighting import factors
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.formats.hdf5_links import linked_files
from gpdlib.readers.layout.templates import RawFile

pytestmark = pytest.mark.usefixtures("here")


def replaced(make):
    """The files of `write_all`, in which `make(file, values, n)` makes c3."""
    write_all()
    for n in CONFIGS:
        with h5py.File(f"{n}.h5", "a") as file:
            del file["c3"]
            make(file, three_point(n), n)


def packed(*paths):
    for path in map(Path, paths):
        path.with_name(path.name + ".gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()


@pytest.mark.parametrize("axes", [["z", "tau"], ["z", "tau", "complex"]])
def test_an_array_type(axes):
    def make(file, values, n):
        file.create_dataset("c3", values.shape, np.dtype((">f8", (2,))))[...] = values.view(float).reshape(5, 7, 2)

    replaced(make)
    assert_right(batch(entry(three={"axes": axes})))


@pytest.mark.parametrize("compression", [hdf5plugin.Zstd(), hdf5plugin.Blosc(), {"compression": "lzf"}])
def test_compression_filters(compression):
    replaced(lambda file, values, n: file.create_dataset("c3", data=values, **compression))
    assert_right(batch(entry()))


def test_the_filters_of_netcdf4_do_not_hide_the_installed_ones():
    """netCDF4 brings a Blosc of its own, without Snappy, and HDF5 finds it if netCDF4 is imported first."""
    with h5py.File("packed.h5", "w") as file:
        file.create_dataset("c", data=np.arange(1e4), **hdf5plugin.Blosc("snappy"))
    code = "import netCDF4, h5py, gpdlib.readers.formats.hdf5_access; assert h5py.File('packed.h5')['c'][-1] == 9999"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_filter_that_is_not_installed():
    def make(file, values, n):
        options = {"chunks": values.shape, "compression": 32999, "allow_unknown_filter": True}
        file.create_dataset("c3", values.shape, complex, **options).id.write_direct_chunk((0, 0), values.tobytes())

    replaced(make)
    says(message := refusal(entry()), "filter 32999")
    assert "damaged" not in message


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "not enough memory"),
        (OSError("Can't synchronously read data (memory allocation failed for chunk)"), "not enough memory"),
        (PermissionError(13, "Unable to open"), "Permission denied"),
        (OSError(5, "Can't read data"), "Input/output error"),
    ],
)
def test_failures_of_the_machine_are_not_called_damage(error, cause, monkeypatch):
    def fail(path):
        raise error

    write_all()
    monkeypatch.setattr(hdf5_access, "open_unlocked", fail)
    says(message := refusal(entry()), "10.h5", cause)
    assert "damaged" not in message


@pytest.mark.parametrize("ending", ["", ".gz"])
def test_numpy_and_gzip(ending):
    write_all()
    np.save("c2.npy", np.array([two_point(n) for n in CONFIGS[::-1]], ">f8").T)
    np.savez_compressed("all.npz", c3=[three_point(n) for n in CONFIGS], configs=CONFIGS)
    if ending:
        packed("c2.npy", "all.npz", *(f"{n}.h5" for n in CONFIGS))
    two = {"path": f"c2.npy{ending}", "dataset": None, "axes": ["t", "config"], "labels": TWO | {"config": "30..10:10"}}
    three = {"path": f"all.npz{ending}", "axes": ["config", "z", "tau"]}
    assert_right(batch(entry(two, three, {"config": "/configs"}, format="numpy")))
    assert_right(batch(entry(*[{"path": f"{{config}}.h5{ending}"}] * 2)))


def test_numpy_files_that_are_cut_or_pickled():
    write_all()
    own = entry(three={"path": "{config}.npy", "dataset": None})
    for n in CONFIGS:
        np.save(f"{n}.npy", three_point(n))
    os.truncate("20.npy", 300)
    says(refusal(own), "20.npy", "truncated")
    np.save("20.npy", np.array({"c3": 1}))
    says(refusal(own), "20.npy", "pickled")


def test_native_files_in_gzip(small, tmp_path):
    expected = batch(write_native(tmp_path, small))
    packed(*tmp_path.iterdir())
    np.testing.assert_array_equal(batch({"format": "gpdlib", "path": "cfg_{config}.nc.gz"}).c3pt, expected.c3pt)


@pytest.mark.parametrize(
    ("columns", "header", "row", "labels"),
    [
        (["config", "times"], "", lambda n, c: [n, *c], {}),
        (["config", "times"], "conf " + " ".join(f"t{t}" for t in range(6, -1, -1)), lambda n, c: [n, *c[::-1]], {}),
        (["config", "complex_times"], "", lambda n, c: [f"0{n}", *c.view(float)], {}),
        (["times"], "", lambda n, c: c, {"config": CONFIGS}),
    ],
)
def test_a_row_for_each_configuration(columns, header, row, labels):
    def local(n):
        return three_point(n, z=[0])

    np.savetxt("c2.dat", [[n, *two_point(n)] for n in CONFIGS])
    Path("c3.dat").write_text("\n".join([header, *(" ".join(map(str, row(n, local(n)[0]))) for n in CONFIGS), ""]))
    two = {"path": "c2.dat", "columns": ["config", "times"], "labels": TWO}
    three = {"path": "c3.dat", "columns": columns, "labels": THREE | {"z": 0} | labels}
    own = {"format": "text", "two_point": two, "three_point": three}
    assert_right(batch(own), local)
    if "complex_times" in columns:
        says(refusal(own | {"three_point": three | {"columns": ["config", "times"]}}), "complex_times")


def test_text_columns_that_are_not_read_are_named():
    for n in CONFIGS:
        np.savetxt(f"c2.{n}", np.c_[range(24), two_point(n), range(24), range(24)], header="t re re_err isospin")
        np.savetxt(f"c3.{n}", three_point(n, z=[0]).T, header="value")
    three = {"path": "c3.{config}", "blocks": "t", "labels": THREE | {"z": 0, "t": "0..6"}}
    data = batch({"format": "text", "two_point": {"path": "c2.{config}", "labels": TWO}, "three_point": three})
    assert_right(data, lambda n: three_point(n, z=[0]))
    says(warnings(data), "re_err is not used", "1 columns that name no field: isospin")


def linked(file, values, n):
    write(f"behind{n}.h5", c3=values)
    write(f"between{n}.h5", all=h5py.ExternalLink(f"behind{n}.h5", "/"))
    file["_outer"], file["c3"] = h5py.ExternalLink(f"between{n}.h5", "/all"), h5py.SoftLink("/_outer/c3")


def virtual(file, values, n):
    write(f"behind{n}.h5", c3=values)
    layout = h5py.VirtualLayout(values.shape, values.dtype)
    layout[:] = h5py.VirtualSource(f"behind{n}.h5", "c3", values.shape)
    file.create_virtual_dataset("c3", layout)


def external(file, values, n):
    values.tofile(f"behind{n}.h5")
    file.create_dataset("c3", values.shape, complex, external=[(f"behind{n}.h5", 0, values.nbytes)])


def stamped(path):
    return RawFile.at(path, "both", Layout(path=path), {}).with_links(linked_files(path))


@pytest.mark.parametrize("make", [linked, virtual, external])
def test_what_lies_behind_a_file(make):
    replaced(make)
    for n in CONFIGS:
        os.rename(f"{n}.h5", f"c{n}.hdf")
    own = entry(*[{"path": "c{config}.hdf"}] * 2)
    assert_right(batch(own))
    file = stamped("c20.hdf")
    assert "behind20.h5" in [path for path, *_ in file.linked]
    os.utime("behind20.h5", ns=(1, 1))
    assert stamped("c20.hdf").stamp != file.stamp
    with pytest.raises(InputError, match="changed"):
        file.check_unchanged()
    os.truncate("behind20.h5", 400)
    says(refusal(own), "c20.hdf")
    os.remove("behind20.h5")
    says(refusal(own), "c20.hdf", "missing")


def test_a_native_file_with_a_link(small, tmp_path):
    own = write_native(tmp_path / "data", small)
    expected = batch(own)
    os.rename("data/cfg_0112.nc", "data/behind.nc")
    with h5py.File("data/cfg_0112.nc", "w") as file, h5py.File("data/behind.nc") as behind:
        file.attrs.update(behind.attrs)
        file.update({name: h5py.ExternalLink("behind.nc", name) for name in behind})
    assert linked_files("data/cfg_0112.nc") == ["data/behind.nc"]
    np.testing.assert_array_equal(batch(own).c3pt, expected.c3pt)


def test_a_symbolic_link_that_is_turned_to_a_file_of_the_same_size_and_time():
    for folder in "ab":
        os.mkdir(folder)
        Path(folder, "1.dat").write_text(folder)
        os.utime(f"{folder}/1.dat", ns=(5, 5))
    assert stamped("a/1.dat").stamp == ("a/1.dat", 1, 5)
    stamps = set()
    for folder in "ab":
        os.symlink(folder, "data")
        stamps.add(stamped("data/1.dat").stamp)
        os.remove("data")
    assert len(stamps) == 2


@pytest.mark.parametrize("groups", [False, True])
def test_a_file_of_many_configurations_is_read_in_parts(groups, monkeypatch):
    rng, count = np.random.default_rng(0), 60
    c3 = rng.normal(size=(count, 4, 4, 5, 7, 2)).astype("f4").view("c8")[..., 0]
    c3 = np.pad(c3, [(0, 0)] * 4 + [(0, 15)], "wrap")  # times after the sink make it large, and cost no time
    c2 = np.array([two_point(n) for n in range(count)], "f4")
    order, axes = rng.permutation(count), ["mu", "projector", "z", "tau"]
    labels = {"mu": "0..3", "projector": "0..3"}
    if groups:
        write("all.h5", **{f"n{n:03}/{name}": c[n] for n in order for name, c in {"c2": c2, "c3": c3}.items()})
        own = entry({"dataset": "n{config}/c2"}, {"dataset": "n{config}/c3", "axes": axes}, labels)
    else:
        write("all.h5", c2=c2[order], c3=np.moveaxis(c3[order], 0, -1), n=order)
        two = {"axes": ["config", "t"], "labels": TWO | {"config": "/n"}}
        own = entry(two, {"axes": [*axes, "config"]}, labels | {"config": "/n"})
    own["two_point"]["path"] = own["three_point"]["path"] = "all.h5"
    monkeypatch.setattr(set_reader, "BYTES_AT_ONCE", c3.nbytes // 20)
    forward.reader_of(own)
    tracemalloc.start()
    reader, listing = forward.reader_of(own)
    for n, one in enumerate(reader.read(listing, list(listing.own))):
        assert one.c3pt.dtype == np.complex64
        assert (one.c3pt[0] == c3[n, ..., :7]).all()
        assert (one.c2pt[0] == c2[n]).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert n == count - 1
    assert peak < c3.nbytes


def reweighted(text, labels=("10", "020"), stream="", **layout):
    Path("rw_a.dat").write_text(text)
    spec = CorrelatorSet.parse(entry(reweighting={"path": "rw_a.dat"} | layout, stream=stream))
    return list(factors(spec, labels).values())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("20 -0.5\n010 2.0\n30 nan\n", {}),
        ("W;Cfg\n2,0;10\n-0,5;20\n", {}),
        ("10 4 0.5 7\n20 1 -0.5 7\n", {"columns": ["config", "factor", "factor", "_"]}),
        ("10 2.0\n20 -0.5\n", {"labels": ["b10", "b20"], "stream": "b"}),
        ("b10 2.0\nb20 -0.5\n", {"labels": ["b10", "b20"], "stream": "b"}),
        ("10 2.0\n20 -0.5\n", {"labels": ["10a", "a20"], "path": "rw_{stream}.dat"}),
    ],
)
def test_reweighting_factors_go_by_label(text, options):
    assert reweighted(text, **options) == [2, -0.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10 1.5\n30 1.0\n", "no reweighting factor of 020"),
        ("10 1.5\n20 0.0\n", "factor of 020 is 0"),
        ("10 nan\n20 1.0\n", "factor of 10 is nan"),
        ("10 1.5\n20 1.0\n0020 1.1\n", "twice"),
        ("config log_w\n10 0.1\n20 -0.2\n", "logarithms"),
        ("10 1.5 0.1\n20 1.0 0.1\n", "say what its 3 columns hold"),
    ],
)
def test_bad_reweighting_tables(text, cause):
    with pytest.raises(InputError, match=rf"rw_a\.dat.*{cause}"):
        reweighted(text)


def test_a_refused_file_is_closed_and_can_be_mended():
    """A notebook keeps its last exception, and with it whatever the reader still held."""
    write_all()
    with pytest.raises(InputError, match="is not a value of mu") as kept:
        batch(entry(labels={"mu": "nothing"}))
    write_all()
    assert kept.value
    assert_right(batch(entry()))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"columns": ["factor", "config"]}, "order config, factor"), ({"names": {"z": {"a": 1}}}, "no effect")],
)
def test_keys_of_a_reweighting_table_take_effect(options, cause):
    with pytest.raises(InputError, match=cause):
        reweighted("config factor\n10 20\n20 10\n", **options)
