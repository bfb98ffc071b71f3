"""Each scheme against its definition, and public data through the schemes that they come in."""

import numpy as np
import pytest
from helpers import pion_at_rest
from helpers.build import A_FM, REST, bare, close
from support import SHARED, example, needs_shared

import gpdlib
from gpdlib.config.model import Config
from gpdlib.physics.kinematics import HBAR_C, Setup
from gpdlib.readers.tables.late_entry import read_renormalized

Z = np.arange(9)
MOVING = Setup((0, 0, 3), (-1, 0, 3))
RIMOM = {"scheme": "rimom", "mu_gev": 3.0, "pz_gev": 1.5, "projection": "minimal"}
TRUTH = 0.8 * np.exp(-0.3j * Z - 0.02 * Z**2)
SLOPES = np.array([0.2, 0.19, 0.22, 0.19])  # a delta_m: the estimate, and three resamples
WILSON_LINE = np.exp(-np.outer(SLOPES, Z)) * np.where(Z < 3, 1.3 + 0.1 * Z, 1.6)


def H(data, part=""):
    return data[f"H{part}"].sel(definition="lorentz_invariant")


def table(tmp_path, header, rows, resampling=None):
    np.savetxt(tmp_path / "z.csv", rows, "%.17g", ",", header=header, comments="")
    return gpdlib.read_z_factors(tmp_path / "z.csv", resampling)


@pytest.fixture
def z_factors(tmp_path):
    return table(tmp_path, "z,re,re_err,im,im_err", [[z, 1 + 0.2 * z, 0.01 + 0.01 * z, 0.1 * z, 0.02 * z] for z in Z])


def test_z_multiplies_and_its_errors_propagate_beside_the_statistical_ones(z_factors):
    quasi = bare(MOVING, np.outer([1, 1.1, 0.9], TRUTH))
    data, factor = gpdlib.renormalize(quasi, z_factors, **RIMOM), 1 + 0.2 * Z + 0.1j * Z
    close(H(data), factor * TRUTH)
    close(H(data, "_err_statistical").real, 0.1 * np.abs((factor * TRUTH).real))
    re_err, im_err = 0.01 + 0.01 * Z, 0.02 * Z
    close(H(data, "_err_renormalization").real, np.hypot(re_err * TRUTH.real, im_err * TRUTH.imag))
    close(H(data, "_err_renormalization").imag, np.hypot(re_err * TRUTH.imag, im_err * TRUTH.real))


def light_cone(quasi, z_factors):
    return gpdlib.match(gpdlib.reconstruct(gpdlib.renormalize(quasi, z_factors, **RIMOM)), mu_gev=2, alpha_s=0.3)


def test_an_error_of_z_is_fully_correlated_in_z_all_the_way_to_the_light_cone(tmp_path):
    z_factors = table(tmp_path, "z,re,re_err,im,im_err", [[z, 1 + z, 0.03 * (1 + z), 0, 0] for z in Z])
    data = light_cone(bare(MOVING, TRUTH), z_factors)
    close(data["H_err"], 0.03 * abs(data["H"]))


def test_samples_of_z_bring_their_own_correlation(tmp_path):
    draws = 1 + 0.05 * np.random.default_rng(0).normal(size=(5, len(Z), 2)) @ [1, 1j] * (Z > 0)
    rows = [[k, z, value.real, value.imag] for (k, z), value in np.ndenumerate(draws)]
    data = light_cone(bare(MOVING, TRUTH), table(tmp_path, "sample,z,re,im", rows, "bootstrap"))
    one = table(tmp_path, "z,re,re_err,im,im_err", [[z, 1, 0, 0, 0] for z in Z])
    each = light_cone(bare(MOVING, np.vstack([TRUTH, draws * TRUTH])), one)["H_samples"]
    close(data["H_err"], each.std("sample", ddof=1))


@pytest.mark.parametrize(("flavor", "charge"), [("u-d", 1), ("u+d", 3)])
def test_the_ratio_scheme_cancels_the_wilson_line_on_every_resample(flavor, charge):
    quasi = bare(MOVING, charge * WILSON_LINE * TRUTH, flavor=flavor)
    data = gpdlib.renormalize(quasi, bare(REST, charge * WILSON_LINE, flavor=flavor), scheme="ratio")
    close(H(data), charge * TRUTH)
    close(H(data, "_err"), 0)


def test_the_rest_frames_own_error_enters_the_ratio():
    data = gpdlib.renormalize(bare(MOVING, [TRUTH] * 4), bare(REST, WILSON_LINE), scheme="ratio")
    close(H(data, "_samples"), TRUTH / WILSON_LINE[1:])


