"""What decides the one-loop matching of a quasi-GPD: its Dirac structure, and how it was renormalized."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpdlib.config.matching import Matching
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C


class Current(NamedTuple):
    """A Dirac structure at one loop, with L = ln(z^2 mu^2 exp(2 gamma_E)/4).

    At rest its coefficient is 1 + a (n1 L + n0). The gluon between its two quarks comes with v1 L + v0.
    """

    name: str
    n1: float
    n0: float
    v1: float
    v0: float

    @property
    def charge_dimension(self) -> float:
        """d ln(charge)/d ln mu^2 = -a times this: what n1 has beyond the Wilson line's 3/2."""
        return self.n1 - 1.5

    @property
    def like_gamma0(self) -> bool:
        return self[1:] == CURRENTS["gamma0"][1:]


CURRENTS = {
    current.name: current
    for current in (
        Current("gamma0", 1.5, 2.5, -1, 1),
        Current("gamma0_gamma5", 1.5, 2.5, -1, 1),
        Current("gamma3_gamma5", 1.5, 3.5, -1, 3),
        Current("tensor", 2, 2, 0, 0),
    )
}
_BY_REST_FRAME, _BY_TABLE = ("ratio", "hybrid"), ("rimom", "msbar", "mms_exact", "mms_published")


def current_of(attrs: Mapping[Any, Any], definition: str | None = None) -> Current:
    """That of a definition of the data's operator; by default of the first."""
    operator = operators.of(attrs)
    if (definition := definition or operator.definitions[0]) not in operator.definitions:
        raise InputError(f"the {operator.name} operator has no definition {definition}, and so no kernel for it")
    return CURRENTS[operator.kernels[definition]]


@dataclass(frozen=True)
class Scheme:
    """Scales are in GeV, and lengths in 1/GeV."""

    name: str
    current: Current
    denominator: Current  # whose rest-frame matrix element or vertex renormalized the data
    mu: float = 0  # of Z, or of the charge that a ratio was multiplied by; 0 for a charge at matching.mu_gev
    z_s: float = 0
    renormalon: bool = False
    pz: float = 0
    projection: str = ""
    p4_fraction: float = 0

    @classmethod
    def of(cls, attrs: Mapping[Any, Any], definition: str | None = None) -> "Scheme":
        """From the attributes of renormalized data. A scheme that has no kernel is refused."""
        name, current, operator = attrs.get("scheme"), current_of(attrs, definition), operators.of(attrs)
        if name not in _BY_REST_FRAME + _BY_TABLE:
            raise InputError(
                f"there is no matching kernel for the scheme '{name}': say under renormalization which it is"
            )
        if name.startswith("mms") and current.name != "gamma0":
            raise InputError(f"the scheme {name} has no matching kernel for the {operator.name} operator")
        if name == "rimom" and "scheme_insertion" not in attrs and len(own := set(operator.kernels.values())) > 1:
            raise InputError(f"matching needs renormalization.insertion, the Z table's: {' or '.join(sorted(own))}")
        denominator = CURRENTS[attrs.get("scheme_insertion", current.name)]
        if name == "rimom" and not denominator.like_gamma0 and attrs["scheme_projection"] != "born":
            raise InputError(
                f"rimom has no matching kernel for {denominator.name} in the projection {attrs['scheme_projection']}: "
                "only the projection born has one"
            )
        return cls(
            name,
            current,
            denominator,
            float(attrs["scheme_mu_gev"] if name in _BY_TABLE else attrs.get("scheme_charge_mu_gev", 0)),
            float(attrs["scheme_z_s"] * attrs["a_fm"] / HBAR_C if name == "hybrid" else 0),
            name == "hybrid" and bool(attrs.get("scheme_renormalon")),
            float(attrs.get("scheme_pz_gev", 0)),
            attrs.get("scheme_projection", ""),
            float(attrs.get("scheme_p4_fraction", 0)),
        )

    @property
    def by_rest_frame(self) -> bool:
        return self.name in _BY_REST_FRAME

    def check(self, settings: Matching, xi: float) -> None:
        """Refuse what does not exist for these settings, or at this skewness."""
        if self.name != "mms_published":
            return
        if xi:
            raise InputError("the scheme mms_published has no kernel at non-zero skewness: exclude those kinematics")
        if self.mu != settings.mu_gev:
            raise InputError(f"the mms_published data are at {self.mu} GeV, so matching.mu_gev must be that too")
        if settings.resum:
            raise InputError("matching.resum is not available in the scheme mms_published, which has one scale only")
