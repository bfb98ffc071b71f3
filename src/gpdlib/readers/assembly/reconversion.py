"""A batch under other conventions, for when its raw files are gone."""

import xarray as xr

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError
from gpdlib.physics.kinematics import Extent, Setup, setup_coordinates
from gpdlib.readers.assembly.conventions import factor, true_setup
from gpdlib.readers.formats.registry import conventions
from gpdlib.readers.layout.labels import WITH_GAMMA_5


def reconverted(batch: xr.Dataset, before: CorrelatorSet, now: CorrelatorSet, L: Extent, operator: str) -> xr.Dataset:
    """What reading the same files would give with the conventions of `now`."""
    old, new = conventions(before), conventions(now)
    lost = {
        "antiperiodic_sign": True,
        "delta_sign": now.format not in ("gpdlib", "plegma", "pyquda"),  # either momentum may have come from Delta
        "gamma_5_sign": WITH_GAMMA_5 in str(batch["note"].values),
    }
    for key in (key for key, is_lost in lost.items() if is_lost and getattr(old, key) != getattr(new, key)):
        raise InputError(f"conventions.{key} cannot be changed without the raw files")
    setups, z = Setup.all_in(batch), batch["z"].values
    mu, projector = batch["mu"].values.tolist(), batch["projector"].values.tolist()
    c2pt, c3pt = batch["c2pt"].values, batch["c3pt"].values
    undone = 1 / factor(setups, mu, projector, z.tolist(), old, L, operator)
    if old.conjugate != new.conjugate:
        c2pt, c3pt, undone = c2pt.conj(), c3pt.conj(), undone.conj()
    setups, step = [true_setup(true_setup(setup, old), new) for setup in setups], old.z_direction * new.z_direction
    momenta = set(map(tuple, batch["p"].values.tolist()))
    for setup in (setup for setup in setups if not momenta >= set(setup)):
        raise InputError(f"with this conventions.delta_sign, {setup} has no two-point function")
    factors = undone * factor(setups, mu, projector, (step * z).tolist(), new, L, operator)
    c3pt = (c3pt * factors[:, None, ..., None]).astype(c3pt.dtype)
    batch = batch.assign(c2pt=batch["c2pt"].copy(data=c2pt), c3pt=batch["c3pt"].copy(data=c3pt))
    frames = ("setup", [setup.kinematics_in(L).frame for setup in setups])
    batch = batch.assign_coords(z=step * z, frame=frames, **setup_coordinates(setups)).sortby("z")
    # Native files are sorted before the sign of Delta is put right, and the others after.
    measurements = list(zip(setups, batch["t_sink"].values.tolist(), strict=True))
    return batch if now.is_native else batch.isel(setup=sorted(range(len(setups)), key=measurements.__getitem__))
