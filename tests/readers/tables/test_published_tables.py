"""Late tables as they are published: every column, label and key takes effect, is refused, or gets a warning."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.quenched import says
from support import SHARED, needs_shared

import gpdlib
from gpdlib.config.model import Config
from gpdlib.physics import operators
from gpdlib.readers.tables.late_entry import read_matrix_elements, read_renormalized

HEAD = {"ensemble": {"name": "toy", "L": 16, "T": 24, "a_fm": 0.1}, "hadron": {"type": "nucleon", "am": 0.6}}
FORWARD, OFF_FORWARD = {"p_f": [0, 0, 2], "delta": [0, 0, 0]}, {"p_f": [0, 0, 2], "delta": [1, 0, 0]}
CHANNEL, RATIO, Z = FORWARD | {"mu": 0, "projector": 0}, {"renormalization": {"scheme": "ratio"}}, np.arange(5)


def h(z=Z):
    return np.exp(-0.03 * z**2 - 0.25j * z)


def means(scale=1.0, z=Z, **more):
    values = scale * h(np.array(z))
    return pd.DataFrame({"z": z, "re": values.real, "re_err": 0.01, "im": values.imag, "im_err": 0.01, **more})


def resamples(count=40, scale=1.0, seed=0, **more):
    values = scale * h() * (1 + 0.004 * np.random.default_rng(seed).normal(size=(count, 5)))
    s, z = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"sample": s, "z": z, "re": values.real.ravel(), "im": values.imag.ravel(), **more})


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The one class of tables that are each a frame, or a frame and its keys."""
    folder = tmp_path_factory.mktemp("tables")

    def read(*tables, section="renormalized", **config):
        specs = []
        for i, table in enumerate(tables):
            frame, keys = table if isinstance(table, tuple) else (table, {})
            frame.to_csv(path := folder / f"table{i}.csv", index=False, na_rep="nan")
            usual = {"labels": FORWARD if section == "renormalized" else CHANNEL}
            specs.append(usual | {"path": str(path), "resampling": "bootstrap" if "sample" in frame else None} | keys)
        config = Config.parse(HEAD | {section: specs} | config)
        if section == "renormalized":
            return read_renormalized(config).isel(kinematics=0)
        return next(iter(read_matrix_elements(config).values()))

    return read


def warnings(data):
    return [line for line in data.note.item().splitlines() if line.startswith("warning: ") and "unknown" not in line]


def test_a_clean_table_gets_no_warning(read):
    for table in (means(), resamples()):
        assert not warnings(read(table, **RATIO)) + warnings(read(table, section="matrix_elements"))


@pytest.mark.parametrize(("flavor", "scale"), [(None, 1), ("u+d", 3), ("u", 2), ("d", 1)])
def test_u_and_d_together(flavor, scale, read):
    found = read((pd.concat([means(2, flavor="up"), means(1, flavor="D")]), {"flavor": flavor}), **RATIO)
    assert (found.flavor, warnings(found)) == (flavor or "u-d", [])
    np.testing.assert_allclose(found.H[0], scale * h())
    np.testing.assert_allclose(found.H_err[0].real, 0.01 * np.sqrt(2 if flavor in (None, "u+d") else 1))


@pytest.mark.parametrize("section", ["renormalized", "matrix_elements"])
def test_flavors_combine_sample_by_sample_however_the_samples_are_spelled(section, read):
    u, d = resamples(scale=2, flavor="u"), resamples(flavor="d")
    for spelling in ("{:03}", "{:.1f}", "{:e}"):
        found = read(u, d.assign(sample=d["sample"].map(spelling.format)), section=section)
        assert found.sizes["sample"] == 40
        name = "H" if section == "renormalized" else "Pi"
        np.testing.assert_allclose(found[f"{name}_err"], read(resamples(), section=section)[f"{name}_err"], atol=1e-14)
    with pytest.raises(gpdlib.InputError, match="do not both have the samples 0, 40"):
        read(u, d.assign(sample=d["sample"] + 1), section=section)


