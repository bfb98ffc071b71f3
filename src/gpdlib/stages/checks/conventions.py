"""From the checks that fail to the setting that is likely wrong. One mistake can fail several."""

from collections.abc import Mapping, Sequence

import xarray as xr

from gpdlib.stages.checks import signs, symmetries
from gpdlib.stages.checks.finding import Finding

NULL, CURRENT, POLARIZED = "null amplitudes", "direction of the current", "polarized projectors"
REVERSAL, Z, PHASE = "time reversal", "direction of z", "phase of the operator"


def conventions(classes: Sequence[xr.Dataset]) -> list[Finding]:
    """On amplitudes, or on renormalized GPDs."""
    known = signs.probes(classes)
    findings = [signs.charge(known), signs.direction_of_z(known)]
    if "A_scaled" in classes[0]:
        findings += [symmetries.time_reversal(classes), symmetries.null_amplitudes(classes)]
        findings += [signs.direction_of_current(known), signs.polarized_projectors(known)]
    else:
        findings += [Finding(name, "not done", "it needs amplitudes") for name in (REVERSAL, NULL, CURRENT, POLARIZED)]
    findings.append(signs.phase_of_operator(known))
    causes = _causes({finding.check: finding.status for finding in findings})
    causes["charge"] = "conventions.overall_sign" if known and known[0].sign < 0 else "flavor, or the projector's norm"
    return [
        one._replace(message=f"{one.message}. Likely cause: {causes[one.check]}") if one.status == "warning" else one
        for one in findings
    ]


def _causes(status: Mapping[str, str]) -> dict[str, str]:
    """For each check, what would explain its failure together with the outcome of the others."""
    failed = {name for name in status if status[name] == "warning"}
    causes = {Z: "conventions.z_direction", POLARIZED: "conventions.polarized_sign"}
    spatial = None
    if REVERSAL in failed:
        spatial = "conventions.gamma_k, since a factor i on gamma_k breaks time reversal"
    elif NULL in failed and status[CURRENT] == "ok":  # gamma_1 and gamma_2 are reversed, and gamma_3 is not
        spatial = "conventions.delta_sign"
    elif failed & {NULL, CURRENT}:
        # The sign of gamma_k turns the polarized amplitude over. Conjugation turns it back, and mirrors z.
        if Z in failed and POLARIZED not in failed:
            spatial = causes[Z] = "conventions.conjugate"
        else:
            spatial = "conventions.gamma_k_sign"
            spatial += ", and conventions.polarized_sign too" if status[POLARIZED] == "ok" else ""
            spatial += ", or conventions.delta_sign" if status[CURRENT] == "not done" else ""
            spatial += ", or conventions.conjugate" if status[Z] == "not done" and POLARIZED not in failed else ""
    elif status[CURRENT] == "not done":  # in the symmetric frame only gamma_3 would tell these apart
        causes[POLARIZED] += ", or conventions.gamma_k_sign"
        causes[Z] += ", or conventions.conjugate"
    if spatial:
        causes |= dict.fromkeys([REVERSAL, NULL, CURRENT, POLARIZED], spatial)
    # The centring phase has the sign of z in it, and any other mistake can move a skewed class too.
    others = causes[Z] if Z in failed else spatial
    return causes | {PHASE: others or "conventions.phase_at"}
