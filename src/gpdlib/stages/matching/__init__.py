"""From quasi-GPDs in x to light-cone GPDs in MS-bar, at one loop."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.core.classes import each_class
from gpdlib.core.coupling import alpha_s, expansion_parameter
from gpdlib.core.errors import InputError, naming
from gpdlib.core.samples import Samples, noted, quantities
from gpdlib.core.settings import Matching
from gpdlib.stages.matching.convolution import convolution_matrix
from gpdlib.stages.matching.evolution import evolution_matrix
from gpdlib.stages.matching.kernels import kernel


@each_class
def match(reconstructed: xr.Dataset, **settings: Any) -> xr.Dataset:
    """The kernel follows from the scheme that the data carry. Settings: the config's `matching`."""
    options, data = Matching.parse(settings), reconstructed
    if data.attrs.get("distribution") != "quasi":
        raise InputError("matching takes what reconstruct returns, and these are not quasi-GPDs in x")
    samples, x, xi = Samples.of(data), data["x"].values, data["xi"].item()
    matrix = np.eye(len(x))  # at P3 = 0 all is NaN already
    if data["P3"].item():
        end, x_c = round(1.5 * x[-1] - x[-2] / 2, 10), data.attrs["x_c"]
        breaks = [-end, -x_c, x_c, end]
        with naming(data["kinematics"].item()):
            one_loop = kernel(data.attrs, data["P3_gev"].item(), xi, options.mu_gev)
        correction = expansion_parameter(options) * convolution_matrix(one_loop, x, breaks)
        matrix = matrix - correction if options.inverse == "subtractive" else np.linalg.inv(matrix + correction)
        if options.evolve_to_gev:
            matrix = evolution_matrix(x, breaks, xi, options, options.evolve_to_gev) @ matrix
    dims = ("definition", "z_max", "x")
    results = {}
    for name in quantities(data):
        rows = samples.stack(data, name, dims)
        results[name] = (dims, (rows.reshape(-1, len(x)) @ matrix.T).reshape(rows.shape))
    notes = ["lorentz_invariant: at xi != 0 it is an assumption that it shares gamma_0's matching kernel"] * bool(xi)
    notes += ["warning: the modified MS-bar kernels are unverified"] * data.attrs["scheme"].startswith("mms")
    result = samples.dataset(results, data, **{dim: data[dim].values for dim in dims}).assign_attrs(
        distribution="light-cone",
        scheme="MS-bar",
        quasi_scheme=data.attrs["scheme"],
        mu_gev=options.evolve_to_gev or options.mu_gev,
        matching_mu_gev=options.mu_gev,
        alpha_s=alpha_s(options, options.mu_gev),
        inverse=options.inverse,
    )
    return noted(result, notes)
