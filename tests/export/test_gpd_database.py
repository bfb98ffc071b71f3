"""Entries for the GPD database, read back by its own package."""

import numpy as np
import pytest
from helpers.made_up import asymmetric, jackknife, one_class, t_of
from support import example

import gpdlib
from gpdlib.config.moments import Moments
from gpdlib.datasets.classes import split
from gpdlib.datasets.notes import noted
from gpdlib.stages.moments.polynomiality import with_form_factors

OPTIONS = ["--to", "gpddatabase", "--collaboration", "Ours: #1", "--pion-mass-gev", "0.26"]
MEASURED = 1 + 0.1 * np.random.default_rng(0).normal(size=(20, 3, 2)).cumsum(1)  # (configuration, class, F1 or F2)


@pytest.fixture
def read(monkeypatch):
    database = pytest.importorskip("gpddatabase").ExclusiveDatabase
    with monkeypatch.context() as patch:
        patch.setattr(database, "read_uuids", lambda _: None)  # or it would first parse the megabytes that it ships
        own = database()

    def entry(folder):
        own.set_path_to_databse(str(folder))
        (uuid,) = own.get_uuids()
        return own.get_data_object(uuid)

    return entry


def form_factors():
    rows = [dict(zip(["F1", "F2"], jackknife(MEASURED[:, i]).T, strict=True)) for i in range(3)]
    rows[0]["F2"] *= np.nan
    data = gpdlib.join(one_class(asymmetric(i), own) for i, own in enumerate(rows))
    return data.assign(F1_shifts=(0.03 * data["F1"]).expand_dims(source=["renormalization:z_v"]))


def values(data_set):
    return np.ravel(data_set.get_observables().get_values())


def test_form_factors_come_back_with_their_errors_and_their_whole_covariance(command, read):
    folder = command([noted(form_factors(), ["warning: Z is\x1bnoisy"])], *OPTIONS, "--reference", "1e3")
    entry = read(folder)
    info, sets = entry.get_general_info(), entry.get_data().get_data_sets()
    assert (info.get_collaboration(), info.get_reference(), info.get_pseudodata()) == ("Ours: #1", "1e3", True)
    conditions = {"hadron_type": "p", "pion_mass": 0.26, "lattice_spacing": 0.093}
    assert info.get_conditions() == conditions | {"pion_mass_unit": "GeV", "lattice_spacing_unit": "fm"}
    assert info.get_comment().startswith("u-d; ")
    assert "# warning: Z is" in (folder / "data.yaml").read_text()
    assert list(sets) == ["A10_forward_Pz3", "A10_asymmetric_Pz3", "B10_asymmetric_Pz3"]
    points = [own.get_data_point(i) for own in sets.values() for i in range(own.get_number_of_data_points())]
    assert [one.get_kinematics_values() for one in points] == [[t_of(asymmetric(i))] for i in (0, 1, 2, 1, 2)]
    measured = np.concatenate([MEASURED[..., 0], MEASURED[:, 1:, 1]], 1)
    statistical, shift = np.cov(measured.T) / 20, 0.03 * measured.mean(0) * [1, 1, 1, 0, 0]
    np.testing.assert_allclose([one.get_observables_values()[0] for one in points], measured.mean(0))
    for kind, expected in {"stat": np.diag(statistical) ** 0.5, "sys": shift}.items():
        errors = [getattr(one, f"get_observables_{kind}_uncertainties")().get_uncertainties()[0] for one in points]
        np.testing.assert_allclose([error.get_unc() for error in errors], expected)
    drawn = [one.get_observables_replicas()[0].get_values() for one in points]
    np.testing.assert_allclose(np.cov(drawn), statistical + np.outer(shift, shift))


