"""How errors travel with a quantity.

On disk a quantity Q has resamples `Q_samples` and, for errors that are not resamples, one-sigma `Q_shifts`. A stage
stacks them into rows (the estimate, each resample, the estimate plus each shift), does the same to every row, and
packs the result. No stage propagates an error by hand.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError

ERROR_FORMULA = (
    "statistical error = sqrt(sum_k w_k (Q_k - M)^2) with Q_k = Q_samples, w_k = weight and "
    "M = sum_k w_k Q_k / sum_k w_k; Q_err adds sum(Q_shifts^2) over source in quadrature; Re and Im apart"
)
CACHE = 1 << 19  # bytes that are worked on at once
Quantity = tuple[Sequence[str], np.ndarray]  # dimensions, and rows along a further first axis


def labels(values: Any) -> np.ndarray:
    return np.asarray(values).astype(str)


def quadrature(deviations: np.ndarray) -> np.ndarray:
    """Root of the sum of squares along the first axis, for Re and Im apart."""
    if np.iscomplexobj(deviations):
        return quadrature(deviations.real) + 1j * quadrature(deviations.imag)
    return np.sqrt(np.einsum("k...,k...->...", deviations, deviations))


@dataclass(frozen=True, eq=False)
class Samples:
    """The meaning of the rows. A source is labelled `component:detail`, as in `renormalization:re`."""

    method: str
    sample: np.ndarray
    weight: np.ndarray
    source: np.ndarray = field(default_factory=lambda: labels([]))

    @classmethod
    def of(cls, *datasets: xr.Dataset) -> "Samples":
        """Rows that can hold all these datasets, each of one kinematics. Equal labels are the same resample."""
        methods = {data.attrs["resampling"] for data in datasets}
        if len(methods) > 1:
            raise InputError(f"samples of different kinds cannot be combined: {', '.join(sorted(methods))}")
        weights: dict[str, float] = {}
        for data in datasets:
            for label, weight in zip(labels(data["sample"]), data["weight"].values, strict=True):
                weights[label] = max(weight, weights.get(label, 0))
        sources = dict.fromkeys(label for data in datasets for label in labels(data.coords.get("source", [])))
        return cls(methods.pop(), labels(list(weights)), np.array(list(weights.values())), labels(list(sources)))

    def with_sources(self, sources: Iterable[str]) -> "Samples":
        return replace(self, source=labels(list(dict.fromkeys([*self.source, *sources]))))

    def __len__(self) -> int:
        return 1 + len(self.sample) + len(self.source)

    @property
    def resamples(self) -> slice:
        return slice(1, 1 + len(self.sample))

    def sample_rows(self, samples: Iterable[str]) -> np.ndarray:
        return 1 + _find(self.sample, samples)

    def source_rows(self, sources: Iterable[str]) -> np.ndarray:
        return self.resamples.stop + _find(self.source, sources)

    def stack(self, data: xr.Dataset, name: str, dims: Sequence[str] = ()) -> np.ndarray:
        """The rows of one quantity. An absent resample takes the estimate, and the quantity keeps its own error."""
        central = data[name].variable.transpose(*dims).values
        resamples = data[f"{name}_samples"].variable.transpose("sample", *dims).values
        rows = self.aligned(central, resamples, Samples(self.method, labels(data["sample"]), data["weight"].values))
        if f"{name}_shifts" in data:
            shifts = data[f"{name}_shifts"].variable.transpose("source", *dims).values
            rows[self.source_rows(labels(data["source"]))] += shifts
        return rows

    def aligned(self, central: np.ndarray, resamples: np.ndarray, own: "Samples") -> np.ndarray:
        """Rows from an estimate and its resamples, whose labels and weights are those of `own`."""
        rows = np.empty((len(self), *central.shape), central.dtype)
        if np.array_equal(own.sample, self.sample) and np.array_equal(own.weight, self.weight):
            rows[0], rows[self.resamples], rows[self.resamples.stop :] = central, resamples, central
        else:
            rows[:], index = central, self.sample_rows(own.sample)
            rows[index] += _centred(resamples, own.weight, np.sqrt(own.weight / self.weight[index - 1]))
        return rows

    def mass(self, mass: xr.Dataset | float) -> np.ndarray:
        """The rows of a mass that is given, or that is the energy fitted at rest."""
        if not isinstance(mass, xr.Dataset):
            if not 0 < float(mass) < np.inf:
                raise InputError(f"the mass a m must be a positive number, not {mass}")
            return np.full(len(self), float(mass))
        if mass["p"].values.any():
            raise InputError("a fitted mass must be the energy at momentum zero alone")
        return self.stack(mass, "energy", ["momentum"])[:, 0]

    def deviations(self, rows: np.ndarray) -> np.ndarray:
        """D such that the covariance is D^T D: one row for each resample, then one for each source."""
        statistical = _centred(rows[self.resamples], self.weight, np.sqrt(self.weight))
        return np.concatenate([statistical, rows[self.resamples.stop :] - rows[0]]) if self.source.size else statistical

    def error(self, rows: np.ndarray) -> np.ndarray:
        return self._errors(rows)["_err"]

    def dataset(
        self, quantities: Mapping[str, Quantity], like: xr.Dataset | None = None, errors: bool = True, **coords: Any
    ) -> xr.Dataset:
        """Pack rows. What describes `like` as a whole comes along: attributes, scalar labels, notes and the mass."""
        variables: dict[Any, Any] = {"weight": ("sample", self.weight)}
        coords = {"sample": self.sample, **({"source": self.source} if self.source.size else {}), **coords}
        attrs = {"resampling": self.method, "error_formula": ERROR_FORMULA}
        if like is not None:
            attrs = like.attrs | attrs
            coords = {str(name): c.variable for name, c in like.coords.items() if not c.dims} | coords
            if "note" in like:
                variables["note"] = like["note"].variable
            if "am" in like:
                quantities = {"am": ((), self.stack(like, "am")), **quantities}
        for name, (dims, rows) in quantities.items():
            variables[name] = (dims, rows[0])
            variables[f"{name}_samples"] = (("sample", *dims), rows[self.resamples])
            if self.source.size:
                variables[f"{name}_shifts"] = (("source", *dims), rows[self.resamples.stop :] - rows[0])
            if errors:
                variables |= {name + part: (dims, error) for part, error in self._errors(rows).items()}
        return xr.Dataset(variables, coords, attrs)

    def _errors(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        parts = {"statistical": _spread(rows[self.resamples], self.weight)}
        if not self.source.size:
            return {"_err": parts["statistical"]}
        component, shifts = labels([name.split(":")[0] for name in self.source]), rows[self.resamples.stop :]
        parts |= {name: quadrature(shifts[component == name] - rows[0]) for name in dict.fromkeys(component)}
        return {"_err": quadrature(np.array(list(parts.values())))} | {f"_err_{name}": parts[name] for name in parts}


def quantities(data: xr.Dataset) -> list[str]:
    """The names of the variables that have resamples, less the mass and those that are called `auxiliary`."""
    others = ["am", *data.attrs.get("auxiliary", "").split()]
    return [str(name) for name in data.data_vars if f"{name}_samples" in data and name not in others]


def resample_weights(method: str, count: int) -> np.ndarray:
    """Weights for resamples that someone else made, of bins of equal size."""
    if count < 2:
        raise InputError(f"an error needs at least two resamples, not {count}")
    return np.full(count, (count - 1) / count if method == "jackknife" else 1 / (count - 1))


def _find(known: np.ndarray, wanted: Iterable[str]) -> np.ndarray:
    index = {label: i for i, label in enumerate(known.tolist())}
    return np.array([index[label] for label in wanted], int)


def _centred(values: np.ndarray, weight: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Each resample less their mean, times its factor. Re and Im stay apart, since only one may be NaN."""
    # Taking out the first resample keeps the error of an exact number at exactly zero.
    values = np.subtract(values, values[0], dtype=np.result_type(values, float), order="C")
    table = values.reshape(len(values), -1).view(float)
    table -= weight / weight.sum() @ table
    table *= factor[:, None]
    return values


def _spread(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The statistical error, from a few resamples at a time: it needs no copy of them all."""
    kind, step = np.result_type(values, float), max(CACHE // max(values[0].nbytes, 1), 1)
    first = second = np.zeros(1)
    for start in range(0, len(values), step):
        own = weight[start : start + step]
        part = np.subtract(values[start : start + step], values[0], dtype=kind, order="C")
        part = part.reshape(len(own), -1).view(float)
        first = first + own @ part
        second = second + own @ np.square(part, out=part)
    return np.sqrt(np.maximum(second - first**2 / weight.sum(), 0)).view(kind).reshape(values.shape[1:])[()]
