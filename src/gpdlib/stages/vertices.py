"""Z(z) in RI'/MOM from vertex functions, with the inverse-Born projection."""

from functools import reduce

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted, notes_in
from gpdlib.datasets.z_factors import z_factors
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.statistics.configurations import FEW_BINS
from gpdlib.statistics.samples import Samples, labels, resample_weights

# The insertions whose mean vertex each one-loop kernel assumes.
INSERTIONS = {"gamma0": ["0"], "gamma0_gamma5": ["05"], "gamma3_gamma5": ["35"], "tensor": ["31", "32"]}


def z_from_vertices(
    vertices: xr.Dataset, a_fm: float, operator: str = "vector", insertion: str | None = None
) -> xr.Dataset:
    """What `read_z_factors` returns, from what `read_vertices` does. The attributes hold the scheme's scales.

    `insertion` is `gamma3_gamma5` or `gamma0_gamma5` for the axial operator. Errors are those of a jackknife.
    """
    if operator not in operators.NAMES:
        raise InputError(f"the operator should be one of {', '.join(operators.NAMES)}, not {operator}")
    kernels = sorted({k for own in operators.OPERATORS.values() if own.name == operator for k in own.kernels.values()})
    if (insertion is None) != (len(kernels) == 1) or insertion not in (None, *kernels):
        wanted = f"needs an insertion: {' or '.join(kernels)}" if len(kernels) > 1 else "takes no insertion"
        raise InputError(f"Z of the {operator} operator {wanted}")
    if not 0 < a_fm < np.inf:
        raise InputError(f"a_fm should be a positive number, not {a_fm}")
    count, z = vertices.sizes["config"], vertices["z"].values
    p = vertices["p"].values
    with naming(where := vertices.attrs.get("file", "the vertex functions")):
        samples = Samples("jackknife", labels(vertices["config"]), resample_weights("jackknife", count))
        Z = _factors(vertices, INSERTIONS[insertion or kernels[0]], p)
        lengths = np.unique(np.abs(z))
        # Z(z) and conj Z(-z) are two estimates, and z = 0 has both.
        sides = np.concatenate([z, -z])[:, None] == lengths
        Z = np.concatenate([Z, Z.conj()], 1) @ (sides / sides.sum(0))
        if lengths[0] == 0 and not (Z[:, 0].real > 0).all():
            raise InputError(
                f"Z(0) comes out as {Z[0, 0].real:.3g}: check the sign of p, and of gamma_5 = gamma_0 gamma_1 "
                "gamma_2 gamma_3, and that the index of a matrix is 3 spin + colour"
            )
    gev = HBAR_C / a_fm
    scales = {"mu_gev": np.sqrt(p @ p) * gev, "pz_gev": p[3] * gev, "p4_fraction": p[0] ** 2 / (p @ p)}
    attrs = {name: float(value) for name, value in scales.items()} | {"projection": "born", "operator": operator}
    attrs |= {"file": where} | ({"insertion": insertion} if insertion else {})
    notes = [f"Z(z) comes from the vertex functions of {count} configurations, as independent of the correlators"]
    if count < FEW_BINS:
        notes.append(f"warning: {where}: the error of Z(z) rests on only {count} configurations")
    if 1 in lengths and abs(np.angle(Z[0, lengths == 1][0])) > abs(p[3]) > 0:
        notes.append(f"warning: {where}: the phase of Z(1) exceeds the quark's own, so their z may be opposite to ours")
    return noted(z_factors(lengths, Z, samples).assign_attrs(attrs), [*notes_in(vertices), *notes])


def _factors(vertices: xr.Dataset, insertions: list[str], p: np.ndarray) -> np.ndarray:
    """Z (row, z) = Re Tr[S^-1 S_0] / (exp(i p_3 z) Tr[S^-1 G(z) S^-1 Gamma^-1])."""
    if missing := [name for name in insertions if name not in vertices["insertion"]]:
        raise InputError(f"they lack the insertion {some(missing)}, and hold {some(vertices['insertion'].values, 16)}")
    if not np.abs(np.sin(p)).max() > 1e-6 or np.abs(p).max() > np.pi + 1e-6:
        raise InputError("their p should be a times the quark's momentum: between -pi and pi, and not zero")
    gamma = np.kron(vertices["gamma"].values, np.eye(3))
    products = gamma[:, None] @ gamma[None]
    if not np.allclose(products + products.swapaxes(0, 1), 2 * np.eye(4)[..., None, None] * np.eye(12), atol=1e-6):
        raise InputError("their gamma matrices are not Euclidean: {gamma_mu, gamma_nu} should be 2 delta_mu,nu")
    by_name = dict(zip("0123", gamma, strict=True)) | {"5": reduce(np.matmul, gamma)}
    born = np.linalg.inv([reduce(np.matmul, [by_name[index] for index in name]) for name in insertions])
    free = -1j * np.tensordot(np.sin(p), gamma, 1) / (np.sin(p) @ np.sin(p))
    S = _jackknife(vertices["S"].transpose("config", "row", "column").values)
    G = _jackknife(
        vertices["G"].sel(insertion=insertions).transpose("config", "z", "insertion", "row", "column").values
    )
    if not (np.linalg.cond(S) < 1e10).all():
        raise InputError("their mean propagator has no inverse: are the fields in Landau gauge?")
    inverse = np.linalg.inv(S)
    vertex = np.einsum("rziab,riba->rz", G, inverse[:, None] @ born @ inverse[:, None]) / len(insertions)
    quark = np.einsum("rab,ba->r", inverse, free).real
    return quark[:, None] / (np.exp(1j * p[3] * vertices["z"].values) * vertex)


def _jackknife(values: np.ndarray) -> np.ndarray:
    total = values.sum(0, keepdims=True, dtype=complex)
    return np.concatenate([total / len(values), (total - values) / (len(values) - 1)])
