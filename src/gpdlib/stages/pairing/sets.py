"""Which set's two-point function gives the mass and the spectrum. The order of the sets never decides."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.physics.kinematics import Setup, Vector
from gpdlib.statistics.configurations import position
from gpdlib.statistics.samples import labels

Measurement = tuple[Setup, int]  # with its t_sink
MOMENTA = 16  # that are resampled at once


def measurements_in(batch: xr.Dataset) -> list[Measurement]:
    return list(zip(Setup.all_in(batch), batch["t_sink"].values.tolist(), strict=True))


def reweighting(batch: xr.Dataset) -> np.ndarray:
    return batch["reweighting"].values if "reweighting" in batch else np.ones(batch.sizes["config"])


def _precedence(measurements: Collection[Measurement], configs: Collection[str]) -> tuple[Any, ...]:
    """Most configurations first; then the slowest hadron, since a smearing is tuned to its momentum."""
    slowest = min(sum(k * k for p in setup for k in p) for setup, _ in measurements)
    return -len(configs), slowest, sorted(measurements), sorted(map(position, configs))


def preferred_sets(sets: Mapping[str, tuple[Collection[Measurement], Collection[str]]]) -> list[str]:
    """Of sets with these measurements and configurations, the one to take a two-point function from, and its streams.

    Sets that share a measurement are streams of one run. Any others may have another smearing.
    """
    names = sorted(sets, key=lambda name: _precedence(*sets[name]))
    runs = {name: [other for other in names if set(sets[name][0]) & set(sets[other][0])] for name in names}
    configs = {name: {label for other in runs[name] for label in sets[other][1]} for name in names}
    return runs[min(names, key=lambda name: _precedence(sets[name][0], configs[name]))]


def by_set(batches: Sequence[xr.Dataset]) -> list[list[xr.Dataset]]:
    """Batches with the same momenta and setups are one set, or streams of it. The preferred set comes first."""
    groups: dict[tuple[frozenset[Vector], frozenset[Measurement]], list[xr.Dataset]] = {}
    for batch in batches:
        groups.setdefault((frozenset(_momenta(batch)), frozenset(measurements_in(batch))), []).append(batch)
    configs = {key: {label for batch in own for label in labels(batch["config"])} for key, own in groups.items()}
    return [groups[key] for key in sorted(groups, key=lambda key: _precedence(key[1], configs[key]))]


def _momenta(batch: xr.Dataset) -> list[Vector]:
    return list(map(tuple, batch["p"].values.tolist()))


def two_point_functions(batches: Sequence[xr.Dataset], attrs: Mapping[str, Any], momenta: Sequence[Any]) -> xr.Dataset:
    """Re C2 at these momenta, on each configuration of batches that all have them. A repeated label counts once."""
    values: dict[str, tuple[np.ndarray, float]] = {}
    for batch in reversed(batches):
        known = _momenta(batch)
        c2pt = batch["c2pt"].values.real[:, [known.index(tuple(p)) for p in momenta]].astype(float)
        values.update(zip(labels(batch["config"]).tolist(), zip(c2pt, reweighting(batch), strict=True), strict=True))
    configs, n_t = sorted(values, key=position), min(batch.sizes["t"] for batch in batches)
    coords = {"config": configs, "p": (("momentum", "axis"), list(momenta)), "axis": [1, 2, 3], "t": np.arange(n_t)}
    c2pt = np.stack([values[config][0][:, :n_t] for config in configs])
    data = xr.Dataset({"c2pt": (("config", "momentum", "t"), c2pt)}, coords, dict(attrs))
    if any("reweighting" in batch for batch in batches):
        data["reweighting"] = ("config", [values[config][1] for config in configs])
    return data


def two_point_groups(batches: Sequence[xr.Dataset], attrs: Mapping[str, Any]) -> Iterator[xr.Dataset]:
    """Every momentum once, a few at a time, from the preferred set that has it and the further streams of that set."""
    seen: set[Vector] = set()
    for group in by_set(batches):
        momenta = sorted(set(_momenta(group[0])) - seen)
        seen.update(momenta)
        for start in range(0, len(momenta), MOMENTA):
            yield two_point_functions(group, attrs, momenta[start : start + MOMENTA])
