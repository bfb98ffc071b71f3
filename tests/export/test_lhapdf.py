"""LHAPDF sets, read back by the package parton and, where it is installed, by LHAPDF itself."""

import json
import os
import subprocess

import numpy as np
import pytest
import yaml
from helpers.made_up import asymmetric, jackknife, one_class
from hypothesis import given
from hypothesis import strategies as st

import gpdlib
from gpdlib.datasets.grid import x_grid
from gpdlib.datasets.notes import noted
from gpdlib.export.replicas import replicas

X, AT = x_grid(step=0.05), np.array([0.125, 0.325, 0.625])
GPDS = {"vector": "H", "axial": "H_tilde", "tensor": "H_T"}
NOISE = np.random.default_rng(1).normal(size=(3, 20, 1))


def shapes(flavor, x):
    """The quark's and the antiquark's."""
    size = {"u": 2, "d": 1}[flavor]
    return size * np.maximum(1 - x, 0) ** 3, 0.1 / size * np.maximum(1 - x, 0) ** 5


def factors(flavor):
    """Of each configuration. The two flavors share a part."""
    return 1 + 0.2 * (NOISE[0] + NOISE[1 + (flavor == "u")])


def result(flavor, operator="vector", shift=0.0, P3=(3,)):
    """Charge conjugation makes the GPD at -x the antiquark's helicity, and minus its density or transversity."""
    quark, antiquark = shapes(flavor, np.abs(X))
    gpd, name = np.where(X > 0, quark, antiquark if operator == "axial" else -antiquark), GPDS[operator]
    classes = [(asymmetric(0, p), p / 3) for p in P3] + [(asymmetric(1, 5), 0.5)]
    data = gpdlib.join(one_class(one, {name: jackknife(size * gpd * factors(flavor))}, x=X) for one, size in classes)
    if shift:
        data[f"{name}_shifts"] = (shift * data[name]).expand_dims(source=["posterior:0"])
    attrs = {"flavor": flavor, "operator": operator, "distribution": "light-cone", "scheme": "MS-bar", "mu_gev": 2.0}
    return data.assign_attrs(attrs, ensemble="made up")


def info_of(folder):
    return yaml.safe_load((folder / f"{folder.name}.info").read_text())


def members(folder, partons, x=AT):
    """f(x) as (member, parton, x), from the grids as the package parton reads them."""
    pdf = pytest.importorskip("parton.pdf")
    own, found = pdf.PDFSet(folder.name, str(folder.parent)), []
    for member in range(own.info["NumMembers"]):
        (grid,) = map(pdf.PDFGrid.from_block, pdf.PDFMember(own, member).load()[1])
        found.append([grid.xfxQ2(parton, x, 4.0).ravel() / x for parton in partons])
    return np.array(found)


@pytest.mark.parametrize("operator", GPDS)
def test_a_reader_finds_quarks_and_antiquarks_with_their_signs(command, operator):
    folder = command([result("d", operator), result("u", operator)], "--to", "lhapdf")
    pdf, x = pytest.importorskip("parton").mkPDF("made", 0, pdfdir=str(folder.parent)), np.array([0.3, 0.5])
    for flavor, code in {"u": 2, "d": 1}.items():
        for sign, true in zip((1, -1), shapes(flavor, x), strict=True):
            found = pdf.xfxQ(sign * code, x, 2.0).ravel()  # between the knots
            np.testing.assert_allclose(found, x * true * factors(flavor).mean(), rtol=1e-3)
    assert np.isnan(pdf.xfxQ(2, x, 2.1)).all()


def test_the_replicas_hold_resamples_and_shifts_and_correlate_u_with_d(command):
    found = members(command([result("u", shift=0.05), result("d", shift=0.05)], "--to", "lhapdf"), [2, 1, -2])
    measured = [shapes(flavor, AT)[side] * factors(flavor) for flavor, side in [("u", 0), ("d", 0), ("u", 1)]]
    measured = np.concatenate(measured, 1)
    shift, is_u = 0.05 * measured.mean(0), np.repeat([1, 0, 1], 3)
    expected = np.cov(measured.T) / 20 + np.outer(shift, shift) * np.equal.outer(is_u, is_u)  # separate fits
    np.testing.assert_allclose(np.cov(found[1:].reshape(100, -1).T), expected, rtol=1e-6)
    np.testing.assert_allclose(found[1:].mean(0), found[0], rtol=1e-8)


def test_u_minus_d_of_a_combination_gets_back_the_error_that_it_came_from(command):
    difference = result("d", shift=0.02).assign_attrs(flavor="u-d")
    total = result("u", shift=0.3).assign_attrs(flavor="u+d")
    found = members(command([gpdlib.single_flavor(difference, total, own) for own in "ud"], "--to", "lhapdf"), [2, 1])
    measured = shapes("d", AT)[0] * factors("d")
    error = np.hypot(measured.std(0, ddof=1) / 20**0.5, 0.02 * measured.mean(0))
    np.testing.assert_allclose((found[1:, 0] - found[1:, 1]).std(0, ddof=1), error, rtol=1e-6)


