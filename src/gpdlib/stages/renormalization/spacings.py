"""Rest-frame matrix elements of several ensembles, at common distances."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import SelfRenormalization
from gpdlib.datasets.classes import rest_frame
from gpdlib.datasets.notes import inherited
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import operators
from gpdlib.statistics.fitting import EXACT
from gpdlib.statistics.samples import Samples, labels

STEP_FM = 0.06


def interpolation(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The matrix (wanted, known) of linear interpolation. Its rows are NaN outside."""
    matrix = np.transpose([np.interp(wanted, known, row) for row in np.eye(len(known))])
    return np.where(((wanted < known[0] - 1e-9) | (wanted > known[-1] + 1e-9))[:, None], np.nan, matrix)


def _curved(known: np.ndarray, y: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate with 1, z and ln z through the nearest three z > 0. The logarithm is that of short distances."""
    known, y = known[known > 0], y[known > 0]
    at_known, at_wanted = (np.stack([z**0, z, np.log(z)], -1) for z in (known, wanted))
    near = np.abs(wanted[:, None] - known).argsort(1, kind="stable")[:, :3]
    return (at_wanted[:, None] @ np.linalg.solve(at_known[near], y[near][..., None])).ravel()


class _Ensemble(NamedTuple):
    rest: xr.Dataset
    definition: str
    z_fm: np.ndarray
    ln_h: np.ndarray
    error: np.ndarray  # relative, of h itself: that of h/h(0) would give the crudely interpolated z < a most weight
    deviations: np.ndarray

    @classmethod
    def of(cls, quasi: xr.Dataset) -> "_Ensemble":
        """As far in z as the matrix element keeps its sign on every resample."""
        rest, operator = rest_frame(quasi, "self-renormalization").compute(), operators.of(quasi.attrs)
        if rest.attrs.get("scheme") != "bare" or operator.forward is None or 0 not in rest.coords.get("z", []):
            raise InputError("self-renormalization needs bare quasi-GPDs that do not vanish at rest, from z = 0")
        rest, samples = rest.sortby("z"), Samples.of(rest)
        h = samples.stack(rest, operator.forward, ("definition", "z")).real
        first = np.isfinite(h[0]).sum(1).argmax()
        error, h = samples.error(h[:, first]) / np.abs(h[0, first]), h[:, first] / h[:, first, :1]
        if (used := np.cumprod((h > 0).all(0)).astype(bool)).sum() < 4:
            raise InputError(f"self-renormalization needs {operator.forward} at rest, of one sign at four or more z")
        y, z_fm = np.log(h[:, used]), rest["z"].values[used] * rest.attrs["a_fm"]
        return cls(rest, str(rest["definition"].values[first]), z_fm, y[0], error[used], samples.deviations(y))


@dataclass(frozen=True)
class Spacings:
    """ln h(z)/h(0) over (ensemble, z). Each row of the deviations moves one ensemble, since they are independent."""

    names: Mapping[str, str]  # in the study, and in its own config
    a_fm: np.ndarray
    action: np.ndarray
    z_fm: np.ndarray
    ln_h: np.ndarray
    ln_h_curved: np.ndarray  # from another interpolation, to estimate the error of the linear one
    error: np.ndarray
    deviations: np.ndarray
    attrs: dict[str, Any]
    notes: list[str]

    @classmethod
    def of(cls, rest_frames: Mapping[str, xr.Dataset], options: SelfRenormalization) -> "Spacings":
        found, action = {}, {name: action for action, own in options.actions.items() for name in own}
        for name, quasi in rest_frames.items():
            with naming(name):
                found[name] = _Ensemble.of(quasi)
        z_fm = _common_z(found, options)
        ln_h, error, deviations = [], [], []
        for i, one in enumerate(found.values()):
            matrix = interpolation(one.z_fm, z_fm).T
            ln_h.append(one.ln_h @ matrix)
            error.append(one.error @ matrix)
            modes = np.asarray(np.linalg.qr(one.deviations @ matrix, mode="r"))  # the same covariance in fewer rows
            deviations.append(modes[:, None] * (np.arange(len(found)) == i)[:, None])
        return cls(
            {name: str(one.rest.attrs.get("ensemble", name)) for name, one in found.items()},
            np.array([one.rest.attrs["a_fm"] for one in found.values()]),
            labels([action.get(name, "all") for name in found]),
            z_fm,
            np.array(ln_h),
            np.array([_curved(one.z_fm, one.ln_h, z_fm) for one in found.values()]),
            np.maximum(error, max(EXACT, 1e-4 * np.max(error))),
            np.concatenate(deviations),
            _attributes(found),
            [line for name, one in found.items() for line in inherited(one.rest, origin=name)],
        )

    @property
    def actions(self) -> np.ndarray:
        return labels(list(dict.fromkeys(self.action)))

    def coordinates(self) -> dict[str, Any]:
        about = {"a_fm": self.a_fm, "its_action": self.action, "its_name": labels(list(self.names.values()))}
        own = {"ensemble": list(self.names), "action": self.actions, "z_fm": self.z_fm}
        return own | {name: ("ensemble", values) for name, values in about.items()}


def _common_z(found: Mapping[str, _Ensemble], options: SelfRenormalization) -> np.ndarray:
    shortest = min(found, key=lambda name: found[name].z_fm[-1])
    end = found[shortest].z_fm[-1] + 1e-9
    z_fm = np.unique(options.z_fm) if options.z_fm else (STEP_FM * np.arange(1, max(end // STEP_FM, 2) + 1)).round(9)
    if z_fm[-1] > end:
        raise InputError(f"self_renormalization.z_fm goes to {z_fm[-1]:g} fm, and {shortest} only to {end:.3g} fm")
    return z_fm


def _attributes(found: Mapping[str, _Ensemble]) -> dict[str, Any]:
    each = [
        {
            "hadron": one.rest.attrs["hadron"],
            "operator": operators.of(one.rest.attrs).name,
            "definition": one.definition,
        }
        | {"flavor": one.rest.attrs["flavor"], "simulated": one.rest.attrs.get("simulated", 0)}
        for one in found.values()
    ]
    if other := [key for key in each[0] if any(own[key] != each[0][key] for own in each)]:
        raise InputError(f"self-renormalization: the ensembles differ in {some(other)}")
    return each[0]
