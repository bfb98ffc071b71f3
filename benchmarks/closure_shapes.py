"""GPDs for closure tests, from families other than the one that the inference's prior is built on.

The two sets share no family of forward shapes. Settings are chosen on TUNING alone: once a result on HELD_OUT has led
to a change, its shapes belong to TUNING, and new ones take their place.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import beta, roots_gegenbauer

from gpdlib.datasets.grid import x_grid

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
B, DB = ((_NODES + 1) / 2) ** 4, 2 * ((_NODES + 1) / 2) ** 3 * _WEIGHTS  # on (0, 1), crowded toward 0


def unit(f, norm=1):
    scale = norm / (f(B) @ DB)
    return lambda x: scale * f(x)


def none(x):
    return 0 * x


def regge(slope):
    return lambda x, t: x ** (-slope * t * (1 - x)) / (1 - t / 4)


def exponential(width):
    return lambda x, t: np.exp(t * (width * (1 - x) ** 3 * np.log(1 / x) + 0.4 * (1 - x) ** 3 + 1.2 * x * (1 - x) ** 2))


def moving_dipole(x, t):
    return (1 - t * (1 - x) ** 2 / (0.35 + 1.5 * x)) ** -2.0


@dataclass(frozen=True, eq=False)
class Shape:
    """A double distribution with the profile (1 - a^2)^N, and a D-term."""

    name: str
    quarks: Callable  # the GPD at x > 0, xi = 0 and t = 0
    antiquarks: Callable = none  # the same at -x
    xi: float = 0
    N: float = 2
    d_term: float = 0  # D(a) = d_term (1 - a^2) 3 a
    fall: Callable = field(default=regge(0.8))  # with t, at each x
    hadron: str = "nucleon"
    flavor: str = "u-d"

    def forward(self, b, t):
        return np.array([self.quarks(b), self.antiquarks(b)]) * self.fall(b, t)

    def d(self, a, t):
        return self.d_term * 3 * a * np.maximum(1 - a * a, 0) / (1 - t / 1.5) ** 3

    @cache  # noqa: B019 (shapes live as long as the process)
    def on_grid(self, xi, t):
        """The GPD on the grid of the results, and int abs(H) dx."""
        return self.in_x(x_grid(), xi, t), (np.abs(self.in_x(B, xi, t)) + np.abs(self.in_x(-B, xi, t))) @ DB

    def partons(self, xi, t):
        """Momentum fractions and weights that integrate any smooth function over the GPD."""
        a, da = roots_gegenbauer(12 if xi else 1, self.N + 0.5)
        x = np.outer([1, -1], B)[..., None] + abs(xi) * np.outer(1 - B, a)
        weights = (self.forward(B, t) * DB)[..., None] * da / da.sum()
        return np.r_[x.ravel(), abs(xi) * _NODES], np.r_[weights.ravel(), abs(xi) * self.d(_NODES, t) * _WEIGHTS]

    def in_x(self, x, xi, t):
        total, xi = np.zeros(len(x)), abs(xi)
        for side, own in enumerate([x, -x]):
            if not xi:
                inside = (own > 0) & (own < 1)
                total[inside] += self.forward(own[inside], t)[side]
                continue
            inside = (own > -xi) & (own < 1)
            low, high = np.maximum((own[inside, None] - xi) / (1 - xi), 0), (own[inside, None] + xi) / (1 + xi)
            b = low + (high - low) * B
            a, norm = (own[inside, None] - b) / (xi * (1 - b)), beta(0.5, self.N + 1) * xi * (1 - b)
            total[inside] += (self.forward(b, t)[side] * np.maximum(1 - a * a, 0) ** self.N / norm * (high - low)) @ DB
        return total + (self.d(x / xi, t) if xi else 0)


@dataclass(frozen=True, eq=False)
class Direct(Shape):
    """A function of x at one xi, with no double distribution behind it."""

    def in_x(self, x, xi, t):
        inside = np.abs(x) < 1
        return inside * self.quarks(x * inside) / (1 - t / 1.4) ** 2

    def partons(self, xi, t):
        edges = np.array([-1, -abs(xi), abs(xi), 1])
        x = (edges[:-1, None] + np.outer(np.diff(edges), _NODES + 1) / 2).ravel()
        return x, self.in_x(x, xi, t) * np.outer(np.diff(edges), _WEIGHTS).ravel() / 2


def global_fit(a, b, root, linear, norm=1):
    return unit(lambda x: x**a * (1 - x) ** b * (1 + root * np.sqrt(x) + linear * x), norm)


def holographic(twist, a=0.53):
    def q(x):
        w = x ** (1 - x) * np.exp(-a * (1 - x) ** 2)
        return np.abs(1 - w) ** (twist - 2) * np.sqrt(w) * ((1 - x) / x - np.log(x) + 2 * a * (1 - x))

    return unit(q)


def statistical(potential, power, norm=1):
    return unit(lambda x: x**power * (1 - x**6) / (np.exp((x - potential) / 0.09) + 1), norm)


def spectator(mass, cutoff, power=3):
    return unit(lambda x: (1 - x) ** power * ((0.3 + 0.94 * x) ** 2 + 0.1) / _virtuality(x, mass, cutoff) ** 3)


def _virtuality(x, mass, cutoff):
    return x * mass**2 + (1 - x) * cutoff**2 - x * (1 - x) * 0.88


def bernstein(a, b, *weights):
    def q(x):
        y, n = np.sqrt(x), len(weights) - 1
        return (
            x**a
            * (1 - x) ** b
            * sum(w * y**k * (1 - y) ** (n - k) / beta(k + 1, n - k + 1) for k, w in enumerate(weights))
        )

    return unit(q)


def log_normal(centre, width, norm=1):
    return unit(lambda x: (1 - x) * np.exp(-(np.log(x / (1 - x + 1e-12) / centre) ** 2) / (2 * width**2)) / x, norm)


def cloud(norm, reach=0.08):
    return unit(lambda x: x**-0.4 * np.exp(-x / reach) * (1 - x), norm)


def mix(*parts):
    """weight, function, weight, function, ..."""
    return lambda x: sum(weight * f(x) for weight, f in zip(parts[::2], parts[1::2], strict=True))


def pion(name, q, flavor, **more):
    sides = {"u": (q, none), "d": (none, mix(-1, q)), "u-d": (mix(0.5, q), mix(0.5, q))}[flavor]
    return Shape(name, *sides, hadron="pion", flavor=flavor, **more)


_U, _D = global_fit(-0.45, 3.2, -0.5, 6, 2), global_fit(-0.4, 4.3, 0.5, 3)
_SEA = global_fit(-0.2, 9, 0, 8, 0.11)
TUNING = [
    Shape("global fit, u-d", mix(1, _U, -1, _D, -1, _SEA), _SEA),
    Shape("global fit, u", mix(1, _U, 1, global_fit(-0.7, 7, 0, 0, 0.3)), global_fit(-0.7, 7, 0, 0, -0.3), flavor="u"),
    Shape("global fit, steep", global_fit(-0.6, 4.5, 2, 5)),
    Shape("global fit, hard", global_fit(0.2, 2.6, -1.2, 4), global_fit(0, 6, 0, 0, -0.08)),
    Shape("holographic", mix(1.3, holographic(3), -0.3, holographic(4))),
    Shape("holographic, twist 5", holographic(5), fall=moving_dipole),
    Shape("node", lambda x: 6 * x**-0.2 * (1 - x) ** 3 * (0.42 - x)),
    Shape("heavy quarks", global_fit(1.2, 3.5, 0, 1), global_fit(0, 5, 0, 0, 0.04)),
    pion("pion, u", holographic(2, 0.9), "u"),
    pion("pion, d", global_fit(-0.3, 1.1, -0.8, 1.5), "d"),
    pion("pion, u-d", global_fit(-0.1, 1.6, 0, 2), "u-d"),
    Shape("xi = 1/3", mix(1, _U, -1, _D, -1, _SEA), _SEA, xi=1 / 3, N=1),
    Shape("xi = 1/3, D-term", holographic(3.5), xi=1 / 3, d_term=-0.4),
    Direct("xi = 1/3, polynomial", lambda x: 15 / 16 * (1 - x * x) ** 2 * (1 + x), xi=1 / 3),
    Shape("global fit, shoulder", mix(0.6, global_fit(-0.5, 6, 0, 0), 0.4, global_fit(2.5, 7, 0, 0))),
    Shape("global fit, narrow", global_fit(0.8, 7, 0, 3), fall=moving_dipole),
    Direct(
        "xi = 1/3, cusp", lambda x: np.where(x > 1 / 3, 4.5 * (1 - x) ** 3, 3 * np.maximum(x + 1 / 3, 0) ** 2), xi=1 / 3
    ),
    Direct("xi = 1/3, dip", lambda x: 4 * (1 - x * x) ** 2 * (1 + x) * (0.1 + (x - 0.25) ** 2), xi=1 / 3),
]


def _random_fit(i, rng):
    valence = global_fit(*rng.uniform([-0.6, 2, -1.2, 0], [0.3, 5, 2, 8]))
    sea = global_fit(*rng.uniform([-0.6, 5, 0, 0, -0.2], [0.3, 10, 0, 4, 0.2]))
    node = mix(1, valence, -0.5 * (i % 6 == 1), global_fit(*rng.uniform([0, 2, 0, 0], [1.5, 4, 0, 0])))
    more = {"xi": (i % 4 == 0) / 3, "N": rng.uniform(1, 3), "fall": regge(rng.uniform(0.3, 1.2))}
    return Shape(f"global fit, random {i}", mix(1, node, -1, sea), sea, **more)


_RNG = np.random.default_rng(0)
TUNING += [_random_fit(i, _RNG) for i in range(12)]


def _two_humps(x, xi=1 / 3):
    """A pion's overlap of wave functions, which vanishes at x = xi, and a lopsided hump in the ERBL region."""
    erbl = 0.9 * np.maximum(1 - (x / xi) ** 2, 0) * (1 + 0.5 * x / xi)
    return np.where(x > xi, 30 * (1 - x) ** 2 * (x * x - xi**2) / (1 - xi**2) ** 2, erbl)


