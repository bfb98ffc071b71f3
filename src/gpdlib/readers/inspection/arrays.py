"""The datasets and axes of a home-made HDF5 or NumPy file."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from gpdlib.config.inputs import UNKNOWN
from gpdlib.errors import InputError
from gpdlib.readers.formats.containers import Array, opened
from gpdlib.readers.inspection import names
from gpdlib.readers.inspection.contents import Contents, Known, array_names, falling_axis
from gpdlib.readers.layout.fields import GAMMAS, INTEGERS, LEFT_OUT, VECTORS, field_name
from gpdlib.readers.layout.templates import FIELD

MOST = 400  # values along an axis that are looked at


def of_arrays(path: str, name: str, has_config: bool, known: Known) -> list[Contents]:
    """One for each family of datasets. `name` is the part of the path that may hold labels."""
    with opened(path) as content:
        stored = {own: array for own in sorted(array_names(path)) if (array := content.get(own)) and array.shape}
        lists = {own: array for own, array in stored.items() if array.kind not in "fc" or _is_label(own)}
        kinds = _kinds([own for own in stored if own not in lists], name)
        if not kinds:
            raise InputError("it holds no array of floating-point numbers")
        taken = FIELD.findall(names.of_file(name, "hdf5"))
        partial = {own: names.with_fields(own, names.HOME_MADE[kind], taken) for own, kind in kinds.items()}
        templates = names.with_config(partial.values(), wanted=not has_config)
        members = defaultdict(list)
        for own, template in names.absorbed({own: templates[partial[own]] for own in partial}).items():
            members[template].append(own)
        families = []
        for template, group in sorted(members.items(), key=lambda item: (kinds[item[1][0]] != "two_point", item[0])):
            own = group[0]
            found = Contents(kinds[own], {"dataset": template}, set(FIELD.findall(template)))
            found.remarks.append(f"{own or name} has the shape {stored[own].shape}")
            found.gammas = names.gammas_in(template, group)
            _guess_axes(found, stored[own], f"{name}/{own}", lists, has_config or "config" in found.given, known)
            families.append(found)
    unlabelled = {found.counts.get("config") for found in families if "config" not in found.given}
    if len({found.kind for found in families}) == 2 and len(unlabelled) == 1 and "config" not in known.labels:
        for found in (found for found in families if "config" in found.counts and "config" not in found.given):
            found.label("config", f"0..{found.counts['config'] - 1}")
            found.remarks.append("the file names no configurations, so they are numbered in the order of its axis")
    return families


def _is_label(name: str) -> bool:
    last = field_name(name.rpartition("/")[2])
    return (last in (*INTEGERS, *VECTORS) and last != "mu") or bool(re.fullmatch(f"{names.CONFIG}s?", last))


def _kinds(datasets: list[str], name: str) -> dict[str, str]:
    """Beside a two-point function, an array whose name says nothing is the three-point one, if no other is."""
    said = {own: names.says(own) for own in datasets}
    if {"two_point", "three_point"} <= set(said.values()):
        return {own: kind for own, kind in said.items() if kind}
    other = "three_point" if "two_point" in said.values() and names.says(name) != "two_point" else None
    return {own: kind or other or names.kind_of(f"{name}/{own}") for own, kind in said.items()}


def _guess_axes(
    found: Contents, array: Array, name: str, lists: Mapping[str, Array], has_config: bool, known: Known
) -> None:
    """`lists` are the datasets that may label an axis."""
    shape = array.shape
    axes = [LEFT_OUT if length == 1 and len(shape) > 1 else UNKNOWN for length in shape]
    if array.kind == "f" and len(shape) > 1 and shape[-1] == 2:
        axes[-1] = "complex"
    found.real = array.kind == "f" and "complex" not in axes

    def place(label: str, *lengths: int) -> bool:
        fitting = [i for i, length in enumerate(shape) if length in lengths and axes[i] in (UNKNOWN, LEFT_OUT)]
        if fits := label not in (*axes, *found.given) and len(fitting) == 1:
            axes[fitting[0]], found.counts[label] = label, shape[fitting[0]]
        return fits

    for own, labels in lists.items():
        if (label := _label_of(own, labels.shape, found.kind)) and place(label, labels.shape[0]):
            found.label(label, f"/{own}")
            found.gammas |= set(labels.read(()).astype(str).ravel().tolist()) if label == "mu" else set()
    for label in known.labels:
        wanted = label == "config" or (found.kind == "three_point" and label in ("z", "projector", *GAMMAS))
        if wanted and known.count(label) > 1 and not (label == "config" and has_config):
            place(label, known.count(label))
    if found.kind == "three_point" and axes.count(UNKNOWN) > 1:
        place("t", *known.times(name))
    if not has_config and axes.count(UNKNOWN) > 2:
        place("config", *known.configurations)
    wanted_axes = [axis for axis in ("t", "config") if axis not in axes and not (axis == "config" and has_config)]
    open_axes = [i for i, axis in enumerate(axes) if axis == UNKNOWN]
    if len(open_axes) == 2 and all(shape):
        indices = [np.arange(min(length, MOST) if i in open_axes else 1) for i, length in enumerate(shape)]
        values = array.read(indices).squeeze()
        if wanted_axes == ["t", "config"]:
            time = known.time_axis(values, found.kind, name)
            if values.shape[1] < values.shape[0] if time is None else time:  # else the longer is config
                open_axes.reverse()
        lacks_z = wanted_axes == ["t"] and found.kind == "three_point" and "z" not in (*axes, *found.given)
        if lacks_z and (z := falling_axis(values)) is not None and values.shape[z] > 4:
            open_axes, wanted_axes = [open_axes[1 - z], open_axes[z]], ["t", "z"]
            found.remarks.append(f"it varies most along the axis of {values.shape[z]} values, which is taken for z")
    if len(open_axes) == len(wanted_axes):
        for i, axis in zip(open_axes, wanted_axes, strict=True):
            axes[i], found.counts[axis] = axis, shape[i]
    known.configurations |= {found.counts.get("config", 0)} - {0}
    found.keys = {"dataset": found.keys.pop("dataset"), "axes": axes} | found.keys


def _label_of(name: str, shape: tuple[int, ...], kind: str) -> str | None:
    last = field_name(name.rpartition("/")[2])
    if re.match(names.CONFIG, last):
        return "config"
    if shape[1:] == (3,):
        return "p" if kind == "two_point" else last if last in ("p_f", "p_i", "delta") else None
    if kind == "two_point":
        return "t" if last == "t" else None
    return "mu" if re.fullmatch("gammas?|insertions?", last) else last if last in (*INTEGERS, *GAMMAS) else None
