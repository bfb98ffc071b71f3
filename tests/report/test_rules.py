"""The shading rule, the offsets, the colours and the notation of errors."""

import re
from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

from gpdlib.plot.base.cells import with_error
from gpdlib.plot.base.panel import apart
from gpdlib.plot.base.style import FIXED
from gpdlib.plot.base.trust import untrusted

X = np.arange(-199.5, 200) / 100


def curve(P3_gev, xi, z_max):
    coords = {"x": X, "P3_gev": P3_gev, "xi": xi, "z_max": z_max}
    return xr.DataArray(np.zeros(X.size), coords, "x", attrs={"a_fm": 0.1})


@given(st.floats(0.3, 5), st.floats(-0.9, 0.9), st.integers(1, 40))
def test_the_shading_is_the_stated_rule(P3, xi, z_max):
    spans = untrusted([curve(P3, xi, z_max)])
    distance = np.abs(X[:, None] - [0, 1, -1, xi, -xi]).min(1)
    ioffe_time = z_max * 0.1 * P3 / 0.1973269804
    expected = (np.abs(X) > 1) | (0.3 / (distance * P3 + 1e-300) >= 1) | (distance <= np.pi / (2 * ioffe_time))
    found = np.any([(low <= X) & (high >= X) for low, high in spans], 0)
    assert found.tolist() == expected.tolist()
    assert np.all(np.diff(np.ravel(spans)) > 0)


def test_a_figure_of_several_classes_shades_what_any_of_them_does():
    assert untrusted([curve(3, 0, 20), curve(1.5, 0, 20)]) == untrusted([curve(1.5, 0, 20)])


@given(st.lists(st.integers(0, 5), min_size=1, max_size=12))
def test_points_at_one_place_are_set_apart_around_it(positions):
    positions = np.array(positions, float)
    moved = positions + apart(positions, 0.01)
    assert len(set(moved.round(6))) == len(moved)
    for at in set(positions):
        assert moved[positions == at].mean() == pytest.approx(at)


# After Machado, Oliveira and Fernandes (2009): full dichromacy, in linear RGB.
SIGHTS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


@pytest.mark.parametrize("sight", SIGHTS)
@pytest.mark.parametrize("group", [list(FIXED)[:4], list(FIXED)[4:7]], ids=["frames", "definitions"])
def test_frames_and_definitions_differ_for_colour_blind_readers_and_in_grey(sight, group):
    def seen(style):
        return np.clip(SIGHTS[sight] @ np.array(to_rgb(style.color)) ** 2.2, 0, 1) ** (1 / 2.2)

    for a, b in combinations([FIXED[key] for key in group], 2):
        assert np.linalg.norm(seen(a) - seen(b)) > 0.2
        assert a.marker != b.marker
        assert a.line != b.line


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((1.23456, 0.0561), "1.235(56)"),
        ((-0.5, 0.0996), "−0.50(10)"),
        ((12.34, 1.56), "12.3(1.6)"),
        ((1234.5, 156), "1234(156)"),
        ((0.153, 0.006, 0.021), "0.153(6)(21)"),
        ((-1e-5, 0.03), "0.000(30)"),
        ((1.0, 1e-17), "1"),
        ((0.25, np.nan), "0.25(–)"),
        ((np.nan, 0.1), "–"),
    ],
)
def test_the_notation_of_errors(numbers, text):
    assert with_error(*numbers) == text


@given(st.floats(-1e3, 1e3), st.floats(1e-5, 1e2))
def test_the_notation_reads_back_to_the_value_and_its_error(value, error):
    number, digits = re.fullmatch(r"(.*)\((.*)\)", with_error(value, error).replace("−", "-")).groups()
    unit = 1 if "." in digits else 10.0 ** -len(number.partition(".")[2])
    assert float(number) == pytest.approx(value, abs=0.06 * error)
    assert float(digits) * unit == pytest.approx(error, 0.06)
