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
from gpdlib.core.resampler import Resampler
from gpdlib.core.samples import Samples
from gpdlib.core.settings import Statistics
from gpdlib.simulation import analysis, truth
from gpdlib.simulation.settings import Simulation

DRAWS, TUNING_DRAWS, Z_MAX, WINDOW, COVERAGE = 100, 25, 9, (0.2, 0.8), (0.6, 0.8)
PAPER = {"frames": ["asymmetric"], "configurations": [269]}

# Settings are chosen on the first shapes and judged on the second. H goes as x^alpha (1 - x)^beta.
TUNING = [
    {"alpha": 0.5, "beta": 3},
    {"alpha": -0.3, "beta": 3, "antiquarks": 0.1},
    {"alpha": 1, "beta": 2},
    {"alpha": 0.8, "beta": 6},
]
HELD_OUT = {
    "steep": {"alpha": -0.5, "beta": 3.5},
    "flat at 0": {"alpha": 0, "beta": 4, "antiquarks": -0.1},
    "broad": {"alpha": 0.2, "beta": 1.2},
    "peaked": {"alpha": 2, "beta": 5},
    "with antiquarks": {"alpha": 0.3, "beta": 2.5, "antiquarks": 0.25},
    "skewed": {"alpha": 0.5, "beta": 3, "delta": [(2, 0, 2)], "p3": [4]},  # P3 = 3 and abs(xi) = 1/3
}


def grid(method, **choices):
    return [{"method": method, **dict(zip(choices, values, strict=True))} for values in product(*choices.values())]


BASELINE = "Backus-Gilbert, as in the paper"
CANDIDATES = {
    BASELINE: grid("backus_gilbert", rho=[1e-3]),
    "Backus-Gilbert, tuned": grid("backus_gilbert", rho=[1e-5, 1e-4, 1e-3], x_c=[1, 2]),
    "with the covariance regulator": grid("backus_gilbert", regulator=["covariance"], rho=[0.01, 0.1, 1], x_c=[1, 2]),
    "with preconditioning": grid("backus_gilbert", precondition=[(0, 1), (0, 2), (0, 3), (-0.3, 2)], x_c=[1, 1.5]),
    "Fourier sum": grid("fourier"),
    "extrapolation": grid("extrapolation", tail_points=[3, 5]),
    "Gaussian process": grid("gaussian_process", prior_scale=[0.7, 1, 1.5, 2], prior_length=[0.2, 0.3, 0.5, 1]),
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

    @classmethod
    def of(cls, outcomes):
        """Root mean squares over shapes, draws and x. The bias is that of the mean over the draws."""
        miss, error = np.stack(outcomes, 1)
        return cls(_rms(miss.mean(1)), _rms(error), _rms(miss), np.mean(np.abs(miss) <= error))

    @property
    def covers(self):
        return COVERAGE[0] <= self.coverage <= COVERAGE[1]

    def __str__(self):
        return f"{self.bias:.3f} | {self.error:.3f} | {self.distance:.3f} | {self.coverage:.0%}"


def _rms(values):
    return np.sqrt(np.mean(values**2))


def choose(candidates, cases):
    """The nearest to the truth of those that cover, or of all if none does."""
    if len(candidates) == 1:
        return candidates[0]
    scores = [Score.of([case.analyse(settings) for case in cases]) for settings in candidates]
    return min(zip(candidates, scores, strict=True), key=lambda pair: (not pair[1].covers, pair[1].distance))[0]


def main():
    simulated, rng = simulated_class(), np.random.default_rng(0)
    tuning = [Case.of(shape, simulated, TUNING_DRAWS, rng) for shape in TUNING]
    held_out = [Case.of(shape, simulated, DRAWS, rng) for shape in HELD_OUT.values()]
    chosen, outcomes = {}, {}
    for name, candidates in tqdm(CANDIDATES.items(), "methods", disable=None, leave=False):
        chosen[name] = choose(candidates, tuning)
        outcomes[name] = [case.analyse(chosen[name]) for case in held_out]
    scores = {name: Score.of(own) for name, own in outcomes.items()}

    print(f"Simulated data. H(z = 0) = {held_out[0].draws['H'].values[:, 0].real.mean():.2f}", end=" ")
    print(f"+- {simulated['H_err'].values[0].real:.3f}; {len(HELD_OUT)} held-out shapes, {DRAWS} draws each.\n")
    print("| Method | Settings | Bias | Error | RMS distance | Coverage |\n|---|---|---|---|---|---|")
    for name, score in scores.items():
        settings = ", ".join(f"{key}: {value}" for key, value in chosen[name].items() if key != "method")
        print(f"| {name} | {settings} | {score} |")
    print(f"\n| RMS distance, coverage | {' | '.join(HELD_OUT)} |\n{'|---' * (len(HELD_OUT) + 1)}|")
    for name, own in outcomes.items():
        each = [Score.of([outcome]) for outcome in own]
        print(f"| {name} | {' | '.join(f'{one.distance:.3f}, {one.coverage:.0%}' for one in each)} |")
    limit = scores[BASELINE].distance / 2
    winners = [name for name, score in scores.items() if score.covers and score.distance <= limit]
    print(f"\nCoverage of 60-80 % at half of Backus-Gilbert's distance or less: {', '.join(winners) or 'no method'}")


if __name__ == "__main__":
    main()
