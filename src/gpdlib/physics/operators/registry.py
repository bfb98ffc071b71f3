"""The operator that a config or a dataset names."""

from collections.abc import Mapping
from typing import Any

from gpdlib.errors import InputError
from gpdlib.physics.operators import axial, tensor, vector
from gpdlib.physics.operators.operator import Operator

OPERATORS = {(one.name, one.target.name): one for module in (vector, axial, tensor) for one in module.OPERATORS}
NAMES = tuple(dict.fromkeys(name for name, _ in OPERATORS))


def get(name: str, hadron: str) -> Operator:
    if name not in NAMES:
        raise InputError(f"the operator should be one of {', '.join(NAMES)}, not {name}")
    if (name, hadron) not in OPERATORS:
        raise InputError(
            f"the {hadron} has no leading-twist GPD of the {name} operator: without spin, parity leaves only "
            "eps^{mu a b c} P_a z_b Delta_c, which has no part along z"
        )
    return OPERATORS[name, hadron]


def of(attrs: Mapping[Any, Any]) -> Operator:
    """Files that name no operator hold the vector."""
    return get(attrs.get("operator", "vector"), attrs["hadron"])