TUNING += [
    Shape("statistical", statistical(0.42, -0.45), fall=exponential(0.9)),
    Shape("statistical, sea", mix(1, statistical(0.3, -0.3), -1, cloud(0.12)), cloud(0.12), fall=moving_dipole),
    Shape("Bernstein, Regge", bernstein(-0.55, 3, 1, 1.4, 3.5, 2.5, 1), cloud(-0.15, 0.05), fall=exponential(1.1)),
    Shape("Bernstein, soft", bernstein(-0.35, 3.8, 1, 0.6, 2, 0.8), cloud(0.2, 0.1), fall=regge(1.1)),
    Shape("spectator", spectator(0.8, 0.65), fall=moving_dipole),
    Shape("spectator, cloud", mix(0.7, spectator(1.0, 0.9, 4), 1, cloud(0.4)), cloud(-0.1), fall=exponential(0.7)),
    Shape("log-normal", log_normal(0.35, 1.1), log_normal(0.08, 0.9, 0.06), fall=exponential(0.9)),
    Shape("log-normal, node", mix(1.5, log_normal(0.15, 1.2), -0.6, spectator(0.7, 0.7)), fall=moving_dipole),
    pion("pion, u, Bernstein", bernstein(-0.4, 1.3, 1, 0.8, 2, 3), "u", fall=exponential(0.9)),
    pion("pion, d, log-normal", log_normal(0.8, 1.5), "d", fall=moving_dipole),
    Shape("xi = 1/3, statistical", statistical(0.4, -0.4), cloud(0.1), xi=1 / 3, N=1.5, fall=exponential(0.9)),
    Shape("xi = 1/3, spectator", spectator(0.9, 0.8), xi=1 / 3, N=0.7, d_term=0.25, fall=moving_dipole),
    Direct("xi = 1/3, two humps", _two_humps, xi=1 / 3, hadron="pion", flavor="u"),
]


