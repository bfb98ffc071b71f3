"""The section `amplitudes`."""

from typing import Annotated

from pydantic import Field

from gpdlib.config.section import Section
from gpdlib.config.types import Index
from gpdlib.errors import InputError
from gpdlib.physics.operators import Operator

Insertion = Annotated[int, Field(ge=0)] | str


class Amplitudes(Section):
    channels: list[tuple[Insertion, Index]] | None = Field(
        None,
        min_length=1,
        description='The pairs [insertion, projector] to invert: mu, or a name in quotes such as "35" (axial) or "31" '
        "(tensor). Default: all that were measured.",
    )

    def channels_of(self, operator: Operator) -> list[tuple[int, int]] | None:
        """As indices [mu, projector]."""
        if self.channels is None:
            return None
        return [(_index(insertion, operator), projector) for insertion, projector in self.channels]


def _index(insertion: int | str, operator: Operator) -> int:
    names, text = operator.insertions, str(insertion).strip()
    if text in names:
        return names.index(text)
    # YAML reads 01 as 1. That is safe only where the insertion's name starts with its index.
    if text.isdecimal() and int(text) < len(names) and all(name[0] == str(i) for i, name in enumerate(names)):
        return int(text)
    raise InputError(
        f"amplitudes.channels: the {operator.name} operator has no insertion {insertion}. "
        f"""Write one of {", ".join(f'"{name}"' for name in names)}, in quotes"""
    )