def test_a_stated_flavor_is_the_analysis(read):
    assert read(means(2, flavor="u")).flavor == read((means(2), {"labels": FORWARD | {"flavor": "u"}})).flavor == "u"
    both = pd.concat([means(3, flavor="u+d"), means(1, flavor="u-d")])
    np.testing.assert_allclose(read((both, {"flavor": "u"})).H[0], 2 * h())
    says(warnings(read(means(flavor="u"), **RATIO))[0], "H(0) is 1", "charge of u, 2")
    with pytest.raises(gpdlib.InputError, match="only the flavor u, which does not give u-d"):
        read((means(2, flavor="u"), {"flavor": "u-d"}))
    with pytest.raises(gpdlib.InputError, match="different flavors"):
        read(means(2, flavor="u"), (means(), {"gpd": "E"}))


def test_gpd_and_definition_as_columns_labels_and_keys(read):
    table = pd.concat(
        [means(gpd="H", definition="gamma0_symmetric"), means(3, gpd="e", definition="Lorentz invariant")]
    )
    found = read(table)
    np.testing.assert_allclose([found.H[1], found.E[0]], [h(), 3 * h()])
    assert found.H[0].isnull().all()
    found = read((table, {"gpd": "E"}))
    assert found.H.isnull().all()
    says(found.note.item(), "5 of 10 rows are passed over")
    np.testing.assert_allclose(read((means(), {"labels": FORWARD | {"gpd": "E"}})).E[0], h())
    with pytest.raises(gpdlib.InputError, match="gpd is given twice"):
        read((means(), {"labels": FORWARD | {"gpd": "E"}, "gpd": "H"}))


@pytest.mark.parametrize("name", ["axial", "tensor"])
def test_the_names_are_the_operators(name, read):
    operator = operators.get(name, "nucleon")
    first, *_, last = operator.gpds
    found = read(means(), (means(3), {"gpd": last.upper(), "definition": operator.definitions[1]}), operator=name)
    np.testing.assert_allclose([found[first][0], found[last][1]], [h(), 3 * h()])
    for keys in ({"gpd": "H"}, {"definition": "gamma0_symmetric"}):
        with pytest.raises(gpdlib.InputError, match="must be one of"):
            read((means(), keys), operator=name)


