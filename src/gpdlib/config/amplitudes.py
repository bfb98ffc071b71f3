"""The section `amplitudes`."""

from pydantic import Field

from gpdlib.config.section import Section
from gpdlib.config.types import Index


class Amplitudes(Section):
    channels: list[tuple[Index, Index]] | None = Field(
        None, min_length=1, description="The pairs [mu, projector] to invert. Default: all that were measured."
    )
