"""A GPD is determined if its row lies in the row space of the measured channels."""

from itertools import product

import numpy as np
import pytest
import xarray as xr
from helpers.build import AM, UNIT, Z, close, from_amplitudes, matrix_elements, quasi, random_amplitudes
from helpers.spinors import INSERTIONS, between
from hypothesis import given
from hypothesis import strategies as st
from support import example

import gpdlib
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup
from gpdlib.statistics.samples import quantities

GAMMA_0 = [(0, projector) for projector in range(4)]
OWN_FRAME = {"gamma0_asymmetric": Setup((0, 0, 4), (-2, 1, 1)), "gamma0_symmetric": Setup((1, -1, 3), (-1, 1, 3))}
MASSES = np.array([0.6, 0.55, 0.62, 0.67])
VECTORS = st.tuples(*[st.integers(-2, 2)] * 3)


def exact(setups, masses=(AM,), name="vector"):
    operator = operators.get(name, "nucleon")
    scaled = random_amplitudes(1, len(operator.amplitudes))
    own = {1: scaled, -1: scaled[:, ::-1] * (-1) ** np.array(operator.z_powers)[:, None]}
    Pi = {s: [from_amplitudes(s, own[s.parity], am=am, operator=name) for am in masses] for s in setups}
    return matrix_elements(Pi, am=masses if len(masses) > 1 else masses[0], operator=name)


def keeping(data, *channels):
    """Only these channels in each setup."""
    kept = [[[(mu, k) in own for k in range(4)] for mu in range(data.sizes["mu"])] for own in channels]
    mask = xr.DataArray(kept, dims=("setup", "mu", "projector"))
    return data.assign({name: data[name].where(mask) for name in ("Pi", "Pi_samples")})


def mirrored(setup):
    return Setup(*((y, x, -z) for x, y, z in setup))


@pytest.mark.parametrize("masses", [(AM,), MASSES], ids=["given", "fitted"])
@pytest.mark.parametrize("definition", OWN_FRAME)
def test_gamma_0_alone_gives_the_definition_of_its_frame_through_a_file(definition, masses, tmp_path):
    data = exact([OWN_FRAME[definition], mirrored(OWN_FRAME[definition])], masses)
    gpdlib.save(gpdlib.join([gpdlib.average(gpdlib.invert(data.sel(mu=[0])))]), tmp_path / "amplitudes.nc")
    with gpdlib.open_result(tmp_path / "amplitudes.nc") as amplitudes:
        assert np.isnan(amplitudes["A_scaled"]).all()
        found = gpdlib.quasi_gpds(amplitudes).isel(kinematics=0)
    for name in ("H", "E", "H_samples", "E_samples"):
        close(found[name].sel(definition=definition), quasi(data)[name].sel(definition=definition))
        assert np.isnan(found[name].sel(definition="lorentz_invariant")).all()
    assert quantities(found) == ["H", "E"]


def test_real_gamma_0_data_agree_with_all_channels():
    data = example()["matrix_elements"]["asymmetric_Pz2_DperpSq1"]
    alone, full = (quasi(data, channels=own).sel(definition="gamma0_asymmetric") for own in (GAMMA_0, None))
    for name in "HE":
        assert (abs(alone[name] - full[name]) < 2 * abs(alone[f"{name}_err"])).all()


@pytest.mark.parametrize("masses", [(AM,), MASSES], ids=["given", "fitted"])
def test_setups_of_one_class_may_each_bring_a_part(masses):
    setup = OWN_FRAME["gamma0_asymmetric"]
    data = exact([setup, mirrored(setup)], masses)
    found = quasi(keeping(data, [(0, 0)], [(0, 1)])).sel(definition="gamma0_asymmetric")
    close(found["E_samples"], quasi(data)["E_samples"].sel(definition="gamma0_asymmetric"))


def test_a_setup_with_few_channels_leaves_the_amplitudes_of_a_complete_one_alone():
    setup = OWN_FRAME["gamma0_asymmetric"]
    data = keeping(exact([setup, mirrored(setup)]), list(product(range(4), repeat=2)), GAMMA_0)
    data["Pi"][1] *= 1.1
    close(gpdlib.average(gpdlib.invert(data))["A_scaled"], random_amplitudes(1)[:, 3:])


