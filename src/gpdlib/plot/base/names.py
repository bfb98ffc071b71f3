"""What things are called in figures and on the page. Unicode draws much faster than matplotlib's TeX."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics import operators

Labelled = xr.Dataset | xr.DataArray

_WORDS = {
    "lorentz_invariant": "Lorentz invariant",
    "gamma0_symmetric": "γ₀ symmetric",
    "gamma0_asymmetric": "γ₀ asymmetric",
    "gamma3": "γ₃γ₅",
    "sigma3j_symmetric": "σ₃ⱼ symmetric",
    "sigma3j_asymmetric": "σ₃ⱼ asymmetric",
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
_SUBSCRIPT = str.maketrans("0123456789jk", "₀₁₂₃₄₅₆₇₈₉ⱼₖ")
_ACCENTS = {"widetilde": "\u0303", "overline": "\u0304", "bar": "\u0304"}
#: A letter with an accent or a subscript that Unicode cannot set: H̃, G_E, b_x.
SYMBOL = re.compile(r"(?<!\w)([A-Zℋℰκbg])(?=[\u0303\u0304_])([\u0303\u0304]?)(?:_([A-Zxy]?\d*)\b)?")
MINUS_T = "−t [GeV²]"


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


def _plain(latex: str) -> str:
    text = re.sub(r"\\(\w+)\{(\w)\}", lambda found: found[2] + _ACCENTS.get(found[1], ""), latex)
    return re.sub(r"_(\d+)$", lambda found: sub(found[1]), re.sub("[{}]", "", text).replace("\\kappa", "κ"))


def typeset(text: str) -> str:
    """For matplotlib, with TeX for those symbols alone that need it."""

    def tex(found: re.Match[str]) -> str:
        letter, accent, index = found.groups()
        command = next((f"\\{name}" for name, mark in _ACCENTS.items() if mark == accent), "")
        return f"$\\mathrm{{{command}{{{letter}}}{f'_{{{index}}}' if index else ''}}}$"

    return SYMBOL.sub(tex, text)


def _latex(name: str, field: str) -> str:
    """From whichever operator knows the name, since data from elsewhere name none."""
    for operator in operators.OPERATORS.values():
        if name in operator.gpds:
            return getattr(operator.gpds[name], field)
        if name in operator.symbols:  # the moments of a sum of GPDs have a letter of their own
            own = operator.symbols[name]
            return own.replace(name[0], operator.moment_names.get(name, name)[0]) if field == "moment" else own
    return name


def quantity(name: str) -> str:
    """The symbol of a GPD, a form factor or a charge."""
    return _plain(_latex(name, "symbol"))


def moment(name: str, n: int, k: int = 0) -> str:
    """The generalized form factor in the integral of x^n times this GPD."""
    letter = _latex(name, "moment")
    return _plain(f"{letter}{'' if '_' in letter else '_'}{n + 1}{k}")


def power_of_x(n: int) -> str:
    return {0: "", 1: "x "}.get(n, f"x{str(n).translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))} ")


def moment_name(name: str) -> str:
    """What the moments of this GPD are called among the fits in t."""
    return next((one.moment_names[name] for one in operators.OPERATORS.values() if name in one.moment_names), name)


def symbol(name: str, data: Labelled) -> str:
    """The symbol of a quantity, where `data` holds the labels that were selected. Quasi-GPDs are in script."""
    if "amplitude" in data.coords and not data["amplitude"].dims:
        return {"A_scaled": "scaled ", "A_odd": "odd part of "}.get(name, "") + f"A{sub(data['amplitude'].item())}"
    if "n" in data.coords and not data["n"].dims:
        n, is_skewed = data["n"].item(), "xi" in data.coords and not data["xi"].dims and data["xi"].item()
        return f"∫dx {power_of_x(n)}{quantity(name)}" if n and is_skewed else moment(name, n)
    text, is_gpd = quantity(name), any(name in operator.gpds for operator in operators.OPERATORS.values())
    if is_gpd and ("z" in data.dims or data.attrs.get("distribution") == "quasi"):
        return unicodedata.lookup(f"SCRIPT CAPITAL {text[0]}") + text[1:]
    return text


def scheme(attrs: Mapping[Any, Any]) -> str:
    name = attrs.get("scheme", "")
    scale = attrs.get("mu_gev" if name == "MS-bar" else "scheme_mu_gev")
    return f"{word(name)} at {scale:g} GeV" if name and scale else word(name)


def ensemble(attrs: Mapping[Any, Any]) -> str:
    """A continuum result has several."""
    return str(attrs.get("ensemble", attrs.get("ensembles", "")))


def kinematics(data: Labelled, momentum: bool = True) -> str:
    """One class. `momentum` adds what the classes of one figure often share."""
    parts = [f"t = {signed(data['t_gev2'].item())} GeV²"]
    if "frame" not in data.coords:  # the continuum limit
        return parts[0]
    parts.insert(0, data["frame"].item())
    if momentum:
        parts.append(f"P₃ = {data['P3_gev'].item():.3g} GeV")
        if xi := np.nan_to_num(data["xi"].item()):
            parts.append(f"ξ = {signed(xi)}")
    return ", ".join(parts)


def momentum(data: Labelled) -> str:
    """What the classes of a figure over t share."""
    xi = f"ξ = {signed(np.nan_to_num(data['xi'].values.flat[0]))}"
    return f"P₃ = {data['P3_gev'].values.flat[0]:.3g} GeV and {xi}" if "P3_gev" in data.coords else xi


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
