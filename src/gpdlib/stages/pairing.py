"""Collect one kinematic class from all sets, each three-point function beside the two-point function of its own set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted, notes_in
from gpdlib.errors import InputError, some
from gpdlib.physics.kinematics import Setup, setup_coordinates
from gpdlib.statistics.configurations import position
from gpdlib.statistics.samples import labels

Measurement = tuple[Setup, int]  # with its t_sink


def pair(
    batches: Sequence[xr.Dataset], kinematics: str, attrs: Mapping[str, Any], z_max: int | None = None
) -> xr.Dataset:
    """Per-configuration correlators in float64. A `setup` here is a pair of momenta at one t_sink."""
    _check_copies(batches)
    found = [(batch, own) for batch in batches if (own := _measurements(batch, kinematics))]
    batches = [batch for batch, _ in found]
    lengths = [{z for z in batch["z"].values.tolist() if z_max is None or abs(z) <= z_max} for batch in batches]
    z = sorted(set.intersection(*lengths))
    if 0 not in z:
        raise InputError(f"{kinematics}: z = 0 is needed, and not every set has it")
    measurements = sorted({measurement for _, own in found for measurement in own})
    first, _ = measurements[0]
    data = _unfilled(batches, measurements, z).assign_attrs(attrs)
    data = data.assign_coords({"kinematics": kinematics, **first.kinematics._asdict()})
    for batch, own in found:
        _fill(data, batch, [(measurements.index(one), row, one) for one, row in own.items()])
    notes = [f"warning: {line}" for line in notes_in(*batches)]
    if any(len(own) > len(z) for own in lengths):
        notes.append(f"warning: its sets have different z, and only z = {z[0]}..{z[-1]}, which all have, is used")
    return noted(data, notes + _source_counts(batches))


def _measurements(batch: xr.Dataset, kinematics: str) -> dict[Measurement, int]:
    """Those of this class, each with its row in the batch."""
    found = zip(Setup.all_in(batch), batch["t_sink"].values.tolist(), strict=True)
    return {(setup, t_sink): row for row, (setup, t_sink) in enumerate(found) if setup.kinematics.label == kinematics}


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

    def filled(value: complex, *dims: str) -> tuple[tuple[str, ...], np.ndarray]:
        return ("setup", *dims), np.full([len(setups), *(len(axes[dim]) for dim in dims)], value)

    variables = {
        "c3pt": filled(complex(np.nan), "config", "mu", "projector", "z", "tau"),
        "c2pt": filled(np.nan, "config", "leg", "t"),
        "measured": filled(False, "config"),
    }
    return xr.Dataset(variables, axes | {"t_sink": ("setup", t_sinks)} | setup_coordinates(setups))


def _fill(data: xr.Dataset, batch: xr.Dataset, moves: Sequence[tuple[int, int, Measurement]]) -> None:
    """Copy measurements, each to its index in `data` from its row in the batch. Everything goes by label."""
    c3pt, c2pt, measured = (data[name].values for name in ("c3pt", "c2pt", "measured"))
    own = data.indexes["config"].get_indexer(labels(batch["config"]))
    channels = np.ix_(own, *(data.indexes[dim].get_indexer(batch[dim].values) for dim in ("mu", "projector")))
    momenta, two_point = batch["p"].values.tolist(), batch["c2pt"].values.real
    own_z = np.isin(batch["z"].values, data["z"].values)
    for index, row, (setup, t_sink) in moves:
        if twice := labels(batch["config"])[measured[index, own]].tolist():
            raise InputError(
                f"the configuration {some(twice)} has {setup} t_sink={t_sink} in two sets of correlators. "
                "Exclude it from one or, if they are different streams, give each a stream"
            )
        values = batch["c3pt"].variable[row].values[..., : t_sink + 1]
        c3pt[index, ..., : values.shape[-1]][channels] = values if own_z.all() else values[..., own_z, :]
        c2pt[index, own, :, : two_point.shape[-1]] = two_point[:, [momenta.index(list(p)) for p in setup]]
        measured[index, own] = True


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
    for group in _by_set(batches):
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


def _by_set(batches: Sequence[xr.Dataset]) -> list[list[xr.Dataset]]:
    """Batches with the same momenta and setups are one set, or streams of it."""
    groups: dict[bytes, list[xr.Dataset]] = {}
    for batch in batches:
        key = b"".join(batch[name].values.tobytes() for name in ("p", "p_f", "p_i", "t_sink"))
        groups.setdefault(key, []).append(batch)
    return list(groups.values())


def two_point_functions(batches: Sequence[xr.Dataset], attrs: Mapping[str, Any], momenta: Sequence[Any]) -> xr.Dataset:
    """Re C2 at these momenta, on each configuration of batches that all have them. A repeated label counts once."""
    values: dict[str, np.ndarray] = {}
    for batch in batches:
        known = batch["p"].values.tolist()
        c2pt = batch["c2pt"].values.real[:, [known.index(list(p)) for p in momenta]].astype(float)
        values = dict(zip(labels(batch["config"]).tolist(), c2pt, strict=True)) | values
    configs, n_t = sorted(values, key=position), min(batch.sizes["t"] for batch in batches)
    coords = {"config": configs, "p": (("momentum", "axis"), list(momenta)), "axis": [1, 2, 3], "t": np.arange(n_t)}
    c2pt = np.stack([values[config][:, :n_t] for config in configs])
    return xr.Dataset({"c2pt": (("config", "momentum", "t"), c2pt)}, coords, dict(attrs))


def two_point_groups(batches: Sequence[xr.Dataset], attrs: Mapping[str, Any]) -> list[xr.Dataset]:
    """Every momentum once, from the first set that has it and the further streams of that set."""
    found, seen = [], set()
    for group in _by_set(batches):
        if momenta := [p for p in map(tuple, group[0]["p"].values.tolist()) if p not in seen]:
            found.append(two_point_functions(group, attrs, momenta))
            seen.update(momenta)
    return found
