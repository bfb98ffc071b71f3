"""Values that are no measurement, in one configuration or in all."""

from itertools import product

import h5py
import numpy as np
import pytest
from readers.forward import (
    CONFIGS,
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
from readers.quenched import says

pytestmark = pytest.mark.usefixtures("here")
SPOILED = {
    "Im is zero": lambda c: c.real + 0j,
    "Re is zero": lambda c: 1j * c.imag,
    "a fill value": lambda c: c.real - 999j,
    "constant": lambda c: np.full_like(c, 0.25 + 0.5j),
    "denormal": lambda c: c.real + 1e-310j * np.arange(1, 8),
    "1e+30": lambda c: np.where(np.arange(7) == 4, 1e30, c),
}


@pytest.mark.parametrize("how", SPOILED)
@pytest.mark.parametrize("bad", [10, 30])
def test_one_channel_of_one_configuration(how, bad):
    write_all(c3=lambda n: [three_point(n), (SPOILED[how] if n == bad else np.array)(three_point(n, 1))])
    message = refusal(entry(three={"axes": ["mu", "z", "tau"]}, labels={"mu": [0, 1]}))
    says(message, f"{bad}.h5", "mu = 1", how, f'exclude: ["{bad}"]')


@pytest.mark.parametrize("how", SPOILED)
@pytest.mark.parametrize(("field", "words"), [("source", "ab"), ("flavor", "ud")])
def test_one_source_or_flavor_that_the_sum_would_hide(how, field, words):
    for n, (i, word) in product(CONFIGS, enumerate(words)):
        write(f"{n}_{word}.h5", c2=two_point(n, i), c3=(SPOILED[how] if i else np.array)(three_point(n, i)))
    path = {"path": f"{{config}}_{{{field}}}.h5"}
    says(
        refusal(entry(path if field == "source" else {"path": "{config}_u.h5"}, path)),
        f"10_{words[1]}.h5",
        *how.split("1e+30")[0].split(),
    )


@pytest.mark.parametrize("how", ["Im is zero", "Re is zero", "a fill value"])
def test_a_part_of_all_configurations(how):
    write_all(c3=lambda n: SPOILED[how](three_point(n)))
    says(refusal(entry()), "no measured channel", how)


@pytest.mark.parametrize("spoil", [np.zeros_like, SPOILED["Im is zero"], SPOILED["a fill value"]])
def test_a_channel_that_no_configuration_has_is_left_out(spoil):
    write_all(c3=lambda n: [three_point(n), spoil(three_point(n, 1))])
    data = batch(entry(three={"axes": ["projector", "z", "tau"]}, labels={"projector": [0, 2]}))
    assert_right(data)
    assert data.c3pt.sel(projector=2).isnull().all()
    says(warnings(data), "left out", "projector = 2")


def test_a_channel_that_is_the_same_on_all_configurations():
    write_all(c3=lambda n: [three_point(n), three_point(0)])
    says(warnings(batch(entry(three={"axes": ["mu", "z", "tau"]}, labels={"mu": [0, 1]}))), "same on all", "mu = 1")


def test_what_symmetry_lets_a_code_set_to_zero():
    def symmetrized(n):
        return (three_point(n) + three_point(n)[::-1].conj()) / 2

    write_all(c3=symmetrized)
    data = batch(entry())
    assert_right(data, symmetrized)
    assert not data.note.item()


@pytest.mark.parametrize(("value", "said"), [(0.5, "constant"), (1e-320, "denormal"), (1j, "zero")])
def test_the_two_point_function(value, said):
    write_all(c2=lambda n: np.where((np.arange(24) > 2) & (n == 20), value, two_point(n)))
    says(refusal(entry()), "20.h5", "two-point", said)


def test_a_chunk_that_holds_the_datasets_own_fill_value():
    write_all(c3=lambda n: three_point(n).view(float).reshape(5, 7, 2))
    with h5py.File("20.h5", "a") as file:
        del file["c3"]
        pairs = three_point(20).view(float).reshape(5, 7, 2)
        file.create_dataset("c3", pairs.shape, float, chunks=(1, 1, 2), fillvalue=-1.5)[:, :6] = pairs[:, :6]
    own = entry(three={"path": "{config}.h5", "axes": ["z", "tau", "complex"]})
    says(refusal(own), "20.h5", "tau = 6")


def test_a_real_local_current():
    def real(n):
        return three_point(n, z=[0]).real

    write_all(c3=real)
    data = batch(entry(labels={"z": 0}))
    assert_right(data, real)
    assert not data.note.item()
    # gamma_3 between states that move along z is -i p/E.
    says(refusal(entry(labels={"z": 0, "mu": 3})), "the signal is imaginary", "part: im")
    assert_right(batch(entry(labels={"z": 0, "mu": 3, "part": "im"})), lambda n: 1j * real(n))
    assert_right(batch(entry(labels={"z": 0, "mu": 3}, conventions={"gamma_k": "minkowski"})), lambda n: -1j * real(n))
    write_all(c3=lambda n: three_point(n).real)
    says(refusal(entry()), "real at z != 0")


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda c3: c3.real * (1 + 1j), "Im is a copy of Re"),
        (lambda c3: c3.real + 1e-17j * c3.imag, "Im is mere rounding"),
        (lambda c3: c3[[1] * len(c3)], "every z has the same numbers"),
        (lambda c3: np.where(np.arange(7) < 3, c3, c3.real), "exactly zero at several tau"),
    ],
)
def test_what_varies_and_yet_is_no_measurement(edit, said):
    write_all(c3=lambda n: edit(three_point(n)) if n == CONFIGS[1] else three_point(n))
    says(warnings(batch(entry())), said)
