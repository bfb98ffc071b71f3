"""The factor, 1, -1, i or -i, by which each insertion differs from what physics makes it, and its likely cause."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import xarray as xr

from gpdlib.errors import some
from gpdlib.physics import operators
from gpdlib.physics.operators import Operator
from gpdlib.stages.checks.finding import Finding, significant

NAME = "insertions"
FACTORS = {1: "1", -1: "-1", 1j: "i", -1j: "-i"}
LEAST = 0.3  # of the class's largest polarized value: below it, other form factors or excited states could turn a sign
Cell = tuple[int, int]  # mu; and 0 for Gamma_0, or 1 for Gamma_k


def factors(classes: Sequence[xr.Dataset]) -> dict[Cell, complex]:
    """Each from the first class that shows it clearly."""
    found: dict[Cell, complex] = {}
    for data in (data for data in classes if "overlap" in data):
        signs = operators.of(data.attrs).local_signs.get(data.attrs["flavor"], (0, 0))
        value, error = (data[name].transpose("insertion", "polarized").values for name in ("overlap", "overlap_err"))
        sizes = np.nan_to_num(np.abs(value))
        least = LEAST * (sizes[:, 1].max() or sizes.max())
        for mu, polarized in np.argwhere(sizes * np.abs(signs) > least).tolist():
            own = value[mu, polarized] * signs[polarized]
            factor = max(FACTORS, key=lambda factor: (own / factor).real)
            along, across = (own / factor).real, abs((own / factor).imag)
            if along - across > significant(data) * abs(error[mu, polarized]):
                found.setdefault((mu, polarized), factor)
    return found


def insertions(operator: Operator, found: Mapping[Cell, complex]) -> Finding:
    if not found:
        return Finding(
            NAME, "not done", "it needs matrix elements at z = 0 with a signal, of a flavor with known signs"
        )
    parts = []
    for polarized, projector in enumerate(("Gamma_0", "Gamma_k")):
        for factor, text in FACTORS.items():
            if names := [name for mu, name in enumerate(operator.insertions) if found.get((mu, polarized)) == factor]:
                parts.append(f"{text} for {', '.join(names)} with {projector}")
    message = f"at z = 0, the data over what physics makes them have the phase {'; '.join(parts)}"
    return Finding(NAME, "ok" if set(found.values()) == {1} else "warning", message)


def cause(operator: Operator, found: Mapping[Cell, complex], nulls: str) -> str:
    """The fewest settings that undo these factors, and any that do as well. `nulls`: the null amplitudes' status."""
    mistakes, cells = dict(_mistakes(operator, nulls)), tuple(np.array(list(found)).T)
    for count in (1, 2, 3):
        fits = [
            " with ".join(f"conventions.{name}" for name in names)
            for names in combinations(mistakes, count)
            if len({name.split(":")[0] for name in names}) == count
            and np.allclose(np.prod([mistakes[name][cells] for name in names], 0), list(found.values()))
        ]
        if fits:
            return some(fits, 3).replace(", conventions", ", or conventions")
    return "the names of the insertions"


def _mistakes(operator: Operator, nulls: str) -> Iterator[tuple[str, np.ndarray]]:
    """Each setting, with the factor (mu, polarized) that the data carry if it is needed."""
    names, ones = operator.insertions, np.ones((len(operator.insertions), 2), complex)
    spatial = np.array([[sum(index in "123" for index in name)] for name in names])
    pairs = [name for name in names if len(name) == 2 and "5" not in name]
    yield ("swapped_indices: all" if pairs else "gamma_5_sign: -1"), -ones
    if len(operator.projectors) > 1:
        yield "polarized_sign: -1", ones * [1, -1]
        # Gamma_3 goes with the insertions that a rotation about z leaves alone.
        unturned = np.array([[sum(index in "12" for index in name) != 1] for name in names])
        yield "negated_projectors: [3]", np.where(unturned, [1, -1], 1) * ones
    for factor in (1j, -1j):
        yield f"{operator.name}_factor: {FACTORS[factor]}", factor * ones
    yield "gamma_k: minkowski", 1j**spatial * ones
    yield "gamma_k_sign: -1", (-1) ** spatial * ones
    if nulls != "ok":  # these two would spoil the null amplitudes
        channels = operator.channels(np.array([0.3, 0.5, 0.7]), np.array([-0.2, 0.1, 0.4]), np.array(1.0))
        point = channels[:, [0, -1], operator.gpds[operator.leading].amplitude - 1]
        yield "conjugate: true", np.where(np.abs(point.real) < np.abs(point.imag), -ones, ones)
    if nulls == "warning":
        yield "delta_sign: -1", ones * [-1, 1]
    # Codes order a pair by its digits, or put time last; the cyclic order is 12, 23, 31.
    along_z, with_time = [name for name in pairs if name[0] == "3"], [name for name in pairs if name[0] == "0"]
    for swapped in [along_z, with_time, with_time + along_z, *([name] for name in pairs)] if pairs else []:
        listed = ", ".join(f'"{name}"' for name in swapped)
        yield f"swapped_indices: [{listed}]", np.where(np.isin(names, swapped), -1, 1)[:, None] * ones
