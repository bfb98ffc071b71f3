"""The operator that a config or a dataset names."""

from collections.abc import Mapping
from typing import Any

from gpdlib.errors import InputError
from gpdlib.physics.operators import vector
from gpdlib.physics.operators.operator import Operator

OPERATORS = {(operator.name, operator.target.name): operator for operator in vector.OPERATORS}


def get(name: str, hadron: str) -> Operator:
    if (name, hadron) not in OPERATORS:
        raise InputError(f"the {hadron} has no leading-twist GPD of the {name} operator")
    return OPERATORS[name, hadron]


def of(attrs: Mapping[Any, Any]) -> Operator:
    """Files that name no operator hold the vector."""
    return get(attrs.get("operator", "vector"), attrs["hadron"])
