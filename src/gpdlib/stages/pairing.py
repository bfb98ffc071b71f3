"""Collect one kinematic class from all sets, each three-point function beside the two-point function of its own set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.core.configurations import position
from gpdlib.core.errors import InputError, some
from gpdlib.core.kinematics import Setup, setup_coordinates
from gpdlib.core.samples import labels, noted


def pair(
    batches: Sequence[xr.Dataset], kinematics: str, attrs: Mapping[str, Any], z_max: int | None = None
) -> xr.Dataset:
    """Per-configuration correlators in float64. A `setup` here is a pair of momenta at one t_sink."""
    _check_copies(batches)
    found = [(batch, *_own_rows(batch, kinematics)) for batch in batches]
    found = [(batch, rows, keys) for batch, rows, keys in found if rows]
    batches = [batch for batch, _, _ in found]
    setups = sorted({key for _, _, keys in found for key in keys})
    configs = sorted({label for batch in batches for label in labels(batch["config"]).tolist()}, key=position)
    mu, projector = (np.unique(np.concatenate([batch[dim].values for batch in batches])) for dim in ("mu", "projector"))
    lengths = [{z for z in batch["z"].values.tolist() if z_max is None or abs(z) <= z_max} for batch in batches]
    z = sorted(set.intersection(*lengths))
    if 0 not in z:
        raise InputError(f"{kinematics}: z = 0 is needed, and not every set has it")
    n_tau, n_t = max(t_sink for _, t_sink in setups) + 1, max(batch.sizes["t"] for batch in batches)
    c3pt = np.full((len(setups), len(configs), len(mu), len(projector), len(z), n_tau), np.nan, complex)
    c2pt, measured = np.full((*c3pt.shape[:2], 2, n_t), np.nan), np.zeros(c3pt.shape[:2], bool)
    index = {label: i for i, label in enumerate(configs)}
    for batch, rows, keys in found:
        own = np.array([index[label] for label in labels(batch["config"]).tolist()])
        momenta, two_point = batch["p"].values.tolist(), batch["c2pt"].values.real
        channels = np.ix_(
            own, np.searchsorted(mu, batch["mu"].values), np.searchsorted(projector, batch["projector"].values)
        )
        own_z = np.isin(batch["z"].values, z)
        for row, (setup, t_sink) in zip(rows, keys, strict=True):
            s = setups.index((setup, t_sink))
            if measured[s, own].any():
                raise InputError(
                    f"the configuration {some(np.array(configs)[own[measured[s, own]]])} has {setup} t_sink={t_sink} in "
                    "two sets of correlators. Exclude it from one or, if they are different streams, give each a stream"
                )
            values = batch["c3pt"].variable[row].values[..., : t_sink + 1]
            c3pt[s, ..., : values.shape[-1]][channels] = values if own_z.all() else values[..., own_z, :]
            c2pt[s, own, :, : two_point.shape[-1]] = two_point[:, [momenta.index(list(p)) for p in setup]]
            measured[s, own] = True
    data = xr.Dataset(
        {
            "c3pt": (("setup", "config", "mu", "projector", "z", "tau"), c3pt),
            "c2pt": (("setup", "config", "leg", "t"), c2pt),
            "measured": (("setup", "config"), measured),
        },
        {"config": configs, "mu": mu, "projector": projector, "z": z, "tau": np.arange(n_tau), "t": np.arange(n_t)}
        | {"leg": ["final", "initial"], "t_sink": ("setup", [t_sink for _, t_sink in setups]), "kinematics": kinematics}
        | setup_coordinates([setup for setup, _ in setups]),
        dict(attrs),
    )
    notes = [f"warning: {line}" for batch in batches for line in str(batch["note"].item()).splitlines()]
    if any(len(own) > len(z) for own in lengths):
        notes.append(f"warning: its sets have different z, and only z = {z[0]}..{z[-1]}, which all have, is used")
    return noted(data, notes + _source_counts(batches))


def _own_rows(batch: xr.Dataset, kinematics: str) -> tuple[list[int], list[tuple[Setup, int]]]:
    keys = list(zip(Setup.all_in(batch), batch["t_sink"].values.tolist(), strict=True))
    rows = [i for i, (setup, _) in enumerate(keys) if setup.kinematics.label == kinematics]
    return rows, [keys[i] for i in rows]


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
    counts = [
        (c, n) for batch in batches for c, n in zip(labels(batch["config"]), batch["sources"].values, strict=True) if n
    ]
    usual = Counter(n for _, n in counts).most_common(1)
    odd = dict.fromkeys(f"{config} has {n}" for config, n in counts if n != usual[0][0])
    message = f"most configurations have {usual and usual[0][0]}, but {some(odd)}; each configuration counts equally"
    return [f"warning: unequal numbers of sources: {message}"] if odd else []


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
    groups: dict[bytes, list[xr.Dataset]] = {}
    for batch in batches:
        groups.setdefault(b"".join(batch[name].values.tobytes() for name in ("p", "p_f", "p_i")), []).append(batch)
    found, seen = [], set()
    for group in groups.values():
        if momenta := [p for p in map(tuple, group[0]["p"].values.tolist()) if p not in seen]:
            found.append(two_point_functions(group, attrs, momenta))
            seen.update(momenta)
    return found
