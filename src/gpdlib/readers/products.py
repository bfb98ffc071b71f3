"""Tables for joining the chain late: bare matrix elements Pi, or renormalized h(z)."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.core.classes import join
from gpdlib.core.config import Config
from gpdlib.core.errors import InputError, naming
from gpdlib.core.inputs import Layout, MatrixElementTable
from gpdlib.core.kinematics import DEFINITIONS, Kinematics, Setup, setup_coordinates
from gpdlib.core.samples import Samples, labels, noted, resample_weights
from gpdlib.readers import conventions
from gpdlib.readers.blocks import interpreted
from gpdlib.readers.tables import read_table
from gpdlib.readers.templates import INTEGERS, VECTORS, RawFile
from gpdlib.readers.z_tables import by_sample, fold, resamples, values_and_errors

PSEUDO_SAMPLES = 1000
UNKNOWN = "warning: the input has means and errors only, so correlations are unknown; its values count as independent"


@dataclass(frozen=True)
class _Piece:
    """The values of one setup in one table, in gpdlib's conventions."""

    spec: Any
    setup: Setup
    keys: np.ndarray  # (value, 3): mu, projector, z
    rows: np.ndarray  # (row, value)
    errors: np.ndarray
    samples: Samples | None


def _pieces(spec: MatrixElementTable, L: int, channel: dict[str, int]) -> Iterator[_Piece]:
    with naming(spec.path):
        table = read_table(spec.path)
        columns = table.columns(spec.columns, ["z", "re", "im"])
        file = RawFile.at(spec.path, "both", Layout(path=spec.path, labels=spec.labels), {})
        found = channel | interpreted(
            file, {name: table.cells[:, i] for name, i in columns.items() if name in INTEGERS}
        )
        names = (*VECTORS["p_f"], *VECTORS["p_i"], "mu", "projector", "z")
        if missing := [name for name in names if name not in found]:
            raise InputError(f"nothing gives {', '.join(missing)}: add a column, or labels such as p_f: [0, 0, 3]")
        values, errors = values_and_errors(table, columns)
        keys = np.stack([np.broadcast_to(found[name], values.shape) for name in names], -1)
        words, distinct, rows = by_sample(table, columns, keys, values)
        samples, errors = None, by_sample(table, columns, keys, errors)[2][0]
        if "sample" in columns:
            samples, rows = resamples(words, rows, spec.resampling)
            errors = samples.error(rows)
    for momenta in np.unique(distinct[:, :6], axis=0).tolist():
        own = (distinct[:, :6] == momenta).all(1)
        setup = conventions.true_setup(Setup(tuple(momenta[:3]), tuple(momenta[3:])), spec.conventions)
        mu, projector, z = (distinct[own, 6:] * [1, 1, spec.conventions.z_direction]).T
        factor = conventions.factor([setup], range(4), range(4), z, spec.conventions, L)[
            0, mu, projector, np.arange(len(z))
        ]
        own_rows = (rows.conj() if spec.conventions.conjugate else rows)[:, own] * factor
        re, im = errors[own].real, errors[own].imag
        rotated = np.hypot(factor.real * re, factor.imag * im) + 1j * np.hypot(factor.imag * re, factor.real * im)
        yield _Piece(spec, setup, np.stack([mu, projector, z], -1), own_rows, rotated, samples)


def _with_samples(piece: _Piece, rows: np.ndarray, errors: np.ndarray) -> xr.Dataset:
    """Without resamples, Gaussian ones stand in. They return each error exactly, and are uncorrelated."""
    samples = piece.samples
    if samples is None:
        samples = Samples("gaussian", labels(range(PSEUDO_SAMPLES)), resample_weights("gaussian", PSEUDO_SAMPLES))
        seed = zlib.crc32(f"{piece.setup} {getattr(piece.spec, 'gpd', '')} {piece.keys.tolist()}".encode())
        draws = np.random.default_rng(seed).normal(size=(PSEUDO_SAMPLES, 2 * len(errors)))
        draws -= draws.mean(0)
        if draws.shape[1] < PSEUDO_SAMPLES:
            draws = np.linalg.qr(draws)[0]
        draws /= draws.std(0, ddof=1)
        rows = np.concatenate([rows, rows + draws[:, ::2] * errors.real + 1j * draws[:, 1::2] * errors.imag])
    return samples.dataset({"value": (("value_index",), rows)}, errors=False)


def _labelled(data: xr.Dataset, pieces: list[_Piece], samples: Samples, config: Config) -> xr.Dataset:
    ensemble, kinematics = config.ensemble, pieces[0].setup.kinematics
    am = config.hadron.given_am(ensemble.a_fm) or np.nan
    data = data.merge(samples.dataset({"am": ((), np.full(len(samples), am))}), compat="override")
    data = data.assign_coords(kinematics.coordinates(am, ensemble.L, ensemble.a_fm))
    if config.kinematics.z_max is not None:
        data = data.isel(z=np.abs(data["z"].values) <= config.kinematics.z_max)
    data = data.assign_attrs(config.attributes(pieces[0].spec.flavor))
    return noted(data, [UNKNOWN] if samples.method == "gaussian" else [])


