"""Steps that write their classes one at a time give what the library gives at once."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers.light_cone import MATCHING, beta_h, classes

import gpdlib
from gpdlib.pipeline.job import Job
from gpdlib.pipeline.steps.registry import STEPS

# The first class has no fit of its own, and the two at one t are not neighbours.
KINEMATICS = [(0, 0, 0), (2, 1, 0), (3, 4, 0), (3, 1, 0)]
SETTINGS = {"z_max": [9, 10]}


@cache
def renormalized():
    return classes({"H": lambda nu, xi, t, _: beta_h(0.5, 3, nu) / (1 - t / 2) ** 2}, KINEMATICS)


def written(folder, step, settings, **inputs):
    order = {"step": step, "code": "", "settings": settings, "wildcards": {}, "threads": 1, "place": ""}
    for name, data in inputs.items():
        Job(order | {"input": {}, "output": [str(folder / f"{name}.nc")]}).save(data)
    paths = {"input": {name: [str(folder / f"{name}.nc")] for name in inputs}, "output": [str(folder / "made.nc")]}
    STEPS[step].run(Job(order | paths))
    assert {path.stem for path in folder.iterdir()} == {"made", *inputs}
    with gpdlib.open_result(folder / "made.nc") as data:
        return data.load()


def assert_same(found, expected):
    xr.testing.assert_allclose(found, expected, 1e-9, 1e-12)
    assert {name: found.attrs[name] for name in expected.attrs} == expected.attrs


@pytest.mark.parametrize("joint", ["P3", "all"])
def test_the_light_cone(tmp_path, joint):
    settings = {"matching": MATCHING, "x_c": 2, "inference": SETTINGS | {"joint": joint}}
    found = written(tmp_path, "infer", settings, renormalized=renormalized())
    assert_same(found, gpdlib.infer(renormalized(), MATCHING, **settings["inference"]))
    assert ("H_model" in found) == (joint == "all")
    assert np.isfinite(found["H_shifts"].isel(kinematics=0, definition=0)).all()


def test_a_single_flavor(tmp_path):
    difference = gpdlib.infer(renormalized(), MATCHING, **SETTINGS)
    total = difference.isel(kinematics=[3, 0, 1]).assign_attrs(flavor="u+d")
    found = written(tmp_path, "combine_flavors", {"flavor": "u"}, difference=difference, total=total)
    assert_same(found, gpdlib.single_flavor(difference, total, "u"))
    np.testing.assert_allclose(found["H"], difference["H"].isel(kinematics=[0, 1, 3]))
