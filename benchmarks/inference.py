"""Time and memory of `infer` at the paper's size, and with many more classes. `make bench ONLY=inference` runs it."""

import resource
import subprocess
import sys
import time

import numpy as np
from common import show

import gpdlib
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, Kinematics
from gpdlib.simulation.model import Shape
from gpdlib.statistics.samples import Samples, labels, resample_weights

SAMPLES, Z, A_FM, MATCHING = 269, np.arange(17), 0.093, {"mu_gev": 2.0, "alpha_s": 0.3}
PAPER = [Kinematics("symmetric", 3, 4, 0, 1, 1), Kinematics("asymmetric", 3, 4, 0, 0, 4)]
MORE = [Kinematics("asymmetric", P3, square, 0, 0, square) for P3 in (2, 3, 4) for square in (1, 2, 4, 5, 8, 9)]
CLASSES = {"the paper's 2 classes": PAPER, "20 classes": MORE + [MORE[i]._replace(delta3=2) for i in (6, 8)]}


def renormalized(k, rng):
    """H and E in three definitions, with jackknife samples."""
    coords, definitions = k.coordinates(0.53, 32, A_FM), list(operators.get("vector", "nucleon").definitions)
    z_mu, rows = np.maximum(Z, 1) * A_FM / HBAR_C * MATCHING["mu_gev"], {}
    for name, shape in {"H": Shape(0, 3, 0.05), "E": Shape(0, 4, 0.05)}.items():
        h = shape.on_lattice(np.pi / 16 * k.P3 * Z, k.xi, z_mu, MATCHING["alpha_s"]) / (1 - coords["t_gev2"] / 2) ** 2
        values = h + 0.1 * np.cumsum(rng.normal(size=(SAMPLES, 3, len(Z), 2)) @ [1, 1j], -1)
        rows[name] = (("definition", "z"), np.vstack([[values.mean(0)], (values.sum(0) - values) / (SAMPLES - 1)]))
    samples = Samples("jackknife", labels(range(SAMPLES)), resample_weights("jackknife", SAMPLES))
    attrs = {"L": 32, "a_fm": A_FM, "hadron": "nucleon", "flavor": "u-d", "scheme": "ratio"}
    return noted(samples.dataset(rows, definition=definitions, z=Z, **coords).assign_attrs(attrs), [])


def measure(size, joint):
    rng = np.random.default_rng(0)
    data, start = gpdlib.join(renormalized(k, rng) for k in CLASSES[size]), time.process_time()
    gpdlib.infer(data, MATCHING, joint=joint)
    what = f"infer, {size}, joint: {joint}"
    show(f"{what}, CPU s", time.process_time() - start, "<= 600" if joint == "all" else "<= 60")
    show(f"{what}, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, "<= 2000")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
    else:
        for size in CLASSES:
            for joint in ("none", "P3", "all"):  # each in a process of its own, for its peak memory
                subprocess.run([sys.executable, __file__, size, joint], check=True)