def test_the_hybrid_scheme_is_the_ratio_up_to_z_s_and_removes_only_the_linear_divergence_beyond():
    rest = WILSON_LINE[0] * np.exp(-0.01 * Z**2)
    settings = {"scheme": "hybrid", "z_s": 3, "delta_m_gev": SLOPES[0] * HBAR_C / A_FM}
    data = gpdlib.renormalize(bare(MOVING, WILSON_LINE[0] * TRUTH), bare(REST, rest), **settings)
    close(H(data), TRUTH * np.exp(0.01 * np.minimum(Z, 3) ** 2))
    assert (data.attrs["scheme"], data.attrs["scheme_z_s"], data.attrs["delta_m_gev_err"]) == ("hybrid", 3, 0)


def test_the_counterterm_is_fitted_on_every_resample():
    data = gpdlib.renormalize(bare(MOVING, WILSON_LINE * TRUTH), bare(REST, WILSON_LINE), scheme="hybrid", z_s=3)
    close(H(data, "_samples"), [TRUTH] * 3)
    expected = np.array([SLOPES[0], np.sqrt(2) * SLOPES[1:].std()]) * HBAR_C / A_FM
    close([data.attrs["delta_m_gev"], data.attrs["delta_m_gev_err"]], expected)


def test_the_counterterm_of_data_without_noise():
    data = gpdlib.renormalize(bare(REST, WILSON_LINE[0]), scheme="hybrid", z_s=3)
    close([data.attrs["delta_m_gev"], data.attrs["delta_m_gev_err"]], [SLOPES[0] * HBAR_C / A_FM, 0])


def test_beyond_the_rest_frames_z_the_ratio_is_nan_with_a_reason_and_the_hybrid_scheme_goes_on():
    quasi, rest = bare(MOVING, WILSON_LINE * TRUTH), bare(REST, WILSON_LINE[:, :7])
    data = gpdlib.renormalize(quasi, rest, scheme="ratio")
    assert np.isnan(H(data)).values.tolist() == (Z > 6).tolist()
    assert "NaN at z = 7, 8, which the rest frame lacks" in data["note"].item()
    close(H(gpdlib.renormalize(quasi, rest, scheme="hybrid", z_s=3)), TRUTH)


def test_a_noisy_denominator_is_a_warning():
    rest = np.ones((3, len(Z))) + np.outer([0, 0.5, -0.5], Z == 8)
    data = gpdlib.renormalize(bare(MOVING, TRUTH), bare(REST, rest), scheme="ratio")
    assert "warning: the renormalization factor has an error above a third of it at z = 8" in data["note"].item()


@pytest.mark.parametrize(
    ("reference", "settings", "words"),
    [
        (None, {"scheme": "ratio"}, "needs the rest frame"),
        (None, RIMOM, "needs the Z factors"),
        (bare(REST, WILSON_LINE), RIMOM, "needs the Z factors"),
        (bare(REST, WILSON_LINE, scheme="ratio"), {"scheme": "ratio"}, "must be a bare quasi-GPD"),
        (bare(REST, WILSON_LINE), {"scheme": "hybrid"}, "needs z_s"),
        (bare(REST, WILSON_LINE), {"scheme": "hybrid", "z_s": 9}, "not among the rest frame's z"),
        (bare(REST, WILSON_LINE), {"scheme": "hybrid", "z_s": 2, "delta_m_fit": [6, 12]}, "fit of delta_m needs"),
        (bare(REST, WILSON_LINE - 0.3), {"scheme": "hybrid", "z_s": 2}, "positive on every resample"),
        (bare(REST, WILSON_LINE, a_fm=0.05), {"scheme": "ratio"}, "differ in a_fm"),
        (bare(REST, WILSON_LINE, flavor="u+d"), {"scheme": "ratio"}, "differ in flavor"),
    ],
)
def test_what_cannot_be_renormalized_is_refused(reference, settings, words):
    with pytest.raises(gpdlib.InputError, match=words):
        gpdlib.renormalize(bare(MOVING, WILSON_LINE), reference, **settings)


def test_a_short_table_and_a_second_renormalization_are_refused(z_factors):
    with pytest.raises(gpdlib.InputError, match="too short: it lacks z = 7, 8"):
        gpdlib.renormalize(bare(MOVING, TRUTH), z_factors.sel(z=slice(6)), **RIMOM)
    with pytest.raises(gpdlib.InputError, match="only bare quasi-GPDs"):
        gpdlib.renormalize(gpdlib.renormalize(bare(MOVING, TRUTH), z_factors, **RIMOM), z_factors, **RIMOM)


@pytest.mark.parametrize("settings", [{"scheme": "ratio"}, {"scheme": "hybrid", "z_s": 2}])
def test_the_quenched_data_reach_the_light_cone_at_zero_and_non_zero_skewness(settings):
    labels = ["forward_Pz0", "forward_Pz2", "asymmetric_Pz1.5_DperpSq1_Dz1"]
    data = gpdlib.renormalize(example()["quasi_gpds"].sel(kinematics=labels), **settings)
    close(H(data).sel(kinematics=labels[0], z=[0, 1, 2]), 1)
    close(H(data).sel(kinematics=labels[1], z=0), 1, 0.05)
    gpds = gpdlib.match(gpdlib.reconstruct(data, z_max=7), mu_gev=2, alpha_s=0.3).sel(kinematics=labels[1:])
    assert gpds.attrs["quasi_scheme"] == settings["scheme"]
    close(H(gpds).sum("x", skipna=False).squeeze() * 0.01 / H(data).sel(kinematics=labels[1:], z=0).real, 1, 0.06)


