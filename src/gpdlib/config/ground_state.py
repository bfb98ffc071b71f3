"""The section `ground_state`."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from gpdlib.config.section import Positive, Section
from gpdlib.config.types import Count, Fit, Range, Shrinkage
from gpdlib.errors import InputError
from gpdlib.physics.kinematics import Setup


class GroundState(Section):
    method: Literal["plateau", "summation", "two_state"] = Field("plateau", description="How Pi is extracted.")
    skip: Count = Field(2, description="Use tau = skip .. t_sink - skip.")
    t_sink: Count | None = Field(None, description="`plateau`: the separation. Default: the largest of each class.")
    t_sink_min: Count = Field(0, description="`summation`, `two_state`: leave out the smaller separations.")
    fit: Fit | None = Field(
        None, description="The weights. Default: `mean`, `weighted` and `correlated` for the three methods in turn."
    )
    shrinkage: Shrinkage = None
    average_skips: list[Count] | None = Field(
        None, min_length=2, description="Average correlated fits with these skips, by Akaike weights."
    )
    two_point_range: Range | None = Field(
        None, description="`two_state`: first and last t. Default: from `skip` until the signal is under 3 sigma."
    )
    gap_prior_gev: Positive = Field(0.8, description="`two_state`: the centre of the prior on the energy gap.")
    gap_prior_width: Positive = Field(1.0, description="`two_state`: the width of the prior, in ln(gap).")
    energy_prior_width: Positive = Field(
        0.05, description="`two_state`: the relative width of the prior on the energy, around sqrt(m^2 + p^2)."
    )

    @model_validator(mode="after")
    def _akaike_needs_chi2(self) -> Self:
        if self.average_skips and self.fit not in (None, "correlated"):
            raise ValueError("average_skips weighs by chi2, so it needs fit: correlated")
        if self.average_skips and self.method == "summation":
            raise ValueError("each skip gives summation other data, whose chi2 do not compare: list them as variations")
        return self

    @property
    def skips(self) -> list[int]:
        return sorted(set(self.average_skips or [self.skip]))

    @property
    def weights(self) -> str:
        usual = {"plateau": "mean", "summation": "weighted", "two_state": "correlated"}
        return self.fit or ("correlated" if self.average_skips else usual[self.method])

    def idle_keys(self) -> list[str]:
        """Warnings about keys that change nothing."""
        two_state = ("two_point_range", "gap_prior_gev", "gap_prior_width", "energy_prior_width")
        unless = {
            "t_sink": (self.method == "plateau", "the method is plateau; t_sink_min leaves out separations"),
            "t_sink_min": (self.method != "plateau", "the method is summation or two_state"),
            "skip": (not self.average_skips, "average_skips is left out"),
            "shrinkage": (self.weights == "correlated" or self.method == "two_state", "the fit is correlated"),
            **dict.fromkeys(two_state, (self.method == "two_state", "the method is two_state")),
        }
        given = self.model_dump(exclude_defaults=True)
        idle = {key: why for key, (applies, why) in unless.items() if key in given and not applies}
        return [f"warning: ground_state.{key} has no effect unless {why}" for key, why in idle.items()]

    def separations(self, available: Mapping[Setup, Sequence[int]]) -> dict[Setup, list[int]]:
        """The t_sink that each setup of a class uses, out of those that it has."""
        chosen = {setup: sorted(own) for setup, own in available.items()}
        if self.method == "plateau":
            common = set.intersection(*map(set, chosen.values()))
            if not common or self.t_sink not in (None, *common):
                have = "; ".join(dict.fromkeys(str(own) for own in chosen.values()))
                raise InputError(f"its setups do not all have t_sink = {self.t_sink or 'the same'}; they have {have}")
            chosen = {setup: [self.t_sink or max(common)] for setup in chosen}
        else:
            chosen = {setup: [t_sink for t_sink in own if t_sink >= self.t_sink_min] for setup, own in chosen.items()}
        for setup, own in chosen.items():
            if self.method != "plateau" and len(own) < 2:
                wanted = "several t_sink" + (f" from {self.t_sink_min} on" if self.t_sink_min else "")
                have = ", ".join(map(str, sorted(available[setup])))
                raise InputError(f"ground_state.method {self.method} needs {wanted}, and {setup} has only {have}")
            if 2 * self.skips[-1] > own[0]:
                raise InputError(f"ground_state.skip = {self.skips[-1]} leaves no tau at t_sink = {own[0]}")
        return chosen
