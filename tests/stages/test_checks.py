"""Each wrong convention is found and named, and clean data raise no alarm."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers.build import AM, ATTRS, UNIT, Z, bare, from_amplitudes, matrix_elements
from support import SHARED, chain, example, example_config, needs_shared

import gpdlib
from gpdlib.physics.kinematics import Setup
from gpdlib.stages.autocorrelation import autocorrelation
from gpdlib.stages.checks import check
from gpdlib.stages.spectrum import join_spectra, spectrum

ONE_CLASS = "asymmetric_Pz2_DperpSq1"
GAMMA_0 = [(0, projector) for projector in range(4)]
CONVENTIONS = {
    *("charge", "direction of z", "time reversal", "rotations", "null amplitudes"),
    *("direction of the current", "polarized projectors", "phase of the operator"),
}
# What a contraction code with this convention would give for Pi, and the check that must see it.
MISTAKES = {
    "gamma_k_sign": (lambda Pi: Pi * xr.where(Pi["mu"] > 0, -1, 1), "direction of the current"),
    "conjugate": (np.conj, "direction of the current"),
    "gamma_k": (lambda Pi: Pi * xr.where(Pi["mu"] > 0, 1j, 1), "time reversal"),
    "polarized_sign": (lambda Pi: Pi * xr.where(Pi["projector"] > 0, -1, 1), "polarized projectors"),
    "z_direction": (lambda Pi: Pi.copy(data=Pi.values[..., ::-1]), "direction of z"),
    "overall_sign": (np.negative, "charge"),
}


def findings(data, *others, **more):
    found = check(data, *others, **more)
    return {name: (status, message) for name, status, message in zip(*(c.values for c in found.values()), strict=True)}


def having(status, found):
    return {name for name in found if found[name][0] == status}


def checked(classes, *mistakes, **settings):
    amplitudes = []
    for data in classes:
        for mistake in mistakes:
            data = data.assign({name: mistake(data[name]) for name in ("Pi", "Pi_samples")})
        amplitudes.append(gpdlib.average(gpdlib.invert(data, **settings)))
    return findings(gpdlib.join(amplitudes))


def causes(found):
    return {found[name][1].partition("Likely cause: ")[2].split(",")[0] for name in having("warning", found)}


def chi2(found, name):
    return float(found[name][1].split("chi2/dof = ")[1].split()[0])


def bundled(*labels):
    return [data for label, data in example()["matrix_elements"].items() if label in labels or not labels]


@cache
def quenched(folder=""):
    path = SHARED / "quenched" / folder / "cfg_{config}.nc"
    return chain(example_config(correlators=[{"format": "gpdlib", "path": str(path)}]), "amplitudes")


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    @cache
    def classes(**settings):
        folder = tmp_path_factory.mktemp("simulated")
        settings = {"frames": ["asymmetric"], "configurations": [30], "z_max": 3, "noise": 0.35} | settings
        config = gpdlib.simulate(folder, **settings)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            return list(chain(gpdlib.load_config(config), "matrix_elements")["matrix_elements"].values())

    return classes


def test_the_bundled_data_pass_every_check():
    resampled = list(example()["resampled"].values())
    found = findings(example()["amplitudes"], resampled, autocorrelation=autocorrelation(resampled))
    assert having("ok", found) == CONVENTIONS | {"outliers", "autocorrelation"}
    assert having("not done", found) == {"dispersion relation"}


@needs_shared
@pytest.mark.parametrize("folder", ["", *(pytest.param(f"tsink{n}", marks=pytest.mark.slow) for n in (4, 8))])
def test_all_quenched_configurations_raise_no_alarm(folder):
    data = quenched(folder)
    assert having("ok", findings(data["amplitudes"], list(data["resampled"].values()))) == CONVENTIONS | {"outliers"}


@pytest.mark.parametrize("count", [2, 3, 5])
def test_few_configurations_raise_no_alarm(count):
    for start in (0, 6):
        own = example()["correlators"][ONE_CLASS].isel(config=slice(start, start + count))
        found = checked([gpdlib.ground_state(gpdlib.resample(own), 1.09)])
        assert not having("warning", found)
        assert count > 2 or found["null amplitudes"][0] == "not done"


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"hadron": "pion"},
        {"frames": ("symmetric",), "noise": 1.0},
        {"noise": 0, "configurations": (3,), "delta": ((0, 0, 0), (1, 1, 0), (1, 0, 1))},
    ],
    ids=str,
)
def test_simulated_data_raise_no_alarm(simulated, settings):
    found = checked(simulated(**settings))
    assert not having("warning", found)
    assert having("ok", found) >= {"charge", "time reversal", "null amplitudes", "direction of the current"}


@pytest.mark.parametrize(
    "labels", [pytest.param((), marks=pytest.mark.slow), (ONE_CLASS,), ("symmetric_Pz2_DperpSq4",)], ids=str
)
@pytest.mark.parametrize("setting", MISTAKES)
def test_a_mistake_in_real_data_is_named(setting, labels):
    mistake, name = MISTAKES[setting]
    found = checked(bundled(*labels), mistake)
    assert name in having("warning", found)
    assert causes(found) == {f"conventions.{setting}"}


@pytest.mark.parametrize(
    ("hadron", "setting"),
    [("nucleon", name) for name in MISTAKES] + [("pion", name) for name in MISTAKES if name != "polarized_sign"],
)
def test_a_mistake_is_named_at_the_papers_noise(simulated, hadron, setting):
    classes = simulated(hadron="pion") if hadron == "pion" else simulated()
    assert causes(checked(classes, MISTAKES[setting][0])) == {f"conventions.{setting}"}


@needs_shared
def test_the_mistakes_have_their_known_sizes_on_all_quenched_configurations():
    def with_mistake(*settings):
        return checked([quenched()["matrix_elements"][ONE_CLASS]], *(MISTAKES[name][0] for name in settings))

    assert 2 < chi2(with_mistake(), "null amplitudes") < 4
    assert chi2(with_mistake(), "time reversal") < 2
    for setting, name in [("gamma_k_sign", "null amplitudes"), ("conjugate", "null amplitudes")]:
        assert name in having("warning", with_mistake(setting))
        assert chi2(with_mistake(setting), name) > 300
    assert chi2(with_mistake("gamma_k"), "time reversal") > 300
    assert "A5(0) is -2.4" in with_mistake("polarized_sign")["polarized projectors"][1]
    assert having("warning", with_mistake("z_direction")) == {"direction of z"}
    assert having("warning", with_mistake("overall_sign")) == {"charge"}


def test_independent_mistakes_are_all_named():
    settings = ["z_direction", "polarized_sign", "overall_sign"]
    found = checked(bundled(ONE_CLASS), *(MISTAKES[name][0] for name in settings))
    assert causes(found) == {f"conventions.{name}" for name in settings}


@pytest.mark.parametrize("setting", ["polarized_sign", "z_direction", "overall_sign"])
def test_a_mistake_is_named_with_gamma_0_alone(setting):
    assert causes(checked(bundled(ONE_CLASS), MISTAKES[setting][0], channels=GAMMA_0)) == {f"conventions.{setting}"}


def test_a_reversed_delta_is_named():
    (data,) = bundled(ONE_CLASS)
    assert causes(checked([data.assign_coords(p_i=2 * data["p_f"] - data["p_i"])])) == {"conventions.delta_sign"}


@pytest.mark.parametrize("offset", [0.5, 1])
def test_a_phase_at_another_place_on_the_operator_is_named(offset):
    def moved(Pi):
        return Pi * np.exp(2j * np.pi / 16 * offset * delta3 * Pi["z"])

    level, skewed = bundled("asymmetric_Pz2_DperpSq2", "asymmetric_Pz1.5_DperpSq1_Dz1")
    delta3 = skewed["delta"].sel(axis=3, drop=True)
    skewed = skewed.assign({name: moved(skewed[name]) for name in ("Pi", "Pi_samples")})
    assert causes(checked([level, skewed])) == {"conventions.phase_at"}


def test_a_charge_that_no_z_v_explains_is_a_warning():
    found = checked(bundled("forward_Pz0"), lambda Pi: 2 * Pi)
    assert causes(found) == {"flavor"}


@pytest.mark.parametrize(
    ("size", "error", "status"), [(0.09, 1e-6, "ok"), (0.5, 0.01, "warning"), (0.5, 1, "not done")]
)
def test_an_alarm_needs_size_as_well_as_significance(size, error, status):
    setup, wave = Setup((0, 0, 3), (-1, 0, 3)), np.exp(-0.3j * 3 * UNIT * Z)
    noise = np.r_[0, np.tile([1, -1], 15)] * error / np.sqrt(29)
    Pi = [from_amplitudes(setup, np.outer([1, 0, size + e, e, 1, 0, 0, e], wave)) for e in noise]
    assert checked([matrix_elements({setup: Pi})])["null amplitudes"][0] == status


@pytest.mark.parametrize(
    ("labels", "channels", "done"),
    [
        (["forward_Pz0"], None, {"charge"}),
        (["forward_Pz2"], None, {"charge", "direction of z", "time reversal", "rotations", "direction of the current"}),
        ([ONE_CLASS], None, CONVENTIONS - {"phase of the operator"}),
        ([ONE_CLASS], [(0, 0)], {"charge", "direction of z", "time reversal", "rotations"}),
        ([ONE_CLASS], GAMMA_0, {"charge", "direction of z", "time reversal", "rotations", "polarized projectors"}),
    ],
)
def test_a_check_that_the_data_cannot_support_is_not_done(labels, channels, done):
    found = checked(bundled(*labels), channels=channels)
    assert having("ok", found) == done
    assert having("not done", found) == found.keys() - done


def test_without_gamma_3_the_other_possible_cause_is_named_too():
    channels = [(mu, projector) for mu in range(3) for projector in range(4)]
    found = checked(bundled("symmetric_Pz2_DperpSq4"), MISTAKES["gamma_k_sign"][0], channels=channels)
    assert "polarized_sign, or conventions.gamma_k_sign" in found["polarized projectors"][1]


def test_renormalized_data_are_checked_for_the_sign_of_im_h():
    setup, h = Setup((0, 0, 3), (0, 0, 3)), np.exp(-0.2j * np.arange(5))
    assert having("ok", findings(bare(setup, h))) == {"charge", "direction of z"}
    assert having("warning", findings(bare(setup, h.conj()))) == {"direction of z"}


def test_an_outlier_is_named_and_nothing_changes():
    data = example()["correlators"][ONE_CLASS]
    resampled = gpdlib.resample(data.assign(c3pt=data["c3pt"] * xr.where(data["config"] == "a0130", 30, 1)))
    amplitudes = example()["amplitudes"]
    before = amplitudes.copy(deep=True)
    status, message = findings(amplitudes, [resampled])["outliers"]
    assert (status, message.count("a0"), "a0130" in message) == ("warning", 1, True)
    assert resampled.sizes["sample"] == 12
    xr.testing.assert_identical(amplitudes, before)
    few = gpdlib.resample(data.isel(config=slice(5)))
    assert findings(amplitudes, [few])["outliers"][0] == "not done"


@pytest.mark.parametrize(
    ("speed", "mass", "noise", "status"),
    [
        (1, AM, 0.01, "ok"),
        (0.95, AM, 1e-6, "ok"),
        (2, AM, 0.01, "warning"),
        (1, 2 * AM, 0.01, "warning"),
        (1, AM, 30, "not done"),
    ],
)
def test_the_dispersion_relation(speed, mass, noise, status):
    p, t = np.array([[0, 0, 0], [0, 0, 2], [1, 0, 3]]), np.arange(16)
    c2pt = np.exp(-np.outer(np.sqrt(AM**2 + (speed * UNIT) ** 2 * (p**2).sum(1)), t)) * (t < 12)  # padded with zeros
    c2pt = c2pt * (1 + noise * np.random.default_rng(0).normal(size=(20, *c2pt.shape)))
    coords = {"config": list(map(str, range(20))), "p": (("momentum", "axis"), p), "t": t}
    data = xr.Dataset({"c2pt": (("config", "momentum", "t"), c2pt)}, coords, ATTRS)
    energies = join_spectra([spectrum(gpdlib.resample(data))], mass)
    assert findings(example()["amplitudes"].isel(kinematics=[0]), spectrum=energies)["dispersion relation"][0] == status


def test_warnings_from_earlier_stages_become_findings():
    data = bare(Setup((0, 0, 3), (0, 0, 3)), np.ones(3)).assign(note="a remark\nwarning: a hole")
    found = check(data, warnings=["a spare file"])
    assert found["message"].values[found["check"] == "input"].tolist() == ["a hole (forward_Pz3)", "a spare file"]


def test_the_z_table_is_checked_with_the_rest():
    results, options = example(), example_config().renormalization
    table = gpdlib.read_z_factors(options.file)
    wrong = gpdlib.renormalize(
        results["quasi_gpds"], table.assign(Z=table["Z"].conj()), **options.model_dump(exclude_none=True)
    )
    assert findings(results["amplitudes"], renormalized=results["renormalized"])["phase of Z"][0] == "ok"
    assert having("warning", findings(results["amplitudes"], renormalized=wrong)) == {"phase of Z"}


def test_tables_with_re_alone_pass_through():
    setup, half = Setup((0, 0, 3), (1, 0, 3)), complex(1, np.nan)
    assert having("ok", findings(bare(setup, [1, half, half]))) == {"charge"}
    assert not having("warning", findings(bare(setup, [np.nan, half, half])))
    assert not having("ok", checked([matrix_elements({setup: np.full((4, 4, len(Z)), half)})]))


def test_a_table_without_z_0_is_checked_as_far_as_it_can_be():
    found = findings(bare(Setup((0, 0, 3), (0, 0, 3)), np.exp(0.2j * np.arange(1, 5)), z=np.arange(1, 5)))
    assert (having("warning", found), found["charge"][0]) == ({"direction of z"}, "not done")


ONE_DIRECTION = {
    "Gamma_2 negated": lambda Pi: Pi * xr.where(Pi["projector"] == 2, -1, 1),
    "Gamma_1 and Gamma_2 swapped": lambda Pi: Pi.copy(data=Pi.isel(projector=[0, 2, 1, 3]).values),
    "Gamma_1 and Gamma_3 swapped": lambda Pi: Pi.copy(data=Pi.isel(projector=[0, 3, 2, 1]).values),
    "gamma_2 negated": lambda Pi: Pi * xr.where(Pi["mu"] == 2, -1, 1),
    "gamma_1 and gamma_2 swapped": lambda Pi: Pi.copy(data=Pi.isel(mu=[0, 2, 1, 3]).values),
}


@pytest.mark.parametrize("mistake", ONE_DIRECTION)
def test_a_mistake_in_one_direction_breaks_the_rotations(mistake):
    found = checked(bundled(ONE_CLASS), ONE_DIRECTION[mistake])
    assert "rotations" in having("warning", found)
    assert causes(found) == {"the labels of the projectors or gamma matrices along x and y"}


def test_a_negated_gamma_3_projector_is_named():
    found = checked(bundled(), lambda Pi: Pi * xr.where(Pi["projector"] == 3, -1, 1))
    assert found["polarized projectors"][1].endswith("conventions.negated_projectors: [3]")
