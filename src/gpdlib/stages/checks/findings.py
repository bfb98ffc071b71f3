"""Findings about the data. They are warnings: none stops a run, drops a configuration or changes a number."""

from collections.abc import Sequence

import xarray as xr

from gpdlib.datasets.classes import split
from gpdlib.datasets.notes import notes_in
from gpdlib.errors import some
from gpdlib.stages.checks import statistics
from gpdlib.stages.checks.conventions import conventions
from gpdlib.stages.checks.finding import Finding


def check(
    data: xr.Dataset,
    resampled: Sequence[xr.Dataset] = (),
    spectrum: xr.Dataset | None = None,
    autocorrelation: xr.Dataset | None = None,
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """`data` holds the amplitudes, or else the renormalized GPDs. The rest is what correlators give."""
    classes = list(split(data))
    findings = conventions(classes)
    findings += [statistics.dispersion(spectrum), statistics.outliers(resampled), statistics.bins(autocorrelation)]
    noted: dict[str, list[str]] = {}
    for part in classes:
        for line in notes_in(part):
            if line.startswith("warning: "):
                noted.setdefault(line.removeprefix("warning: "), []).append(part["kinematics"].item())
    findings += [Finding("input", "warning", f"{line} ({some(where, 2)})") for line, where in noted.items()]
    findings += [Finding("input", "warning", line) for line in warnings]
    columns = {name: ("finding", [getattr(finding, name) for finding in findings]) for name in Finding._fields}
    return xr.Dataset(columns, attrs={name: data.attrs[name] for name in ("ensemble", "hadron", "flavor", "simulated")})