def network(a, b, seed, norm=1):
    """A random layer of five neurons in x and ln x, as neural fits have it."""
    w = np.random.default_rng(seed).normal(size=(4, 5, 1))

    def q(x):
        layer = w[0] * np.tanh(3 * w[1] * (x.ravel() - 0.3) + 0.4 * w[2] * np.log(x.ravel()) + w[3])
        return x**a * (1 - x) ** b * np.exp(0.3 * layer.sum(0)).reshape(x.shape)

    return unit(q, norm)


def exponential_fit(a, b, rate, knee, power, norm=1):
    return unit(lambda x: x**a * (1 - x) ** b * np.exp(rate * x) * (1 + knee * x) ** power, norm)


def kumaraswamy(a, b, norm=1):
    return unit(lambda x: x ** (a - 1) * (1 - x**a) ** b, norm)


def double_logarithm(growth, norm):
    return unit(lambda x: x**-0.1 * (1 - x) ** 7 * np.exp(np.sqrt(growth * np.abs(np.log(x)))), norm)


def wave_function(mass):
    """Two constituents with a Gaussian wave function, and a soft tail from evolution."""
    return mix(0.6, unit(lambda x: np.exp(-mass / (x * (1 - x) + 1e-12)) * (1 - x)), 0.4, kumaraswamy(0.55, 2.5))


