"""Collect one kinematic class from all sets, each three-point function beside the two-point function of its own set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from gpdlib.datasets.notes import noted, notes_in
from gpdlib.errors import InputError, some
from gpdlib.physics.kinematics import Extent, setup_coordinates
from gpdlib.stages.pairing.sets import Measurement, by_set, measurements_in, reweighting
from gpdlib.stages.pairing.three_point import ThreePoint
from gpdlib.statistics.configurations import position
from gpdlib.statistics.samples import labels


def pair(
    batches: Sequence[xr.Dataset],
    kinematics: str,
    attrs: Mapping[str, Any],
    z_max: int | None = None,
    lazy: bool = False,
) -> xr.Dataset:
    """Per-configuration correlators in float64. A `setup` here is a pair of momenta at one t_sink.

    If `lazy`, C3 stays in the batches and in their precision, and a slice is read when it is used.
    """
    _check_copies(batches)
    found = [(batch, own) for batch in batches if (own := _rows(batch, kinematics, attrs["L"]))]
    batches = [batch for batch, _ in found]
    lengths = [{z for z in batch["z"].values.tolist() if z_max is None or abs(z) <= z_max} for batch in batches]
    z = sorted(set.intersection(*lengths))
    if 0 not in z:
        raise InputError(f"{kinematics}: z = 0 is needed, and not every set has it")
    measurements = sorted({measurement for _, own in found for measurement in own})
    first, _ = measurements[0]
    data = _unfilled(batches, measurements, z).assign_attrs(attrs)
    data = data.assign_coords({"kinematics": kinematics, **first.kinematics_in(attrs["L"])._asdict()})
    c3pt = ThreePoint(data, np.result_type(np.complex64, *(batch["c3pt"].dtype for batch in batches)))
    for batch, own in found:
        _fill(data, c3pt, batch, [(measurements.index(one), row, one) for one, row in own.items()])
    variable = xr.Variable(c3pt.dims, indexing.LazilyIndexedArray(c3pt))
    data["c3pt"] = variable if lazy else variable.astype(complex)
    lines = notes_in(*batches)
    notes = [line.removeprefix("note: ") if line.startswith("note: ") else f"warning: {line}" for line in lines]
    if any(len(own) > len(z) for own in lengths):
        notes.append(f"warning: its sets have different z, and only z = {z[0]}..{z[-1]}, which all have, is used")
    if len({"reweighting" in batch for batch in batches}) > 1:
        notes.append("warning: only some of its sets have reweighting factors; the others count with a factor of 1")
    return noted(data, notes + _source_counts(batches))


def _rows(batch: xr.Dataset, kinematics: str, L: Extent) -> dict[Measurement, int]:
    """The measurements of this class, each with its row in the batch."""
    return {one: row for row, one in enumerate(measurements_in(batch)) if one[0].kinematics_in(L).label == kinematics}


def _unfilled(batches: Sequence[xr.Dataset], measurements: Sequence[Measurement], z: Sequence[int]) -> xr.Dataset:
    """Room for every label of these batches, with nothing measured yet."""
    setups, t_sinks = map(list, zip(*measurements, strict=True))
    axes: dict[str, Any] = {
        "config": sorted({label for batch in batches for label in labels(batch["config"]).tolist()}, key=position),
        **{dim: np.unique(np.concatenate([batch[dim].values for batch in batches])) for dim in ("mu", "projector")},
        "z": z,
        "tau": np.arange(max(t_sinks) + 1),
        "leg": ["final", "initial"],
        "t": np.arange(max(batch.sizes["t"] for batch in batches)),
    }

    def filled(value: float, *dims: str) -> tuple[tuple[str, ...], np.ndarray]:
        return ("setup", *dims), np.full([len(setups), *(len(axes[dim]) for dim in dims)], value)

    variables = {"c2pt": filled(np.nan, "config", "leg", "t"), "measured": filled(False, "config")}
    if any("reweighting" in batch for batch in batches):
        variables["reweighting"] = filled(np.nan, "config")
    return xr.Dataset(variables, axes | {"t_sink": ("setup", t_sinks)} | setup_coordinates(setups))


def _fill(data: xr.Dataset, c3pt: ThreePoint, batch: xr.Dataset, moves: Sequence[tuple[int, int, Measurement]]) -> None:
    """Place measurements, each at its index in `data` from its row in the batch. Everything goes by label."""
    c2pt, measured, configs = data["c2pt"].values, data["measured"].values, labels(batch["config"])
    own = data.indexes["config"].get_indexer(configs)
    momenta, two_point = batch["p"].values.tolist(), batch["c2pt"].values.real
    for index, _, (setup, t_sink) in moves:
        if twice := configs[measured[index, own]].tolist():
            raise InputError(
                f"the configuration {some(twice)} has {setup} t_sink={t_sink} in two sets of correlators. "
                "Exclude it from one or, if they are different streams, give each a stream"
            )
        c2pt[index, own, :, : two_point.shape[-1]] = two_point[:, [momenta.index(list(p)) for p in setup]]
        measured[index, own] = True
    if "reweighting" in data:
        data["reweighting"].values[np.ix_([index for index, _, _ in moves], own)] = reweighting(batch)
    c3pt.add(batch, own, {index: row for index, row, _ in moves})


def _check_copies(batches: Sequence[xr.Dataset]) -> None:
    seen: dict[str, tuple[str, str]] = {}
    for batch in batches:
        for config, lines in zip(labels(batch["config"]), labels(batch["fingerprints"]), strict=True):
            for key, path in (line.split(" ", 1) for line in lines.splitlines()):
                other, other_path = seen.setdefault(key, (config, path))
                if other != config:
                    raise InputError(
                        f"{path} (configuration {config}) holds the same numbers as {other_path} ({other}), so one is "
                        f'a copy. Remove it, or add to the config: exclude: ["{config}"]'
                    )


def _source_counts(batches: Sequence[xr.Dataset]) -> list[str]:
    """Within each set, since two sets may well differ. A count of 0 means that the files do not say."""
    warnings = []
    for group in by_set(batches):
        counts = {
            config: count
            for batch in group
            for config, count in zip(labels(batch["config"]), batch["sources"].values, strict=True)
            if count
        }
        for usual, _ in Counter(counts.values()).most_common(1):
            if odd := [f"{config} has {count}" for config, count in counts.items() if count != usual]:
                what = f"most configurations have {usual}, but {some(odd)}; each configuration counts equally"
                warnings.append(f"warning: unequal numbers of sources: {what}")
    return warnings
