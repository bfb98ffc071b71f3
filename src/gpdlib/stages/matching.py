"""From quasi-GPDs in x to light-cone GPDs in MS-bar, at one loop."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.datasets.classes import each_class
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, naming
from gpdlib.perturbation.convolution import convolution_matrix
from gpdlib.perturbation.coupling import alpha_s, expansion_parameter
from gpdlib.perturbation.evolution import evolution_matrix
from gpdlib.perturbation.kernels import kernel
from gpdlib.statistics.samples import Samples, quantities

# The result is continuous at x = xi, but a finite part of it comes from y within |x - xi| of x, and is lost at 0.
OFF_GRID = 1e-6


@each_class
def match(reconstructed: xr.Dataset, **settings: Any) -> xr.Dataset:
    """The kernel follows from the scheme that the data carry. Settings: the config's `matching`."""
    options, data = Matching.parse(settings), reconstructed
    if data.attrs.get("distribution") != "quasi":
        raise InputError("matching takes what reconstruct returns, and these are not quasi-GPDs in x")
    samples, x, dims = Samples.of(data), data["x"].values, ("definition", "z_max", "x")
    with naming(data["kinematics"].item()):
        matrix = _matrix(data, options) if data["P3"].item() else np.eye(len(x))  # at P3 = 0 all is NaN already
    results = {}
    for name in quantities(data):
        rows = samples.stack(data, name, dims)
        results[name] = (dims, (rows.reshape(-1, len(x)) @ matrix.T).reshape(rows.shape))
    coords: dict[str, Any] = {dim: data[dim].values for dim in dims}
    result = samples.dataset(results, data, **coords).assign_attrs(
        distribution="light-cone",
        scheme="MS-bar",
        quasi_scheme=data.attrs["scheme"],
        mu_gev=options.evolve_to_gev or options.mu_gev,
        matching_mu_gev=options.mu_gev,
        alpha_s=alpha_s(options, options.mu_gev),
        inverse=options.inverse,
    )
    return noted(result, _assumptions(data))


def _matrix(data: xr.Dataset, options: Matching) -> np.ndarray:
    """From the quasi-GPD on the grid to the light-cone GPD at its final scale."""
    x, xi, x_c = data["x"].values, abs(data["xi"].item()), data.attrs["x_c"]
    if np.abs(x - xi).min() < OFF_GRID / 2:
        xi += OFF_GRID
    end = round(1.5 * x[-1] - x[-2] / 2, 10)  # the points are the centres of cells
    breaks, one = [-end, -x_c, x_c, end], np.eye(len(x))
    one_loop = kernel(data.attrs, data["P3_gev"].item(), xi, options.mu_gev)
    correction = expansion_parameter(options) * convolution_matrix(one_loop, x, breaks)
    matrix = one - correction if options.inverse == "subtractive" else np.linalg.inv(one + correction)
    if options.evolve_to_gev:
        return evolution_matrix(x, breaks, xi, options, options.evolve_to_gev) @ matrix
    return matrix


def _assumptions(data: xr.Dataset) -> Iterator[str]:
    attrs = data.attrs
    if data["delta3"].item():
        yield "lorentz_invariant: at xi != 0 it is an assumption that it shares gamma_0's matching kernel"
    if attrs["flavor"] != "u-d":
        yield f"{attrs['flavor']} is matched as a non-singlet: its mixing with gluons is left out"
    if attrs["scheme"].startswith("mms"):
        yield "warning: the modified MS-bar kernels are unverified"
    if attrs["scheme"] == "rimom":
        shares = (attrs["scheme_pz_gev"] / attrs["scheme_mu_gev"]) ** 2 + attrs.get("scheme_p4_fraction", 0)
        if shares > 1.02:  # with room for rounded inputs
            yield "warning: no Euclidean momentum has p_z^2 + p_4^2 > mu^2: check the scales under renormalization"
