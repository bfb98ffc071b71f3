"""From the renormalized h(z) of many classes to their light-cone GPDs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.inference import Inference
from gpdlib.config.matching import Matching
from gpdlib.datasets.classes import Axes, common_axes, join, split
from gpdlib.datasets.grid import x_grid
from gpdlib.datasets.sources import all_from, fingerprint, with_origins
from gpdlib.errors import InputError, naming
from gpdlib.perturbation.availability import attributes, check_matching
from gpdlib.perturbation.coordinate import skewness
from gpdlib.physics.kinematics import Kinematics
from gpdlib.stages.inference.corrections import miss_at_rest
from gpdlib.stages.inference.fit import Fit, Group
from gpdlib.stages.inference.points import Points
from gpdlib.stages.inference.results import Fits, completed, model, obstacle, packed
from gpdlib.statistics.samples import Samples, labels, quantities
from gpdlib.storage.shelf import Shelf

SCAN = (1, 0.85, 0.7, 0.55)  # the default z_max, as shares of the first


def infer(renormalized: xr.Dataset, matching: dict[str, Any], *, x_c: float = 2, **settings: Any) -> xr.Dataset:
    """Light-cone GPDs in MS-bar, fitted to h(z) through the one-loop matching. Settings: the config's `inference`.

    `H_fit` is the fit of `H_data`, `H_scan` repeats it for other z_max, and `H_prior_decides` marks the x to distrust.
    The grid is that of a reconstruction with this `x_c`.
    """
    parts, _, shared = infer_classes(renormalized, matching, x_c, settings, {})
    result = join(parts) if "kinematics" in renormalized.dims else next(parts)
    return result.assign(shared)


def infer_classes(
    renormalized: xr.Dataset,
    matching: dict[str, Any],
    x_c: float,
    settings: dict[str, Any],
    waiting: Shelf | dict[int, xr.Dataset],
) -> tuple[Iterator[xr.Dataset], Axes, dict[str, Any]]:
    """The classes of `infer`'s result, their common axes, and the variables that belong to no class.

    Each fit brings sources of its own, so the finished classes are `waiting` until the last fit is done.
    """
    options, scale = Inference.parse(settings), Matching.parse(matching)
    if renormalized.attrs.get("scheme") == "bare":
        raise InputError("bare data have a linear divergence in z: renormalize them first")
    if "z" not in renormalized.dims or "distribution" in renormalized.attrs:
        raise InputError("inference takes what renormalize returns, and these are not quasi-GPDs in z")
    classes = list(split(renormalized))
    check_matching(renormalized.attrs, scale, map(skewness, classes))
    z_maxes, coords, shared = _z_maxes(classes, options), dict[int, xr.Dataset](), dict[str, Any]()
    for indices, group in _groups(classes, options, scale):
        with naming(group.label):
            fits = _fits(group, z_maxes)
        for member, index in enumerate(indices):
            waiting[index] = part = packed(group, member, fits, z_maxes, x_grid(x_c))
            coords[index] = part.coords.to_dataset()
        if options.joint == "all":
            shared |= model(group, fits, z_maxes[0])
    axes = common_axes(coords[i] for i in range(len(classes)))
    sources = labels(axes.get("source", []))
    common = all_from(sources[np.char.startswith(sources, "higher_orders:")], fingerprint(scale.model_dump_json()))
    attrs = attributes(renormalized.attrs, scale) | options.model_dump(exclude={"z_max"}, exclude_none=True)
    attrs |= {"distribution": "light-cone", "quasi_scheme": renormalized.attrs["scheme"]}
    parts = (with_origins(completed(waiting[i], sources), common).assign_attrs(attrs) for i in range(len(classes)))
    return parts, axes, shared


def _z_maxes(classes: list[xr.Dataset], options: Inference) -> list[int]:
    """The first is the fit's own."""
    end = 1
    for data in classes:
        measured = [data[name].real.notnull().any("definition").values for name in quantities(data)]
        end = max(end, int((data["z"].values * np.any(measured, 0)).max()) if data["P3"].item() else 1)
    given = options.z_max or [end]
    if len(given) > 1:
        return given
    shorter = [max(round(share * min(given[0], end)), 1) for share in SCAN[1:]]
    return list(dict.fromkeys([*given, *shorter, *([end] if end > given[0] else [])]))