@pytest.mark.parametrize("name", operators.NAMES)
@given(st.builds(Setup, VECTORS, VECTORS), st.data())
def test_any_channels_give_the_true_gpds_and_sums_or_nan_with_a_reason(name, setup, draw):
    operator, setups = operators.get(name, "nucleon"), list(dict.fromkeys([setup, mirrored(setup)]))
    setups = setups if setup.p_f[2] + setup.p_i[2] else [setup]
    channels = st.sets(st.sampled_from(list(product(range(len(operator.insertions)), range(4)))), max_size=12)
    data = exact(setups, MASSES, name)
    amplitudes = gpdlib.average(gpdlib.invert(keeping(data, *(draw.draw(channels) for _ in setups))))
    found, scaled = gpdlib.quasi_gpds(amplitudes), random_amplitudes(1, len(operator.amplitudes))[:, 3:]
    complete = amplitudes.assign(A_scaled=amplitudes["A_scaled"].copy(data=scaled))
    complete["A_scaled_samples"] = amplitudes["A_scaled_samples"].copy(data=[scaled] * 3)
    truth = gpdlib.quasi_gpds(complete)
    for definition in operator.definitions:
        own, true = found.sel(definition=definition), truth.sel(definition=definition)
        for gpd in operator.gpds:
            if np.isnan(own[gpd]).all():
                assert f"{definition}: NaN" in found["note"].item()
            else:
                close(own[f"{gpd}_samples"], true[f"{gpd}_samples"], 1e-6)
        if np.isfinite(weights := own["combination_coefficient"].values).all():
            total = sum(c * true[gpd] for gpd, c in zip(operator.gpds, weights, strict=True) if c)
            close(own["combination"], total, 1e-6 * abs(weights).max())


@pytest.mark.parametrize("channels", [None, GAMMA_0])
def test_a_longitudinal_transfer_gives_one_sum_of_h_and_e(channels):
    """By Gordon's identity, Pi_0 = (H + E) <gamma_0> - E P_0 <1>/m."""
    setup = Setup((0, 0, 3), (0, 0, 1))
    data, momenta = exact([setup]), UNIT * np.array(setup)
    gamma, scalar = between(*momenta, AM, np.array([INSERTIONS["vector"][0], np.eye(4)]))[:, 0]
    c = 1 - np.sqrt(AM**2 + momenta[:, 2] ** 2).mean() * scalar / (AM * gamma)
    found = quasi(data, channels=channels)
    assert np.isnan(found["H"]).all()
    assert np.isnan(found["combination"].sel(definition="lorentz_invariant")).all()
    close(found["combination_coefficient"][1:], [[1, c]] * 2)
    close(found["combination"][1:], [data["Pi"].values[0, 0, 0, 3:] * np.exp(1j * UNIT * Z[3:]) / gamma] * 2)
    assert f"gamma0_symmetric: the data fix H {c.real:+.6g} E" in found["note"].item()


def test_amplitudes_without_a_projection_still_give_their_gpds():
    amplitudes = example()["amplitudes"]
    old = amplitudes.drop_dims("term").drop_vars([name for name in amplitudes if name.startswith("A_projected")])
    xr.testing.assert_allclose(gpdlib.quasi_gpds(old)[["H", "E"]], example()["quasi_gpds"][["H", "E"]])


def test_channels_that_take_no_effect_are_named():
    data = exact([OWN_FRAME["gamma0_asymmetric"]])
    assert (
        "names [3, 1], which these data lack"
        in gpdlib.invert(data.sel(mu=[0]), channels=[(0, 0), (3, 1)])["note"].item()
    )
    assert "[0, 1], [0, 2]" in gpdlib.invert(data.assign_attrs(hadron="pion"))["note"].item()
    with pytest.raises(gpdlib.InputError, match=r"mu = 0\.\.3, not 4"):
        gpdlib.invert(data.assign_coords(mu=[1, 2, 3, 4]))


@pytest.mark.parametrize("name", operators.NAMES)
def test_the_same_momenta_in_a_box_with_three_sides_give_the_same_gpds(name):
    cubic = [Setup((0, 0, 3), (-2, 0, 2)), Setup((0, 0, -3), (0, 2, -2))]
    box = [Setup(*((x // 2, y * 3 // 2, 2 * z) for x, y, z in setup)) for setup in cubic]
    data = exact(cubic, name=name)
    other = matrix_elements(dict(zip(box, data["Pi"].values, strict=True)), operator=name, L=[12, 36, 48])
    assert len({setup.kinematics_in((12, 36, 48)) for setup in box}) == 1
    found, expected = quasi(other), quasi(data)
    for key in [*operators.get(name, "nucleon").gpds, "t_gev2", "P3_gev", "xi"]:
        close(found[key], expected[key])
