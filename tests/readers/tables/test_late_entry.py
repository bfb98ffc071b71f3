"""Joining the chain at bare matrix elements, or at renormalized h(z)."""

import numpy as np
import pandas as pd
import pytest
from readers.quenched import says
from support import SHARED, example, example_config, needs_shared, settings

import gpdlib
from gpdlib.config.model import Config
from gpdlib.readers.tables.late_entry import read_matrix_elements, read_renormalized

LABEL = "symmetric_Pz2_DperpSq4"
MOMENTA = {"p_f": [1, 0, 2], "delta": [2, 0, 0]}


def config_with(tmp_path, section, frame, **keys):
    frame.to_csv(tmp_path / "table.csv", index=False)
    scheme = settings(example_config().renormalization) | ({"file": None} if section == "renormalized" else {})
    return example_config(
        correlators=None, renormalization=scheme, **{section: {"path": str(tmp_path / "table.csv"), **keys}}
    )


def tidy(values, **more):
    """A row for each element, with its labels."""
    frame = values.to_series().rename("value").reset_index()
    parts = frame.pop("value").to_numpy()
    errors = more["errors"].values.ravel() if more else None
    return frame.assign(
        re=parts.real, im=parts.imag, **({"re_err": errors.real, "im_err": errors.imag} if more else {})
    )


def with_samples(data, name):
    return pd.concat([tidy(data[name]).assign(sample="central"), tidy(data[f"{name}_samples"])])


def with_momenta(frame, data):
    row = frame.pop("setup").to_numpy()
    frame[["pfx", "pfy", "pfz"]], frame[["pix", "piy", "piz"]] = data.p_f.values[row], data.p_i.values[row]
    return frame


@pytest.fixture(scope="module")
def Pi():
    return example()["matrix_elements"][LABEL].sel(z=slice(-3, 3))


@pytest.fixture(scope="module")
def h():
    return example()["renormalized"].sel(kinematics=LABEL, definition="lorentz_invariant")


def test_resamples_of_pi_give_the_same_amplitudes(Pi, tmp_path):
    frame = with_momenta(with_samples(Pi, "Pi"), Pi).sample(frac=1, random_state=0)
    found = read_matrix_elements(config_with(tmp_path, "matrix_elements", frame, resampling="jackknife"))
    amplitudes = gpdlib.average(gpdlib.invert(found[LABEL]))
    expected = example()["amplitudes"].sel(kinematics=LABEL, z=slice(0, 3))
    for name in ("A_scaled", "A_scaled_err"):
        np.testing.assert_allclose(amplitudes[name], expected[name], atol=1e-12)
    assert "unknown" not in amplitudes.note.item()


def test_means_and_errors_of_pi(Pi, tmp_path):
    frame = with_momenta(tidy(Pi.Pi, errors=Pi.Pi_err), Pi)
    frame.z *= -1
    found = read_matrix_elements(config_with(tmp_path, "matrix_elements", frame, conventions={"z_direction": -1}))[
        LABEL
    ]
    order = [Pi.p_f.values.tolist().index(p_f) for p_f in found.p_f.values.tolist()]
    np.testing.assert_allclose(found.Pi, Pi.Pi[order], atol=1e-14)
    np.testing.assert_allclose(found.Pi_err, Pi.Pi_err[order], rtol=1e-9)
    says(gpdlib.average(gpdlib.invert(found)).note.item(), "correlations are unknown")


def test_a_mirror_image_is_no_second_measurement(tmp_path):
    half = pd.DataFrame({"z": [0, 1, 2], "re": [1, 0.8, 0.5], "im": [0, -0.2, -0.3], "re_err": 0.1, "im_err": 0.1})
    both = pd.concat([half, half[1:].assign(z=-half.z, im=-half.im)])
    labels = {"p_f": [0, 0, 2], "p_i": [0, 0, 2], "mu": 0, "projector": 0}
    errors = []
    for frame in (half, both):
        config = config_with(tmp_path, "matrix_elements", frame, labels=labels)
        errors.append(gpdlib.average(gpdlib.invert(read_matrix_elements(config)["forward_Pz2"])).A_err.sel(amplitude=1))
    np.testing.assert_allclose(errors[1], errors[0])
    assert errors[0][1].real > 0.05


@pytest.mark.parametrize("both_signs", [False, True])
def test_resamples_of_h_give_the_same_gpds(both_signs, h, tmp_path):
    frame = with_samples(h, "H")
    if both_signs:  # as a vector over all z, these would have a singular covariance
        frame = pd.concat([frame, frame[frame.z > 0].assign(z=lambda own: -own.z, im=lambda own: -own.im)])
    config = config_with(tmp_path, "renormalized", frame, labels=MOMENTA, resampling="jackknife")
    quasi = gpdlib.reconstruct(read_renormalized(config), **settings(config.reconstruction))
    found = gpdlib.match(quasi, **settings(config.matching)).sel(kinematics=LABEL, definition="lorentz_invariant")
    expected = example()["gpds"].sel(kinematics=LABEL, definition="lorentz_invariant")
    np.testing.assert_allclose(found.H, expected.H, atol=1e-9)
    np.testing.assert_allclose(found.H_err, expected.H_err_statistical, atol=1e-9)
    assert np.isnan(found.E).all()


