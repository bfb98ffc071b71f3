"""Findings about the data. They are warnings: none stops a run, drops a configuration or changes a number."""

import json
from collections.abc import Iterable, Sequence

import xarray as xr

from gpdlib.datasets.classes import split
from gpdlib.datasets.notes import notes_in
from gpdlib.errors import some
from gpdlib.physics import operators
from gpdlib.stages.checks import statistics
from gpdlib.stages.checks.conventions import conventions
from gpdlib.stages.checks.finding import Finding


def check(
    data: xr.Dataset,
    resampled: Sequence[xr.Dataset] = (),
    spectrum: xr.Dataset | None = None,
    autocorrelation: xr.Dataset | None = None,
    warnings: Sequence[str] = (),
    renormalized: xr.Dataset | None = None,
) -> xr.Dataset:
    """`data` holds the amplitudes, or else the renormalized GPDs. The next three are what correlators give.

    The warnings in their notes become findings. `renormalized` brings the findings about its Z table.
    """
    classes = list(split(data))
    findings = conventions(classes)
    findings += [statistics.dispersion(spectrum), statistics.outliers(resampled), statistics.bins(autocorrelation)]
    if renormalized is not None:
        findings += [Finding(*own) for own in json.loads(renormalized.attrs.get("findings", "[]"))]
    parts = [*classes, *resampled, *(one for one in (spectrum, autocorrelation) if one is not None)]
    warnings = [*_warnings(parts), *warnings]
    findings += [Finding("input", "warning", line) for line in warnings]
    columns = {name: ("finding", [getattr(finding, name) for finding in findings]) for name in Finding._fields}
    attrs = {name: data.attrs[name] for name in ("ensemble", "hadron", "flavor", "simulated")}
    return xr.Dataset(columns, attrs=attrs | {"operator": operators.of(data.attrs).name})


def _warnings(parts: Iterable[xr.Dataset]) -> list[str]:
    """Each warning in their notes, as a message that names its classes."""
    found: dict[str, dict[str, None]] = {}
    for part in parts:
        label = part.coords.get("kinematics")
        for line in notes_in(part):
            if line.startswith("warning: "):
                where = found.setdefault(line.removeprefix("warning: "), {})
                where |= {} if label is None or label.dims else {label.item(): None}
    return [f"{line} ({some(where, 2)})" if where else line for line, where in found.items()]
