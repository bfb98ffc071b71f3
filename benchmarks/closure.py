"""How far each reconstruction method is from a known GPD, and how often its band holds it.

Run as `python benchmarks/closure.py`; docs/errors.md has the table. One full simulation at the paper's size goes
through the chain and gives the covariance of the renormalized h(z). Each draw is an ensemble of as many configurations
with that covariance, around the exact h(z) of a shape. It is resampled, reconstructed and matched as real data are.
"""

import tempfile
from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr
from tqdm import tqdm

import gpdlib
from gpdlib.config.statistics import Statistics
from gpdlib.simulation import analysis, truth
from gpdlib.simulation.settings import Simulation
from gpdlib.statistics.resampler import Resampler
from gpdlib.statistics.samples import Samples

DRAWS, TUNING_DRAWS, Z_MAX, WINDOW = 100, 8, 9, (0.2, 0.8)
PAPER = {"frames": ["asymmetric"], "configurations": [269]}
SKEWED = {"p3": [4], "delta": [(2, 0, 2)]}  # the same P3, and abs(xi) = 1/3


def beta_shape(alpha, beta, antiquarks=0):
    """H goes as x^alpha (1 - x)^beta, with this share of its norm at x < 0."""
    return {"alpha": alpha, "beta": beta, "antiquarks": antiquarks}


# Settings, and the form of the Gaussian process' prior, are chosen on these shapes.
TUNING = [
    *(beta_shape(*own) for own in [(-0.5, 3.5), (-0.4, 2), (0, 1), (0.2, 1.2), (0.5, 3), (0.6, 1.4), (0.8, 6)]),
    *(beta_shape(*own) for own in [(1, 2), (1.5, 4), (2, 2), (2, 5), (-0.3, 3, 0.1), (0, 4, -0.1), (0.1, 5, 0.15)]),
    *(beta_shape(*own) for own in [(0.3, 2.5, 0.25), (0.7, 2.5, -0.15)]),
    beta_shape(0.2, 3.5) | SKEWED,
]
# They are judged on random shapes, so that nobody picks those.
_RANDOM = np.random.default_rng(0).uniform([-0.5, 1, -0.1], [2, 6, 0.25], (8, 3)).round(2).tolist()
HELD_OUT = [beta_shape(*own) | (SKEWED if i >= 6 else {}) for i, own in enumerate(_RANDOM)]


def grid(method, **choices):
    return [{"method": method, **dict(zip(choices, values, strict=True))} for values in product(*choices.values())]


BASELINE = "Backus-Gilbert, as in the paper"
CANDIDATES = {
    BASELINE: grid("backus_gilbert", rho=[1e-3]),
    "Backus-Gilbert, tuned": grid("backus_gilbert", rho=[1e-6, 1e-5, 1e-4], x_c=[1, 2]),
    "with the covariance regulator": grid("backus_gilbert", regulator=["covariance"], rho=[0.01, 0.1, 1], x_c=[1, 2]),
    "with preconditioning": grid("backus_gilbert", precondition=[[0, 1], [0, 2], [0, 3], [-0.3, 2]], x_c=[1]),
    "Fourier sum": grid("fourier"),
    "extrapolation": grid("extrapolation", tail_points=[3, 5]),
    "Gaussian process": grid("gaussian_process", prior_scale=[0.6, 0.8, 1, 1.3], prior_length=[0.13, 0.17, 0.22]),
}


def simulated_class():
    """The renormalized H of one full simulation, at the paper's kinematics."""
    with tempfile.TemporaryDirectory() as folder:
        config = gpdlib.load_config(gpdlib.simulate(folder, **PAPER))
        files = [{"format": "gpdlib", "path": f"{folder}/{config.correlators[0].path}"}]
        correlators = gpdlib.read_correlators(config.parse(analysis(Simulation(**PAPER)) | {"correlators": files}))
    amplitudes = []
    for own in correlators.values():
        Pi = gpdlib.ground_state(gpdlib.resample(own), config.hadron.am, skip=config.ground_state.skip)
        amplitudes.append(gpdlib.average(gpdlib.invert(Pi)))
    renormalized = gpdlib.renormalize(gpdlib.quasi_gpds(gpdlib.join(amplitudes)), scheme="ratio")
    return _moving(renormalized).sel(definition="lorentz_invariant", z=slice(Z_MAX))


def _moving(data):
    return data.isel(kinematics=data["P3"].values.argmax())


