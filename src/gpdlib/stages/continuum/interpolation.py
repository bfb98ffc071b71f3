"""One ensemble's classes, brought to the common values of t."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gpdlib.config.continuum import Continuum
from gpdlib.errors import InputError, some
from gpdlib.physics.kinematics import conformal
from gpdlib.stages.continuum.ensembles import Ensemble
from gpdlib.stages.continuum.evidence import Average, Form, by_pattern
from gpdlib.statistics.fitting import Weights
from gpdlib.statistics.samples import Samples

SAME_T = 0.05  # values of t closer than this share say nothing more about the shape
MARGIN = 0.1  # of the measured range: that far outside it still counts as inside
#: A form is a z-expansion times 1/(1 - t/GeV^2)^n. Even where the points fix every coefficient, two forms differ.
POLES = (0, 2)


@dataclass(frozen=True)
class Point:
    """One quantity on one ensemble, at every common t."""

    ensemble: Ensemble
    P3_gev: float
    value: np.ndarray  # (series): t, and then the quantity's own dimensions
    deviations: np.ndarray  # (resample or source, series)
    samples: Samples
    notes: list[str]


def common_t(ensembles: Sequence[Ensemble]) -> list[float]:
    """Zero if all have it, and up to four round values in the range that all cover."""
    sizes = [np.abs([part["t_gev2"].item() for part in one.classes]) for one in ensembles]
    found = [0.0] * all(0 in own for own in sizes)
    if all(own.any() for own in sizes):
        low, high = max(own[own > 0].min() for own in sizes), min(own.max() for own in sizes)
        low = min(low, high) if found else low
        if low <= high:
            inward = np.ceil(low * 100 - 1e-9) / 100, np.floor(high * 100 + 1e-9) / 100
            found += np.linspace(*inward, 4).round(2).tolist() if inward[0] <= inward[1] else [high]
    if not found:
        ranges = (f"{one.name} {own.min():.2f}..{own.max():.2f}" for one, own in zip(ensembles, sizes, strict=True))
        raise InputError(f"the ensembles cover no common -t, in GeV^2: {some(ranges)}. Give continuum.t_gev2")
    return [0 - t for t in sorted(set(found))]


def with_forms(ensemble: Ensemble, options: Continuum) -> Samples:
    orders = range(1, options.t_order + 1)
    return ensemble.samples.with_sources(f"t_form:{ensemble.name} {n} {k}" for n, k in product(POLES, orders))


def groups(ensemble: Ensemble, each_momentum: bool) -> Iterator[Ensemble]:
    """The classes that are interpolated together."""
    if not each_momentum:
        yield ensemble
        return
    fits = {(part["fit"].item(), part["P3"].item()) for part in ensemble.classes if "fit" in part.coords and part["P3"]}
    if len(fits) > len(dict(fits)):
        raise InputError(f"{ensemble.name}: continuum.momentum needs a result at each P3, so set inference.joint: none")
    for P3 in sorted({part["P3"].item() for part in ensemble.classes} - {0}):
        yield replace(ensemble, classes=[part for part in ensemble.classes if part["P3"] == P3])


def interpolated(
    ensemble: Ensemble, name: str, dims: Sequence[str], targets: np.ndarray, options: Continuum, weights: Weights
) -> Point:
    samples, classes = ensemble.samples, ensemble.classes
    rows = np.stack([samples.stack(part, name, dims).real.reshape(len(samples), -1) for part in classes], -1)
    t, P3 = (np.array([part[key].item() for part in classes]) for key in ("t_gev2", "P3_gev"))
    own, notes, known = with_forms(ensemble, options), [], len(samples) - 1
    value = np.full((len(targets), rows.shape[1]), np.nan)
    deviations = np.zeros((len(own) - 1, *value.shape))
    for series, used in by_pattern(rows[0]):
        used = used[_comparable(t[used], P3[used])]
        y, given = rows[0][np.ix_(series, used)], samples.deviations(rows[:, series[:, None], used])
        reached, outside = _reach(t[used], targets, bool(options.t_gev2))
        forms, slots = _forms(t[used], targets, options)
        fit = Average.of(forms, y, given, weights)
        value[:, series] = np.where(reached, fit.mean(fit.values), np.nan).T
        deviations[:known, :, series] = (fit.mean(fit.coefficients) @ given.transpose(1, 2, 0)).T
        deviations[np.ix_(known + slots, np.arange(len(targets)), series)] = fit.spread.mT
        where = f"{name} on {ensemble.name}"
        if outside.any():
            what = f"{where} is measured at -t = {abs(t[used].max()):.3g}..{abs(t[used].min()):.3g} GeV^2"
            far = f"t = {some(f'{one:g}' for one in targets[outside])}"
            extrapolated = (reached & outside).any()
            notes.append(f"warning: {what}, and extrapolated to {far}" if extrapolated else f"{what}, so NaN at {far}")
        if fit.poor.mean() > 0.05:
            notes.append(f"warning: no form in t describes {where}: its classes disagree, or t_order is too low")
    momenta = set(P3[np.isfinite(rows[0]).any(0) & (P3 > 0)].tolist())
    single = momenta.pop() if len(momenta) == 1 else np.nan
    return Point(ensemble, single, value.ravel(), deviations.reshape(len(deviations), -1), own, notes)


def _comparable(t: np.ndarray, P3: np.ndarray) -> np.ndarray:
    """A forward point is far more precise than its cutoff effects, so one at the others' P3 goes before the rest."""
    shared = np.isin(P3, P3[t != 0])
    return shared if (shared & (t == 0)).any() else np.ones(len(t), bool)


def _distinct(t: np.ndarray) -> int:
    sizes = np.sort(np.abs(t))
    return 1 + int((sizes[1:] > sizes[:-1] * (1 + SAME_T) + 1e-9).sum())


def _reach(t: np.ndarray, targets: np.ndarray, asked_for: bool) -> tuple[np.ndarray, np.ndarray]:
    """The targets that get a value, and those outside the measured range. One t alone gives no slope."""
    sloped = _distinct(t) > 1
    margin = MARGIN * np.ptp(t) * sloped + 1e-6
    outside = (targets < t.min() - margin) | (targets > t.max() + margin)
    return ~outside | (asked_for and sloped), outside


def _forms(t: np.ndarray, targets: np.ndarray, options: Continuum) -> tuple[list[Form], np.ndarray]:
    """Their terms at t and at the targets, and the place of each among the sources of `with_forms`."""
    highest, cut = min(options.t_order, _distinct(t) - 1), options.t_cut_gev2
    t_0 = cut - np.sqrt((cut - t.min()) * (cut - t.max()))  # keeps z smallest over the measured range

    def terms(at: np.ndarray, pole: int, order: int) -> np.ndarray:
        return np.vander(conformal(at, cut, t_0), order + 1) / (1 - at[:, None]) ** pole

    chosen = list(product(POLES, range(min(highest, 1), highest + 1)))
    slots = [POLES.index(pole) * options.t_order + max(order - 1, 0) for pole, order in chosen]
    return [(terms(t, *form), terms(targets, *form)) for form in chosen], np.array(slots)
