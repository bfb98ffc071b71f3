"""One GPD of one definition, fitted to a group of classes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from gpdlib.config.inference import Inference
from gpdlib.config.matching import Matching
from gpdlib.perturbation.coordinate import distances, light_cone_to_z, skewness
from gpdlib.physics import operators
from gpdlib.stages.inference import corrections
from gpdlib.stages.inference.basis import Basis, compact, joint_basis, y_nodes
from gpdlib.stages.inference.points import Points
from gpdlib.stages.inference.posterior import leading_modes, posterior
from gpdlib.stages.inference.prior import Prior, prior_of
from gpdlib.statistics.samples import Samples, quantities

DIPOLES_GEV = np.geomspace(0.6, 2, 25)
ROOM = 2.0  # the prior's width, over the one that just reaches the data
# An average over priors has long tails, so its standard deviation holds more than 68 %. Closure tests set this factor,
# which the joint fit does not need.
BAND = 0.85
ROUGH = 0.03  # the share to which the first, rough fit trusts its points
PROBES = np.r_[-0.975:1:0.05, -0.005, 0.005]  # in x: where the errors must be held


@dataclass(frozen=True, eq=False)
class Fit:
    basis: Basis
    points: Points
    samples: Samples
    rows: np.ndarray  # (row, coefficient)
    leading_twist: np.ndarray  # (point), like the next two
    fitted: np.ndarray
    fitted_error: np.ndarray
    chi2: float
    dof: float
    level: float  # the size of the corrections, over the expected one

    def in_x(self, x: np.ndarray, data: xr.Dataset) -> np.ndarray:
        """(row, x) at the kinematics of a class."""
        at_t = (
            self.rows.reshape(len(self.rows), -1, self.basis.terms) * self.basis.factors(data["t_gev2"].values)
        ).sum(1)
        return at_t @ self.basis.in_x(x, skewness(data)).T


@dataclass(frozen=True, eq=False)
class Group:
    """Classes that are fitted together."""

    label: str
    classes: list[xr.Dataset]
    options: Inference
    scale: Matching
    #: By definition, what `corrections.miss_at_rest` found.
    at_rest: dict[str, dict[int, complex]]

    @cached_property
    def operator(self) -> operators.Operator:
        return operators.of(self.classes[0].attrs)

    @cached_property
    def names(self) -> list[str]:
        return [name for name in self.operator.gpds if name in quantities(self.classes[0])]

    @cached_property
    def definitions(self) -> list[str]:
        return self.classes[0]["definition"].values.tolist()

    @cached_property
    def t(self) -> np.ndarray:
        return np.array([data["t_gev2"].item() for data in self.classes])

    @cached_property
    def xi(self) -> list[float]:
        return [skewness(data) for data in self.classes]

    @cached_property
    def maps(self) -> dict[str, list[np.ndarray]]:
        """By definition, each class's matching (scale, z, y): at the scale itself, then at the varied ones."""
        kernels, scales = self.operator.kernels, [self.scale, *map(self.scale.varied, self.scale.vary_kappa or [])]
        found = {
            kernel: [np.array([light_cone_to_z(data, own, y_nodes(), one) for one in scales]) for data in self.classes]
            for kernel, own in {kernels[definition]: definition for definition in self.definitions}.items()
        }
        return {definition: found[kernels[definition]] for definition in self.definitions}

    @cached_property
    def antiquarks(self) -> bool:
        """Whether the hadron has more antiquarks than quarks of this flavor, as the pi+ has of d."""
        return operators.get("vector", self.operator.target.name).charges.get(self.classes[0].attrs["flavor"], 1) < 0

    def fit(self, name: str, definition: str, points: Points, d_term: tuple[Fit, int] | None = None) -> Fit:
        """`d_term` is the fit of another GPD, which has this one's D-term up to that sign."""
        basis, owner = self._basis(name, points), f"{self.operator.name}:{self.classes[0].attrs['flavor']}:{name}"
        prior = prior_of(basis, self.antiquarks, *self._meson_sizes(name, d_term is not None))
        on_nodes = [basis.at_t(basis.on_nodes(xi), t) for xi, t in zip(self.xi, self.t, strict=True)]
        design = points.take([K[0] @ own for K, own in zip(self.maps[definition], on_nodes, strict=True)])
        known, measured = np.zeros((1, design.shape[1])), points
        if d_term:
            other, sign = d_term
            known = sign * other.rows * basis.is_meson
            rows = _extended(points.rows, len(known)) - known @ design.T
            points = replace(points, samples=other.samples, rows=rows)

        y, noise, sizes = points.rows[0], points.covariance(), measured.sizes()
        unit, rough = _rough_fit(prior, design, y, noise, sizes)
        terms = [
            self._corrections(i, definition, own @ (rough + known[0]), sizes[points.member == i].max(initial=0), owner)
            for i, own in enumerate(on_nodes)
        ]
        shapes = points.take([np.column_stack(list(own.values())) for own in terms])
        found = posterior(prior, design, shapes / unit, y / unit, noise / unit**2)

        modes = leading_modes(found.open, self._probes(basis))
        sources = [*(f"posterior:{owner}:{self.label}:{i}" for i in range(len(modes))), *terms[0]]
        shifts = unit * np.vstack([(1 if self.options.joint == "all" else BAND) * modes, found.shifts])
        if miss := self.at_rest.get(definition):  # it moves no estimate, so the rest frame adds to the errors alone
            factors = [np.array([miss.get(z, 0j) for z in data["z"].values.tolist()]) for data in self.classes]
            h = [K[0] @ own @ (rough + known[0]) for K, own in zip(self.maps[definition], on_nodes, strict=True)]
            sources.append(f"higher_orders:{self.operator.name}:at_rest")
            shifts = np.vstack([shifts, found.gain @ points.take([a * b for a, b in zip(factors, h, strict=True)])])
        samples = points.samples.with_sources(sources)
        rows = _extended(points.rows @ found.gain.T + known, len(samples))
        rows[samples.source_rows(sources)] += shifts
        fitted, error = found.hat @ y + design @ known[0], np.sqrt(np.einsum("ij,ji->i", found.hat, noise).clip(0))
        return Fit(basis, points, samples, rows, design @ rows[0], fitted, error, found.chi2, found.dof, found.level)

    def _corrections(self, member: int, definition: str, gpd: np.ndarray, size: float, owner: str) -> corrections.Terms:
        """Those of one class, from a rough fit of its GPD on the nodes in y."""
        data, (h, *varied) = self.classes[member], self.maps[definition][member] @ gpd
        loop = h - np.exp(-1j * np.outer(distances(data)[1], y_nodes())) @ gpd
        return (
            corrections.common_terms(data, h, size, -1 if self.antiquarks else 1, owner, self.options)
            | corrections.own_terms(self.classes, member, h, owner, self.options)
            | corrections.higher_orders(
                data, loop, [own - h for own in varied], self.operator.name, self.options, self.scale
            )
        )

    def _basis(self, name: str, points: Points) -> Basis:
        gpd, t = self.operator.gpds[name], self.t[points.member]
        if self.options.joint == "all":
            return joint_basis(self.operator, name, _dipole(t, points.sizes()), self.options.pion_mass_gev)
        nodes = np.unique(compact(self.t).round(6))
        if len(nodes) > 3:  # a parabola follows the drift of t with P3
            nodes = np.linspace(nodes[0], nodes[-1], 3 if np.ptp(nodes) < 0.2 else 4)
        return Basis(tuple(nodes.tolist()), any(self.xi), _dipole(t, points.sizes()), None, gpd.odd_in_xi)

    def _meson_sizes(self, name: str, d_term_is_known: bool) -> tuple[float, float]:
        """Of the odd and the even terms of the ERBL region. At one xi, polynomiality forbids neither."""
        gpd, pole = self.operator.gpds[name], name in self.operator.pion_poles
        if self.options.joint == "all":
            return float(bool(gpd.d_term) and not d_term_is_known), 2.0 * pole
        return 1.0 if gpd.d_term else 0.3, 2.0 if pole else 0.3 * abs(self.xi[0])

    def _probes(self, basis: Basis) -> np.ndarray:
        """(probe, coefficient): the GPD at the measured kinematics, and around them if it is to be evaluated there."""
        places = dict.fromkeys(zip(np.abs(self.xi).tolist(), self.t.tolist(), strict=True))
        if self.options.joint == "all":
            places |= dict.fromkeys((xi, t) for xi in (0.0, 0.2, 0.5) for t in (0.0, -0.5, -1.5, -4.0))
        return np.vstack([basis.at_t(basis.in_x(np.sort(PROBES), xi), t) for xi, t in places])


def _extended(rows: np.ndarray, count: int) -> np.ndarray:
    """Further sources shift nothing."""
    return np.vstack([rows, np.tile(rows[0], (count - len(rows), 1))])


def _dipole(t: np.ndarray, sizes: np.ndarray) -> float:
    """The mass with which the classes' sizes fall. It only centres the prior."""
    if np.ptp(t) < 0.3:
        return 1.2
    logs = np.log(sizes) + 2 * np.log(1 - t / DIPOLES_GEV[:, None] ** 2)
    return float(DIPOLES_GEV[logs.var(1).argmin()])


def _rough_fit(
    prior: Prior, design: np.ndarray, y: np.ndarray, noise: np.ndarray, sizes: np.ndarray
) -> tuple[float, np.ndarray]:
    """The unit in which the GPD is of order one, and coefficients that follow the data to a few percent."""
    cross = prior.typical() @ design.T
    signal = design @ cross
    reach = np.sqrt(np.diag(signal))
    unit = float(np.median([own / reach[sizes == own].max() for own in np.unique(sizes)]))
    return ROOM * unit, cross @ np.linalg.solve(signal + (noise + np.diag((ROUGH * sizes) ** 2)) / unit**2, y)
