"""The public bare pion matrix elements of LPC (arXiv:2103.02965), as quasi-GPDs at rest."""

import numpy as np
from helpers.build import REST, bare
from support import SHARED


def ensembles():
    """By name, such as milc0.0425. Errors are taken as fully correlated in z."""
    found = {}
    for path in sorted((SHARED / "public" / "lpc_pion_bare_p0").glob("*.txt")):
        rows = np.loadtxt(path)
        for a_fm in np.unique(rows[:, 1]):
            _, _, _, mean, error = rows[rows[:, 1] == a_fm].T
            name = f"{path.stem.split('_')[-1][:-1]}{a_fm}"
            found[name] = bare(REST, [mean, mean + error, mean - error], a_fm=a_fm, hadron="pion", ensemble=name)
    return found
