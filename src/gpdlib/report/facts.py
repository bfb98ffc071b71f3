"""What the page says of an analysis as a whole."""

import numpy as np
import xarray as xr

from gpdlib.plot.base import names
from gpdlib.plot.base.cells import with_error
from gpdlib.storage.provenance import History


def facts(last: xr.Dataset, history: History) -> dict[str, str]:
    attrs, facts = last.attrs, {}
    box = " × ".join(map(str, attrs["L"])) if np.size(attrs["L"]) > 1 else f"{attrs['L']}³"
    facts["Ensemble"] = f"{attrs['ensemble']}: {box} × {attrs['T']}, a = {attrs['a_fm']:g} fm"
    facts["Hadron"] = ", ".join(attrs[name] for name in ("hadron", "flavor", "diagrams") if name in attrs)
    facts["Configurations"] = "not known: the analysis starts from tables"
    if "n_configurations" in last.coords:
        low, high = last["n_configurations"].values.min(), last["n_configurations"].values.max()
        total = max(len(history.configurations), high)
        facts["Configurations"] = str(total) + (f" ({low} to {high} for each kinematics)" if low < total else "")
    facts["Errors"] = names.word(attrs["resampling"])
    if "bin_size" in attrs:
        facts["Errors"] += f", bins of {attrs['bin_size']}"
    if "ground_state" in attrs:
        facts["Ground state"] = f"{names.word(attrs['ground_state'])}, τ = {attrs['skip']}a .. tₛ − {attrs['skip']}a"
    if "reconstruction" in attrs:
        z_max = names.label("z_max", last["z_max"].values.flat[0])
        facts["Reconstruction"] = f"{names.word(attrs['reconstruction'])}, {z_max}"
    facts["Scheme and scale"] = names.scheme(attrs)
    if "quasi_scheme" in attrs:
        before = names.scheme(attrs | {"scheme": attrs["quasi_scheme"]})
        facts["Scheme and scale"] += f", matched at one loop from {before} with αₛ = {attrs['alpha_s']:.3g}"
    if "delta_m_gev" in attrs:
        facts["Mass counterterm"] = f"{with_error(attrs['delta_m_gev'], attrs['delta_m_gev_err'])} GeV"
    return facts
