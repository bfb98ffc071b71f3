"""The factor is made once for an analysis, and then multiplies one class at a time."""

import json
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.classes import each_class
from gpdlib.datasets.notes import inherited, noted, notes_in
from gpdlib.datasets.sources import all_from, fingerprint, origins, with_origins
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.stages.renormalization.ratio import ratio_factor
from gpdlib.stages.renormalization.settings import idle_keys, in_our_conventions, options_for, ratio_settings
from gpdlib.stages.renormalization.table_checks import check_z_factors
from gpdlib.statistics.samples import Quantity, Samples, labels, quadrature

DIMS = ("definition", "z")


def renormalize(
    quasi: xr.Dataset, reference: xr.Dataset | None = None, matching: dict[str, Any] | None = None, **settings: Any
) -> xr.Dataset:
    """Settings: the config's `renormalization`. Only the fit of a mass with the `renormalon` needs `matching`.

    `reference` is what `read_z_factors` returns. For `ratio` and `hybrid` it is the rest frame's bare quasi-GPD, and
    may be left out if `quasi` holds that too. For `self_renormalized` it is what `self_renormalization` returns.
    """
    return multiply(quasi, renormalization_factor(quasi, reference, matching, **settings))


def in_ratio_scheme(quasi: xr.Dataset, table: xr.Dataset | None = None, **settings: Any) -> xr.Dataset:
    """As moments need them, with the charge that the analysis's own `renormalization`, of any scheme, implies."""
    ratio = ratio_settings(quasi.attrs, table, settings)
    data = renormalize(quasi, **ratio)
    if table is not None and "Z" in table and "z_local" in ratio:
        doubts = [
            f"warning: {text}" for _, status, text in check_z_factors(quasi, table, **settings) if status == "warning"
        ]
        return noted(data, [*inherited(table, origin="the Z table"), *doubts])
    return data


def renormalization_factor(
    quasi: xr.Dataset, reference: xr.Dataset | None = None, matching: dict[str, Any] | None = None, **settings: Any
) -> xr.Dataset:
    """`Z` (definition, z), with the attributes and notes that it gives to the data. It reads one class at a time."""
    if (scheme := quasi.attrs.get("scheme")) != "bare":
        raise InputError(f"only bare quasi-GPDs can be renormalized, not data in the scheme {scheme}")
    options = options_for(quasi.attrs, reference, settings)
    if options.has_table:
        assert reference is not None
        findings = check_z_factors(quasi, reference, **settings)
        notes = [f"{'warning: ' * (status == 'warning')}{text}" for _, status, text in findings if status != "ok"]
        factor = noted(_tabulated(quasi, reference, options), [*inherited(reference, origin="the Z table"), *notes])
        factor.attrs["findings"] = json.dumps(findings)
    else:
        factor = ratio_factor(quasi, reference, matching, options)
    notes = [
        f"warning: renormalization.{key} has no effect in the scheme {options.scheme} with these settings"
        for key in idle_keys(options, operators.of(quasi.attrs))
    ]
    return noted(factor.assign_attrs(options.attributes()), notes)


def _tabulated(quasi: xr.Dataset, table: xr.Dataset, options: Renormalization) -> xr.Dataset:
    """The table's errors are rows of their own, and so reach every later result."""
    z = quasi["z"].values
    if missing := sorted(set(z.tolist()) - set(table["z"].values.tolist())):
        raise InputError(f"the Z table is too short: it lacks z = {some(missing)}")
    origin = fingerprint(table["Z"].values, table["Z_shifts"].values)
    factor = in_our_conventions(table, options).sel(z=z).expand_dims(definition=quasi["definition"].values)
    return with_origins(factor, all_from(labels(table["source"]), origin))


@each_class
def multiply(quasi: xr.Dataset, factor: xr.Dataset) -> xr.Dataset:
    """Bare quasi-GPDs times what `renormalization_factor` returns."""
    z, definitions = quasi["z"].values, quasi["definition"].values
    samples, Z = _rows(quasi, factor.sel(definition=definitions, z=z))
    results: dict[str, Quantity] = {}
    for name in [str(name) for name in quasi.data_vars if f"{name}_samples" in quasi and name != "am"]:
        if quasi[name].dims:
            results[name] = (DIMS, samples.stack(quasi, name, DIMS) * Z)
        elif 0 in z:  # a form factor: at z = 0 the definitions that exist share their factor
            local = Z[..., z.tolist().index(0)]
            results[name] = ((), samples.stack(quasi, name) * local[:, np.isfinite(local[0]).argmax()])
    own = {
        key: value
        for key, value in factor.attrs.items()
        if key.startswith(("scheme", "delta_m", "normalization", "findings"))
    }
    data = samples.dataset(results, quasi, definition=definitions, z=z).assign_attrs(own)
    data = data.assign({name: quasi[name] for name in quasi.data_vars if "gpd" in quasi[name].dims})
    notes = notes_in(factor)
    if (noisy := z[(quadrature(np.abs(samples.deviations(Z))) > np.abs(Z[0]) / 3).any(0)]).size:
        notes.append(f"warning: the renormalization factor has an error above a third of it at z = {some(noisy)}")
    return noted(with_origins(data, origins(factor)), notes)


def _rows(quasi: xr.Dataset, factor: xr.Dataset) -> tuple[Samples, np.ndarray]:
    if "sample" in factor.dims:
        samples = Samples.of(quasi, factor)
        return samples, samples.stack(factor, "Z", DIMS)
    sources = labels(factor["source"])
    samples = Samples.of(quasi).with_sources(sources)
    rows = np.tile(factor["Z"].transpose(*DIMS).values, (len(samples), 1, 1))
    rows[samples.source_rows(sources)] += factor["Z_shifts"].transpose("source", *DIMS).values
    return samples, rows