def _groups(classes: list[xr.Dataset], options: Inference, scale: Matching) -> Iterator[tuple[list[int], Group]]:
    """Classes come in the order of their labels, so that no number depends on that of the input."""
    groups: dict[Any, list[int]] = {}
    for i in sorted(range(len(classes)), key=lambda i: str(classes[i]["kinematics"].item())):
        data, key = classes[i], "all"
        if options.joint == "none" or obstacle(data, options):
            key = str(i)
        elif options.joint == "P3":
            key = f"{data['frame'].item()} {data['delta_perp2'].item():.9g} {abs(skewness(data)):.9g}"
        groups.setdefault(key, []).append(i)
    rest = next((data for data in classes if not data["P3"].item() and Kinematics.of(data).at_rest), None)
    at_rest = (
        {} if rest is None else {own: miss_at_rest(rest, own, scale) for own in rest["definition"].values.tolist()}
    )
    for key, indices in groups.items():
        label = "all" if key == "all" else str(classes[indices[0]]["kinematics"].item()) + "+" * (len(indices) > 1)
        yield indices, Group(label, [classes[i].compute() for i in indices], options, scale, at_rest)


def _fits(group: Group, z_maxes: list[int]) -> Fits:
    """By GPD, definition and z_max. Those without enough data are absent."""
    fits: Fits = {}
    first, gpds = group.classes[0], group.operator.gpds
    if obstacle(first, group.options):
        return fits
    samples, joint = Samples.of(*group.classes), group.options.joint == "all"
    owners: dict[tuple[str, int], tuple[Fit, int]] = {}  # of the D-term
    for name in group.names:
        stacked = [_parts(data, samples, name) for data in group.classes]
        for d, definition in enumerate(group.definitions):
            # A class at rest says nothing about x. Its local current counts, and what is odd in xi needs xi.
            usable = [
                np.isfinite(K[0]).all(1)
                & ((data["z"].values == 0) | bool(data["P3"].item()))
                & (bool(xi) or not (joint and gpds[name].odd_in_xi))
                for data, K, xi in zip(group.classes, group.maps[definition], group.xi, strict=True)
            ]
            points = Points.of(group.classes, samples, [rows[:, :, d] for rows in stacked], usable)
            by_count: dict[int, Fit] = {}  # values of z_max that keep the same points share a fit
            for z_max in z_maxes:
                kept = points.where(points.z <= z_max)
                if not kept.z.any():
                    continue
                sign, owner = gpds[name].d_term * joint, owners.get((definition, z_max))
                if len(kept.z) not in by_count:
                    d_term = (owner[0], owner[1] * sign) if owner and sign else None
                    by_count[len(kept.z)] = group.fit(name, definition, kept, d_term)
                fits[name, definition, z_max] = by_count[len(kept.z)]
                if sign:
                    owners.setdefault((definition, z_max), (by_count[len(kept.z)], sign))
    return fits


def _parts(data: xr.Dataset, samples: Samples, name: str) -> np.ndarray:
    """(row, part, definition, z). Re and Im are stacked apart, since a table may hold only one of them."""
    own = data[[key for key in (name, f"{name}_samples", f"{name}_shifts", "weight") if key in data]]
    parts = [
        own.assign({key: part(own[key]) for key in own.data_vars if key != "weight"}) for part in (np.real, np.imag)
    ]
    return np.stack([samples.stack(part, name, ("definition", "z")) for part in parts], 1)
