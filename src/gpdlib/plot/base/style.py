"""Colours, markers and lines. Frames and definitions have their own, which nothing else uses."""

from typing import Any, NamedTuple


class Style(NamedTuple):
    color: Any
    marker: str = "o"
    line: Any = "-"
    fill: str = "full"

    @property
    def hollow(self) -> "Style":
        return self._replace(fill="none")


# Okabe and Ito's palette for colour-blind readers. Marker and line tell the same as the colour, for print in grey.
FIXED = {
    "symmetric": Style("#0072B2", "o", "-"),
    "asymmetric": Style("#D55E00", "s", "--"),
    "general": Style("#56B4E9", "P", "-."),
    "forward": Style("#000000", "D", ":"),
    "lorentz_invariant": Style("#009E73", "^", "-"),
    "gamma0_symmetric": Style("#E69F00", "v", "--"),
    "gamma0_asymmetric": Style("#CC79A7", "<", "-."),
}
FIXED |= dict.fromkeys(["gamma3", "sigma3j_symmetric"], FIXED["gamma0_symmetric"])
FIXED |= {"sigma3j_asymmetric": FIXED["gamma0_asymmetric"]}
NEUTRAL = Style("#555555")
# Paul Tol's muted palette. Its length shares no factor with the number of markers, so 72 series all differ.
_COLORS = ("#332288", "#CC6677", "#999933", "#88CCEE", "#882255", "#44AA99", "#DDCC77", "#AA4499", "#117733")
_MARKERS = "osDv^Xph"
_LINES = ("-", "--", "-.", ":")
FILLS = ("full", "none", "left", "bottom", "right", "top")


def nth(i: int) -> Style:
    """For series that are neither frames nor definitions."""
    return Style(_COLORS[i % len(_COLORS)], _MARKERS[i % len(_MARKERS)], _LINES[i % len(_LINES)])


def broken(i: int) -> Style:
    """For lines beside a solid one, which is the result."""
    return nth(i)._replace(line=_LINES[1 + i % (len(_LINES) - 1)])


def ramp(i: int, count: int) -> Any:
    """Colours that show an order, as in t."""
    from matplotlib import colormaps

    return colormaps["plasma"](0.8 * i / max(count - 1, 1))
