"""From the checks that fail to the setting that is likely wrong. One mistake can fail several."""

from collections.abc import Mapping, Sequence

import xarray as xr

from gpdlib.physics import operators
from gpdlib.stages.checks import insertions, signs, symmetries
from gpdlib.stages.checks.finding import Finding

NULL, CURRENT, POLARIZED = "null amplitudes", "direction of the current", "polarized projectors"
REVERSAL, Z, PHASE = "time reversal", "direction of z", "phase of the operator"
ROTATIONS = "rotations"
ONE_DIRECTION = "the labels of the projectors or gamma matrices along x and y, or conventions.negated_projectors"


def conventions(classes: Sequence[xr.Dataset]) -> list[Finding]:
    """On amplitudes, or on renormalized GPDs. A conserved current has checks of its own for gamma_k and Gamma_k."""
    known, operator = signs.probes(classes), operators.of(classes[0].attrs)
    findings, factors = [signs.charge(known), signs.direction_of_z(known)], insertions.factors(signs.ordered(classes))
    if "A_scaled" not in classes[0]:
        names = (REVERSAL, ROTATIONS, NULL, *((CURRENT, POLARIZED) if operator.charges else (insertions.NAME,)))
        findings += [Finding(name, "not done", "it needs amplitudes") for name in names]
    else:
        findings += [
            symmetries.time_reversal(classes),
            symmetries.rotations(classes),
            symmetries.null_amplitudes(classes),
        ]
        if operator.charges:
            findings += [signs.direction_of_current(known), signs.polarized_projectors(known)]
        else:
            findings.append(insertions.insertions(operator, factors))
    findings += [signs.phase_of_operator(known), *symmetries.null_gpds(classes)]
    status = {finding.check: finding.status for finding in findings}
    if operator.charges:
        causes = _causes(status)
        if status[ROTATIONS] == "warning":  # one wrong direction spoils every amplitude
            causes |= dict.fromkeys([REVERSAL, ROTATIONS, NULL, CURRENT, POLARIZED], ONE_DIRECTION)
        wrong_sign = known and known[0].sign < 0
        causes["charge"] = "conventions.overall_sign" if wrong_sign else "flavor, or the projector's norm"
    else:
        wrong = status[insertions.NAME] == "warning"
        causes = _causes_of_insertions(status, insertions.cause(operator, factors, status[NULL]) if wrong else None)
    return [
        one._replace(message=f"{one.message}. Likely cause: {causes[one.check]}") if one.status == "warning" else one
        for one in findings
    ]


def _causes_of_insertions(status: Mapping[str, str], factor: str | None) -> dict[str, str]:
    """A wrong factor on an insertion spoils every amplitude, and so explains whatever else fails."""
    if status[ROTATIONS] == "warning" and "swapped_indices" not in (factor or ""):
        factor = ONE_DIRECTION
    if factor:
        return dict.fromkeys(status, factor)
    causes = {"charge": "flavor, or conventions.overall_sign", Z: "conventions.z_direction"}
    causes[PHASE] = causes[Z] if status[Z] == "warning" else "conventions.phase_at"
    return dict.fromkeys(status, "conventions.delta_sign, or the labels of the insertions") | causes


def _causes(status: Mapping[str, str]) -> dict[str, str]:
    """For each check, what would explain its failure together with the outcome of the others."""
    failed = {name for name in status if status[name] == "warning"}
    causes = {Z: "conventions.z_direction", POLARIZED: "conventions.polarized_sign"}
    spatial = None
    if REVERSAL in failed:
        spatial = "conventions.gamma_k, since a factor i on gamma_k breaks time reversal"
    elif NULL in failed and status[CURRENT] == "ok":  # gamma_1 and gamma_2 are reversed, and gamma_3 is not
        spatial = "conventions.delta_sign" + ", or conventions.negated_projectors: [3]" * (POLARIZED in failed)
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
