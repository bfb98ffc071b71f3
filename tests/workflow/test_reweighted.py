"""The jobs, which read the batches a slice at a time, against the library, which holds everything."""

from contextlib import chdir

import numpy as np
import pytest
import xarray as xr
import yaml
from workflow.running import configure, jobs, rules, simulated, snakemake

import gpdlib

pytestmark = pytest.mark.slow
TARGETS = ("results/amplitudes.nc", "results/spectrum.nc", "results/autocorrelation.nc")


def test_new_reweighting_factors_reach_every_result_and_ingest_nothing(tmp_path):
    folder = simulated(tmp_path / "run")
    (own,) = yaml.safe_load((folder / "config/config.yaml").read_text())["correlators"]
    configure(folder, correlators=[own | {"reweighting": "w.csv"}], hadron={"type": "nucleon", "mass_fit": [3, 6]})
    for seed in (0, 1):
        w = np.random.default_rng(seed).uniform(0.5, 1.5, 10)
        (folder / "w.csv").write_text("config,factor\n" + "".join(f"{i},{one}\n" for i, one in enumerate(w)))
        output = snakemake(folder, *TARGETS, "--set-threads", "fit_ground_state=2")
    assert {"resample", "fit_mass", "fit_spectrum", "measure_autocorrelation"} <= rules(output)
    assert not [job for job in jobs(output) if job.startswith("ingest")]
    with chdir(folder):
        config = gpdlib.load_config()
        classes = gpdlib.read_correlators(config)
    np.testing.assert_allclose(classes["forward_Pz0"]["reweighting"][0], w)
    mass = gpdlib.fit_energy(gpdlib.resample(classes["forward_Pz0"]), (3, 6))
    with gpdlib.open_result(folder / TARGETS[0]) as found:
        for label, data in classes.items():
            Pi = gpdlib.ground_state(gpdlib.resample(data), mass, skip=config.ground_state.skip)
            expected = gpdlib.average(gpdlib.invert(Pi))
            for name in ("A_scaled_samples", "am_samples"):
                xr.testing.assert_allclose(found[name].sel(kinematics=label).variable, expected[name].variable, 1e-9)
    with gpdlib.open_result(folder / TARGETS[1]) as spectrum:
        c2pt = w @ classes["forward_Pz0"]["c2pt"].values[0, :, 0]
        at_rest = spectrum["effective_energy"].values[~spectrum["p"].values.any(1)]
        np.testing.assert_allclose(at_rest[0, 2], np.log(c2pt[2] / c2pt[3]))
