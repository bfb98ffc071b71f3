"""A HEPData submission: submission.yaml, its tables, and the CSV files as resources."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from gpdlib.datasets.notes import WARNING
from gpdlib.export.tidy import Table

SPLIT_ABOVE = 1000  # values in a table, beyond which each label gets its own
MAX_VALUES = 10_000  # in a table, which keeps its file under HEPData's 10 MB
MAX_UPLOAD = 52e6  # bytes of the archive, which the validator does not check
SIMULATED = "SIMULATED DATA, not a lattice calculation."
# Attributes that end in one of these qualify every column.
DESCRIPTION = (
    "ensemble",
    "ensembles",
    "pion_mass_gev",
    "normalization",
    "hadron",
    "operator",
    "flavor",
    "diagrams",
    "distribution",
    "definition",
    "scheme",
    "mu_gev",
    "gpds_P3",
)

Columns = dict[str, pd.DataFrame]  # by heading: rows of values.csv, with the same labels in each
Document = dict[str, Any]


def write_submission(table: Table, about: dict[str, Any], csv_folder: Path, folder: Path) -> list[str]:
    """Returns the names of the files."""
    folder.mkdir()
    resources = [{"location": name, "description": meaning} for name, meaning in about["files"].items()]
    for name in about["files"]:
        shutil.copyfile(csv_folder / name, folder / name)
    documents: list[Document] = [{"comment": _comment(about), "additional_resources": resources}]
    for i, (description, content) in enumerate(_tables(table, about["attributes"]), 1):
        _dump([content], folder / f"table{i}.yaml")
        documents.append(
            {
                "name": f"Table {i}",
                "description": " ".join([SIMULATED] * table.simulated + [description]),
                "keywords": [{"name": "phrases", "values": ["Lattice QCD", "Generalized parton distributions"]}],
                "data_file": f"table{i}.yaml",
            }
        )
    _dump(documents, folder / "submission.yaml")
    return sorted(path.name for path in folder.iterdir())


def too_large(folder: Path) -> list[str]:
    """A remark, if HEPData may refuse the submission."""
    size = sum(path.stat().st_size for path in folder.iterdir())
    if size <= MAX_UPLOAD:
        return []
    return [
        f"the submission has {size / 1e6:.0f} MB, and HEPData takes an archive of at most {MAX_UPLOAD / 1e6:.0f} MB: "
        "--select what you publish"
    ]


def _dump(documents: list[Document], path: Path) -> None:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    path.write_text(yaml.dump_all(documents, Dumper=dumper, sort_keys=False, default_flow_style=None), "utf-8")


def _comment(about: dict[str, Any]) -> str:
    origin = f"{about['result']}, exported by gpdlib {about['gpdlib_version']} in format {about['gpdlib_format']}."
    lines = [
        *[SIMULATED] * about["simulated"],
        origin,
        *[f"Selection: {about['selection']}."] * bool(about["selection"]),
        "A dash is a value that is undefined or has no finite error. The errors of different values are correlated.",
        *(f"Remark: {remark}." for remark in about["remarks"]),
        *(f"W{note[1:]}." for note in about["notes"] if note.startswith(WARNING)),
    ]
    return " ".join(lines)


def _tables(table: Table, attributes: dict[str, Any]) -> Iterator[tuple[str, Document]]:
    """Quantities of the same dimensions are the columns of one table, unless that would be large."""
    groups: dict[tuple[str, ...], Columns] = {}
    for name, about in table.about.items():
        own = table.values[table.values["quantity"] == name]
        for part, rows in own.groupby("part", sort=False) if "part" in own else [("", own)]:
            heading = f"{str(part).capitalize()} {name}".strip()
            groups.setdefault(tuple(about["dimensions"]), {})[heading] = rows.reset_index(drop=True)
    common = [{"name": name, "value": value} for name, value in attributes.items() if name.endswith(DESCRIPTION)]
    pieces = [(dims, piece) for dims, columns in groups.items() for piece in _pieces(columns, list(dims))]
    # HEPData wants at least one table, even if all is NaN.
    for dims, columns in [(dims, piece) for dims, piece in pieces if _has_numbers(piece)] or pieces[:1]:
        yield _numbers(columns, dims, table, common)
    if len(table.text):
        cells = {name: [{"value": _cell(value)} for value in column] for name, column in table.text.items()}
        texts = [{"header": {"name": name}, "values": values} for name, values in cells.items()]
        yield "Notes and findings.", {"independent_variables": texts[:-1], "dependent_variables": texts[-1:]}


def _has_numbers(columns: Columns) -> bool:
    return any(np.isfinite(rows["value"]).any() for rows in columns.values())


def _pieces(columns: Columns, dims: list[str]) -> Iterator[Columns]:
    first = next(iter(columns.values()))
    choices = [dim for dim in dims[:-1] if dim == "z_max" or not pd.api.types.is_numeric_dtype(first[dim])]
    if choices and len(first) * len(columns) > SPLIT_ABOVE:
        for index in first.groupby(choices[0], sort=False).indices.values():
            piece = {heading: rows.iloc[index] for heading, rows in columns.items()}
            yield from _pieces(piece, [dim for dim in dims if dim != choices[0]])
        return
    step = max(MAX_VALUES // len(columns), 1)
    for start in range(0, len(first), step):
        yield {heading: rows.iloc[start : start + step] for heading, rows in columns.items()}


def _numbers(columns: Columns, dims: tuple[str, ...], table: Table, common: list[Document]) -> tuple[str, Document]:
    """Labels that vary in the table are its independent variables, and the others qualify its columns."""
    first = next(iter(columns.values()))
    labels = first.loc[:, "quantity":"value"].drop(columns=["quantity", "part", "value"], errors="ignore")
    labels = labels.dropna(axis=1, how="all")
    varying = [name for name in labels if labels[name].nunique(dropna=False) > 1] or list(dims[-1:])
    fixed = {name: _cell(labels[name].iloc[0]) for name in labels if name not in varying}

    def header(name: str, units: str | None) -> Document:
        return {"name": name} | ({"units": units} if units not in (None, "1") else {})

    qualifiers = [*common, *(header(name, table.units.get(name)) | {"value": value} for name, value in fixed.items())]
    independent = [
        {"header": header(name, table.units.get(name)), "values": [{"value": _cell(value)} for value in labels[name]]}
        for name in varying
    ]
    dependent = [
        {
            "header": header(heading, table.about[rows["quantity"].iloc[0]].get("units")),
            "qualifiers": [dict(qualifier) for qualifier in qualifiers],  # copies, or YAML would write aliases
            "values": _with_errors(rows),
        }
        for heading, rows in columns.items()
    ]
    against = ", ".join(dim for dim in dims if dim in varying)
    where = ", ".join(f"{dim} = {fixed[dim]}" for dim in dims if dim in fixed)
    description = ", ".join(columns) + f" against {against}" * bool(against) + f", for {where}" * bool(where)
    meanings = {name: own["long_name"] for name, own in table.about.items() if name in columns and "long_name" in own}
    description += "".join(f". {name}: {meaning}" for name, meaning in meanings.items())
    return f"{description}.", {"independent_variables": independent, "dependent_variables": dependent}


def _with_errors(rows: pd.DataFrame) -> list[Document]:
    errors = rows.loc[:, "value":].drop(columns="value").dropna(axis=1, how="all")
    if errors.shape[1] > 1:
        errors = errors.drop(columns="error")  # HEPData adds the components itself
    names = [str(name).removeprefix("error").removeprefix("_") or "total" for name in errors]
    known = np.isfinite(rows["value"]) & np.isfinite(errors).all(axis=1)
    values: list[Document] = []
    for is_known, value, own in zip(known, rows["value"].tolist(), np.asarray(errors).tolist(), strict=True):
        entry: Document = {"value": value if is_known else "-"}
        if is_known and any(own):  # HEPData refuses errors that are all zero
            entry["errors"] = [{"symerror": error, "label": name} for name, error in zip(names, own, strict=True)]
        values.append(entry)
    return values


def _cell(value: Any) -> Any:
    return "-" if pd.isna(value) else np.asarray(value).item()
