"""The real axial and tensor correlators as Pi, by the plain ratio and with none of the library's readers."""

from functools import cache

import numpy as np
import xarray as xr
from helpers.build import packed
from support import ROOT, SHARED

from gpdlib.physics.kinematics import Setup, setup_coordinates

BUNDLED, COMPLETE = ROOT / "data" / "polarized", SHARED / "quenched" / "all_operators"
AM, L, T_SINK, SKIP = 1.09, 16, 6, 2


@cache
def classes(operator, folder=BUNDLED):
    """Pi by kinematics label."""
    files = [xr.load_dataset(path, auto_complex=True) for path in sorted(folder.glob("cfg_*.nc"))]

    def rows(name):
        values = np.array([data[name].values for data in files], complex)
        return np.concatenate([values.mean(0)[None], (values.sum(0) - values) / (len(files) - 1)])

    c2pt, c3pt, momenta = rows("c2pt").real, rows(f"c3pt_{operator}"), files[0]["p"].values.tolist()
    tau, found = np.arange(SKIP, T_SINK - SKIP + 1), {}
    for index, setup in enumerate(Setup.all_in(files[0])):
        f, i = (c2pt[:, momenta.index(list(p))] for p in setup)
        root = np.sqrt(i[:, T_SINK - tau] * f[:, tau] / (f[:, T_SINK - tau] * i[:, tau] * (f * i)[:, [T_SINK]]))
        Pi = (c3pt[:, index][..., tau] * root[:, None, None, None]).mean(-1)
        found.setdefault(setup.kinematics_in(L).label, {})[setup] = Pi
    attrs, dims = {"L": L, "T": 24, "a_fm": 0.123, "operator": operator}, ("setup", "mu", "projector", "z")
    coords = {"mu": range(c3pt.shape[2]), "projector": range(4), "z": files[0]["z"].values}
    return {
        label: packed(
            "Pi",
            dims,
            np.stack(list(own.values()), 1),
            next(iter(own)),
            AM,
            attrs,
            **coords,
            **setup_coordinates([*own]),
        )
        for label, own in found.items()
    }
