"""The hybrid scheme's mass counterterm."""

import json
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.config.renormalization import Renormalization
from gpdlib.errors import InputError, naming, some
from gpdlib.perturbation.coupling import LARGEST
from gpdlib.perturbation.scheme import Current, current_of
from gpdlib.perturbation.variation import SHARES, SOURCE
from gpdlib.perturbation.wilson import rest_frame_coefficient
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.statistics.fitting import linear_fit, whitening
from gpdlib.statistics.samples import Samples

SHORT_FM = (0.1, 0.3)  # below, the lattice spacing shows; above, perturbation theory ends


def counterterm(
    rest: xr.Dataset,
    definition: str,
    h: np.ndarray,
    samples: Samples,
    matching: dict[str, Any] | None,
    options: Renormalization,
) -> tuple[np.ndarray, dict[str, Any], list[str]]:
    """a delta_m on each row, attributes and notes: given, or fitted to the rest frame's h (row, z)."""
    z, a_fm, known = rest["z"].values, rest.attrs["a_fm"], np.isfinite(h[0])
    if options.delta_m_gev is not None:
        return np.full(len(samples), options.delta_m_gev * a_fm / HBAR_C), {}, []
    end, start = z[known].max(initial=0), int(np.ceil(SHORT_FM[0] / a_fm - 1e-9))
    short = (start, max(start + 1, int(SHORT_FM[1] / a_fm + 1e-9)))
    first, last = options.delta_m_fit or (short if options.renormalon else (end // 2, end))
    window = (z >= first) & (z <= last)
    h = h[:, window] * np.sign(h[0, known.argmax()])
    if window.sum() < 2 or last > end or not (h > 0).all():
        raise InputError(
            f"the fit of delta_m needs the rest frame's h(z) at two or more of z = {first}..{last}, out to the last, "
            "and positive on every resample: choose another renormalization.delta_m_fit, or give delta_m_gev"
        )
    z, y = z[window], np.log(h)
    if not options.renormalon:
        design = np.stack([-z, np.ones(len(z))], -1)[None]
        W = whitening(samples.deviations(y[:, None]), "weighted", 0)
        return linear_fit(design, y[:, None], W)[0][:, 0, 0], {}, []
    if matching is None:
        raise InputError("renormalization.renormalon needs the settings of the matching, to fit the mass")
    scales, current = Matching.parse(matching), current_of(rest.attrs, definition)
    with naming("renormalization.delta_m_fit"):
        slope, _, notes = short_distance_fit(z * a_fm, y, current, scales)
    shift, attrs, more = scale_shift(z * a_fm, y[0], current, scales)
    slope[samples.source_rows(mass_sources(options, matching))] += shift[0]
    return -slope * a_fm / HBAR_C, attrs, notes + more


def mass_sources(options: Renormalization, matching: dict[str, Any] | None) -> list[str]:
    """A mass that is fitted with the renormalon moves with the scale."""
    return [SOURCE] * bool(options.needs_matching and matching and Matching.parse(matching).vary_kappa)


def scale_shift(
    z_fm: np.ndarray, y: np.ndarray, current: Current, matching: Matching, renormalon: bool = True
) -> tuple[np.ndarray, dict[str, str], list[str]]:
    """The largest shift under vary_kappa of (slope, constant) of y (z), as for a rising scale; attributes; notes.

    The matching moves the data along with its own scale, so that what cancels between the two is no error.
    """

    def fit(scales: Matching) -> np.ndarray:
        return np.ravel(short_distance_fit(z_fm, y[None], current, scales, renormalon)[:2])

    shifts, notes = {}, []
    for factor in matching.vary_kappa or []:
        try:
            shifts[factor] = fit(matching.varied(factor)) - fit(matching)
        except InputError:
            notes.append(
                f"warning: the scale error of the mass lacks the factor {factor:g} of matching.vary_kappa, "
                f"which leaves no two z at which alpha_s is below {LARGEST}"
            )
    if not any(shift[0] for shift in shifts.values()):
        return np.zeros(2), {}, notes
    worst = max(shifts, key=lambda factor: abs(shifts[factor][0]))
    largest = shifts[worst] * np.sign(worst - 1)
    return largest, {SHARES: json.dumps([[factor, own[0] / largest[0]] for factor, own in shifts.items()])}, notes


def short_distance_fit(
    z_fm: np.ndarray, y: np.ndarray, current: Current, matching: Matching, renormalon: bool = True
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The slope in GeV and the constant of y (row, z) - ln C_0(z), and notes.

    The fit is unweighted: what limits it is the theory, not the statistics.
    """
    if (z_fm <= 0).any():
        raise InputError("z = 0 cannot be fitted, since the local operator has no Wilson line")
    C0 = rest_frame_coefficient(current, matching, z_fm / HBAR_C, renormalon)
    if (used := np.isfinite(C0) & (np.nan_to_num(C0) > 0)).sum() < 2:
        raise InputError(
            f"the fit of the mass needs two z at which alpha_s is below {LARGEST}, and z = {some(z_fm.round(3))} fm "
            f"hold {used.sum()}: choose shorter distances, or match at fixed order"
        )
    notes = [f"the fit of the mass leaves out z = {some(z_fm[~used].round(3))} fm, where alpha_s is above {LARGEST}"]
    notes *= not used.all()
    if (longest := z_fm[used].max()) > 1.2 * SHORT_FM[1]:
        notes.append(f"warning: the fit of the mass goes to {longest:.2f} fm, too far for perturbation theory")
    design = np.stack([z_fm[used] / HBAR_C, np.ones(used.sum())], -1)
    slope, constant = np.linalg.pinv(design) @ (y[:, used] - np.log(C0[used])).T
    return slope, constant, notes