@pytest.mark.skipif("LHAPDF_PYTHON" not in os.environ, reason="set LHAPDF_PYTHON to a Python that has LHAPDF")
def test_lhapdf_itself_agrees_and_refuses_what_the_set_lacks(command):
    environment = os.environ | {"LHAPDF_DATA_PATH": str(command([result("u"), result("d")], "--to", "lhapdf").parent)}

    def ask(question):
        code = f"import lhapdf; lhapdf.setVerbosity(0); own = lhapdf.getPDFSet('made'); {question}"
        return subprocess.run(
            [os.environ["LHAPDF_PYTHON"], "-c", code], env=environment, capture_output=True, text=True
        )

    band = ask("u = own.uncertainty([pdf.xfxQ(-2, 0.325, 2) for pdf in own.mkPDFs()]); print(u.central, u.errsymm)")
    measured = 0.325 * shapes("u", 0.325)[1] * factors("u")
    expected = [measured.mean(), measured.std(ddof=1) / 20**0.5]
    assert list(map(float, band.stdout.split())) == pytest.approx(expected, 1e-6), band.stderr
    assert "outside the PDF grid" in ask("own.mkPDF(0).xfxQ(2, 0.3, 10)").stderr
    assert ask("print(*map(own.mkPDF(0).alphasQ, [2, 91.2]))").stdout.split() == ["0.0", "0.0"]


@given(st.integers(1, 130), st.integers(1, 130), st.integers(0, 99))
def test_replicas_have_the_mean_and_covariance_whatever_the_rank_and_sizes(directions, count, seed):
    generator = np.random.default_rng(seed)
    sizes = 10.0 ** generator.integers(-9, 3, count) * (generator.random(count) > 0.1)
    deviations, unit = generator.normal(size=(directions, count)), np.where(sizes, sizes, 1)
    drawn = replicas(sizes, deviations * sizes) / unit
    deviations *= sizes > 0
    np.testing.assert_allclose(drawn.mean(0), sizes > 0, atol=1e-9)
    np.testing.assert_allclose(np.cov(drawn.T), (deviations.T @ deviations).squeeze(), atol=1e-7 * directions)


def test_the_largest_momentum_is_taken_unless_another_is_selected(command):
    results, true = [result(own, P3=(1, 3, 2)) for own in "ud"], shapes("u", AT)[0] * factors("u").mean()
    np.testing.assert_allclose(members(command(results, "--to", "lhapdf"), [2])[0, 0], true)
    folder = command(results, "--to", "lhapdf", "--force", "--select", "P3=1")
    np.testing.assert_allclose(members(folder, [2])[0, 0], true / 3)


def test_the_set_says_what_it_is_not_and_has_no_number_where_the_result_has_none(command):
    u, d = result("u"), noted(result("d"), ["warning: Z is noisy", "the mass is given"])
    u = u.assign(H_samples=u["H_samples"].where((u["x"] < -0.1) | (u["x"] > 0)), H_prior_decides=u["H"] * 0 + (X > 0.9))
    folder = command([u, d.assign(H_prior_decides=0 * d["H"])], "--to", "lhapdf")
    info = info_of(folder)
    assert [info[key] for key in ("XMin", "XMax", "ErrorType", "Extrapolator")] == [0.125, 1, "replicas", "error"]
    for words in ["SIMULATED", "connected diagrams only", "no gluon", "Q = 2 GeV alone", "Warning: Z is noisy"]:
        assert words in info["SetDesc"]
    assert "the prior decides, and not the data, for u at x = 0.925..0.975." in info["SetDesc"]
    assert "the mass is given" in json.loads((folder / "about.json").read_text())["notes"]


def test_a_continuum_limit_gives_its_t_of_zero_and_keeps_the_fits_of_u_and_d_apart(command):
    def limit(flavor):
        data = result(flavor, shift=0.5).isel(definition=0, drop=True).swap_dims(kinematics="t_gev2")
        data = data.drop_vars([name for name in data.coords if name not in data.dims])
        data = data.assign(weight=data["weight"].isel(t_gev2=0, drop=True)).assign_coords(source=["posterior:0 [a12]"])
        return data.assign_attrs(ensembles="a12 a09", extrapolated="H")

    found = members(command([limit("u"), limit("d")], "--to", "lhapdf"), [2, 1])[..., 0]
    statistical = np.cov(*(shapes(own, AT[0])[0] * factors(own).ravel() for own in "ud"))[0, 1] / 20
    assert np.cov(found[1:].T)[0, 1] == pytest.approx(statistical, 1e-5)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d.assign_attrs(flavor="u-d"), [], "one result of u and one of d, not of u and u-d"),
        (lambda d: d.assign_attrs(mu_gev=3.0), [], "differ in mu_gev"),
        (lambda d: d.assign_attrs(ensemble="other"), [], "differ in ensemble"),
        (lambda d: d.assign_attrs(normalization="1"), [], "normalized to 1"),
        (lambda d: d.assign_attrs(distribution="quasi"), [], "needs light-cone GPDs"),
        (lambda _: result("d", "axial"), [], "differ in operator"),
        (lambda d: d.isel(kinematics=[1]), [], "share no forward limit"),
        (lambda d: d, ["--select", "x=0..1"], "both x and -x"),
        (lambda d: d, ["--select", "quantity=am"], "does not apply to H"),
        (lambda d: d, ["--csv-only"], "--csv-only has no effect without --to csv"),
        (lambda d: d, ["--pion-mass-gev", "0"], "no effect without --to gpddatabase"),
        (lambda d: d, ["-o", "my set"], "use only letters"),
    ],
)
def test_what_would_make_a_wrong_set_is_refused(command, capsys, change, options, message):
    assert not command([result("u"), change(result("d"))], "--to", "lhapdf", *options, status=1).exists()
    assert message in capsys.readouterr().err


def test_a_set_from_the_papers_method_says_that_it_is_smeared(command):
    folder = command([result(own).assign_attrs(reconstruction="backus_gilbert") for own in "ud"], "--to", "lhapdf")
    assert "leave out the smearing" in info_of(folder)["SetDesc"]
