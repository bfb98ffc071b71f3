"""What things are called in figures and on the page. Unicode draws much faster than matplotlib's TeX."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError

Labelled = xr.Dataset | xr.DataArray

_WORDS = {
    "lorentz_invariant": "Lorentz invariant",
    "gamma0_symmetric": "γ₀ symmetric",
    "gamma0_asymmetric": "γ₀ asymmetric",
    "z_expansion": "z-expansion",
    "rimom": "RI/MOM",
    "msbar": "MS-bar",
    "mms_exact": "modified MS-bar",
    "mms_published": "modified MS-bar (published kernel)",
    "ratio": "ratio scheme",
    "hybrid": "hybrid scheme",
    "unknown": "renormalized",
    "backus_gilbert": "Backus-Gilbert",
    "fourier": "Fourier sum",
    "gaussian_process": "Gaussian process",
    "gaussian": "Gaussian, as the tables give them",
    "two_state": "two-state fit",
    "two_point": "C₂",
    "local": "C₃/C₂ at z = 0",
    "wilson_line": "C₃/C₂ at half the largest z",
}
_QUASI = {"H": "ℋ", "E": "ℰ"}
_TEX = {"G_E": "$G_E$", "G_M": "$G_M$"}  # Unicode has no such subscripts
_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
MINUS_T = "−t [GeV²]"
MOMENTS = {"H": "A", "E": "B"}


def word(key: Any) -> str:
    return _WORDS.get(str(key), str(key).replace("_", " "))


def sub(number: Any) -> str:
    return str(number).translate(_SUBSCRIPT)


def signed(value: float, spec: str = ".3g") -> str:
    """With a true minus sign, and none on zero."""
    return format(value + 0.0, spec).replace("-", "−")


def part_of(values: Any, part: str) -> np.ndarray:
    if part not in ("re", "im"):
        raise InputError(f"part should be re or im, not {part}")
    real = np.real(values)
    return real if part == "re" else np.where(np.isnan(real), np.nan, np.imag(values))  # NaN + 0j is no zero


def symbol(name: str, data: Labelled) -> str:
    """The symbol of a quantity, where `data` holds the labels that were selected. Quasi-GPDs are in script."""
    if "amplitude" in data.coords and not data["amplitude"].dims:
        return {"A_scaled": "scaled ", "A_odd": "odd part of "}.get(name, "") + label(
            "amplitude", data["amplitude"].item()
        )
    if "n" in data.coords and not data["n"].dims:
        return f"{MOMENTS.get(name, name)}{sub(data['n'].item() + 1)}₀"
    is_quasi = "z" in data.dims or data.attrs.get("distribution") == "quasi"
    return _QUASI.get(name, name) if is_quasi else _TEX.get(name, sub(name))


def scheme(attrs: Mapping[Any, Any]) -> str:
    name = attrs.get("scheme", "")
    scale = attrs.get("mu_gev" if name == "MS-bar" else "scheme_mu_gev")
    return f"{word(name)} at {scale:g} GeV" if name and scale else word(name)


def kinematics(data: Labelled, momentum: bool = True) -> str:
    """One class. `momentum` adds what the classes of one figure often share."""
    parts = [data["frame"].item(), f"t = {signed(data['t_gev2'].item())} GeV²"]
    if momentum:
        parts.append(f"P₃ = {data['P3_gev'].item():.3g} GeV")
        if xi := np.nan_to_num(data["xi"].item()):
            parts.append(f"ξ = {signed(xi)}")
    return ", ".join(parts)


def setups(data: Labelled) -> list[str]:
    """A label for each row along `setup`, in units of 2 pi/L."""

    def vector(p: np.ndarray) -> str:
        return str(tuple(p.tolist())).replace(" ", "").replace("-", "−")

    p_f, p_i = (data[name].transpose("setup", "axis").values for name in ("p_f", "p_i"))
    short = [f"P₃={signed((f[2] + i[2]) / 2, '+g')}, Δ={vector(f - i)}" for f, i in zip(p_f, p_i, strict=True)]
    full = [f"{vector(i)} → {vector(f)}" for f, i in zip(p_f, p_i, strict=True)]
    return short if len(set(short)) == len(set(full)) else full


def label(dim: str, value: Any) -> str:
    """One label of a dimension."""
    forms = {"z_max": "zₘₐₓ = {}a", "n_max": "nₘₐₓ = {}", "n": "n = {}"}
    if dim == "amplitude":
        return f"A{sub(value)}"
    if dim == "z":
        return f"z = {signed(value)}a" if value else "z = 0"
    if dim == "x":
        return f"x = {signed(value)}"
    return forms[dim].format(value) if dim in forms else word(value)
