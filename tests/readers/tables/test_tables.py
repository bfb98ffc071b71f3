"""The Z table and text correlators, however they were typed or saved."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import writers
from readers.quenched import assert_reads_as, read, refusal, says
from support import ROOT, example_config

import gpdlib
from gpdlib.readers.tables.parsing import read_table

CLEAN = (ROOT / "data" / "z_rimom.csv").read_text()
HEADER, *ROWS = (line.split(",") for line in CLEAN.splitlines())
Z = np.array(ROWS, float)

HABITS = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "marks": st.sampled_from(
            [(",", "."), (", ", "."), *((gap, mark) for gap in ("\t", ";", "  ") for mark in ".,")]
        ),
        "exponent": st.sampled_from(["e", "E", "D", "d"]),
        "title": st.sampled_from(["", "Results of Müller's run 2, beta = 5.85", "# a comment; with 1, 2, 3"]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "between": st.sampled_from([None, "", "# 1 2 3", "blank cells"]),
        "hashed_header": st.booleans(),
        "last_newline": st.booleans(),
        "random": st.randoms(use_true_random=False),
    }
)


def save_with(habits, path, header, rows):
    """The same content, with its rows and columns in any order."""
    (gap, mark), random = habits["marks"], habits["random"]
    columns = random.sample(range(len(header)), len(header))

    def cell(text):
        if text.lstrip("-").isdigit():
            return text
        return f"{float(text):.16e}".replace("e", habits["exponent"]).replace(".", mark)

    lines = [gap.join(cell(row[i]) for i in columns) for row in rows]
    lines = np.random.default_rng(random.randrange(100)).permutation(lines).tolist()
    if habits["between"] is not None:
        lines.insert(2, gap * (len(header) - 1) if habits["between"] == "blank cells" else habits["between"])
    names = "# " * habits["hashed_header"] + gap.join(habits["case"](header[i]) for i in columns)
    text = habits["newline"].join([habits["title"], names, *lines, *[""] * habits["last_newline"]])
    path.write_bytes(text.encode(habits["encoding"]))


def z_table(tmp_path, text, **options):
    (tmp_path / "z table.csv").write_text(text)
    return gpdlib.read_z_factors(tmp_path / "z table.csv", **options)


def assert_is_the_example(table):
    np.testing.assert_array_equal(table.z, Z[:, 0])
    np.testing.assert_allclose(table.Z, Z[:, 1] + 1j * Z[:, 3], rtol=1e-14)
    np.testing.assert_allclose(table.Z_shifts, [Z[:, 2], 1j * Z[:, 4]], rtol=1e-14)


@settings(max_examples=100)
@given(HABITS, st.booleans())
def test_the_z_table(tmp_path_factory, habits, both_signs):
    mirrored = [[f"-{z}", re, re_err, str(-float(im)), im_err] for z, re, re_err, im, im_err in ROWS[1:]]
    path = tmp_path_factory.getbasetemp() / "z.txt"
    save_with(habits, path, HEADER, ROWS + mirrored * both_signs)
    assert_is_the_example(gpdlib.read_z_factors(path))


def test_text_correlators(folder, small):
    small = {config: one.sel(z=[0], projector=[0]) for config, one in small.items()}
    entry = writers.text_tables(folder, small)
    tables = {path: [line.split(",") for line in path.read_text().splitlines()] for path in folder.iterdir()}

    @settings(max_examples=15)
    @given(HABITS)
    def check(habits):
        for path, (header, *rows) in tables.items():
            save_with(habits, path, header, rows)
        assert_reads_as(read(entry), small)

    check()


@pytest.mark.parametrize("header", ["z/a,Re,err,Im,err", '"z","real","re err","imag","im-err"', "z,re,dRe,im,dIm"])
def test_other_names_of_the_columns(header, tmp_path):
    assert_is_the_example(z_table(tmp_path, CLEAN.replace(",".join(HEADER), header)))


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("0 1.5-100 2.0", 1.5e-100 + 2j),  # Fortran drops the E for a third digit
        ("0 (1.5,-2e-3)", 1.5 - 2e-3j),  # C++
        ("0\t−1,5\t+2", -1.5 + 2j),
        ('0,"1,5","2,25"', 1.5 + 2.25j),
        ("0 (1.5-2e-03j)", 1.5 - 2e-3j),  # Python
        ("0,1.5 + 2.0im", 1.5 + 2j),  # Julia
        ("0 .5 2. # checked", 0.5 + 2j),
    ],
)
def test_other_spellings_of_numbers(line, value, tmp_path):
    (tmp_path / "c").write_text(line + "\n")
    table = read_table(tmp_path / "c", columns=["t", "re", "im"])
    assert table.numbers(1) + 1j * table.numbers(2) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (",".join(HEADER), "no row of numbers"),
        (CLEAN.split("\n", 1)[1], "Add a header"),
        (CLEAN.replace(".", ","), "commas both separate and mark decimals"),
        (CLEAN.replace(",", ";").replace("0.831695", "0,831"), "one decimal mark"),
        (CLEAN.replace(",", ";").replace("0.831695", "1,000.5"), "separator of thousands"),
        (CLEAN.replace("0.831695", "nan"), "line 3, column 2: 'nan'"),
        (CLEAN.replace("0.831695", ""), "line 3, column 2"),
        (CLEAN.replace("\n0,", "\nn/a,"), "line 2, column 1"),
        (CLEAN.replace("\n8,", "\n#REF!,"), "line 10, column 1"),
        (CLEAN.replace("\n1,", "\n0.123,"), "not an integer"),
        (CLEAN.replace("\n1,", "\n2,"), "lines 3, 4 have the same labels"),
        (CLEAN.replace("re_err,im,", "im,re_err,"), "negative error"),
        (CLEAN.replace("im_err", "chi2"), "no column im_err"),
        (CLEAN + ",".join(["-1", *ROWS[1][1:]]) + "\n", "not complex conjugates"),
        (CLEAN[:-4], "cut short"),
        (CLEAN[:-15], "cut short"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_z_tables_that_are_bad_or_ambiguous(text, cause, tmp_path):
    with pytest.raises(gpdlib.InputError) as caught:
        z_table(tmp_path, text)
    says(str(caught.value), "z table.csv", cause)


def test_a_z_table_that_is_too_short(tmp_path):
    (tmp_path / "z.csv").write_text("\n".join(CLEAN.splitlines()[:-2]) + "\n")
    renormalization = example_config().renormalization.model_dump() | {"file": str(tmp_path / "z.csv")}
    with pytest.raises(gpdlib.InputError, match=r"z\.csv.*too short.*z = 7, 8.*kinematics\.z_max"):
        gpdlib.read_correlators(example_config(renormalization=renormalization))


@pytest.mark.parametrize(("method", "factor"), [("jackknife", 39 / 40), ("bootstrap", 1 / 39)])
def test_samples_of_z_keep_their_covariance(method, factor, tmp_path):
    draws = 1 + 0.01 * np.random.default_rng(1).normal(size=(40, 3, 2)).cumsum(1)
    rows = [f"{s},{z},{re},{im}\n" for s, sample in enumerate(draws) for z, (re, im) in enumerate(sample)]
    table = z_table(tmp_path, "sample,z,re,im\n" + "".join(rows), resampling=method)
    shifts, centred = np.ascontiguousarray(table.Z_shifts).view(float), (draws - draws.mean(0)).reshape(40, 6)
    np.testing.assert_allclose(shifts.T @ shifts, factor * centred.T @ centred, rtol=1e-9)
    np.testing.assert_allclose(table.Z, draws.mean(0) @ [1, 1j])


def test_a_header_that_contradicts_the_config(folder, small):
    entry = writers.text_tables(folder, small)
    entry["two_point"] = {"path": entry["two_point"], "columns": ["px", "py", "pz", "t", "im", "re"]}
    says(refusal(entry), "c2_0106.csv", "its header has the columns in the order")


def test_a_bad_first_row_is_not_taken_for_a_title(tmp_path):
    (tmp_path / "c").write_text("0 about 0.5 0.25\n1 0.4 0.2\n2 0.3 0.1\n")
    with pytest.raises(gpdlib.InputError, match="line 2 has 3 columns where line 1 has 4"):
        read_table(tmp_path / "c")


def test_columns_of_configurations_go_by_their_header(folder, small):
    small = {config: one.sel(z=[0], projector=[0]) for config, one in small.items()}
    entry = writers.text_columns(folder, small, header=True)
    for path in list(folder.iterdir())[::2]:
        path.write_text("".join(",".join(line.split(",")[::-1]) + "\n" for line in path.read_text().splitlines()))
    assert_reads_as(read(entry), small)


def test_a_block_that_is_lost(folder, small):
    entry = writers.text_blocks(folder, {c: one.sel(z=[0], projector=[0]) for c, one in small.items()}, titles=False)
    path = folder / "twop_px0py0pz2.dat"
    path.write_text(path.read_text().split("\n\n", 1)[1])
    says(refusal(entry), path.name, "2 times", "3 values of config")
