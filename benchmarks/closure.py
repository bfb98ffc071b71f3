"""`make closure`: how far each route to the light cone is from a known GPD, and how often its band holds it.

python benchmarks/closure.py [--tuning]. docs/physics/inference.md has the tables.
"""

import argparse
import os
import time
from dataclasses import replace

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import numpy as np
import xarray as xr
from closure_data import MATCHING, Conditions, kinematics, measured
from closure_shapes import HELD_OUT, TUNING, Direct

import gpdlib
from gpdlib.datasets.classes import split

DRAWS, JOINT_DRAWS, WINDOW = 6, 4, (0.2, 0.8)
PLAIN = Conditions()
CORRECTIONS = Conditions(power=0.05, artefact=0.015, two_loops=0.3)
CONDITIONS = {
    "plain": PLAIN,
    "a tenth of the noise": Conditions(noise=0.1),
    "no noise": Conditions(noise=0),
    "12 samples, smooth noise": Conditions(configurations=12, correlation=0.97, smooth=True),
    "corrections put in": CORRECTIONS,
    "the same, a tenth of the noise": replace(CORRECTIONS, noise=0.1),
}
NO_SCAN = [9, 10]  # the data end at 9, so this is one fit


def three_momenta(shape):
    """0.8, 1.25 and 1.7 GeV. xi = 1/3 exists only at 0.6, 1.25 and 1.9 GeV."""
    return [kinematics(P3, 2, shape.xi) for P3 in ((1.5, 3, 4.5) if shape.xi else (2, 3, 4))]


def six_transfers(shape):
    """At 1.25 GeV. A skewed shape has every other one at xi = 1/3."""
    return [kinematics(3, square, shape.xi * (i % 2)) for i, square in enumerate([1, 2, 4, 5, 8, 9])]


def outcome(shape, result):
    """The miss and the error (2, class, draw, x) in the window, over int abs(H) dx. For a pion's d it is mirrored."""
    x, found = result["x"].values, []
    side = -x if (shape.hadron, shape.flavor) == ("pion", "d") else x
    window = (side > WINDOW[0]) & (side < WINDOW[1])
    for own in split(result[["H", "H_err"]]):
        truth, size = shape.on_grid(own["xi"].item(), own["t_gev2"].item())
        found.append(np.array([own["H"].values - truth, own["H_err"].values])[..., window] / size)
    return np.stack(found, 1)


def inferred(shape, draws, joint):
    return np.concatenate([outcome(shape, gpdlib.infer(own, MATCHING, joint=joint, z_max=NO_SCAN)) for own in draws], 2)


def matched(shape, draws, method):
    """The draws stand in for definitions, so that they share the matching's matrix."""
    data = xr.concat(draws, "definition", data_vars="minimal", coords="minimal", compat="override")
    return outcome(shape, gpdlib.match(gpdlib.reconstruct(data, method=method), **MATCHING).isel(z_max=0))


def distance(outcomes):
    """The root mean square over x and draws, averaged over classes and shapes."""
    return np.mean([np.sqrt(np.mean(miss**2, (1, 2))).mean() for miss, _ in outcomes])


def coverages(outcomes):
    return np.array([np.mean(np.abs(miss) <= error) for miss, error in outcomes])


def score(outcomes, baseline=None):
    ratio = f"{distance(outcomes) / distance(baseline):.2f}" if baseline else ""
    return [f"{coverages(outcomes).mean():.0%}", f"{coverages(outcomes).min():.0%}", f"{distance(outcomes):.3f}", ratio]


def table(header, rows):
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    print(lines[0], "|---" * len(header) + "|", *lines[1:], "", sep="\n", flush=True)


def separate(shapes):
    rows, plain = [], {}
    for i, (name, conditions) in enumerate(CONDITIONS.items()):
        rng, count = np.random.default_rng(i), 2 * DRAWS if i == 0 else DRAWS // 2 if conditions.noise else 1
        draws = {
            shape: [measured(shape, three_momenta(shape), conditions, rng) for _ in range(count)] for shape in shapes
        }
        found = {
            label: [method(shape, draws[shape], choice) for shape in shapes]
            for label, method, choice in [
                *[("Backus-Gilbert", matched, "backus_gilbert"), ("Gaussian process", matched, "gaussian_process")]
                * (i < 2),
                ("`infer`, one P3", inferred, "none"),
                ("`infer`, three P3", inferred, "P3"),
            ]
        }
        plain = plain or found
        baseline = found.get("Backus-Gilbert", plain["Backus-Gilbert"])
        rows += [[name, label, *score(own, baseline)] for label, own in found.items()]
    table(["Data", "Method", "Coverage", "Worst shape", "Distance", "Over Backus-Gilbert's"], rows)
    each = [[f"{distance([one]):.3f}, {coverages([one])[0]:.0%}" for one in own] for own in plain.values()]
    table(["Shape (plain data)", *plain], zip([shape.name for shape in shapes], *each, strict=True))


def joint(shapes):
    rows, shapes = [], [shape for shape in shapes if not isinstance(shape, Direct)]
    for i, name in enumerate(["plain", "a tenth of the noise", "corrections put in"]):
        rng, count = np.random.default_rng(10 + i), 1 if i else JOINT_DRAWS
        draws = {
            one: [measured(one, six_transfers(one), CONDITIONS[name], rng) for _ in range(count)] for one in shapes
        }
        for choice in ("none", "all"):
            rows.append([name, choice, *score([inferred(shape, draws[shape], choice) for shape in shapes])[:3]])
    table(["Data at six t", "`joint`", "Coverage", "Worst shape", "Distance"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the shapes on which the prior was tuned")
    shapes = TUNING if parser.parse_args().tuning else HELD_OUT
    print(f"{len(shapes)} {'tuning' if shapes is TUNING else 'held-out'} shapes, {WINDOW[0]} < x < {WINDOW[1]}\n")
    separate(shapes)
    joint(shapes)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
