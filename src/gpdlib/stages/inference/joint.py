"""The fit of `joint: all` at any x, xi and t, and what follows from it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gpdlib.datasets.notes import inherited, noted
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, momentum_unit
from gpdlib.stages.inference.basis import Basis, gauss, joint_basis, y_nodes
from gpdlib.statistics.samples import Samples, labels

SLACK = 1e-6  # a measured xi or t, printed and typed again, is no extrapolation
B_FM = np.linspace(0.025, 1.475, 30)


class _Model:
    """One GPD in one definition, and where it was measured."""

    def __init__(self, data: xr.Dataset, name: str) -> None:
        operator = operators.of(data.attrs)
        self.name, self.gpd = name, operator.gpds[name]
        dipole = data[f"{name}_model_dipole_gev"].item()
        self.basis: Basis = joint_basis(operator, name, dipole, data.attrs.get("pion_mass_gev"))
        rows = data[f"{name}_model"].variable.transpose("row", "term").values
        self.rows = rows.reshape(len(rows), -1, self.basis.terms)
        fitted = np.isfinite(np.atleast_2d(data[f"{name}_fit"].variable.transpose(..., "z").values.real))
        nu = (fitted * np.outer(data["P3"], data["z"])).max(1) * momentum_unit(data.attrs["L"])[2]
        xi, t = (np.atleast_1d(data[key])[nu > 0] for key in ("xi", "t_gev2"))
        self.xi, self.t, self.nu = np.abs(xi), t, nu.max()

    def at(self, t: np.ndarray) -> np.ndarray:
        """(row, t, term)."""
        return np.einsum("rnk,tnk->rtk", self.rows, self.basis.factors(t))

    def outside(self, t: np.ndarray, among: Any = True) -> np.ndarray:
        """Whether t is beyond the range of these classes."""
        own = self.t[np.broadcast_to(among, self.t.shape)]
        return (t < own.min(initial=np.inf) - SLACK) | (t > own.max(initial=-np.inf) + SLACK)

    def extrapolated(self, xi: np.ndarray, t: np.ndarray) -> np.ndarray:
        """(xi, t). It interpolates where classes at no smaller xi, and classes at no larger xi, both reach around t."""
        sides = [(self.xi >= own - SLACK, self.xi <= own + SLACK) for own in np.abs(xi)]
        return np.array([self.outside(t, above) | self.outside(t, below) for above, below in sides])


Found = dict[str, tuple[np.ndarray, Any]]  # by suffix: rows, and where they extrapolate


class JointFit:
    """The double distributions in a result of `infer(..., joint="all")`.

    Each method takes numbers or lists. It returns a dataset over `definition` and the lists, with the errors of
    `light_cone.nc` and, for each quantity Q, `Q_extrapolated`: 1 where no measured class supports the value.
    """

    def __init__(self, light_cone: xr.Dataset) -> None:
        if "row" not in light_cone.dims:
            raise InputError("this result holds no joint fit: it takes inference.joint: all, and data with P3 != 0")
        self._data, self._operator = light_cone, operators.of(light_cone.attrs)
        self._definitions = labels(np.atleast_1d(light_cone["definition"]))
        each = [
            light_cone.sel(definition=own) if "definition" in light_cone.dims else light_cone
            for own in self._definitions
        ]
        names = [name for name in self._operator.gpds if f"{name}_model" in light_cone]
        self._models = {name: [_Model(own, name) for own in each] for name in names}
        row, weight = labels(light_cone["row"])[1:], light_cone["row_weight"].values[1:]
        self._samples = Samples(light_cone.attrs["resampling"], row[weight > 0], weight[weight > 0], row[weight == 0])

    def at(self, x: ArrayLike, xi: ArrayLike, t_gev2: ArrayLike) -> xr.Dataset:
        """Each GPD. It is NaN at x = xi = 0, where it may diverge."""
        points, skews, t = _numbers("x", x), _numbers("xi", xi, -1, 1), _numbers("t_gev2", t_gev2, high=0)

        def evaluate(model: _Model) -> Found:
            rows = np.stack([model.at(t) @ model.basis.in_x(points, own).T for own in skews], 1)
            rows += np.where((skews == 0)[:, None, None] & (points == 0), np.nan, 0)
            return {"": (rows, model.extrapolated(skews, t)[..., None] | (np.abs(points) * model.nu < 1))}

        return self._dataset(evaluate, xi=xi, t_gev2=t_gev2, x=x)

    def form_factors(self, t_gev2: ArrayLike, n_max: int = 3) -> xr.Dataset:
        """`H_moments` (n, k) is the coefficient of (2 xi)^k in int dx x^n H: A_{n+1,k}, or C_{n+1} at k = n + 1.

        `E_moments` has B and -C. Powers that a GPD cannot have are NaN, and so is k > 0 without a class at xi != 0.
        """
        t, count = _numbers("t_gev2", t_gev2, high=0), int(_numbers("n_max", n_max, 0, 6)[0]) + 1
        n, k, skews = np.arange(count), np.arange(count + 1), np.linspace(0, 1, count + 2)[1:]

        def evaluate(model: _Model) -> Found:
            moments = np.array([y_nodes() ** n[:, None] @ model.basis.on_nodes(own) for own in skews])
            by_power = np.tensordot(np.linalg.inv((2 * skews[:, None]) ** k), moments, 1)
            exists = (k <= n[:, None] + bool(model.gpd.d_term)) & (k % 2 == model.gpd.odd_in_xi)
            known = np.where(exists & ((k == 0) | model.xi.any()), 1, np.nan)[..., None]
            outside = np.where(k[:, None], model.outside(t, model.xi > 0), model.outside(t))
            return {"_moments": (np.einsum("rti,kni->rnkt", model.at(t), by_power) * known, outside)}

        return self._dataset(evaluate, n=n, k=k, t_gev2=t_gev2)

    def impact_parameter(self, x: ArrayLike, b_fm: ArrayLike = B_FM) -> xr.Dataset:
        """`H_density` is int d^2Delta/(2 pi)^2 exp(-i Delta.b) H(x, 0, -Delta^2) in fm^-2, and `_slope` its d/db.

        With the nucleon's spin along +x, the quarks' density is H_density - E_slope b_y/(2 m b), with m in 1/fm.
        """
        from scipy.special import j0, j1  # slow to import

        points, b = _numbers("x", x), _numbers("b_fm", b_fm, 0.02, 3) / HBAR_C
        delta = np.arange(0.005, 80, 0.01)
        measure = delta * 0.01 / (2 * np.pi) / HBAR_C**2
        kernels = {"_density": j0(np.outer(b, delta)), "_slope": -delta * j1(np.outer(b, delta)) / HBAR_C}

        def evaluate(model: _Model) -> Found:
            if model.gpd.odd_in_xi or model.gpd.needs_skewness:
                return {}
            by_node = np.einsum("rnk,xk->rxn", model.rows, model.basis.in_x(points, 0.0))
            by_node[:, points == 0] = np.nan
            in_t, reach = model.basis.in_t(-(delta**2), meson=False), np.sqrt(np.abs(model.t[model.xi == 0]))
            outside = (b * reach.max(initial=0) < 1) | (b * reach.min(initial=np.inf) > 1)
            outside = outside | (np.abs(points) * model.nu < 1)[:, None]
            return {key: (by_node @ ((kernel * measure) @ in_t).T, outside) for key, kernel in kernels.items()}

        return self._dataset(evaluate, x=x, b_fm=b_fm)

    def compton_form_factors(self, xi: ArrayLike, t_gev2: ArrayLike) -> xr.Dataset:
        """`H_compton` = int dx H (1/(xi - x - i0) -+ 1/(xi + x - i0)), with + for the axial operator.

        That is the leading order for this flavor, without its charge squared.
        """
        sign, skews, t = self._operator.compton_sign, _numbers("xi", xi, 0.01, 0.99), _numbers("t_gev2", t_gev2, high=0)
        if not sign:
            raise InputError(f"the {self._operator.name} operator has no Compton form factor at leading order")

        def evaluate(model: _Model) -> Found:
            weights = np.array([_compton(model.basis, own, sign) for own in skews])
            outside = model.extrapolated(skews, t) | (skews * model.nu < 1)[:, None]
            return {"_compton": (np.einsum("rtk,sk->rst", model.at(t), weights), outside)}

        return self._dataset(evaluate, xi=xi, t_gev2=t_gev2)

    def _dataset(self, evaluate: Callable[[_Model], Found], **coords: Any) -> xr.Dataset:
        dims, values, flags = ("definition", *coords), {}, {}
        for name, models in self._models.items():
            found = [evaluate(model) for model in models]
            for suffix in found[0]:
                values[name + suffix] = (dims, np.stack([own[suffix][0] for own in found], 1))
                outside = [np.broadcast_to(own[suffix][1], own[suffix][0].shape[1:]) for own in found]
                flags[f"{name}{suffix}_extrapolated"] = (dims, np.array(outside, np.int8))
        axes: dict[str, Any] = {key: np.atleast_1d(own) for key, own in coords.items()}
        data = self._samples.dataset(values, definition=self._definitions, **axes).assign(flags)
        data = data.squeeze([key for key, own in coords.items() if not np.ndim(own)]).assign_attrs(self._data.attrs)
        return noted(data, inherited(self._data))


def _numbers(name: str, given: ArrayLike, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
    values = np.atleast_1d(np.asarray(given, float))
    if values.ndim > 1 or not values.size or not (np.isfinite(values) & (values >= low) & (values <= high)).all():
        raise InputError(f"{name} should be a finite number from {low:g} to {high:g}, or a list of such")
    return values


def _compton(basis: Basis, xi: float, sign: int) -> np.ndarray:
    """(term). The value at the pole is taken out of the principal value, and integrated in closed form."""
    (nodes, weights), edges = gauss(40), np.array([-1, -xi, 0, xi, 1])
    x, dx = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel(), np.outer(np.diff(edges), weights).ravel()
    values = basis.in_x(np.r_[x, xi], xi) + sign * basis.in_x(-np.r_[x, xi], xi)
    return (dx / (xi - x)) @ (values[:-1] - values[-1]) + values[-1] * (np.log((1 + xi) / (1 - xi)) + 1j * np.pi)


def joint_observables(light_cone: xr.Dataset) -> xr.Dataset:
    """Generalized form factors, impact-parameter densities and Compton form factors of a joint fit, on fixed grids."""
    fit, last = JointFit(light_cone), min(float(light_cone["t_gev2"].min()), -0.5)
    t = np.linspace(0, np.floor(10 * last) / 10, 21)
    parts = [fit.form_factors(t), fit.impact_parameter(np.round(np.arange(-0.975, 1, 0.05), 3))]
    if operators.of(light_cone.attrs).compton_sign:
        parts.append(fit.compton_form_factors(np.round(np.arange(0.1, 0.61, 0.05), 2), t))
    return xr.merge(parts, compat="override", join="exact")
