"""Each convention undoes what its description says."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import writers
from readers.quenched import SETUPS, L, assert_reads_as, ensemble, read, refusal, says, write_native

SIGNS = st.sampled_from([1, -1])


def miswritten(data, z_direction=1, polarized_sign=1, gamma_k="euclidean", gamma_k_sign=1, delta_sign=1,
               phase_at="psi", overall_sign=1, conjugate=False):  # fmt: skip
    """What a code with these conventions would have stored."""
    delta = data.p_f - data.p_i
    position = {"psi": 0, "centre": 0.5, "psibar": 1}[phase_at] * data.z
    c3pt = overall_sign * data.c3pt * np.exp(2j * np.pi / L * delta.sel(axis=3, drop=True) * position)
    c3pt *= xr.where(data.mu > 0, gamma_k_sign * (1j if gamma_k == "minkowski" else 1), 1)  # gamma^k = i gamma_k
    c3pt *= xr.where(data.projector > 0, polarized_sign, 1)
    data = data.assign(c3pt=c3pt).assign_coords(z=z_direction * data.z, p_i=data.p_f - delta_sign * delta)
    return data.conj().assign_attrs(data.attrs) if conjugate else data


@settings(max_examples=12)
@given(
    st.fixed_dictionaries(
        dict.fromkeys(["z_direction", "polarized_sign", "gamma_k_sign", "delta_sign", "overall_sign"], SIGNS)
        | {"gamma_k": st.sampled_from(["euclidean", "minkowski"]), "conjugate": st.booleans()}
        | {"phase_at": st.sampled_from(["psi", "centre", "psibar"])}
    ),
    st.sampled_from([write_native, writers.text_tables, writers.hdf5_arrays]),
)
def test_any_mixture_of_conventions(tmp_path_factory, conventions, write):
    data = ensemble(["0106", "0112"], SETUPS[1:2], z_max=1)
    stored = {config: miswritten(one, **conventions).sortby("z") for config, one in data.items()}
    entry = write(tmp_path_factory.mktemp("files"), stored)
    assert_reads_as(read(entry | {"conventions": conventions}), data)


@pytest.mark.parametrize("phase_at", ["psi", "centre", "psibar"])
@pytest.mark.parametrize("z_direction", [1, -1])
def test_plane_waves_summed_over_a_lattice(phase_at, z_direction, folder, small):
    """For free fields the native operator psibar(y + z) psi(y) exp(i Delta y) is exactly exp(-i p_f z)."""
    p_f, p_i = 2 * np.pi / L * 2, 2 * np.pi / L * 1
    x, z = np.arange(L)[:, None], small["0106"].z.values
    psibar, psi = (x + z, x) if z_direction == 1 else (x, x + z)
    position = {"psi": psi, "psibar": psibar, "centre": (psi + psibar) / 2}[phase_at]
    summed = np.exp(1j * ((p_f - p_i) * position - p_f * psibar + p_i * psi)).mean(0)

    def with_wave(wave):
        return {
            c: one.assign(c3pt=(one.c3pt.dims, one.c3pt.sel(z=[0]).values * wave[:, None])) for c, one in small.items()
        }

    entry = write_native(folder, with_wave(summed)) | {
        "conventions": {"phase_at": phase_at, "z_direction": z_direction}
    }
    assert_reads_as(read(entry), with_wave(np.exp(-1j * p_f * z)))


def test_a_key_overrides_the_preset_and_leaves_the_rest(folder, small):
    entry = writers.plegma_hdf5(folder, small) | {"conventions": {"polarized_sign": "+1"}}
    assert_reads_as(read(entry), {c: miswritten(one, polarized_sign=-1) for c, one in small.items()}, 2e-5)


def test_momenta_that_contradict_the_sign_of_delta(folder, small):
    entry = writers.hdf5_arrays(folder, small)
    entry["three_point"]["labels"]["delta"] = [0, 1, -1]
    says(refusal(entry), "run.0106.h5", "delta_sign")
    assert_reads_as(read(entry | {"conventions": {"delta_sign": -1}}), small)


def test_a_single_projector_of_the_other_sign(folder, small):
    stored = {config: one.assign(c3pt=one.c3pt * xr.where(one.projector == 2, -1, 1)) for config, one in small.items()}
    assert_reads_as(read(write_native(folder, stored) | {"conventions": {"negated_projectors": "2"}}), small)