def test_skewed_moments_give_the_coefficients_of_xi_and_never_pass_for_unskewed_ones(command, read):
    def moments(xi):
        return {"H": [1, 0.3 + 0.2 * xi**2, 0.1 + 0.5 * xi**2, 0.05], "E": [2, 0.4 - 0.2 * xi**2, 0.2, 0.1 + xi**2]}

    classes = [asymmetric(n, 3, delta3) for n in (1, 2, 4, 8) for delta3 in (0, 1, 2)]
    rows = [{name: jackknife(np.array([own] * 4)) for name, own in moments(one.xi).items()} for one in classes]
    parts = [one_class(one, own, n=range(4)) for one, own in zip(classes, rows, strict=True)]
    data = gpdlib.join(with_form_factors(parts, Moments(n_max=3))).assign_attrs(mu_gev=2.0)
    sets = read(command([data], *OPTIONS)).get_data().get_data_sets()
    expected = {"A10": 1, "A20": 0.3, "A30": 0.1, "A32": 0.5, "A40": 0.05, "A42": 0}
    expected |= {"B10": 2, "B20": 0.4, "B30": 0.2, "B32": 0, "B40": 0.1, "B42": 1}
    assert {label[:3] for label in sets} == set(expected)
    for label, own in sets.items():
        np.testing.assert_allclose(values(own), expected[label[:3]], atol=1e-9, err_msg=label)
        assert {mu2 for _, mu2 in own.get_kinematics().get_values()} == {4}
    assert [len(values(sets[f"{name}_asymmetric_Pz3"])) for name in ("A10", "A20")] == [12, 4]


def test_the_example_and_a_continuum_limit_are_read(command, read):
    data = gpdlib.form_factors(example()["quasi_gpds"])
    entry = read(command([data], *OPTIONS, "--select", "quantity=F2"))
    assert not entry.get_general_info().get_pseudodata()
    found = np.concatenate([values(own) for own in entry.get_data().get_data_sets().values()])
    np.testing.assert_allclose(sorted(found), sorted(data["F2"].dropna("kinematics")))
    fine = gpdlib.join(part.assign(F1=part["F1"] * 1.0001) for part in split(data)).assign_attrs(a_fm=0.06)
    limit = gpdlib.continuum({"coarse": data, "fine": fine}, t_gev2=[-0.5, -0.8])
    entry = read(command([limit], *OPTIONS, "--force"))
    assert entry.get_general_info().get_conditions()["lattice_spacing"] == 0
    np.testing.assert_allclose(values(entry.get_data().get_data_set("A10")), limit["F1"])


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (form_factors, OPTIONS[:4], "needs --collaboration and --pion-mass-gev"),
        (form_factors, [*OPTIONS[:-1], "260"], "no pion mass in GeV"),
        (form_factors, [*OPTIONS, "--collaboration", "x" * 41], "at most 40 characters"),
        (
            lambda: form_factors().assign_attrs(pion_mass_gev=0.135, extrapolated="F1 F2"),
            OPTIONS,
            "leave out --pion-mass-gev",
        ),
        (form_factors, [*OPTIONS, "--select", "quantity=F2", "frame=forward"], "no value of F1, F2"),
        (lambda: example()["renormalized"], OPTIONS, "none for matrix elements"),
        (lambda: form_factors().expand_dims(form=["dipole"]), OPTIONS, "fits in t"),
    ],
)
def test_what_the_database_cannot_hold_is_refused(command, capsys, make, options, message):
    assert not command([make()], *options, status=1).exists()
    assert message in capsys.readouterr().err


def test_a_study_brings_its_pion_mass_and_takes_no_other(command, read, capsys):
    data = gpdlib.form_factors(example()["quasi_gpds"])
    fine = gpdlib.join(part.assign(F1=part["F1"] * 1.0001) for part in split(data)).assign_attrs(a_fm=0.06)
    limit = gpdlib.continuum({"coarse": data, "fine": fine}, {"coarse": 0.71, "fine": 0.69}, t_gev2=[-0.5])
    assert read(command([limit], *OPTIONS[:4])).get_general_info().get_conditions()["pion_mass"] == 0.7
    command([limit], *OPTIONS[:4], "--pion-mass-gev", "0.135", "--force", status=1)
    assert "it is at a pion mass of 0.7 GeV" in capsys.readouterr().err