def lpc_counterterms():
    """(a, delta_m, its error) at each spacing, from 0.6 to 1 fm. The errors are taken as fully correlated."""
    for rest in pion_at_rest.ensembles().values():
        a_fm = rest.attrs["a_fm"]
        window = [round(0.6 / a_fm), round(1 / a_fm)]
        yield (
            a_fm,
            H(rest).values.real,
            window,
            gpdlib.renormalize(rest, scheme="hybrid", z_s=window[0], delta_m_fit=window),
        )


@needs_shared
def test_the_counterterm_of_real_pion_data_diverges_as_one_over_a():
    found = []
    for a_fm, mean, (first, last), data in lpc_counterterms():
        slope = np.log(mean[first] / mean[last]) / (last - first) * HBAR_C / a_fm
        close(data.attrs["delta_m_gev"] / slope, 1, 0.03)
        close(H(data)[: last + 1], 1, 0.04)  # of a matrix element that falls by a factor of 10 to 300
        found.append((HBAR_C / a_fm, data.attrs["delta_m_gev"]))
    assert len(found) == 8
    assert np.corrcoef(*np.transpose(found))[0, 1] > 0.99


@needs_shared
@pytest.mark.parametrize("scheme", ["mms_exact", "mms_published"])
def test_a_published_quasi_pdf_reaches_the_light_cone(scheme):
    columns = ["z", "re", "re_err", "im", "im_err"]
    entry = {"path": str(SHARED / "public" / "etmc19_qpdf" / "etmc19.dat"), "columns": columns}
    config = {
        "ensemble": {"name": "etmc19", "L": 48, "T": 96, "a_fm": 0.0938},
        "hadron": {"type": "nucleon", "mass_gev": 0.932},
        "renormalized": [entry | {"labels": {"p_f": [0, 0, 5], "p_i": [0, 0, 5]}}],
        "renormalization": {"scheme": scheme, "mu_gev": 2.0},
    }
    quasi = gpdlib.reconstruct(read_renormalized(Config.parse(config)), method="fourier", z_max=10)
    gpds = gpdlib.match(quasi, mu_gev=2, alpha_s=0.3)
    x, before, after = gpds["x"].values, H(quasi).values.ravel(), H(gpds).values.ravel()
    close(np.interp([0.3, -0.3], x, before), [2.27, -0.42], 0.01)
    close(after.sum() / before.sum(), 1, 0.04)
    assert 0 < x[after.argmax()] < x[before.argmax()]
    assert (H(gpds, "_err") > 0).all()
    assert "warning: the modified MS-bar kernels are unverified" in gpds["note"].item()


def test_data_without_z_0_are_renormalized_where_they_are():
    quasi, rest = (
        bare(setup, rows[:, 1:], Z[1:]) for setup, rows in ((MOVING, WILSON_LINE * TRUTH), (REST, WILSON_LINE))
    )
    for settings in ({"scheme": "ratio"}, {"scheme": "hybrid", "z_s": 3}):
        close(H(gpdlib.renormalize(quasi, rest, **settings)), TRUTH[1:])
    with pytest.raises(gpdlib.InputError, match="z_local needs the rest frame at z = 0"):
        gpdlib.renormalize(quasi, rest, scheme="ratio", z_local=0.8)


@pytest.mark.parametrize("idle", [{"z_s": 2}, {"mu_gev": 2}, {"pz_gev": 1}, {"file": "z.csv"}, {"delta_m_gev": 0.3}])
def test_a_key_that_the_scheme_does_not_use_is_a_warning(idle):
    data = gpdlib.renormalize(bare(REST, WILSON_LINE), scheme="ratio", **idle)
    assert data["note"].item().startswith(f"warning: renormalization.{next(iter(idle))} has no effect")


def test_a_mass_that_is_fitted_with_the_renormalon_moves_together_with_the_matchings_scale():
    def light_cone(**scale):
        matching = {"mu_gev": 3.0, "alpha_s": 0.25, "n_f": 3} | scale
        quasi = example()["quasi_gpds"].isel(kinematics=[0, 1], definition=[0])
        h = gpdlib.renormalize(quasi, None, matching, scheme="hybrid", z_s=2, renormalon=True)
        found = gpdlib.match(gpdlib.reconstruct(h.isel(kinematics=1), z_max=7), **matching)
        return found.sel(x=[0.305, 0.505, 0.705]).squeeze(["definition", "z_max"])

    varied = light_cone(vary_kappa=[1.4])
    np.testing.assert_allclose(varied["H_err_scale"], abs(light_cone(kappa=1.4)["H"] - varied["H"]), 0.01)
