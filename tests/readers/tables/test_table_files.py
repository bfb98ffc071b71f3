"""What a table may come in: compressed, in a workbook, below counts, with complex cells, or cut short."""

import bz2
import gzip
import lzma

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpdlib import InputError
from gpdlib.readers.tables.parsing import read_table
from gpdlib.storage.text import read_bytes

VALUES = np.exp(-0.9 * np.arange(12)) * np.exp(1j * np.arange(1, 13))
TEXT = "".join(f"{t} {value.real} {value.imag}\n" for t, value in enumerate(VALUES))


@pytest.fixture
def table_of(tmp_path):
    def read(content, **options):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "table", **options)

    return read


def assert_holds_the_values(table):
    columns = table.columns(["t", "re", "im"])
    np.testing.assert_array_equal(table.integers(columns["t"]), range(12))
    np.testing.assert_allclose(table.numbers(columns["re"]) + 1j * table.numbers(columns["im"]), VALUES, rtol=1e-15)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed(packer, table_of, tmp_path):
    packed = packer.compress(TEXT.encode())
    assert_holds_the_values(table_of(packed))
    with pytest.raises(InputError, match="cut short"):
        table_of(packed[:-20])
    (tmp_path / "large").write_bytes(packer.compress(b"0" * 3_000_000))
    with pytest.raises(InputError, match="more than 2 MB, the limit"):
        read_bytes(tmp_path / "large", 2_000_000)


@pytest.mark.parametrize("counts", ["1 12 1 0 1", "12", "3 4", "1 12 1", "1 11", "1 12\nt re im"])
@pytest.mark.parametrize("gap", " ,")
def test_a_first_line_of_counts(counts, gap, table_of):
    counts = counts.replace("t re im", "t re im".replace(" ", gap))
    assert_holds_the_values(table_of(f"{counts}\n{TEXT.replace(' ', gap)}"))


def test_counts_show_that_rows_are_lost(table_of):
    with pytest.raises(InputError, match="do not give the 12 rows"):
        table_of(f"2 8 1 0 1\n{TEXT}")


def test_a_first_row_of_integers_is_data(table_of):
    assert table_of("0 1 0\n1 0.9 -0.1\n2 0.8 -0.2\n3 0.7 -0.3\n").numbers(1)[0] == 1


@pytest.mark.parametrize("form", ["{v}", "({v.real},{v.imag})", "{v.real}{v.imag:+}i", "({v.real}+{v.imag}j)"])
def test_complex_cells(form, table_of):
    text = "".join(f"{t} {form.format(v=complex(value))}\n" for t, value in enumerate(VALUES))
    np.testing.assert_array_equal(table_of("t value\n" + text).numbers(1), VALUES)
    assert_holds_the_values(table_of("t re im\n" + text))
    assert_holds_the_values(table_of(text, columns=["t", "re", "im"]))


def test_a_complex_array_that_numpy_saved(tmp_path):
    np.savetxt(tmp_path / "c", np.c_[range(12), VALUES])
    assert_holds_the_values(read_table(tmp_path / "c", columns=["t", "re", "im"]))


def test_workbooks(tmp_path, table_of):
    book = openpyxl.Workbook()
    rows = [(None, None, t, value.real, value.imag) for t, value in enumerate(VALUES)]
    for row in [("Run 2; final",), (), (None, None, "t", "Re", "Im"), *rows]:
        book.active.append(row)
    book.create_sheet("notes").append(["only words"])
    book.save(path := tmp_path / "c.xlsx")
    assert_holds_the_values(table := read_table(path))
    assert (table.header(), table.lines[0]) == (["t", "re", "im"], 4)
    book.create_sheet("old").append([0, 1.5, 2.5])
    book.save(path)
    assert read_table(path, sheet="old").numbers(2) == 2.5
    with pytest.raises(InputError, match="Sheet, old all hold numbers"):
        read_table(path)
    with pytest.raises(InputError, match="damaged or cut short"):
        table_of(path.read_bytes()[:-100])


@settings(max_examples=150)
@given(st.sampled_from(["%.8e", "%.9f", "%g", "%.10g", "%r"]), st.integers(1, 24), st.integers(0, 99))
def test_a_cut_in_the_last_number_is_refused_or_harmless(tmp_path_factory, form, cut, seed):
    values = np.exp(-np.arange(24) * (seed % 10) / 7) * np.random.default_rng(seed).uniform(1, 2, 24)
    text = "".join(f"{t} {form % value}\n" for t, value in enumerate(values.tolist()))
    path = tmp_path_factory.getbasetemp() / "cut"
    path.write_text(text)
    whole = read_table(path).numbers(1)
    path.write_text(text[: -min(cut, len(form % values.tolist()[-1]))])
    try:
        found = read_table(path).numbers(1)
    except InputError:
        return
    np.testing.assert_allclose(found, whole, rtol=1e-3)


def test_a_cut_stays_visible_after_an_editor_ends_the_line(table_of):
    text = "".join(f"{t} {value.real:.6e} {value.imag:.6e}\n" for t, value in enumerate([0.5 + 0.25j, *VALUES]))
    with pytest.raises(InputError, match="cut short"):
        table_of(text[:-6] + "\n")
    assert table_of(text + "13 0.5 0.25\n").numbers(2)[-1] == 0.25


@pytest.mark.parametrize("last", ["0.000012", "nan\n"])
def test_a_whole_last_number_that_looks_short(last, table_of):
    text = "".join(f"{t} {value:.6f}\n" for t, value in enumerate([0.5, 0.412345, 0.312345, 0.212345, 0.112345]))
    np.testing.assert_equal(table_of(f"{text}5 {last}").numbers(1, strict=False)[-1], float(last))


def test_a_cut_that_leaves_only_zeros(table_of):
    text = "".join(f"{t} {value:.6g}\n" for t, value in enumerate([0.0312346, 0.00412345, 0.00312345, 0.00212345]))
    with pytest.raises(InputError, match="cut short"):
        table_of(f"{text}4 0.00")
