"""Renormalize quasi-GPDs: by a table of Z(z), or by the same operator in the rest frame."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.classes import each_class, rest_frame
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.statistics.fitting import linear_fit, whitening
from gpdlib.statistics.samples import Samples, labels, quantities


def renormalize(quasi: xr.Dataset, reference: xr.Dataset | None = None, **settings: Any) -> xr.Dataset:
    """Settings: the config's `renormalization`.

    `reference` is what `read_z_factors` returns. For `ratio` and `hybrid` it is the rest frame's bare quasi-GPD, and
    may be left out if `quasi` holds that too.
    """
    options = Renormalization.parse(settings)
    if quasi.attrs.get("scheme") != "bare":
        raise InputError(
            f"only bare quasi-GPDs can be renormalized, not data in the scheme {quasi.attrs.get('scheme')}"
        )
    if not options.has_table:
        reference = rest_frame(quasi if reference is None else reference, f"the scheme {options.scheme}")
        if reference.attrs.get("scheme") != "bare":
            raise InputError("the rest frame must be a bare quasi-GPD")
        if other := [name for name in ("a_fm", "hadron", "flavor") if reference.attrs[name] != quasi.attrs[name]]:
            raise InputError(f"the rest frame and the quasi-GPDs differ in {some(other)}")
    elif reference is None or "Z" not in reference:
        raise InputError(f"the scheme {options.scheme} needs the Z factors: pass read_z_factors(path)")
    return _renormalize(quasi, reference, options)


@each_class
def _renormalize(quasi: xr.Dataset, reference: xr.Dataset, options: Renormalization) -> xr.Dataset:
    z, attrs = quasi["z"].values, options.attributes()
    if options.has_table:
        samples = Samples.of(quasi).with_sources(labels(reference["source"]))
        factor = _tabulated(reference, samples, z)
    else:
        samples = Samples.of(quasi, reference)
        rest = _at_rest(reference, samples, z)
        if options.scheme == "hybrid":
            z_s, delta_m = options.z_s or 0, _counterterm(reference, samples, options)
            rest = np.where(z <= z_s, rest, _frozen(reference, samples, z, z_s, delta_m))
            gev = delta_m * HBAR_C / quasi.attrs["a_fm"]
            attrs |= {"delta_m_gev": gev[0], "delta_m_gev_err": samples.error(gev)}
        with np.errstate(invalid="ignore"):  # NaN where the rest frame has no such z
            factor = operators.of(quasi.attrs).charge(quasi.attrs["flavor"]) / rest
    dims = ("definition", "z")
    rows = {name: (dims, samples.stack(quasi, name, dims) * factor[:, None]) for name in quantities(quasi)}
    data = samples.dataset(rows, quasi, definition=quasi["definition"].values, z=z).assign_attrs(attrs)
    notes = []
    if (lacking := z[np.isnan(factor[0])]).size:
        notes.append(f"NaN at z = {some(lacking)}, which the rest frame lacks")
    if (noisy := z[np.abs(samples.error(factor)) > np.abs(factor[0]) / 3]).size:
        notes.append(f"warning: the renormalization factor has an error above a third of it at z = {some(noisy)}")
    return noted(data, notes)


def _tabulated(table: xr.Dataset, samples: Samples, z: np.ndarray) -> np.ndarray:
    """Z (row, z). Its errors are rows of their own, and so reach every later result."""
    if missing := sorted(set(z.tolist()) - set(table["z"].values.tolist())):
        raise InputError(f"the Z table is too short: it lacks z = {some(missing)}")
    table = table.sel(z=z)
    factor = np.tile(table["Z"].values, (len(samples), 1))
    factor[samples.source_rows(labels(table["source"]))] += table["Z_shifts"].values
    return factor


def _at_rest(reference: xr.Dataset, samples: Samples, z: Any) -> np.ndarray:
    """The rest frame's bare A1 (row, z), with NaN where it has none."""
    return samples.stack(reference.sel(definition="lorentz_invariant").reindex(z=z), "H", ["z"])


def _frozen(reference: xr.Dataset, samples: Samples, z: np.ndarray, z_s: int, delta_m: np.ndarray) -> np.ndarray:
    """The hybrid scheme's denominator beyond z_s, where only the linear divergence goes on."""
    last = _at_rest(reference, samples, [z_s])
    if np.isnan(last[0]):
        raise InputError(f"renormalization.z_s = {z_s} is not among the rest frame's z")
    return last * np.exp(-np.outer(delta_m, z - z_s))


def _counterterm(reference: xr.Dataset, samples: Samples, options: Renormalization) -> np.ndarray:
    """a delta_m on each row: given, or the slope of -ln h(z) in the rest frame."""
    if options.delta_m_gev is not None:
        return np.full(len(samples), options.delta_m_gev * reference.attrs["a_fm"] / HBAR_C)
    z = reference["z"].values
    rest = _at_rest(reference, samples, z).real
    end = z[np.isfinite(rest[0])].max(initial=0)
    first, last = options.delta_m_fit or (end // 2, end)
    window = (z >= first) & (z <= last)
    rest = rest[:, window] * np.sign(rest[0, 0])
    if window.sum() < 2 or last > end or not (rest > 0).all():
        raise InputError(
            f"the fit of delta_m needs the rest frame's h(z) at two or more of z = {first}..{last}, out to the last, "
            "and positive on every resample: choose another renormalization.delta_m_fit, or give delta_m_gev"
        )
    y = np.log(rest)[:, None]
    design = np.stack([-z[window], np.ones(window.sum())], -1)[None]
    return linear_fit(design, y, whitening(samples.deviations(y), "weighted", 0))[0][:, 0, 0]
