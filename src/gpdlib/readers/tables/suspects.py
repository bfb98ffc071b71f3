"""Numbers in a table that are read as they stand, though they are hardly measurements."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gpdlib.errors import some
from gpdlib.readers.tables.values import Values

WILD = 10  # robust standard deviations; twice as many among fewer than 20 samples, where that width is uncertain
INFLATION = 1.2  # by which wild samples must raise an error to be worth a warning
Place = Callable[[Any], str]  # where a value is, in words


def idle(what: str, names: Sequence[str], advice: str = "") -> list[str]:
    return [f"nothing uses its {what} {some(names)}{advice}"] * bool(names)


def suspects(values: Values, place: Place, exact: np.ndarray) -> Iterator[str]:
    """`exact` marks the values that a normalization may fix."""
    z, estimate = np.abs(values.keys[:, -1]), values.rows[0]
    for name, part in (("Re", np.real), ("Im", np.imag)):
        own, errors = part(estimate), part(values.errors)
        measured = np.isfinite(own) & (own != 0)
        if (sure := np.flatnonzero(measured & (errors == 0) & ~exact)).size:
            yield f"{name} has an error of 0 at {some(map(place, sure), 3)}, so later errors leave it out"
        if len(set(z[z > 0].tolist())) > 2 and measured[z > 0].all() and np.ptp(own[z > 0]) == 0:
            yield f"{name} is {own[z > 0][0]:g} at every z, which is no measurement"
        if values.samples is not None and len(values.samples.sample) > 4:
            yield from _wild(part(values.rows), values.samples.sample, name, place)
    if values.samples is not None and 1 < (blank := ~np.nan_to_num(values.rows[1:]).any(1)).sum() < len(blank):
        yield f"{blank.sum()} samples are exactly 0 throughout, and are used: {some(values.samples.sample[blank])}"
    if (z > 0).sum() > 1 and estimate.real[z > 0].all() and (estimate.real == estimate.imag)[z > 0].all():
        yield "Im is a copy of Re"


def misplaced(values: Values, forbidden: tuple[np.ndarray, np.ndarray]) -> Iterator[str]:
    """Signs that z is an index. `forbidden` marks where symmetry makes Re, and Im, zero at z = 0."""
    z, estimate, errors = values.keys[:, -1], values.rows[0], values.errors
    if 0 not in z or not np.isfinite(estimate).all():
        return

    def norm(numbers: np.ndarray) -> float:
        return float(np.linalg.norm(np.nan_to_num(numbers)))

    advice = "If z is an index, such as one that counts from -z_max or wraps around, give its true values under names"
    re, im = (own & (z == 0) for own in forbidden)
    odd, error = (norm(np.r_[x.real[re], x.imag[im]]) for x in (estimate, errors))
    sizes, margins = (np.array([norm(x[z == own]) for own in np.unique(z[z >= 0])]) for x in (estimate, 3 * errors))
    returns = 1.25 * (sizes + margins).min() < min(sizes[0], sizes[-1] - margins[-1]) and sizes[-1] > 0.8 * sizes[0]
    if odd > 5 * error + 0.2 * sizes[0]:
        yield f"at z = 0 it has a large part that symmetry forbids there. {advice}; else check its conventions"
    elif returns and z.min() == 0:
        yield f"it falls, and rises again towards z = {z.max()}. {advice}"


def _wild(rows: np.ndarray, labels: np.ndarray, name: str, place: Place) -> Iterator[str]:
    centre = np.median(rows[1:], 0)
    distance = np.abs(rows - centre)
    # The upper quantile keeps a width where rounding makes most samples equal.
    width = np.fmax(np.median(distance[1:], 0) / 0.6745, np.quantile(distance[1:], 0.8, axis=0, method="lower") / 1.28)
    width = np.where(width > 0, width, 1e-3 * np.abs(centre)) + 1e-12 * np.nanmax(np.abs(centre), initial=0)
    wild = distance[1:] > WILD * (1 if len(labels) >= 20 else 2) * width
    spread, tame = rows[1:].std(0), np.ma.masked_array(rows[1:], wild).std(0).filled(np.nan)
    wild &= spread > INFLATION * tame
    if wild.any():
        s, i = np.unravel_index(np.argmax(np.where(wild, distance[1:] / np.maximum(width, 1e-300), 0)), wild.shape)
        others = [label for label in labels[wild.any(1)] if label != labels[s]]
        growth = f"{spread[i] / tame[i]:.3g} times larger" if tame[i] > 1e-9 * spread[i] else "what it is"
        yield (
            f"the sample {labels[s]} ran away: {name} is {rows[1 + s, i]:.4g} at {place(int(i))}, where most are near "
            f"{centre[i]:.4g}, and the error is {growth} with it{f' (also {some(others)})' * bool(others)}. "
            "None is dropped: mend the fit behind it, or take it out of every table"
        )
    elif (off := np.flatnonzero(distance[0] > WILD * np.fmax(width, spread))).size:
        yield f"its central {name} lies far outside the samples at {some(map(place, off), 3)}"
