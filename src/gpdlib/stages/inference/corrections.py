"""What separates h(z) from its leading twist at one loop. Each term has an unknown coefficient of order one."""

import numpy as np
import xarray as xr

from gpdlib.config.inference import Inference
from gpdlib.config.matching import Matching
from gpdlib.perturbation.coordinate import distances, light_cone_to_z
from gpdlib.perturbation.coupling import alpha_s
from gpdlib.physics import operators

Terms = dict[str, np.ndarray]  # (z) by the label of its source
# A correction is a multiple of h itself, plus partons at these momentum fractions with these weights.
PARTONS = {-0.3: 0.25, 0.1: 0.5, 0.4: 0.5, 0.7: 0.25}


def common_terms(data: xr.Dataset, h: np.ndarray, size: float, side: int, owner: str, options: Inference) -> Terms:
    """Those that all classes of one GPD share. `h` is a rough fit of one class, and `side` is where its partons are."""
    (z, nu), steps = distances(data), data["z"].values
    shapes = [h, *(size * share * np.exp(-1j * side * nu * x) for x, share in PARTONS.items())]
    growth = {
        "power_corrections": (z * options.power_gev) ** 2,
        "lattice_artefacts": options.artefacts * (steps > 0) / np.maximum(steps, 1),
    }
    return {f"{kind}:{owner}:{i}": own * shape for kind, own in growth.items() for i, shape in enumerate(shapes)}


def own_terms(classes: list[xr.Dataset], member: int, h: np.ndarray, owner: str, options: Inference) -> Terms:
    """By which the classes of a fit may disagree: in their norm, by powers of a p, and in their power corrections."""
    terms, z = {}, distances(classes[member])[0]
    for i, other in enumerate(classes if len(classes) > 1 else []):
        apart, label = ((i == member) - 1 / len(classes)) * h / 2, f"{owner}:{other['kinematics'].item()}"
        terms[f"lattice_artefacts:{label}"] = options.artefacts * apart
        terms[f"power_corrections:{label}"] = (z * options.power_gev) ** 2 * apart
    return terms


def higher_orders(
    data: xr.Dataset, loop: np.ndarray, varied: list[np.ndarray], operator: str, options: Inference, scale: Matching
) -> Terms:
    """From the one-loop term of h, and its changes under `vary_kappa`. All flavors and GPDs share them.

    The next order is about alpha_s/pi times the last. The running adds a logarithm, which a varied scale measures.
    """
    z, order = distances(data)[0], alpha_s(scale, scale.mu_gev) / np.pi * loop
    if scale.vary_kappa:
        shifts = np.nan_to_num(varied) * np.sign(np.log(scale.vary_kappa))[:, None]
        running = shifts[np.abs(shifts).argmax(0), np.arange(len(z))]
    else:
        running = order * np.log(np.where(z > 0, z * scale.mu_gev * np.exp(np.euler_gamma) / 2, 1))
    return {f"higher_orders:{operator}:{i}": options.higher_orders * own for i, own in enumerate([order, running])}


def miss_at_rest(rest: xr.Dataset, definition: str, scale: Matching) -> dict[int, complex]:
    """By z, the share by which the rest frame differs from its one-loop value, as far as that is beyond two sigma.

    No GPD enters at rest, so this is a measured correction. It is zero in the ratio scheme, which divides it out.
    """
    operator, z = operators.of(rest.attrs), rest["z"].values
    own = operator.at_rest(definition)
    if operator.forward not in rest or own not in rest["definition"].values or 0 not in z:
        return {}
    h, error = (rest[f"{operator.forward}{part}"].sel(definition=own).values for part in ("", "_err"))
    K = light_cone_to_z(rest, own, np.zeros(1), scale)[:, 0]
    expected = K * (h.real / K.real)[z == 0]
    with np.errstate(all="ignore"):
        miss = h / expected - 1
        miss = np.nan_to_num(miss * np.maximum(1 - np.abs(2 * error / expected / miss) ** 2, 0))
    return {step: value for step, value in zip(z.tolist(), miss.tolist(), strict=True) if abs(value) > 1e-9}
