"""Z(z) from propagators and Green's functions."""

import numpy as np
import pytest
import xarray as xr
from helpers.vertices import Z, free_quark
from support import SHARED, needs_shared

from gpdlib import InputError, read_z_factors
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.readers.vertices import read_vertices
from gpdlib.stages.vertices import z_from_vertices

CASES = [("vector", None), ("axial", "gamma0_gamma5"), ("axial", "gamma3_gamma5"), ("tensor", None)]


def written(folder, *files):
    for number, file in enumerate(files):
        file.to_netcdf(folder / f"v_{number}.nc", auto_complex=True)
    return str(folder / "v_{config}.nc")


@pytest.mark.parametrize(("operator", "insertion"), CASES)
def test_the_born_vertex_gives_one_and_a_dressed_one_its_inverse(operator, insertion):
    dressing = np.exp(-0.2 * np.abs(Z) + 0.1j * Z)
    for z_q, z_o in ((1.0, np.ones(7)), (1.3, dressing)):
        one = free_quark(z_q, z_o)
        both = xr.concat([one, one], "config", data_vars=["S", "G"]).assign_coords(config=["1", "2"])
        found = z_from_vertices(both, 0.1, operator, insertion)
        np.testing.assert_allclose(found.Z, 1 / (z_q * z_o[3:]), rtol=1e-12)
    assert found.mu_gev == pytest.approx(np.sqrt(1.91) * HBAR_C / 0.1)
    assert (found.pz_gev, found.p4_fraction) == pytest.approx((0.7 * HBAR_C / 0.1, 0.81 / 1.91))


def test_labels_count_and_order_does_not(tmp_path):
    other = free_quark(1.1).isel(z=slice(None, None, -1), mu=[1, 2, 3, 0], insertion=[4, 3, 2, 1, 0]).transpose()
    found = z_from_vertices(read_vertices(written(tmp_path, free_quark(0.9), other)), 0.1)
    np.testing.assert_allclose(found.Z, 1 / 1.01)  # <S>/<G> = 1/<z_q^2>, and each of the two alone gives 1/z_q
    np.testing.assert_allclose(np.linalg.norm(found.Z_shifts, axis=0), (1 / 0.9 - 1 / 1.1) / 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda one: free_quark(), "v_1.nc: it holds the same propagator"),
        (lambda one: one.assign(p=-one.p), "v_1.nc: its p differs"),
        (lambda one: one.isel(z=slice(1, None)), "its z differs"),
        (lambda one: one.assign(G=one.G.where(one.z != 2)), "NaN"),
        (lambda one: one.assign(G=one.G.where(one.z != 2, 0)), "all zeros"),
        (lambda one: one.drop_vars("gamma"), "needs the variable gamma"),
    ],
)
def test_a_bad_file(change, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_vertices(written(tmp_path, free_quark(), change(free_quark(1.1))))


def test_other_conventions_are_noticed(tmp_path):
    data = read_vertices(written(tmp_path, free_quark(), free_quark(1.1)))
    assert "opposite" not in z_from_vertices(data, 0.1).note.item()
    assert "opposite to ours" in z_from_vertices(data.assign_coords(z=-data.z), 0.1).note.item()
    with pytest.raises(InputError, match="sign of p, and of gamma_5"):
        z_from_vertices(data.assign(G=-data.G), 0.1, "axial", "gamma3_gamma5")
    with pytest.raises(InputError, match="needs an insertion"):
        z_from_vertices(data, 0.1, "axial")
    with pytest.raises(InputError, match="not Euclidean"):
        z_from_vertices(data.assign(gamma=data.gamma * xr.DataArray([1, 1j, 1j, 1j], dims="mu")), 0.1)


@needs_shared
@pytest.mark.parametrize(
    ("table", "operator", "insertion"),
    [("z_rimom", *CASES[0]), ("all_operators/z_axial", *CASES[2]), ("all_operators/z_tensor", *CASES[3])],
)
def test_the_quenched_tables(table, operator, insertion):
    vertices = read_vertices(str(SHARED / "quenched/vertices/vertex_{config}.nc"))
    found, known = (
        z_from_vertices(vertices, 0.123, operator, insertion),
        read_z_factors(SHARED / f"quenched/{table}.csv"),
    )
    np.testing.assert_allclose(found.Z, known.Z, atol=1e-6, rtol=0)  # the tables have six decimals
    for part in (np.real, np.imag):
        ours, theirs = (np.linalg.norm(part(one.Z_shifts.values), axis=0) for one in (found, known))
        np.testing.assert_allclose(ours, theirs, atol=1e-6, rtol=0)
    assert (found.mu_gev, found.pz_gev, found.p4_fraction) == pytest.approx((2.63, 1.26, 0.312), abs=0.002)
