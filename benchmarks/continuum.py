"""Closure of the continuum limit: how often its band holds the truth, and how often the finest ensemble's does.

One study is simulated and analysed from its correlators. The others are not: each draws new configurations, with that
study's covariance, around the exact renormalized h(z) of a random shape and artefact, and is analysed from there.

python benchmarks/continuum.py [STUDIES [STUDIES WITH THE LIGHT CONE]]
"""

import sys
import tempfile
from collections import defaultdict
from contextlib import chdir

import numpy as np
import xarray as xr
from common import show

import gpdlib
from gpdlib.config.statistics import Statistics
from gpdlib.datasets.classes import split
from gpdlib.physics.kinematics import Kinematics
from gpdlib.simulation import continuum_truth, model
from gpdlib.simulation.settings import Simulation
from gpdlib.stages.continuum import continuum
from gpdlib.stages.inference import infer
from gpdlib.statistics.resampler import Resampler
from gpdlib.statistics.samples import Samples

STUDY = {"spacings": [0.12, 0.09, 0.06], "wilson_line": "constant"}
MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3}
NOT_SIMULATED = {
    "power_gev": 0,
    "higher_orders": 0,
}  # an allowance for effects that the data lack would inflate coverage
T_GEV2, GPDS, DIMS = [-0.25, -0.45], ("H", "E"), ("definition", "z")


def analysed(settings: Simulation) -> xr.Dataset:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        gpdlib.simulate(folder, **settings.model_dump(exclude_defaults=True))
        config = gpdlib.load_config()
        classes = gpdlib.read_correlators(config).values()
    Pi = [gpdlib.ground_state(gpdlib.resample(one), settings.am, skip=config.ground_state.skip) for one in classes]
    bare = gpdlib.quasi_gpds(gpdlib.join(gpdlib.average(gpdlib.invert(one)) for one in Pi))
    return gpdlib.renormalize(bare, scheme="ratio").isel(definition=[0])


def redrawn(template: xr.Dataset, settings: Simulation, rng: np.random.Generator) -> xr.Dataset:
    """All classes share the new configurations, and so keep their correlations."""
    samples, parts = Samples.of(next(split(template))), []
    count = len(samples.sample)
    mixing = np.sqrt(count) * rng.standard_normal((count, count))
    resampler = Resampler(samples.sample.tolist(), Statistics())
    for part in split(template):
        exact, quantities = model.renormalized(settings, Kinematics.of(part)), {}
        for name in GPDS:
            noise = np.tensordot(mixing, samples.deviations(samples.stack(part, name, DIMS)), 1)
            quantities[name] = (DIMS, resampler.means(exact[name] + noise))
        parts.append(samples.dataset(quantities, part, **{dim: part[dim].values for dim in DIMS}))
    return gpdlib.join(parts)


def compared(ensembles: dict[str, xr.Dataset], truth: xr.Dataset, light_cone: bool) -> dict[str, list[np.ndarray]]:
    """(found - true)/error of the limit, and of the finest ensemble alone."""
    kinds = {
        "form factor F2": (gpdlib.form_factors, {"F2": truth["F2"]}),
        "form factor F1": (gpdlib.form_factors, {"F1": truth["F1"]}),
        "moments n = 1, 2": (
            lambda data: gpdlib.mellin_moments(data, MATCHING, n_max=4, z_max=data.sizes["z"] // 2),
            {name: truth[f"{name}_moment"].sel(n=[1, 2]) for name in GPDS},
        ),
    }
    if light_cone:
        window = {name: truth[name].sel(x=slice(0.2, 0.8)) for name in GPDS}
        kinds["light cone, 0.2 < x < 0.8"] = (lambda data: infer(data, MATCHING, **NOT_SIMULATED), window)
    pulls, limits = {}, {}
    for kind, (stage, wanted) in kinds.items():
        if stage not in limits:
            limits[stage] = continuum({name: stage(data) for name, data in ensembles.items()}, t_gev2=T_GEV2)
        limit = limits[stage].isel(point=-1)
        pulls[kind] = [
            np.ravel([(limit[name + own] - true) / limit[f"{name}{own}_err"] for name, true in wanted.items()])
            for own in ("", "_points")
        ]
    return pulls


def closure(studies: int = 80, with_light_cone: int = 24) -> None:
    templates = {name: analysed(own) for name, own in Simulation.parse(STUDY).ensembles().items()}
    rng, pulls = np.random.default_rng(0), defaultdict(list)
    for i in range(studies):
        shape = {"alpha": rng.uniform(-0.3, 1), "beta": rng.uniform(2, 4), "artefact_power": 1 + i % 2}
        study = Simulation.parse(STUDY | shape | {"artefact": rng.uniform(0.1, 0.3) * rng.choice([-1, 1])})
        ensembles = {name: redrawn(templates[name], own, rng) for name, own in study.ensembles().items()}
        for kind, found in compared(ensembles, continuum_truth(study, T_GEV2), i < with_light_cone).items():
            pulls[kind].append(found)
    for kind, found in pulls.items():
        covered = 100 * (np.abs(found) < 1).mean(-1)
        limit, finest = covered.mean(0)
        detail = f"+- {covered[:, 0].std() / len(found) ** 0.5:.0f}; artefacts in a {covered[::2, 0].mean():.0f}, "
        detail += f"in a^2 {covered[1::2, 0].mean():.0f}; the finest alone {finest:.0f}; {len(found)} studies"
        show(f"continuum coverage in %: {kind}", limit, "60..80", detail)


if __name__ == "__main__":
    closure(*(int(word) for word in sys.argv[1:] if word.isdigit()))
