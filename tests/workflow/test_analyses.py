"""Whole runs of the analyses that the example does not cover."""

import numpy as np
import pytest
import yaml
from support import chain
from workflow.running import GPDS, configure, rules, run, simulated, snakemake

import gpdlib

pytestmark = pytest.mark.slow


def load(path):
    with gpdlib.open_result(path) as data:
        return data.load()


def made(folder):
    return {path.stem for path in (folder / "results").glob("*.*")}


def pulls(found, truth, name, true_name=None):
    """Of the real and imaginary parts that have an error."""
    true = truth[true_name or name].sel(kinematics=found["kinematics"])
    difference, error = found[name] - true, found[f"{name}_err"]
    parts = [(part(difference) / part(error).where(part(error) > 1e-12)).values.ravel() for part in (np.real, np.imag)]
    return np.concatenate([part[np.isfinite(part)] for part in parts])


def test_the_amplitudes_that_went_in_come_back_with_pulls_near_one(tmp_path):
    """The paper's ensemble and frames, with three transfers so that there are many independent numbers."""
    size = {"frames": ["symmetric", "asymmetric"], "configurations": [50, 60], "t_sink": [10], "T": 64, "z_max": 12}
    folder = simulated(tmp_path, **size, delta=[(2, 0, 0), (2, 2, 0), (2, 0, 2)], excited=0)
    configure(folder, batch_size=32)
    snakemake(folder, "results/amplitudes.nc")
    found = load(folder / "results/amplitudes.nc")
    pull = pulls(found, load(folder / "truth.nc"), "A_scaled")
    assert found.attrs["simulated"] == 1
    assert len(pull) > 1000
    # Neighbours in z are correlated, so about 250 of them are independent: the RMS is known to 5 %.
    assert 0.85 < np.sqrt(np.mean(pull**2)) < 1.15
    assert abs(pull.mean()) < 0.2


def test_the_pion_with_a_fitted_mass_and_bootstrap(tmp_path):
    folder = simulated(tmp_path, hadron="pion", T=24, excited=0, configurations=[30])
    configure(folder, hadron={"type": "pion", "mass_fit": [3, 10]}, statistics={"method": "bootstrap", "samples": 60})
    configure(folder, batch_size=32)
    snakemake(folder)
    assert {"gpds", "moments", "form_factors", "report"} <= made(folder)
    assert "E" not in load(folder / GPDS)
    renormalized = load(folder / "results/renormalized.nc").sel(definition="lorentz_invariant")
    assert renormalized.sizes["sample"] == 60
    assert np.abs(pulls(renormalized, load(folder / "truth.nc"), "H", "H_renormalized")).max() < 4


def test_every_result_from_several_separations_and_values_of_t(tmp_path):
    transfers = [(1, 0, 0), (1, 1, 0), (2, 0, 0), (2, 2, 0)]
    folder = simulated(tmp_path, delta=transfers, t_sink=[6, 8, 10], T=32, configurations=[40], noise=0.1)
    variations = {"method": {"ground_state": {"method": "summation"}}, "scale": {"matching": {"mu_gev": 3, "n_f": 3}}}
    configure(folder, batch_size=64, ground_state={"method": "two_state", "skip": 1}, variations=variations)
    output = snakemake(folder)
    assert "gpdlib: no " not in output
    assert {"t_dependence", "impact_parameter", "error_budget", "report"} <= made(folder)
    found, truth = load(folder / "results/form_factors.nc"), load(folder / "truth.nc")
    np.testing.assert_allclose(found["F1"], truth["H_local"].sel(kinematics=found["kinematics"]), 0.03)
    assert "simulated" in (folder / "results/report.html").read_text().lower()


def test_forward_data_without_z_factors_end_at_the_bare_h_and_say_why(tmp_path):
    folder = simulated(tmp_path, delta=[(0, 0, 0)], configurations=[4])
    configure(folder, renormalization=None, kinematics={"include": "forward_Pz3"})
    assert "the run ends at the bare quasi-GPDs" in snakemake(folder)
    assert {"quasi_gpds", "report"} <= made(folder)
    assert not {"renormalized", "gpds"} & made(folder)
    assert "Bare quasi-GPDs" in run(folder, "gpdlib", "summary")


