"""Tables for joining the chain late: bare matrix elements Pi, or renormalized h(z)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.model import Config
from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.charges import times_charge
from gpdlib.datasets.classes import join
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, check_size, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import setup_coordinates
from gpdlib.physics.operators import Operator
from gpdlib.readers.tables import flavors, matrix_elements, renormalized
from gpdlib.readers.tables.pieces import Piece, read_pieces
from gpdlib.readers.tables.values import SampleNames, complex_of
from gpdlib.statistics.samples import Samples

UNKNOWN = "warning: the input has means and errors only, so correlations are unknown; its values count as independent"


def read_matrix_elements(config: Config) -> dict[str, xr.Dataset]:
    """The tables under `matrix_elements`, as `ground_state` would return them, by kinematics label."""
    operator, found = operators.get(config.operator, config.hadron.type), {}
    name = "" if config.operator == operators.NAMES[0] else config.operator
    for pieces in _classes(
        config.matrix_elements, config, lambda p: matrix_elements.checked(p, operator), lambda _: name
    ):
        samples, rows = _on_common_samples(pieces)
        Pi, axes = matrix_elements.on_one_grid(pieces, rows)
        coords = axes | setup_coordinates(sorted({piece.setup for piece in pieces}))
        data = _labelled(
            samples.dataset({"Pi": (("setup", "mu", "projector", "z"), Pi)}, **coords), pieces, samples, config
        )
        found[data["kinematics"].item()] = data
    return found


def read_renormalized(config: Config) -> xr.Dataset:
    """The tables under `renormalized`, as `renormalize` would return them. What no table gives is NaN."""
    operator, scheme = operators.get(config.operator, config.hadron.type), config.renormalization
    gpds, classes = list(operator.gpds), []
    _check_keys(config)

    def name(piece: Piece) -> str:
        return gpds[piece.keys[0, 0]]

    def completed(piece: Piece) -> Piece:
        forward = name(piece) == operator.forward
        charge = None
        if forward and scheme and not scheme.has_table and piece.setup.p_f == piece.setup.p_i:
            charge = 1 if scheme.charge else operator.charges.get(piece.flavor)
        piece = renormalized.with_local_limit(piece, name(piece), charge, strict=bool(scheme and scheme.charge))
        return renormalized.with_sign_checked(piece) if forward else piece

    for pieces in _classes(config.renormalized, config, lambda piece: renormalized.checked(piece, name(piece)), name):
        pieces = [completed(piece) for piece in pieces]
        (samples, rows), z = _on_common_samples(pieces), np.unique(np.concatenate([one.keys[:, 2] for one in pieces]))
        h = np.full((len(gpds), len(samples), len(operator.definitions), len(z)), renormalized.NAN)
        for first, *others in flavors.grouped(pieces, lambda piece: tuple(piece.keys[0, :2])):
            if others:
                raise InputError(f"{others[0].path}: {name(first)} of this kinematics is given twice; average it first")
        for piece, own in zip(pieces, rows, strict=True):
            h[piece.keys[0, 0], :, piece.keys[0, 1]][:, np.searchsorted(z, piece.keys[:, 2])] = own
        quantities = {gpd: (("definition", "z"), own) for gpd, own in zip(gpds, h, strict=True)}
        data = samples.dataset(quantities, definition=list(operator.definitions), z=z)
        classes.append(
            noted(_labelled(data, pieces, samples, config), ["GPDs and definitions that no table gives are NaN"])
        )
    data = join(classes).assign_attrs(scheme.attributes() if scheme else {"scheme": "unknown"})
    return _normalized(data, scheme, operator) if scheme and not scheme.has_table else data


def _normalized(data: xr.Dataset, scheme: Renormalization, operator: Operator) -> xr.Dataset:
    """A ratio to the rest frame removes the charge, and a table may or may not have put it back."""
    if scheme.charge:
        return times_charge(data, scheme)
    if data.attrs["flavor"] in operator.charges or not operator.forward:
        return data
    local = data[operator.forward].isel(z=0).where(data["frame"] == "forward")
    if (np.abs(local - 1) < 1e-6).any():
        note = f"the results are normalized to 1, not to {operator.charge_name}: give renormalization.charge"
        return noted(data.assign_attrs(normalization="1"), [f"warning: {note}"])
    note = f"the tables count as including {operator.charge_name}; if normalized to 1, give renormalization.charge"
    return noted(data, [note if local.notnull().any() else f"warning: {note}"])


def _check_keys(config: Config) -> None:
    for spec in config.renormalized:
        if spec.conventions.phase_at != "psi":
            raise InputError(f"{spec.path}: h(z) is always that of the centred operator, so phase_at does not apply")
    given = config.renormalization.model_dump(exclude_defaults=True) if config.renormalization else {}
    for key in [key for key in ("conventions", "vertices", "z_local") if given.get(key)]:
        raise InputError(
            f"renormalization.{key}: the data under renormalized are taken as they are; keep only their scheme"
        )


def _classes(
    specs: Sequence[Any], config: Config, checked: Callable[[Piece], Piece], name: Callable[[Piece], str]
) -> list[list[Piece]]:
    """The pieces of each kinematic class, in the flavor that is analysed."""
    if len({spec.resampling for spec in specs}) > 1:
        raise InputError("the tables must all hold means and errors, or all the same kind of resamples")
    names, z_max = SampleNames(), config.kinematics.z_max
    pieces = [piece for spec in specs for piece in read_pieces(spec, config, names)]
    flavor = flavors.flavor_of(specs, pieces)
    for piece in pieces:
        if z_max is not None and np.abs(piece.keys[:, 2]).min() > z_max:
            raise InputError(f"{piece.path}: kinematics.z_max = {z_max} leaves none of its z")
    pieces = [piece if z_max is None else piece.at(np.abs(piece.keys[:, 2]) <= z_max) for piece in pieces]
    check_size(
        (flavors.PSEUDO_SAMPLES, sum(len(piece.keys) for piece in pieces if not piece.samples)), "the tables' samples"
    )
    pieces = [checked(piece) for piece in flavors.with_parts_joined(pieces)]
    if not any(np.nan_to_num(piece.rows[0]).any() for piece in pieces):
        raise InputError(f"{some(dict.fromkeys(piece.path for piece in pieces))}: all its values are zero")
    pieces = _with_samples_compared(list(flavors.in_flavor(pieces, flavor, name)))
    pieces.sort(key=lambda piece: piece.setup.kinematics_in(config.ensemble.L))
    return flavors.grouped(pieces, lambda piece: piece.setup.kinematics_in(config.ensemble.L))


def _with_samples_compared(pieces: list[Piece]) -> list[Piece]:
    """Labels alone say which resamples belong together, so 0..799 against 1..800 would pair the wrong ones."""
    sets = [set(piece.samples.sample.tolist()) if piece.samples else set() for piece in pieces]
    most = max(range(len(sets)), key=lambda i: (len(sets[i]), sorted(sets[i])))
    return [
        piece.warning(
            f"only {len(own & sets[most])} of its {len(own)} samples are among those of {pieces[most].path}. Only "
            "equal labels count as the same resample, so check that they match where the data are correlated"
        )
        if own - sets[most]
        else piece
        for piece, own in zip(pieces, sets, strict=True)
    ]


def _on_common_samples(pieces: Sequence[Piece]) -> tuple[Samples, list[np.ndarray]]:
    parts = [
        piece.samples.dataset({"re": (["i"], piece.rows.real), "im": (["i"], piece.rows.imag)}, errors=False)
        for piece in pieces
        if piece.samples
    ]
    samples = Samples.of(*parts)
    return samples, [complex_of(*(samples.stack(part, name, ["i"]) for name in ("re", "im"))) for part in parts]


def _labelled(data: xr.Dataset, pieces: Sequence[Piece], samples: Samples, config: Config) -> xr.Dataset:
    ensemble = config.ensemble
    am = config.hadron.given_am(ensemble.a_fm) or np.nan
    data = data.merge(samples.dataset({"am": ((), np.full(len(samples), am))}), compat="override")
    data = data.assign_coords(pieces[0].setup.kinematics_in(ensemble.L).coordinates(am, ensemble.L, ensemble.a_fm))
    notes = [UNKNOWN] * (samples.method == "gaussian") + [line for piece in pieces for line in piece.notes]
    return noted(data.assign_attrs(config.attributes(pieces[0].flavor)), notes)