@pytest.mark.parametrize("column", ["t_sink", "method"])
def test_a_label_chooses_among_rows(column, read):
    table = pd.concat([means(**{column: 8}), means(0.9, **{column: 10})])
    with pytest.raises(gpdlib.InputError, match=f"same labels. They differ in {column}"):
        read(table)
    found = read((table, {"labels": FORWARD | {column: "010"}}))
    np.testing.assert_allclose(found.H[0], 0.9 * h())
    assert not warnings(found)


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (means(chi2=1.2, mu=2), {}, "nothing uses its column mu, chi2"),
        (means(), {"labels": FORWARD | {"t_sink": 8}}, "nothing uses its label t_sink"),
        (means(), {"conventions": {"polarized_sign": -1}}, "nothing uses its convention polarized_sign"),
        (resamples(re_err=0.1), {}, "nothing uses its column re_err"),
        (means().assign(re_err=0), {}, "Re has an error of 0 at z = 1 of H"),
        (means().assign(im=-999), {}, "Im is -999 at every z"),
        (means().assign(im=h().real), {}, "Im is a copy of Re"),
        (means(z=range(11)), {}, "z = 9, 10 exceed L/2"),
        (
            pd.concat([resamples(), means(2)[["z", "re", "im"]].assign(sample="Mean")]),
            {},
            "central Re lies far outside",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_idle_or_odd_gets_a_warning(table, keys, words, read):
    says("\n".join(warnings(read((table, keys)))), "table0.csv", words)


@pytest.mark.parametrize("section", ["renormalized", "matrix_elements"])
def test_periodic_z(section, read):
    z = [*range(9), *range(-7, 0)]
    found, plain = (read(table, section=section) for table in (means(z=z).assign(z=range(16)), means(z=z)))
    name = "H" if section == "renormalized" else "Pi"
    np.testing.assert_array_equal(found.z, plain.z)
    np.testing.assert_allclose(found[name], plain[name])


def test_without_z_0(read):
    found = read(means(z=Z[1:]), **RATIO)
    np.testing.assert_allclose(found.H[0], h())
    assert (found.H_err[0, 0], warnings(found)) == (0, [])
    np.testing.assert_allclose(read(means(2, z=Z[1:], flavor="u"), **RATIO).H[0, 0], 2)
    unknown = [
        read((means(z=Z[1:]), {"labels": OFF_FORWARD}), **RATIO),
        read(means(z=Z[1:]), renormalization={"scheme": "msbar", "mu_gev": 2}),
        read(means(z=Z[1:], flavor="u"), **RATIO),  # normalized to 1
    ]
    for found in unknown:
        assert np.isnan(found.H[0, 0])
        np.testing.assert_allclose(found.H[0, 1:], h()[1:])
        says(warnings(found)[0], "no H at z = 0", "NaN")
        assert gpdlib.reconstruct(found).H.isnull().all()


@pytest.mark.parametrize(
    "table",
    [
        means().drop(columns=["im", "im_err"]),
        means().assign(im=0, im_err=0),
        means().assign(im=0),
        means().assign(im=np.nan, im_err=np.nan),
        means().assign(im="", im_err=""),
        resamples().assign(im=0),
    ],
)
def test_re_alone(table, read):
    found = read(table, **RATIO)
    np.testing.assert_allclose(found.H[0].real, h().real, rtol=0.003)
    assert np.isnan(found.H[0, 1:].imag).all()
    assert (found.H_err[0].real > 0).all()
    says(warnings(found)[-1], "no Im H", "NaN")
    assert gpdlib.reconstruct(found).H.isnull().all()
    assert pytest.approx(1, abs=0.003) == gpdlib.form_factors(found).F1


def test_bare_pi_with_re_alone(read):
    for table in (means().drop(columns=["im", "im_err"]), means().assign(im=0, im_err=0)):
        found = read(table, section="matrix_elements")
        says(warnings(found)[0], "no Im Pi", "NaN")
        assert gpdlib.average(gpdlib.invert(found)).A.sel(z=1).isnull().all()
    local = read(means(z=[0]).drop(columns=["im", "im_err"]), section="matrix_elements")
    assert gpdlib.average(gpdlib.invert(local)).A.sel(amplitude=1).item() == pytest.approx(1)


def test_rows_of_zeros_at_the_end(read):
    table = means()
    table.iloc[3:, 1:] = 0
    found = read(table)
    np.testing.assert_allclose(found.H[0], [*h()[:3], np.nan, np.nan])
    says(warnings(found)[0], "exactly 0 at z = 3, 4")
    says(warnings(read(table, section="matrix_elements"))[0], "0 at (mu, projector, z) = (0, 0, 3)")


def test_parts_in_rows_tables_and_cells_of_their_own(read):
    re, im = (means()[["z", part, f"{part}_err"]] for part in ("re", "im"))
    rows = [one.set_axis(["z", "value", "error"], axis=1).assign(part=one.columns[1]) for one in (re, im)]
    cells = pd.DataFrame({"z": Z, "value": h(), "re_err": 0.01, "im_err": 0.01})
    for tables in ([im, re], [re, im[1:]], [pd.concat(rows)], [cells]):
        found = read(*tables)
        np.testing.assert_allclose([found.H[0], found.H_err[0].real], [h(), np.full(5, 0.01)])
        assert not warnings(found)


@settings(max_examples=12, deadline=None)
@given(st.sampled_from([30, 800]), st.integers(0, 29), st.integers(0, 4), st.integers(0, 99))
def test_a_wild_sample_is_named(read, tmp_path_factory, count, sample, z, seed):
    table, path = resamples(count, seed=seed), tmp_path_factory.getbasetemp() / "z.csv"
    assert not warnings(read(table))
    table.loc[5 * sample + z, "re"] = -11
    table.to_csv(path, index=False)
    for found in (read(table), read(table, section="matrix_elements"), gpdlib.read_z_factors(path, "bootstrap")):
        says("\n".join(warnings(found)), f"the sample {sample} ran away", "-11")


@needs_shared
def test_the_etmc_workbooks_hold_what_its_text_table_does():
    def read(*tables):
        labels = {"labels": {"p_f": [0, 0, 5], "delta": [0, 0, 0]}}
        specs = [labels | {"path": str(SHARED / "public/etmc19_qpdf" / name), "columns": own} for name, own in tables]
        return read_renormalized(Config.parse(HEAD | {"ensemble": HEAD["ensemble"] | {"L": 48}, "renormalized": specs}))

    text = read(("etmc19.dat", ["z", "re", "re_err", "im", "im_err"]))
    books = read(*((name, [*"___z", "part", "value", "error"]) for name in ("1000.xlsx", "1001.xlsx")))
    np.testing.assert_allclose([books.H, books.H_err], [text.H, text.H_err], atol=1e-14)
    assert not warnings(books)


def test_a_charge_multiplies_a_ratio_that_lacks_it(read):
    scheme = {"scheme": "ratio", "charge": 1.27, "charge_err": 0.02}
    found = read(means(z=Z[1:]), operator="axial", renormalization=scheme)
    np.testing.assert_allclose(found.H_tilde[0], 1.27 * h())
    assert found.H_tilde_err[0, 0] == pytest.approx(0.02)
    says(warnings(read(means(), operator="axial", **RATIO))[0], "normalized to 1", "g_A")
    assert np.isnan(read(means(z=Z[1:]), operator="axial", **RATIO).H_tilde[0, 0])
    with pytest.raises(gpdlib.InputError, match=r"H_tilde\(0\) is 1.27, not 1"):
        read(means(1.27), operator="axial", renormalization=scheme)


@pytest.mark.parametrize(
    ("operator", "column", "words", "signs"),
    [
        ("axial", "mu", ["0", "1", "2", "3"], [1, 1, 1, 1]),
        ("axial", "mu", ["g5g4", "g1g5", "g5g2", "35"], [-1, 1, -1, 1]),
        ("tensor", "munu", ["01", "2", "30", "12", "13", "32"], [1, 1, -1, 1, -1, 1]),
    ],
)
def test_pi_of_the_other_operators_gives_its_amplitudes(operator, column, words, signs, read):
    own, setup = operators.get(operator, "nucleon"), {"p_f": [1, 0, 2], "p_i": [0, 1, 2]}
    amplitudes = np.random.default_rng(0).normal(size=(len(own.amplitudes), 2)) @ [1, 1j]
    Pi = own.channels(*(np.pi / 8 * np.array(p) for p in setup.values()), np.array(0.6)) @ amplitudes
    rows = [(words[mu], k, signs[mu] * value) for (mu, k), value in np.ndenumerate(Pi)]
    table = pd.DataFrame(rows, columns=[column, "projector", "value"]).assign(z=1, re_err=0.01, im_err=0.01)
    table = pd.concat([table, table[:1].assign(**{column: "g1g2" if operator == "axial" else "11"})])
    found = read((table, {"labels": setup}), section="matrix_elements", operator=operator)
    np.testing.assert_allclose(gpdlib.invert(found).A_scaled.squeeze(), amplitudes, atol=1e-9)
    says(found.note.item(), "1 of", f"not the {operator} operator's")


@pytest.mark.parametrize("section", ["renormalized", "matrix_elements"])
@pytest.mark.parametrize(
    ("z", "words"),
    [(range(-4, 5), "symmetry forbids"), (range(-8, 8), "symmetry forbids"), ([*range(5), -4, -3, -2, -1], "rises")],
)
def test_z_as_another_index(z, words, section, read):
    says("\n".join(warnings(read(means(z=z).assign(z=range(len(z))), section=section))), words, "If z is an index")


def test_a_momentum_beyond_half_the_box(read):
    says("\n".join(warnings(read((means(), {"labels": FORWARD | {"p_f": [0, 0, 14]}})))), "exceeds L/2")


def test_samples_that_were_never_written(read):
    table = resamples()
    table.loc[table["sample"] >= 25, ["re", "im"]] = 0
    says("\n".join(warnings(read(table))), "15 samples are exactly 0")