def test_a_config_given_by_name_replaces_the_folders_own(tmp_path):
    run(tmp_path, "gpdlib", "init", ".", "--example")
    values = yaml.safe_load((tmp_path / "config/config.yaml").read_text())
    del values["renormalization"]
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(values))
    assert "renormalize" not in rules(snakemake(tmp_path, "--dry-run", "--configfile", "mine.yaml"))
    del values["ensemble"]["a_fm"]
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(values))
    assert "mine.yaml: ensemble.a_fm" in snakemake(tmp_path, "--dry-run", "--configfile", "mine.yaml", fails=True)


def as_table(data, name, path):
    """A quantity's jackknife samples, with a column for each of its labels."""
    rows = data[f"{name}_samples"].to_dataframe().reset_index()
    values = rows.pop(f"{name}_samples").to_numpy()
    rows.assign(re=values.real, im=values.imag)[[*data[f"{name}_samples"].dims, "re", "im"]].to_csv(path, index=False)
    return {"path": path.name, "resampling": "jackknife"}


@pytest.mark.parametrize("entry", ["matrix_elements", "renormalized"])
def test_joining_the_chain_late_gives_the_same_gpds(tmp_path, entry):
    folder = simulated(tmp_path, delta=[(0, 0, 0)], configurations=[8], noise=0.1)
    found = chain(gpdlib.load_config(folder / "config/config.yaml", overrides=in_folder(folder)))
    tables = []
    if entry == "matrix_elements":
        for data in found["matrix_elements"].values():
            for one in (data.isel(setup=i) for i in range(data.sizes["setup"])):
                labels = {leg: one[leg].values.tolist() for leg in ("p_f", "p_i")}
                tables.append(as_table(one, "Pi", folder / f"{len(tables)}.csv") | {"labels": labels})
    else:
        data = found["renormalized"].sel(kinematics="forward_Pz3", definition="lorentz_invariant")
        tables.append(as_table(data, "H", folder / "h.csv") | {"labels": {"p_f": [0, 0, 3], "p_i": [0, 0, 3]}})
    configure(folder, correlators=None, **{entry: tables})
    snakemake(folder)
    assert {"gpds", "moments", "report"} <= made(folder)
    own = {"kinematics": "forward_Pz3", "definition": "lorentz_invariant"}
    late, whole = load(folder / GPDS).sel(own), found["gpds"].sel(own)
    # The table has no estimate from all configurations, and the mean of a ratio's samples differs at order 1/N^2.
    np.testing.assert_allclose(late["H"], whole["H"], atol=1e-5)
    np.testing.assert_allclose(late["H_err"], whole["H_err"], 1e-3, 1e-9)
    assert tables[0]["path"] in run(folder, "gpdlib", "provenance", GPDS)


def in_folder(folder):
    return {"correlators": [{"format": "gpdlib", "path": f"{folder}/data/asymmetric/cfg_{{config}}.nc"}]}


READER = """
import gpdlib

def read(file):
    with gpdlib.open_result(file.path) as data:
        yield gpdlib.Block("two_point", data.c2pt.values, p=data.p.values)
        for i in range(data.sizes["setup"]):
            one = data.isel(setup=i)
            labels = {name: one[name].broadcast_like(one.c3pt[..., 0]).values for name in ("mu", "projector", "z")}
            labels |= {name: one[name].values for name in ("p_f", "p_i", "t_sink")}
            yield gpdlib.Block("three_point", one.c3pt.values, **labels)
"""


def test_a_reader_in_the_analysis_folder_is_used_and_tracked(tmp_path):
    folder, target = simulated(tmp_path, delta=[(0, 0, 0)], configurations=[4]), "results/amplitudes.nc"
    expected = chain(gpdlib.load_config(folder / "config/config.yaml", overrides=in_folder(folder)), "amplitudes")
    (folder / "mine.py").write_text(READER)
    configure(folder, correlators=[{"format": "mine.py", "path": "data/asymmetric/cfg_{config}.nc"}])
    snakemake(folder, target)
    found = load(folder / target)
    np.testing.assert_allclose(found["A"], expected["amplitudes"]["A"].sel(kinematics=found["kinematics"]), atol=1e-12)
    (folder / "mine.py").write_text(f'{READER}\nCONVENTIONS = {{"overall_sign": -1}}\n')
    assert "ingest" in rules(snakemake(folder, target, "--dry-run"))
