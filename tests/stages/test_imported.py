"""Observables from someone's tables of renormalized means and errors, which have no configurations."""

import numpy as np
import pandas as pd
import pytest
from helpers.exported import assert_faithful
from helpers.made_up import A_FM, AM, L, asymmetric, dipole, t_of
from stages.test_moments import MATCHING, SHAPES, Z, correlator, true_moments

import gpdlib
from gpdlib.config.model import Config
from gpdlib.export import export
from gpdlib.readers.tables.late_entry import read_renormalized

TRANSFERS = [(1, 0), (1, 1), (2, 0), (2, 2)]


def imported(folder, definition):
    tables = []
    for dx, dy in TRANSFERS:
        h = dipole(1, 1.2)(t_of(asymmetric(dx**2 + dy**2))) * np.array([correlator(SHAPES["H"], 3, z) for z in Z])
        path = folder / f"h{dx}{dy}.csv"
        pd.DataFrame({"z": Z, "re": h.real, "im": h.imag, "re_err": 0.002, "im_err": 0.002}).to_csv(path, index=False)
        tables.append({"path": str(path), "labels": {"p_f": [0, 0, 3], "p_i": [dx, dy, 3]}, "definition": definition})
    values = {"ensemble": {"name": "theirs", "L": L, "T": 64, "a_fm": A_FM}, "hadron": {"type": "nucleon", "am": AM}}
    return read_renormalized(Config.parse(values | {"renormalized": tables, "renormalization": {"scheme": "ratio"}}))


def test_tables_of_h_give_form_factors_moments_and_their_fits(tmp_path):
    data = imported(tmp_path, "lorentz_invariant")
    local, moments = gpdlib.form_factors(data), gpdlib.mellin_moments(data, MATCHING)
    np.testing.assert_allclose(local["F1_err"], 0.002)
    fits = gpdlib.fit_t_dependence(local, moments)
    assert fits["F1_dipole_gev"] == pytest.approx(1.2)
    at_0 = fits["A"].sel(form="dipole", t_gev2=0, n=[0, 1, 2])
    np.testing.assert_allclose(at_0, true_moments(SHAPES["H"]), atol=3e-3)
    assert "B: not fitted" in fits["note"].item()
    gpdlib.save(local, tmp_path / "local.nc")
    export(tmp_path / "local.nc", tmp_path / "export", hepdata=False)
    assert_faithful(tmp_path / "export", local)


def test_the_definition_with_data_is_fitted_and_one_without_is_named(tmp_path):
    moments = gpdlib.mellin_moments(imported(tmp_path, "gamma0_asymmetric"), MATCHING)
    with pytest.warns(UserWarning, match=r"A: not fitted. It has 0 value\(s\) .* the definition lorentz_invariant"):
        gpdlib.fit_t_dependence(moments=moments, definition="lorentz_invariant")
    fits = gpdlib.fit_t_dependence(moments=moments)
    assert fits.attrs["definition"] == "gamma0_asymmetric"
    assert fits["A_dipole_gev"][0].notnull()
