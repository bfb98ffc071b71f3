"""Generalized form factors: <x^n>(xi, t) = sum_k (2 xi)^k F_nk(t), fitted to all classes.

Classes differ in t as well as in xi, so each F_nk is a polynomial in 1/(1 - t/GeV^2). Its value at the t of a class is
given if the data determine it, whatever they leave open elsewhere.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.config.moments import Moments
from gpdlib.datasets.notes import noted
from gpdlib.errors import some
from gpdlib.perturbation.coordinate import skewness
from gpdlib.physics import operators
from gpdlib.physics.operators.operator import GPD
from gpdlib.statistics.fitting import is_exact, is_poor, linear_fit, whitening
from gpdlib.statistics.samples import Samples

RESOLVED = 1e-4  # relative to the largest: a smaller singular value comes from t or xi that are as good as equal
LEVERAGE = 30  # the most by which a result may magnify a deviation of the moments
Term = tuple[str, int]  # a GPD, and a power of 2 xi


class _Result(NamedTuple):
    values: np.ndarray  # (row, class, form factor)
    chi2: float
    dof: int


def with_form_factors(parts: list[xr.Dataset], options: Moments) -> list[xr.Dataset]:
    """Add `H_gff` (definition, n, k) to the moments of each class, if any of them has skewness."""
    gpds = {name: gpd for name, gpd in operators.of(parts[0].attrs).gpds.items() if name in parts[0]}
    xi, t = np.array([[skewness(part), part["t_gev2"].item()] for part in parts]).T
    samples = Samples.of(*parts)
    moments = {name: np.stack([samples.stack(part, name, ("definition", "n")) for part in parts], 1) for name in gpds}
    measured = np.asarray(np.isfinite([rows[0] for rows in moments.values()]).any((0, 2, 3)))
    if not (skewed := measured & (xi != 0)).any():
        return parts
    shape = (len(parts), parts[0].sizes["definition"], options.n_max + 1)
    found = {name: np.full((3, *shape, options.n_max + 2), np.nan) for name in gpds}  # value, error, error of the form
    quality = {name: np.full((2, *shape[1:]), np.nan) for name in gpds}  # chi2, dof
    sharing = [name for name, gpd in gpds.items() if gpd.d_term]
    for d, n in np.ndindex(*shape[1:]):
        for names in [[name] for name in gpds if not (n % 2 and name in sharing)] + [sharing] * (n % 2):
            factors = _form_factors({name: gpds[name] for name in names}, n)
            y = {name: moments[name][:, :, d, n] for name in names}
            if not factors or not np.isfinite([rows[0] for rows in y.values()]).any():
                continue
            fits = [_fit(y, factors, xi, t, order, samples) for order in range(options.t_order + 2)]
            rows, form = _highest_order(np.array([fit.values for fit in fits]))
            packed = np.where(measured[:, None], [rows[0], np.hypot(samples.error(rows), form), form], np.nan)
            for i, signs in enumerate(factors):
                for (name, k), sign in signs.items():
                    found[name][:, :, d, n, k] = packed[..., i] * [[sign], [1], [1]]
                    quality[name][:, d, n] = fits[-2].chi2, fits[-2].dof
    notes = [
        "generalized form factors: NaN where the xi and t of the classes leave one open; "
        f"xi != 0 was measured at t = {some(np.unique(t[skewed].round(3)))} GeV^2 alone"
    ]
    for name, (chi2, dof) in quality.items():
        if (poor := np.flatnonzero(is_poor(chi2, dof).any(0))).size:
            notes.append(f"warning: polynomiality in xi does not describe {name} at n = {some(poor)}")
    results = []
    for i, part in enumerate(parts):
        variables = {}
        for name in gpds:
            for suffix, values in zip(("", "_err", "_err_form"), found[name][:, i], strict=True):
                variables[f"{name}_gff{suffix}"] = xr.Variable(("definition", "n", "k"), values)
            for suffix, values in zip(("_chi2", "_dof"), quality[name], strict=True):
                variables[f"{name}_gff{suffix}"] = xr.Variable(("definition", "n"), values)
        results.append(
            noted(part.assign(variables).assign_coords(k=np.arange(options.n_max + 2)), notes * int(skewed[i]))
        )
    return results


def _form_factors(gpds: dict[str, GPD], n: int) -> list[dict[Term, int]]:
    """Each form factor in the moment n of these GPDs, as the terms in which it stands, with their signs."""
    own = [{(name, k): 1} for name, gpd in gpds.items() for k in range(gpd.odd_in_xi, n + 1, 2)]
    d_term = {(name, n + 1): gpd.d_term for name, gpd in gpds.items() if gpd.d_term and n % 2}
    return [*own, d_term] if d_term else own


def _fit(
    moments: dict[str, np.ndarray],
    factors: list[dict[Term, int]],
    xi: np.ndarray,
    t: np.ndarray,
    order: int,
    samples: Samples,
) -> _Result:
    """Fit moments (row, class) with polynomials of one order in t. What they do not determine is NaN."""
    y = np.concatenate(list(moments.values()), 1)
    points = np.isfinite(y[0])
    u, largest = 1 / (1 - t), np.abs(xi).max()
    in_t = np.vander((u - u.mean()) / 0.25, order + 1, increasing=True)  # 0.25 is a usual half range
    in_xi = np.array(
        [
            [
                sum((sign * (xi / largest) ** k for (own, k), sign in one.items() if own == name), 0 * xi)
                for one in factors
            ]
            for name in moments
        ]
    )
    design = np.einsum("gfc,cj->gcfj", in_xi, in_t).reshape(len(points), -1)[points]
    U, singular, V = np.linalg.svd(design, full_matrices=False)
    kept = singular > RESOLVED * singular[0]
    wanted = np.einsum("cj,fe->cfej", in_t, np.eye(len(factors))).reshape(len(t), len(factors), -1)
    if not kept.any():
        return _Result(np.full((len(y), len(t), len(factors)), np.nan), np.nan, 0)
    U, within = U[:, kept], wanted @ V[kept].T
    reading = within / singular[kept]
    determined = (np.abs(wanted - within @ V[kept]).max(-1) < 10 * RESOLVED) & (
        np.abs(reading @ U.T).sum(-1) < LEVERAGE
    )
    y = y[:, None, points]
    deviations = samples.deviations(y)
    exact = is_exact(y[0], deviations[: len(samples.sample)])
    parameters, chi2 = linear_fit(U[None], y, whitening(deviations, "mean" if exact else "weighted", 0))
    values = np.einsum("rp,cfp->rcf", parameters[:, 0], reading) / [(2 * largest) ** next(iter(f))[1] for f in factors]
    return _Result(np.where(determined, values, np.nan), np.nan if exact else chi2[0], U.shape[0] - U.shape[1])


def _highest_order(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (order, row, class, factor), the highest order that determines each value, but the last, and its error.

    That is the distance to the next order. Where that order is open, it is the distance to the one before, and at least
    what the next changes at any other class. A constant is never enough: it would take a change with t for one with xi.
    """
    rows, form = np.full(values.shape[1:], np.nan), np.full(values.shape[2:], np.nan)
    for before, own, after in zip(values[:-2], values[1:-1], values[2:], strict=True):
        ahead, behind = np.abs(after[0] - own[0]), np.abs(before[0] - own[0])
        distance = np.where(np.isfinite(ahead), ahead, np.maximum(behind, np.nan_to_num(ahead).max(0)))
        rows, form = np.where(np.isfinite(distance), own, rows), np.where(np.isfinite(distance), distance, form)
    return rows, form