def _classes(specs: Any, config: Config, channel: dict[str, int]) -> dict[Kinematics, list[_Piece]]:
    if len({spec.flavor for spec in specs}) > 1:
        raise InputError("the tables hold different flavors; one analysis takes one")
    classes: dict[Kinematics, list[_Piece]] = {}
    for spec in specs:
        for piece in _pieces(spec, config.ensemble.L, channel):
            classes.setdefault(piece.setup.kinematics, []).append(piece)
    if len({piece.samples and piece.samples.method for pieces in classes.values() for piece in pieces}) > 1:
        raise InputError("the tables must all hold means and errors, or all the same kind of resamples")
    return dict(sorted(classes.items()))


def read_matrix_elements(config: Config) -> dict[str, xr.Dataset]:
    """The tables under `matrix_elements`, as `ground_state` would return them, by kinematics label."""
    found = {}
    for kinematics, pieces in _classes(config.matrix_elements, config, {}).items():
        parts = [_with_samples(piece, piece.rows, piece.errors) for piece in pieces]
        samples, setups = Samples.of(*parts), sorted({piece.setup for piece in pieces})
        axes = [np.unique(column) for column in np.concatenate([piece.keys for piece in pieces]).T]
        Pi = np.full((len(samples), len(setups), *map(len, axes)), np.nan, complex)
        for piece, part in zip(pieces, parts, strict=True):
            index = (setups.index(piece.setup), *map(np.searchsorted, axes, piece.keys.T))
            if np.isfinite(Pi[0][index]).any():
                raise InputError(f"{piece.spec.path}: another table already gives these channels of {piece.setup}")
            Pi[(slice(None), *index)] = samples.stack(part, "value", ["value_index"])
        present = np.isfinite(Pi[0])
        if (gaps := np.argwhere(present.any(-1, keepdims=True) & ~present)).size:
            setup, mu, projector, z = (axis[i] for axis, i in zip([setups, *axes], gaps[0], strict=True))
            raise InputError(
                f"{pieces[0].spec.path}: z = {z} is missing for {setup}, mu = {mu}, projector = {projector}"
            )
        dims = ("setup", "mu", "projector", "z")
        data = samples.dataset(
            {"Pi": (dims, Pi)}, **setup_coordinates(setups), **dict(zip(dims[1:], axes, strict=True))
        )
        found[kinematics.label] = _labelled(data, pieces, samples, config)
    return found


def read_renormalized(config: Config) -> xr.Dataset:
    """The tables under `renormalized`, as `renormalize` would return them. What no table gives is NaN."""
    classes, gpds = [], list(hadrons.get(config.hadron.type).gpds)
    for pieces in _classes(config.renormalized, config, {"mu": 0, "projector": 0}).values():
        parts, lengths = [], []
        for piece in pieces:
            with naming(piece.spec.path):
                if piece.spec.conventions.phase_at != "psi":
                    raise InputError("h(z) is always that of the centred operator, so phase_at does not apply")
                z, rows, errors = fold(piece.setup.parity * piece.keys[:, 2], piece.rows, piece.errors)
                if piece.spec.gpd.upper() not in gpds or z[0] != 0:
                    raise InputError(f"it must have z = 0, and its gpd must be one of {', '.join(gpds)}")
            parts.append(_with_samples(piece, rows, errors))
            lengths.append(z)
        samples, z = Samples.of(*parts), np.unique(np.concatenate(lengths))
        h = np.full((len(gpds), len(samples), len(DEFINITIONS), len(z)), np.nan, complex)
        for piece, part, own in zip(pieces, parts, lengths, strict=True):
            target = h[gpds.index(piece.spec.gpd.upper()), :, DEFINITIONS.index(piece.spec.definition)]
            if np.isfinite(target).any():
                raise InputError(
                    f"{piece.spec.path}: {piece.spec.gpd} of this kinematics is given twice; average it first"
                )
            target[:, np.searchsorted(z, own)] = samples.stack(part, "value", ["value_index"])
        quantities = {name: (("definition", "z"), rows) for name, rows in zip(gpds, h, strict=True)}
        data = _labelled(samples.dataset(quantities, definition=list(DEFINITIONS), z=z), pieces, samples, config)
        classes.append(noted(data, ["GPDs and definitions that no table gives are NaN"]))
    scheme = config.renormalization.attributes() if config.renormalization else {"scheme": "unknown"}
    return join(classes).assign_attrs(scheme)
