"""Tables for joining the chain late: bare matrix elements Pi, or renormalized h(z)."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.inputs import Layout, MatrixElementTable, RenormalizedTable
from gpdlib.config.model import Config
from gpdlib.datasets.classes import join
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import DEFINITIONS, Kinematics, Setup, setup_coordinates
from gpdlib.readers.assembly import conventions
from gpdlib.readers.layout.fields import COMPONENTS, VECTORS
from gpdlib.readers.layout.labels import UNWANTED, Labeller, require
from gpdlib.readers.layout.templates import RawFile
from gpdlib.readers.tables.parsing import read_table
from gpdlib.readers.tables.z_factors import by_sample, fold, resamples, values_and_errors
from gpdlib.statistics.samples import Samples, labels, resample_weights

PSEUDO_SAMPLES = 1000
_KEYS = (*VECTORS["p_f"], *VECTORS["p_i"], "mu", "projector", "z")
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


def _pieces(spec: MatrixElementTable, L: int) -> Iterator[_Piece]:
    file = RawFile.at(spec.path, "both", Layout(path=spec.path, labels=spec.labels), {})
    with naming(spec.path):
        table = read_table(spec.path)
        columns = table.columns(spec.columns, ["z", "re"])
        given = {name: table.cells[:, i] for name, i in columns.items() if name in (*COMPONENTS, *_KEYS)}
        found = Labeller(file, spec.conventions.delta_sign)(given)
        if isinstance(spec, RenormalizedTable):
            found |= {"mu": 0, "projector": 0}
        require(found, _KEYS)
        at_rest = not any(np.any(found[name]) for name in _KEYS[:6])
        values, errors = values_and_errors(table, columns, spec.resampling, may_be_real=at_rest)
        keys = np.stack([np.broadcast_to(found[name], values.shape) for name in _KEYS], -1)
        words, distinct, rows = by_sample(table, columns, keys, values)
        samples, errors = None, by_sample(table, columns, keys, errors)[2][0]
        if spec.resampling:
            samples, rows = resamples(words, rows, spec.resampling)
            errors = samples.error(rows)
    wanted = (distinct[:, 6:8] != UNWANTED).all(1)
    for momenta in np.unique(distinct[wanted, :6], axis=0).tolist():
        own, setup = wanted & (distinct[:, :6] == momenta).all(1), Setup(tuple(momenta[:3]), tuple(momenta[3:]))
        yield _converted(_Piece(spec, setup, distinct[own, 6:], rows[:, own], errors[own], samples), L)


def _converted(piece: _Piece, L: int) -> _Piece:
    """From the table's conventions to gpdlib's."""
    settings = piece.spec.conventions
    keys = piece.keys * [1, 1, settings.z_direction]
    mu, projector, z = keys.T
    factor = conventions.factor([piece.setup], range(4), range(4), z, settings, L)[0, mu, projector, np.arange(len(z))]
    re, im = piece.errors.real, piece.errors.imag
    errors = np.hypot(factor.real * re, factor.imag * im) + 1j * np.hypot(factor.imag * re, factor.real * im)
    return replace(
        piece, keys=keys, rows=(piece.rows.conj() if settings.conjugate else piece.rows) * factor, errors=errors
    )


def _without_mirror_image(piece: _Piece) -> _Piece:
    """Means at -z that only mirror those at z are no second measurement, and must not shrink the error."""
    index = {key: i for i, key in enumerate(map(tuple, piece.keys.tolist()))}
    negative = piece.keys[:, 2] < 0
    mirror = [index.get((mu, projector, -z)) for mu, projector, z in piece.keys[negative].tolist()]
    if piece.samples or None in mirror:
        return piece
    sizes = np.abs([piece.rows[0], piece.errors])
    if not np.allclose(sizes[:, negative], sizes[:, np.array(mirror, int)], rtol=1e-4, atol=0):
        return piece
    return replace(piece, keys=piece.keys[~negative], rows=piece.rows[:, ~negative], errors=piece.errors[~negative])


def _sign_warning(piece: _Piece, z: np.ndarray, h: np.ndarray, errors: np.ndarray) -> list[str]:
    """Groups differ in the sign of Im h, and the wrong one swaps quarks with antiquarks."""
    if piece.spec.gpd.upper() != "H" or len(z) < 2 or not piece.setup.kinematics.P3:
        return []
    if np.sign(h[0].real) * h[1].imag <= 3 * errors[1].imag:
        return []
    return [
        f"warning: {piece.spec.path} has Im h > 0 at small z P3, where quarks give Im h < 0. If it follows the other "
        "convention, set conventions: {conjugate: true}"
    ]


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


def _classes(specs: Any, config: Config) -> dict[Kinematics, list[_Piece]]:
    if len({spec.flavor for spec in specs}) > 1:
        raise InputError("the tables hold different flavors; one analysis takes one")
    classes: dict[Kinematics, list[_Piece]] = {}
    for spec in specs:
        for piece in _pieces(spec, config.ensemble.L):
            classes.setdefault(piece.setup.kinematics, []).append(piece)
    if len({piece.samples and piece.samples.method for pieces in classes.values() for piece in pieces}) > 1:
        raise InputError("the tables must all hold means and errors, or all the same kind of resamples")
    return dict(sorted(classes.items()))


def read_matrix_elements(config: Config) -> dict[str, xr.Dataset]:
    """The tables under `matrix_elements`, as `ground_state` would return them, by kinematics label."""
    classes = _classes(config.matrix_elements, config)
    return {kinematics.label: _matrix_elements(pieces, config) for kinematics, pieces in classes.items()}


def _matrix_elements(pieces: list[_Piece], config: Config) -> xr.Dataset:
    pieces = [_without_mirror_image(piece) for piece in pieces]
    parts = [_with_samples(piece, piece.rows, piece.errors) for piece in pieces]
    samples, setups = Samples.of(*parts), sorted({piece.setup for piece in pieces})
    mu, projector, z = (np.unique(column) for column in np.concatenate([piece.keys for piece in pieces]).T)
    Pi = np.full((len(samples), len(setups), len(mu), len(projector), len(z)), np.nan, complex)
    paths = np.empty(Pi.shape[1:-1], object)  # of each setup and channel
    for piece, part in zip(pieces, parts, strict=True):
        row = setups.index(piece.setup)
        m, k, j = (np.searchsorted(axis, own) for axis, own in zip((mu, projector, z), piece.keys.T, strict=True))
        if np.isfinite(Pi[0, row, m, k, j]).any():
            raise InputError(f"{piece.spec.path}: another table already gives these channels of {piece.setup}")
        Pi[:, row, m, k, j], paths[row, m, k] = samples.stack(part, "value", ["value_index"]), piece.spec.path
    present = np.isfinite(Pi[0])
    for row, m, k, j in np.argwhere(present.any(-1, keepdims=True) & ~present)[:1]:
        channel = f"{setups[row]}, mu = {mu[m]}, projector = {projector[k]}"
        raise InputError(f"{paths[row, m, k]}: z = {z[j]} is missing for {channel}")
    quantities = {"Pi": (("setup", "mu", "projector", "z"), Pi)}
    data = samples.dataset(quantities, mu=mu, projector=projector, z=z, **setup_coordinates(setups))
    return _labelled(data, pieces, samples, config)


def read_renormalized(config: Config) -> xr.Dataset:
    """The tables under `renormalized`, as `renormalize` would return them. What no table gives is NaN."""
    classes, gpds = [], list(operators.get(config.operator, config.hadron.type).gpds)
    for pieces in _classes(config.renormalized, config).values():
        parts, lengths, notes = [], [], ["GPDs and definitions that no table gives are NaN"]
        for piece in pieces:
            with naming(piece.spec.path):
                if piece.spec.conventions.phase_at != "psi":
                    raise InputError("h(z) is always that of the centred operator, so phase_at does not apply")
                z, rows, errors = fold(piece.setup.parity * piece.keys[:, 2], piece.rows, piece.errors)
                if piece.spec.gpd.upper() not in gpds:
                    raise InputError(f"its gpd must be one of {', '.join(gpds)}")
                if gaps := sorted(set(range(0, z[-1] + 1, np.gcd.reduce(z) or 1)) - set(z.tolist())):
                    raise InputError(f"z = {some(gaps)} is missing for {piece.setup}")
            parts.append(_with_samples(piece, rows, errors))
            lengths.append(z)
            notes += _sign_warning(piece, z, rows[0], errors)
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
        classes.append(noted(data, notes))
    scheme = config.renormalization.attributes() if config.renormalization else {"scheme": "unknown"}
    return join(classes).assign_attrs(scheme)