@dataclass
class Case:
    draws: xr.Dataset  # renormalized data, with one draw in the place of each definition
    truth: xr.DataArray
    matching: dict

    @classmethod
    def of(cls, shape, simulated, count, rng):
        settings = Simulation.parse(PAPER | shape)
        exact, (n,) = _moving(truth(settings)), settings.configurations
        samples = Samples.of(simulated)
        deviations = samples.deviations(samples.stack(simulated, "H", ["z"]))
        noise = np.sqrt(n) * rng.standard_normal((n, count, len(deviations))) @ deviations
        resampler = Resampler(settings.labels("asymmetric"), Statistics())
        rows = resampler.means(exact["H_renormalized"].values[: Z_MAX + 1] + noise)
        coords = {name: c.variable for name, c in exact.coords.items() if not c.dims}
        coords |= {"definition": np.arange(count), "z": simulated["z"].values}
        draws = resampler.samples.dataset({"H": (("definition", "z"), rows)}, **coords).assign_attrs(simulated.attrs)
        return cls(draws, exact["H"].sel(x=slice(*WINDOW)), analysis(settings)["matching"])

    def analyse(self, settings):
        """The distance from the truth and the quoted error (draw, x)."""
        gpds = gpdlib.match(gpdlib.reconstruct(self.draws, **settings), **self.matching).isel(z_max=0)
        gpds = gpds[["H", "H_err"]].sel(x=self.truth["x"].values)
        return np.array([gpds["H"].values - self.truth.values, gpds["H_err"].values])


@dataclass
class Score:
    bias: float
    error: float
    distance: float
    coverage: float
    pull: float  # of the worst shape

    @classmethod
    def of(cls, outcomes):
        """Root mean squares over shapes, draws and x. The bias is that of the mean over the draws."""
        miss, error = np.stack(outcomes, 1)
        pull = max(map(_rms, miss / error))
        return cls(_rms(miss.mean(1)), _rms(error), _rms(miss), np.mean(np.abs(miss) <= error), pull)

    def __str__(self):
        return f"{self.bias:.3f} | {self.error:.3f} | {self.distance:.3f} | {self.coverage:.0%} | {self.pull:.1f}"


def _rms(values):
    return np.sqrt(np.mean(values**2))


def choose(candidates, cases):
    """The nearest to the truth of those that cover within 5 points of 68 % and fail no shape, or else of all."""
    if len(candidates) == 1:
        return candidates[0]
    scores = [Score.of([case.analyse(settings) for case in cases]) for settings in candidates]
    ranks = [(abs(score.coverage - 0.68) > 0.05 or score.pull > 2, score.distance) for score in scores]
    return candidates[ranks.index(min(ranks))]


def table(header, rows):
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    print(lines[0], "|---" * len(header) + "|", *lines[1:], "", sep="\n")


def main():
    simulated, rng = simulated_class(), np.random.default_rng(0)
    tuning = [Case.of(shape, simulated, TUNING_DRAWS, rng) for shape in TUNING]
    held_out = [Case.of(shape, simulated, DRAWS, rng) for shape in HELD_OUT]
    chosen, outcomes = {}, {}
    for name, candidates in tqdm(CANDIDATES.items(), "methods", disable=None, leave=False):
        settings = choose(candidates, tuning)
        outcomes[name] = [case.analyse(settings) for case in held_out]
        chosen[name] = ", ".join(f"`{key}: {value}`" for key, value in settings.items() if key != "method")
    scores = {name: Score.of(own) for name, own in outcomes.items()}

    local = f"H(z = 0) = {held_out[0].draws['H'][:, 0].real.mean():.2f} +- {simulated['H_err'][0].real:.3f}"
    print(f"Simulated data with {local}; {len(HELD_OUT)} held-out shapes, {DRAWS} draws each.\n")
    header = ["Method", "Chosen settings", "Bias", "Error", "Distance", "Coverage", "Worst pull"]
    table(header, [[name, chosen[name], score] for name, score in scores.items()])
    best, rows = min(scores, key=lambda name: scores[name].distance), []
    for i, shape in enumerate(HELD_OUT):
        each = [Score.of([outcomes[name][i]]) for name in (BASELINE, best)]
        label = f"{shape['alpha']}, {shape['beta']}, {shape['antiquarks']}" + ", skewed" * ("delta" in shape)
        rows.append([label, *(f"{one.distance:.3f}, {one.coverage:.0%}" for one in each)])
    table(["alpha, beta, antiquarks", BASELINE, best], rows)
    limit = scores[BASELINE].distance / 2
    winners = [name for name, score in scores.items() if 0.6 <= score.coverage <= 0.8 and score.distance <= limit]
    print(f"Coverage of 60-80 % at half of Backus-Gilbert's distance or less: {', '.join(winners) or 'no method'}")


if __name__ == "__main__":
    main()
