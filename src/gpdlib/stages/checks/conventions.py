"""Signs of a wrong convention. Lattice artefacts grow significant with statistics, so an alarm also needs size."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.stages.checks.finding import Finding

SIZE = 0.25  # of A1(0); artefacts on a coarse lattice reach 0.1
SIGMAS = 3


def _deviation(values: xr.DataArray, errors: xr.DataArray, scale: float) -> tuple[float, float] | None:
    """chi2/dof against zero, and the largest value, less three errors, over the scale."""
    value, error = (np.ascontiguousarray(part.values).view(float).ravel() for part in (values, errors))
    used = np.isfinite(value) & ((error > 0) | (value != 0))
    if not used.any() or not scale > 0:
        return None
    value, error = np.abs(value[used]), np.maximum(error[used], 1e-12 * scale)
    return float(((value / error) ** 2).mean()), float((value - SIGMAS * error).max().clip(0) / scale)


def _zero_test(name: str, what: str, found: dict[str, tuple[float, float] | None], advice: str, needs: str) -> Finding:
    done = {label: result for label, result in found.items() if result}
    if not done:
        return Finding(name, "not done", needs)
    alarms = [label for label, (chi2, size) in done.items() if chi2 > SIGMAS**2 and size > SIZE]
    label = max(alarms or done, key=lambda label: done[label][1])
    message = (
        f"{what}: chi2/dof = {done[label][0]:.1f} in {label}, and up to {done[label][1]:.0%} of A1(0) beyond 3 sigma"
    )
    return Finding(name, "warning", f"{message}. {advice}") if alarms else Finding(name, "ok", message)


def symmetries(classes: Sequence[xr.Dataset]) -> Iterator[Finding]:
    hadron = hadrons.get(classes[0].attrs["hadron"])
    # gamma_3 mixes with other operators, and feeds only the amplitudes that come with z^mu.
    clean, nulls = sorted({*hadron.gpds.values(), *hadron.odd_in_xi}), list(hadron.odd_in_xi)
    odd, null = {}, {}
    for data in classes:
        label, scale = data["kinematics"].item(), float(abs(data["A_scaled"].values[0, 0]))
        odd[label] = _deviation(data["A_odd"].sel(amplitude=clean), data["A_odd_err"].sel(amplitude=clean), scale)
        if data["delta3"] == 0 and data["frame"] != "forward":
            null[label] = _deviation(
                data["A_scaled"].sel(amplitude=nulls), data["A_scaled_err"].sel(amplitude=nulls), scale
            )
    advice = "A factor i on gamma_k does this: check conventions.gamma_k (and phase_at, if only skewed setups fail)"
    reversal = _zero_test("time reversal", "f(-z) = conj f(z)", odd, advice, "it needs both signs of z")
    yield reversal
    advice = "Check conventions.gamma_k_sign and conventions.conjugate, then conventions.delta_sign"
    yield _zero_test(
        "null amplitudes",
        f"{', '.join(f'A{i}' for i in nulls)} = 0 at zero skewness",
        null,
        advice if reversal.status != "warning" else "Mend time reversal first",
        "it needs a momentum transfer at zero skewness, and the channels that determine these amplitudes",
    )


def _sign_test(name: str, what: str, value: float, error: float, advice: str) -> Finding:
    """`value` should be positive."""
    if not abs(value) > SIGMAS * error:
        return Finding(name, "not done", f"{what}, which is within {SIGMAS} sigma of zero")
    return Finding(name, "ok", what) if value > 0 else Finding(name, "warning", f"{what}. {advice}")


def signs(classes: Sequence[xr.Dataset], name: str = "A1") -> Iterator[Finding]:
    """On amplitudes, or with name = "H" on renormalized data. The smallest abs(t) is where the signs are surest."""
    hadron, flavor = hadrons.get(classes[0].attrs["hadron"]), classes[0].attrs["flavor"]

    def leading(data: xr.Dataset, part: str = "") -> np.ndarray:
        rows = data[("A_scaled" if name == "A1" else "H") + part].values
        return rows[0] if name == "A1" else rows[np.isfinite(rows[:, 0]).argmax()]

    known = sorted(
        (data for data in classes if np.isfinite(leading(data)[0])), key=lambda data: (-data["t_gev2"], data["P3"])
    )
    if not known or flavor not in hadron.charges:
        yield Finding("charge", "not done", f"it needs {name}, and a flavor with a charge")
        return
    first, charge = known[0], hadron.charges[flavor]
    value, error = leading(first)[0].real, leading(first, "_err")[0].real
    what = f"{name}(0) = {value:.3g} +- {error:.2g} in {first['kinematics'].item()}, where the {flavor} charge is {charge:g}"
    finding = _sign_test("charge", what, value * np.sign(charge), error, "Check conventions.overall_sign and flavor")
    if finding.status == "ok" and first["frame"] == "forward" and not 0.55 < value / charge < 1.9:
        finding = Finding(
            "charge", "warning", f"{what}. That is too far for Z_V: check flavor and the projector's norm"
        )
    yield finding

    moving = [data for data in known if data["P3"] > 0 and np.isfinite(leading(data)[1:]).any()]
    if moving:
        data = moving[0]
        i = 1 + int(np.isfinite(leading(data)[1:]).argmax())
        value, error = leading(data)[i].imag * np.sign(leading(data)[0].real), leading(data, "_err")[i].imag
        what = f"Im {name} over the sign of {name}(0) is {value:.3g} +- {error:.2g} at z = {data['z'].values[i]} in {data['kinematics'].item()}; quarks make it negative"
        yield _sign_test("direction of z", what, -value, error, "Check conventions.z_direction (or conjugate)")
    else:
        yield Finding("direction of z", "not done", "it needs P3 != 0 and z != 0")

    if name == "A1" and flavor in hadron.polarized_signs:
        index, sign = hadron.polarized_signs[flavor]
        for data in [data for data in known if np.isfinite(data["A_scaled"].values[index - 1, 0])][:1]:
            value = data["A_scaled"].values[index - 1, 0].real * np.sign(leading(data)[0].real * charge)
            error = data["A_scaled_err"].values[index - 1, 0].real
            what = f"A{index}(0) = {value:.3g} +- {error:.2g} in {data['kinematics'].item()}, and should be {'positive' if sign > 0 else 'negative'} for {flavor}"
            yield _sign_test("polarized projectors", what, sign * value, error, "Check conventions.polarized_sign")
            return
        yield Finding("polarized projectors", "not done", f"it needs a momentum transfer that determines A{index}")
