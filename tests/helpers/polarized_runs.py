"""The bundled data of each operator as bare quasi-GPDs, and their tables of Z."""

from functools import cache

from helpers import build, polarized
from support import ROOT, example

import gpdlib

RIMOM = {"scheme": "rimom", "mu_gev": 2.63, "pz_gev": 1.26, "projection": "born", "p4_fraction": 0.312}
MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3, "n_f": 3}


@cache
def quasi_gpds(operator):
    if operator == "vector":
        return example()["quasi_gpds"]
    return gpdlib.join(build.quasi(data) for data in polarized.classes(operator).values())


def table(operator):
    path = ROOT / "data" / "z_rimom.csv" if operator == "vector" else polarized.BUNDLED / f"z_{operator}.csv"
    return gpdlib.read_z_factors(path)


def rimom(operator):
    return RIMOM | ({"insertion": "gamma3_gamma5"} if operator == "axial" else {})