def _overlap(x, xi=1 / 3):
    """Smooth across x = xi, with its peak in the ERBL region."""
    return 1.6 * (1 - x * x) ** 3 / np.cosh(2.6 * (x - 0.4 * xi))


_SOFT = double_logarithm(1.2, 0.12)
HELD_OUT = [
    Shape("network, Regge", network(-0.5, 3, 1), fall=exponential(1.0)),
    Shape("network, sea", mix(1, network(-0.3, 3.3, 2), -1, _SOFT), _SOFT, fall=moving_dipole),
    Shape("network, soft", network(-0.4, 4.2, 3), network(-0.5, 8, 4, -0.15), fall=regge(1.0)),
    Shape("exponential fit, u", exponential_fit(-0.45, 2.9, -2.4, 4.0, 1.8), mix(-1, _SOFT), fall=exponential(0.8)),
    Shape("exponential fit, d", exponential_fit(-0.4, 5.0, -2.4, 3.9, 2.5), fall=moving_dipole),
    Shape("Kumaraswamy", kumaraswamy(0.7, 2.8), double_logarithm(0.6, 0.07), fall=exponential(0.9)),
    Shape("Kumaraswamy, heavy", kumaraswamy(1.6, 4.5), fall=regge(0.5)),
    Shape("node", mix(1.4, kumaraswamy(0.8, 5), -0.5, network(0.8, 2.5, 5)), fall=moving_dipole),
    pion("pion, u", wave_function(0.12), "u", fall=exponential(0.9)),
    pion("pion, d", network(-0.2, 1.2, 6), "d", fall=moving_dipole),
    Shape("xi = 1/3, network", network(-0.4, 3, 7), _SOFT, xi=1 / 3, N=1.2, fall=exponential(0.9)),
    Shape("xi = 1/3, D-term", kumaraswamy(0.9, 3), xi=1 / 3, N=2.5, d_term=-0.3, fall=moving_dipole),
    Direct("xi = 1/3, smooth", _overlap, xi=1 / 3),
]
