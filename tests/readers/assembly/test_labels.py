"""Labels that cannot mean what they seem to, one label in two spellings, and what is passed over."""

import os
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import forward
from readers.forward import (
    CONFIGS,
    T_SINK,
    TWO,
    L,
    T,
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

from gpdlib.config.inputs import Layout
from gpdlib.readers.layout.templates import matching_paths, no_match, passed_over

pytestmark = pytest.mark.usefixtures("here")
SOURCES = {"two": {"path": "{config}_{source}.h5"}, "three": {"path": "{config}_{source}.h5"}}


@pytest.mark.parametrize("direction", [1, -1])
def test_z_as_a_periodic_index(direction):
    z = [*range(9), *range(-7, 0)]
    write_all(z=direction * np.array(z))
    data = batch(entry(labels={"z": "0..15"}, conventions={"z_direction": direction}))
    assert_right(data.sel(z=direction * np.array(z)), lambda n: three_point(n, z=direction * np.array(z)))


def test_lines_that_really_are_that_long_keep_their_length():
    write_all(z=range(L))
    data = batch(entry(labels={"z": "0..15"}))
    assert data.z.values.tolist() == list(range(L))
    says(warnings(data), "beyond L/2")


def test_every_other_z_as_a_periodic_index():
    write_all(z=[0, 2, 4, -4, -2])
    data = batch(entry(labels={"z": [0, 2, 4, 12, 14]}))
    assert_right(data.sel(z=[0, 2, 4, -4, -2]), lambda n: three_point(n, z=[0, 2, 4, -4, -2]))


@pytest.mark.parametrize(
    ("z", "labels", "said"),
    [
        (range(-3, 4), "0..6", "largest at z = 3"),
        (range(-8, 8), "0..15", "largest at z = 8"),
        ([0, 1, 2, 3, -3, -2, -1], "0..6", "rises again"),
        ([0, 1, 2, 3, -1, -2, -3], "0..6", "rises again at z = 4"),
        ([0, 1, 2, 3, -3, -2, -1], "-3..3", "largest at z = -3"),
        ([0, 1, -1, 2, -2, 3, -3], "0..6", "zigzags"),
    ],
)
def test_z_as_another_index(z, labels, said):
    write_all(c3=lambda n: three_point(n, z=z) * np.exp(-0.3j * np.array(z))[:, None])
    says(warnings(batch(entry(labels={"z": labels}))), said)


def test_momenta_modulo_each_side():
    write_all(c2=lambda n: [two_point(n), 2 * two_point(n, 1)])
    two = {"axes": ["p", "t"], "labels": {"p": [[0, 0, 14], [11, 0, 14]]}}
    own = entry(two, labels={"p_f": [0, 0, 14], "delta": [1, 0, 0]})
    data = batch(own, L=(12, 12, 16))
    assert (data.p_f.values.tolist(), data.p_i.values.tolist()) == ([[0, 0, -2]], [[-1, 0, -2]])
    assert data.p.values.tolist() == [[-1, 0, -2], [0, 0, -2]]
    assert_right(data.isel(momentum=[1]))
    own["two_point"]["labels"]["p"][1] = [-1, 0, 14]
    says(refusal(own), "does not fit a lattice with L = 16")


def lattice_times(folder, sources, wrap=True, named=True, two_relative=False):
    """Text in which every time is the lattice's. Returns its entry."""
    for (n, t_source), kind in product(zip(CONFIGS, sources, strict=True), ("c2", "c3")):
        values = two_point(n) if kind == "c2" else three_point(n, z=[0])[0]
        t = np.arange(len(values)) + t_source * (kind == "c3" or not two_relative)
        rows = np.c_[t % T if wrap else t, values.real, values.imag]
        np.savetxt(folder / f"{kind}_{n}_t{t_source}.dat", rows[np.argsort(rows[:, 0])], header="t re im")
    name = "{config}_t{t_source}.dat" if named else "{config}_*.dat"
    three = {"path": f"{folder}/c3_{name}", "labels": forward.THREE | {"z": 0}}
    return {"format": "text", "two_point": {"path": f"{folder}/c2_{name}", "labels": TWO}, "three_point": three}


def local(n):
    return three_point(n, z=[0])


@settings(max_examples=15)
@given(st.lists(st.integers(0, T - 1), min_size=3, max_size=3), st.booleans())
def test_the_lattices_times_with_the_source_anywhere(tmp_path_factory, sources, wrap):
    assert_right(batch(lattice_times(tmp_path_factory.mktemp("t"), sources, wrap)), local)


def test_a_two_point_function_that_counts_otherwise_than_the_three_point_function(tmp_path):
    own = lattice_times(tmp_path, (1, 21, 9), two_relative=True)
    says(refusal(own), "c2_20_t21.dat", "largest at t = 0")
    own["two_point"]["time_origin"] = 0
    assert_right(batch(own), local)


def test_a_source_so_near_that_only_the_mean_shows_it():
    write_all(c2=lambda n: np.roll(two_point(n), 1))
    says(warnings(batch(entry())), "largest at t = 1")


def test_native_times_that_count_from_one(small, tmp_path):
    shifted = {config: one.assign_coords(t=one.t + 1, tau=one.tau + 1) for config, one in small.items()}
    says(refusal(write_native(tmp_path, shifted)), "tau runs over 1..7")


@pytest.mark.parametrize("wrap", [True, False])
def test_t_sink_shows_where_an_unnamed_source_is(wrap, tmp_path):
    assert_right(batch(lattice_times(tmp_path, (5, 21, 0), wrap, named=False)), local)


def test_arrays_of_all_the_lattices_times_are_asked_about():
    for n, t in zip(CONFIGS, (7, 20, 1), strict=True):
        c3 = np.pad(three_point(n), [(0, 0), (0, T - T_SINK - 1)], "wrap")
        write(f"{n}_x0y0z0t{t}.h5", c2=np.roll(two_point(n), t), c3=np.roll(c3, t, -1))
    says(refusal(entry(**SOURCES)), "10_x0y0z0t7.h5", "largest at t = 7", "time_origin: source")
    says(refusal(entry(SOURCES["two"] | {"time_origin": "source"}, SOURCES["three"])), "three_point layout")
    assert_right(batch(entry(*[SOURCES["two"] | {"time_origin": "source"}] * 2)))
    says(refusal(entry(*[{"path": "{config}_*.h5", "time_origin": "source"}] * 2)), "{t_source}")


def test_a_t_sink_that_is_the_lattices_time(tmp_path):
    own = lattice_times(tmp_path, (4, 4, 4))
    own["three_point"]["labels"]["t_sink"] = 10
    says(refusal(own), "begin at 4, for t_sink = 10")
    own["three_point"]["time_origin"] = 4
    says(refusal(own), "t_sink must count from the source at 4")


def test_times_that_count_from_the_source_stay_wherever_it_is():
    for n, t in zip(CONFIGS, (2, 20, 1), strict=True):
        write(f"{n}_x0y0z0t{t}.h5", c2=two_point(n), c3=three_point(n))
    data = batch(entry(**SOURCES))
    assert_right(data)
    assert not data.note.item()


def test_a_sign_at_the_time_boundary_that_the_config_does_not_expect():
    for n, t in zip(CONFIGS, (19, 20, 3), strict=True):
        sign = np.where(t + np.arange(T) >= T, -1, 1)
        write(f"{n}_t{t}.h5", c2=two_point(n) * sign, c3=three_point(n) * sign[T_SINK])
    says(warnings(batch(entry(**SOURCES))), "antiperiodic_sign")
    data = batch(entry(**SOURCES, conventions={"antiperiodic_sign": "missing"}))
    assert_right(data)
    assert not warnings(data)


def test_a_name_that_ends_like_a_time_gives_none():
    for n in CONFIGS:
        write(f"{n}_set21.h5", c2=two_point(n), c3=three_point(n))
    says(refusal(entry(**SOURCES, conventions={"antiperiodic_sign": "missing"})), "{t_source}")


def test_chromas_numbers():
    write_all(g8=three_point, g4=lambda n: three_point(n, 1), g15=lambda n: three_point(n, 2))
    own = entry(three={"dataset": "{mu}"}, labels={"mu": None})
    says(refusal(own), "'g15'", "gammas: chroma")
    own["three_point"]["gammas"] = "chroma"
    data = batch(own)
    assert data.mu.values.tolist() == [0, 3]
    assert_right(data)


def test_g4_alone_could_be_either():
    for n in CONFIGS:
        write(f"{n}.h5", c2=two_point(n), g4=three_point(n))
    own = entry(three={"dataset": "{mu}"}, labels={"mu": None})
    says(warnings(batch(own)), "g4 is read as the one along time")
    own["three_point"]["gammas"] = "names"
    assert not warnings(batch(own))


def test_one_label_in_two_spellings():
    for n, (i, names) in product(
        CONFIGS, enumerate([("x07y00z03t02", "X7Y0Z3T2"), ("sx01sy02sz03st04", "x1_y2_z3_t4")])
    ):
        os.makedirs(f"{n:04}", exist_ok=True)
        write(f"{n:04}/c2.{n}.{names[0]}.h5", c2=two_point(n, i))
        write(f"{n:04}/c3.{n}.{names[1]}.h5", **{f"{n:03}/c3": three_point(n, i)})
    three = {"path": "{config}/c3.{config}.{source}.h5", "dataset": "{config}/c3"}
    own = entry({"path": "{config}/c2.{config}.{source}.h5"}, three)
    assert_right(batch(own), *(lambda n, f=f: (f(n, 0) + f(n, 1)) / 2 for f in (three_point, two_point)))
    write("0020/c3.20.x7y0z3t02.h5", **{"20/c3": three_point(20, 5)})
    says(refusal(own), "x7y0z3t02", "twice")


def test_no_bit_depends_on_the_names_of_sources():
    found = []
    for folder, names in {"one": "abcde", "other": "dbeac"}.items():
        os.mkdir(folder)
        for n, (i, name) in product(CONFIGS, enumerate(names)):
            write(f"{folder}/{n}_{name}.h5", c2=two_point(n, i), c3=three_point(n, i))
        found.append(batch(entry(*[{"path": f"{folder}/{{config}}_{{source}}.h5"}] * 2)))
    for name in ("c2pt", "c3pt"):
        np.testing.assert_array_equal(found[0][name], found[1][name])


@pytest.mark.parametrize("label", ["120a", "r001n120", "H101r000n120", "a0120"])
@pytest.mark.parametrize("pattern", ["c_{config}_{source}.h5", "c_{config}_*"])
def test_labels_with_streams_in_templates(label, pattern):
    Path(f"c_{label}_x1_y2.h5").touch()
    (match,) = matching_paths("both", Layout(path=pattern))
    assert match.fields["config"] == label


@pytest.mark.parametrize(
    ("three", "labels", "said"),
    [
        ({}, {"t_source": [1, 2]}, "labels.t_source of {config}.h5 has no effect"),
        ({"names": {"solve": {"a": "exact"}}}, {}, "names.solve of {config}.h5 has no effect"),
        ({}, {"p": [0, 0, 3]}, "px, py, pz of {config}.h5 mean nothing"),
        ({"dataset": "c3{flavor}"}, {}, "1 datasets that nearly match the pattern: c3"),
    ],
)
def test_what_has_no_effect_is_said(three, labels, said):
    write_all(**{"c3u-d": three_point} if "dataset" in three else {})
    data = batch(entry(three=three, labels=labels))
    assert_right(data)
    says(warnings(data), said)


def test_other_datasets_are_counted():
    write_all(plaquette=float, **{"more/c4": two_point})
    assert batch(entry()).note.item() == "note: passed over, 2 other datasets in the files: more/c4, plaquette"


def test_a_flavor_that_the_file_contradicts():
    write_all(u=three_point, d=lambda n: three_point(n, 1))
    says(refusal(entry(three={"dataset": "{flavor}"}, labels={"flavor": "u"})), "do not agree on flavor")
    says(refusal(entry(three={"dataset": "{flavor}"}, labels={"flavor": "u+d"})), "do not agree on flavor")
    data = batch(entry(three={"dataset": "{flavor}"}, labels={"flavor": "u-d"}))
    assert_right(data, lambda n: three_point(n) - three_point(n, 1))


def test_a_flavor_in_the_path_of_native_files(small, tmp_path):
    own = {"format": "gpdlib", "path": "{flavor}/cfg_{config}.nc"}
    write_native(tmp_path / "up", small)
    says(refusal(own), "its flavor is u-d, unlike its name")
    write_native(
        tmp_path / "up", {config: one.drop_attrs().assign_attrs(gpdlib_format=1) for config, one in small.items()}
    )
    reader, listing = forward.reader_of(own)
    assert next(reader.read(listing, ["0106"])).header.flavor == "u"


def test_a_polarized_two_point_function_is_not_taken_for_the_unpolarized():
    write_all(c2=lambda n: [two_point(n, 1), two_point(n)])
    assert_right(batch(entry({"axes": ["projector", "t"], "labels": TWO | {"projector": [3, 0]}})))


def test_single_labels_from_a_dataset():
    write_all(sink=lambda n: [0, 0, 2], separation=lambda n: T_SINK)
    assert_right(batch(entry(labels={"p_f": "/sink", "t_sink": "/separation"})))


def test_files_that_a_pattern_passes_over():
    for name in ("c_g4_1.dat", "c_g5g4_1.dat", "c_Gamma_1.dat", "c_g4_2.dat.gz", "C_g4_3.DAT", "other.txt"):
        Path(name).touch()
    layout = Layout(path="c_{mu}_{config}.dat")
    assert passed_over([layout]) == ["C_g4_3.DAT", "c_Gamma_1.dat", "c_g4_2.dat.gz"]
    assert [match.path for match in matching_paths("both", layout, "axial")] == ["c_g5g4_1.dat"]
    says(no_match(Layout(path="c_g4_{config}.d")), "no file matches", "passes over", "c_g4_1.dat")


def test_a_path_and_a_dataset_may_spell_a_label_differently():
    os.mkdir("two")
    for n in CONFIGS:
        write(f"two/{n}a.h5", c2=two_point(n))
        write(f"{n}a.up.gt.h5", **{f"a{n}/u/g0": 3 * three_point(n), f"a{n}/d/g0": three_point(n, 1)})
        write(f"{n}a.dn.gt.h5", **{f"a{n}/d/g0": 2 * three_point(n)})
    three = {"path": "{config}.{flavor}.{mu}.h5", "dataset": "{config}/{flavor}/{mu}"}
    data = batch(entry({"path": "two/{config}.h5"}, three, {"mu": None}))
    assert_right(data)
    says(data.note.item(), "passed over, 1 other datasets")


def test_a_field_under_two_of_its_names():
    write_all()
    says(refusal(entry(labels={"tsep": 5})), "t_sink is given twice")
    says(refusal(entry(three={"names": {"mu": {"A": 1, "a": 0}}}, labels={"mu": "a"})), "two meanings")
    assert_right(batch(entry(labels={"tsep": T_SINK, "flavor": []})))


def test_conventions_of_another_operator_are_named():
    write_all()
    assert_right(data := batch(entry(conventions={"axial_factor": "i"})))
    says(data.note.item(), "does not use conventions.axial_factor")
