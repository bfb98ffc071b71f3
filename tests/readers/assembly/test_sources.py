"""Sources, exact and sloppy solves, flavors and smearings, on numbers that can be added up by hand."""

import numpy as np
import pytest
from readers import writers
from readers.quenched import read, refusal, says

THREE = np.array([1 + 2j, 3 + 1j, 4 + 5j, 7 + 1j, 6 + 2j])  # t_sink = 4
TWO = np.array([9.0, 7, 5, 4, 3, 2])
CONFIGS = (10, 20)


def write(folder, name, scale, values=THREE, configs=CONFIGS):
    for config in configs:
        rows = [f"{t} {value.real} {value.imag}\n" for t, value in enumerate(scale * config * values)]
        writers.new(folder / f"{name}.{config}").write_text("".join(rows))


def write_both(folder, name, scale, **options):
    write(folder, f"c3_{name}", scale, **options)
    write(folder, f"c2_{name}", scale, TWO, **options)


def entry(folder, three, two=None, **keys):
    columns, rest = ["t", "re", "im"], [0, 0, 0]
    labels = {"p_f": rest, "p_i": rest, "t_sink": 4, "mu": 0, "projector": 0, "z": 0}
    return {
        "format": "text",
        "two_point": {"path": f"{folder}/c2_{two or three}.{{config}}", "columns": columns, "labels": {"p": rest}},
        "three_point": {"path": f"{folder}/c3_{three}.{{config}}", "columns": columns, "labels": labels},
        **keys,
    }


def assert_scales(data, three, two, config=10):
    own = data["forward_Pz0"].sel(config=str(config))
    np.testing.assert_allclose(own.c3pt.squeeze(), config * three * THREE)
    np.testing.assert_allclose(own.c2pt[0, 0], config * two * TWO)


def test_unequal_numbers_of_sources_are_averaged_and_reported(folder):
    write_both(folder, "a", 1, configs=(10, 20, 31))
    write_both(folder, "b", 1.4, configs=(10, 31))
    data = read(entry(folder, "{source}"))
    assert_scales(data, 1.2, 1.2)
    assert_scales(data, 1, 1, config=20)
    says(
        data["forward_Pz0"].note.item(),
        "warning: unequal numbers of sources",
        "most configurations have 2, but 20 has 1",
    )


def test_the_two_point_function_takes_the_sources_of_the_three_point_function(folder):
    write_both(folder, "a", 1)
    write(folder, "c2_b", 100, TWO)
    data = read(entry(folder, "{source}"))
    assert_scales(data, 1, 1)
    says(data["forward_Pz0"].note.item(), "are not used")
    write(folder, "c3_c", 3)
    says(refusal(entry(folder, "{source}")), "c3_c.10", "source c", "no two-point function")


def test_exact_and_sloppy_solves_are_not_plain_sources(folder):
    for name, scale in {"a_sl": 1, "b_sl": 1.3, "c_sl": 3.7, "a_ex": 1.1}.items():
        write_both(folder, name, scale)
    combined = (1 + 1.3 + 3.7) / 3 + (1.1 - 1)
    assert_scales(read(entry(folder, "{source}_{solve}")), combined, combined)
    says(refusal(entry(folder, "{source}_*")), "c3_a_ex.10", "c3_a_sl.10", "twice")
    write_both(folder, "d_ex", 5.3)
    says(refusal(entry(folder, "{source}_{solve}")), "c3_d_ex.10", "no sloppy")


def test_solves_that_hide_in_the_names_of_sources_are_refused(folder):
    for name, scale in {"a_sl": 1, "b_sl": 1.3, "a_ex": 1.1}.items():
        write_both(folder, name, scale)
    says(refusal(entry(folder, "{source}")), "_sl.10", "{solve}")


def test_sloppy_solves_alone_are_reported(folder):
    write_both(folder, "a_sl", 1)
    says(read(entry(folder, "{source}_{solve}"))["forward_Pz0"].note.item(), "bias is not corrected")


@pytest.mark.parametrize(("hadron", "sign"), [("nucleon", -1), ("pion", 1)])
def test_the_antiperiodic_sign(hadron, sign, folder):
    write_both(folder, "t19", 1)  # the sink is the last slice of T = 24, and t = 5 is beyond it
    write(folder, "c2_t19", 1, TWO * [1, 1, 1, 1, 1, sign])
    write(folder, "c3_t20", 1.4 * sign)
    write(folder, "c2_t20", 1.4, TWO * [1, 1, 1, 1, sign, sign])
    own = entry(folder, "t{t_source}", conventions={"antiperiodic_sign": "missing"})
    assert_scales(read(own, hadron={"type": hadron, "am": 1}), 1.2, 1.2)


def test_the_antiperiodic_sign_needs_the_sources_time(folder):
    write_both(folder, "a", 1)
    says(refusal(entry(folder, "{source}", conventions={"antiperiodic_sign": "missing"})), "c3_a.10", "{t_source}")


@pytest.mark.parametrize(("flavor", "scale"), [(None, 1.3), ("u+d", 3.5), ("u", 2.4), ("d", 1.1)])
def test_flavors(flavor, scale, folder):
    write(folder, "c3_up", 2.4)
    write(folder, "c3_dn", 1.1)
    write(folder, "c2_all", 1, TWO)
    data = read(entry(folder, "{flavor}", "all", flavor=flavor))
    assert_scales(data, scale, 1)
    assert data["forward_Pz0"].attrs["flavor"] == (flavor or "u-d")
    assert data["forward_Pz0"].attrs.get("diagrams") == ("connected only" if flavor else None)


def test_a_missing_flavor(folder):
    write(folder, "c3_up", 2.4)
    write(folder, "c3_dn", 1.1, configs=[10])
    write(folder, "c2_all", 1, TWO)
    says(refusal(entry(folder, "{flavor}", "all")), "c3_up.20", "needs the flavor d", 'exclude: ["20"]')


@pytest.mark.parametrize(
    ("pattern", "cause"), [("stout{smearing}", "smearings 0, 5"), ("stout*", "different smearings")]
)
def test_several_smearings_in_one_pattern(pattern, cause, folder):
    write(folder, "c3_stout0", 1)
    write(folder, "c3_stout5", 1.3)
    write(folder, "c2_all", 1, TWO)
    says(refusal(entry(folder, pattern, "all")), "c3_stout0.10", "c3_stout5.10", cause)


def test_several_smearings_of_plegma(folder, small):
    writers.plegma_hdf5(folder, small, stout=0)
    says(refusal(writers.plegma_hdf5(folder, small, stout=10)), "stout_0", "smearings 0, 10")


def test_a_source_that_is_a_copy_or_was_left_at_zero(folder):
    write_both(folder, "a", 1)
    write_both(folder, "b", 1)
    says(refusal(entry(folder, "{source}")), "_a.10", "_b.10", "copy")
    write(folder, "c2_b", 1.4, TWO)
    write(folder, "c3_b", 1.4, THREE * [1, 1, 0, 0, 0])
    says(refusal(entry(folder, "{source}")), "c3_b.10", "tau = 2", "not finished")
