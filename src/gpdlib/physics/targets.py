"""The external states. A target's name is a value of `hadron.type`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    name: str
    #: The spin projectors Gamma_k that it has.
    projectors: tuple[int, ...]
    #: The factor on a correlator that wraps around the antiperiodic time boundary.
    boundary_sign: int
    #: The weight of the same state running backward in the two-point function.
    backward: float


NUCLEON = Target("nucleon", projectors=(0, 1, 2, 3), boundary_sign=-1, backward=0)
PION = Target("pion", projectors=(0,), boundary_sign=1, backward=1)
TARGETS = {target.name: target for target in (NUCLEON, PION)}


def get(name: str) -> Target:
    return TARGETS[name]
