"""The config of a study, which joins the analyses of several ensembles."""

import re
from typing import Self

from pydantic import Field, model_validator

from gpdlib.config.continuum import Continuum
from gpdlib.config.renormalization import SelfRenormalization
from gpdlib.config.section import Positive, Section


class Member(Section):
    path: str = Field(description="Its analysis folder, which stays an analysis of its own.")
    pion_mass_gev: Positive | None = Field(None, description="Needed to extrapolate in the pion mass.")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: object) -> object:
        return {"path": given} if isinstance(given, str) else given


class Study(Section):
    """A validated `config.yaml` with the key `ensembles`."""

    ensembles: dict[str, Member] = Field(
        min_length=1, description="Each analysis by a name: its folder, or these keys."
    )
    continuum: Continuum = Field(default_factory=Continuum, description="The extrapolation.")
    self_renormalization: SelfRenormalization | None = Field(
        None, description="With it, even if empty, the light-cone GPDs are made anew in that scheme."
    )
    z_s_fm: Positive = Field(0.25, description="With self-renormalization: about where its ratio ends.")

    @model_validator(mode="before")
    @classmethod
    def _present_if_empty(cls, given: object) -> object:
        """Elsewhere an empty value means the default, but this key asks for something by being there."""
        if not isinstance(given, dict):
            return given
        empty = [key for key, value in given.items() if value is None]
        return given | {key: {} for key in empty if str(key).strip().lower() == "self_renormalization"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if odd := [name for name in self.ensembles if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)]:
            raise ValueError(
                f"ensembles: '{odd[0]}' goes into the names of rules, so use a letter, then letters or digits"
            )
        if "z_s_fm" in self.model_fields_set:
            self.require("z_s_fm", "self_renormalization")
        return self
