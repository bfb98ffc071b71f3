"""Which errors two analyses share.

Within an analysis, equal labels along `source` are the same error. Between analyses they need not be: every Z table
has a `renormalization:re`. So a result records what stands behind such a label, and the labels of two results are
told apart before they meet.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.statistics.samples import labels

ORIGINS = "source_origins"
_COMMON = "scale:"  # the scale of the matching moves in all results together
_SAME_RESAMPLES = ("ensemble", "L", "a_fm", "hadron", "simulated", "resampling", "bin_size", "seed")


def fingerprint(*values: object) -> str:
    """Short, and equal for equal numbers and words."""
    text = repr([np.asarray(value).tolist() for value in values])
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def origins(*datasets: xr.Dataset) -> dict[str, str]:
    return {label: own for data in datasets for label, own in json.loads(data.attrs.get(ORIGINS, "{}")).items()}


def with_origins(data: xr.Dataset, found: Mapping[str, str]) -> xr.Dataset:
    """Record a fingerprint for each of these sources."""
    return data.assign_attrs({ORIGINS: json.dumps(origins(data) | dict(found))}) if found else data


def all_from(sources: Iterable[str], origin: str) -> dict[str, str]:
    return dict.fromkeys(map(str, sources), origin)


def told_apart(data: xr.Dataset, name: str, settled: tuple[str, ...] = ()) -> xr.Dataset:
    """Label each source by its recorded origin, or else as this result's own: `name` must differ between results.

    A label that holds one of the `settled` words was told apart in this respect before.
    """
    if "source" not in data.coords:
        return data
    known, apart = origins(data), {}
    for label in labels(data["source"]).tolist():
        tag = f" [{known.get(label, name)}]"
        stays = label.startswith(_COMMON) or any(word in label for word in settled)
        apart[label] = label if stays else label.removesuffix(tag) + tag
    # What was one result's own stays without an origin, and is told apart again where ensembles meet.
    recorded = {apart[label]: origin for label, origin in known.items() if label in apart}
    return data.assign_coords(source=list(apart.values())).assign_attrs({ORIGINS: json.dumps(recorded)})


def told_apart_from_others(data: xr.Dataset) -> xr.Dataset:
    """For results that differ in operator or flavor. u and d keep the errors of the u-d that both came from."""
    name = f"{data.attrs.get('operator', 'vector')} {data.attrs.get('flavor')}"
    return told_apart(data, name, tuple(f" [{operator} " for operator in operators.NAMES))


def check_alike(datasets: Iterable[xr.Dataset], names: Iterable[str], what: str) -> None:
    """Refuse results that differ in these attributes, or in what makes their resamples the same."""
    datasets = list(datasets)
    for name in dict.fromkeys([*_SAME_RESAMPLES, *names]):
        found = [data.attrs.get(name, "not given") for data in datasets]
        if not all(np.array_equal(own, found[0]) for own in found):
            raise InputError(f"{what} differ in {name}: {', '.join(map(str, found))}")
    if unit := [data for data in datasets if data.attrs.get("normalization") == "1"]:
        raise InputError(
            f"{what}: the {unit[0].attrs.get('operator')} result of {unit[0].attrs.get('flavor')} is normalized to 1. "
            "Give renormalization.charge or renormalization.z_local"
        )