def test_jackknife_samples_are_never_taken_for_bootstrap_ones(h, tmp_path):
    frame, errors = with_samples(h, "H"), {}
    with pytest.raises(gpdlib.InputError, match="jackknife or bootstrap"):
        read_renormalized(config_with(tmp_path, "renormalized", frame, labels=MOMENTA))
    for method in ("jackknife", "bootstrap"):
        found = read_renormalized(config_with(tmp_path, "renormalized", frame, labels=MOMENTA, resampling=method))
        errors[method] = found.H_err.values[0, 0].real
    samples = h.H_samples.values.real
    np.testing.assert_allclose(errors["jackknife"], np.sqrt(len(samples) - 1) * samples.std(0))
    np.testing.assert_allclose(errors["bootstrap"], samples.std(0, ddof=1))


@pytest.mark.parametrize("regulator", ["identity", "covariance"])
def test_an_error_of_exactly_zero(regulator, h, tmp_path):
    frame = tidy(h.H, errors=h.H_err)
    frame.loc[0, ["im", "im_err"]] = 0
    found = read_renormalized(config_with(tmp_path, "renormalized", frame, labels=MOMENTA))
    np.testing.assert_allclose(found.H_err[0, 0], frame.re_err + 1j * frame.im_err, atol=1e-14)
    quasi = gpdlib.reconstruct(found, regulator=regulator).isel(kinematics=0, definition=0)
    assert np.isfinite(quasi.H).all()
    assert (quasi.H_err.sel(x=slice(-1, 1)) > 0).all()
    says(quasi.note.item(), "correlations are unknown")


def test_the_sign_of_im_h(h, tmp_path):
    def found(frame, labels=MOMENTA, **keys):
        return read_renormalized(config_with(tmp_path, "renormalized", frame, labels=labels, **keys)).isel(kinematics=0)

    other = tidy(h.H.conj(), errors=h.H_err)
    says(found(other).note.item(), "warning", "Im h > 0", "conjugate: true")
    for right in (found(other, conventions={"conjugate": True}), found(other, {"p_f": [1, 0, -2], "delta": [2, 0, 0]})):
        np.testing.assert_allclose(right.H[0], h.H)
        assert "Im h > 0" not in right.note.item()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda frame: frame.assign(re=frame.re.where(frame["sample"] != "a0112")), "not a finite number"),
        (lambda frame: frame[:-1], "the sample a0172 lacks"),
        (lambda frame: frame[frame.z != 3], "z = 3 is missing"),
        (lambda frame: pd.concat([frame, frame[-1:]]), "same labels"),
        (lambda frame: frame.assign(pfz=3), "do not agree on pfz"),
    ],
)
def test_bad_tables(change, cause, h, tmp_path):
    config = config_with(tmp_path, "renormalized", change(with_samples(h, "H")), labels=MOMENTA, resampling="jackknife")
    with pytest.raises(gpdlib.InputError) as caught:
        read_renormalized(config)
    says(str(caught.value), "table.csv", cause)


def test_a_channel_of_pi_that_lacks_a_z(Pi, tmp_path):
    frame = with_momenta(tidy(Pi.Pi, errors=Pi.Pi_err), Pi).drop(index=8)
    with pytest.raises(gpdlib.InputError, match=r"table\.csv: z = -2 is missing .* mu = 0, projector = 1"):
        read_matrix_elements(config_with(tmp_path, "matrix_elements", frame))


@needs_shared
def test_etmc19_reaches_its_known_quasi_distribution():
    table = {"path": str(SHARED / "public/etmc19_qpdf/etmc19.dat"), "columns": ["z", "re", "re_err", "im", "im_err"]}
    config = {
        "ensemble": {"name": "etmc", "L": 48, "T": 96, "a_fm": 0.0938},
        "hadron": {"type": "nucleon", "mass_gev": 0.94},
    }
    config["renormalized"] = table | {"labels": {"p_f": [0, 0, 5], "delta": [0, 0, 0]}}
    found = read_renormalized(Config.parse(config)).isel(kinematics=0)
    assert found.P3_gev == pytest.approx(1.38, abs=0.005)
    assert (found.H[0, 0].item(), found.H_err[0, 0].item()) == pytest.approx((0.939, 0.060), abs=5e-4)
    assert (found.H[0, 1:8].imag < 0).all()
    assert "Im h > 0" not in found.note.item()
    quasi = gpdlib.reconstruct(found, method="fourier", z_max=[10])
    x, (z, re, _, im, _) = quasi.x.values, np.loadtxt(table["path"], delimiter=",", skiprows=1)[:21].T
    plain_sum = 5 / 48 * np.exp(2j * np.pi * 5 / 48 * np.outer(x, z)) @ (re + 1j * im)
    np.testing.assert_allclose(quasi.H[0, 0], plain_sum.real, atol=1e-12)
    # The known values are for P3 = 1.38 GeV as printed. 5 units of 2 pi/L are 1.377 GeV, which moves them by 0.005.
    assert np.interp([0.3, -0.3], x, quasi.H[0, 0]) == pytest.approx([2.27, -0.42], abs=0.01)


def test_a_table_at_rest_needs_no_imaginary_part(tmp_path):
    frame = pd.DataFrame({"z": [0, 1, 2], "a": 0.11, "re": [1.06, 1.0, 0.88], "err": 0.004})
    labels = {"p_f": [0, 0, 0], "delta": [0, 0, 0], "mu": 0, "projector": 0}
    found = read_matrix_elements(config_with(tmp_path, "matrix_elements", frame, labels=labels))["forward_Pz0"]
    A1 = gpdlib.average(gpdlib.invert(found)).sel(amplitude=1)
    np.testing.assert_allclose([A1.A, A1.A_err], [frame.re, frame.err], rtol=1e-9)
