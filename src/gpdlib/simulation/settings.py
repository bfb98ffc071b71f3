"""What is simulated. The defaults are the ensemble and kinematics of arXiv:2209.05373."""

from itertools import product
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.section import Positive, Real, Section
from gpdlib.errors import check_size
from gpdlib.physics.kinematics import HBAR_C, Setup

_commas = BeforeValidator(lambda given: given.split(",") if isinstance(given, str) else given)
Share = Annotated[Real, Field(ge=0)]


class Simulation(Section):
    hadron: Literal["nucleon", "pion"] = Field("nucleon", description="nucleon or pion")
    L: int = Field(32, ge=2, le=4096, description="spatial extent, in a")
    T: int = Field(64, ge=4, le=4096, description="temporal extent, in a")
    a_fm: Positive = Field(0.093, description="lattice spacing")
    nucleon_mass_gev: Positive = Field(1.07, description="the nucleon's mass")
    pion_mass_gev: Positive = Field(0.26, description="the pion's mass, which also sets how fast the noise grows")
    frames: list[Literal["symmetric", "asymmetric"]] = Field(
        ["symmetric", "asymmetric"], min_length=1, max_length=2, description="one set of files for each"
    )
    configurations: list[Annotated[int, Field(ge=1, le=100_000)]] = Field(
        [249, 269], min_length=1, max_length=2, description="one number for all sets, or one for each frame"
    )
    p3: list[int] = Field([3], description="the sink's momenta along z, in 2 pi/L; each comes with both signs")
    delta: list[Annotated[tuple[int, int, int], _commas]] = Field(
        [(2, 0, 0)], description="transfers such as 2,0,0; each comes in all its orientations"
    )
    setups: list[Annotated[tuple[int, int, int, int, int, int], _commas]] = Field(
        [], description="further single setups, as the six components of p_f and p_i"
    )
    t_sink: list[Annotated[int, Field(ge=2)]] = Field([10], min_length=1, description="source-sink separations")
    z_max: int = Field(16, ge=0, description="z runs from -z_max to z_max")
    alpha: Annotated[Real, Field(gt=-1)] = Field(0.5, description="H goes as x^alpha (1 - x)^beta")
    beta: Positive = Field(3.0, description="and E has one more power of 1 - x")
    antiquarks: Annotated[Real, Field(gt=-1, lt=1)] = Field(0.0, description="the share of the norm at x < 0")
    alpha_s: Annotated[Real, Field(ge=0, lt=1)] = Field(0.3, description="at 2 GeV, where the model holds")
    excited: Share = Field(0.3, description="the excited state's weight in the two-point function")
    gap_gev: Positive = Field(0.8, description="its mass above the ground state")
    noise: Share = Field(1.0, description="1 gives errors of the paper's size, and 0 exact data")
    autocorrelation: Annotated[Real, Field(ge=0, lt=1)] = Field(0.0, description="between neighbouring configurations")
    seed: int = Field(0, ge=0, description="with more configurations, the earlier ones stay the same")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if 2 * max(self.t_sink) > self.T:
            raise ValueError(f"t_sink = {max(self.t_sink)} is beyond half of T = {self.T}")
        for name, setups in self.sets.items():
            if not setups:
                raise ValueError(f"the {name} frame needs a transfer whose x and y components are even, and not both 0")
            shape = (len(setups), len(self.t_sink), 16, 2 * self.z_max + 1, max(self.t_sink) + 1)
            check_size(shape, "one configuration")
        return self

    @property
    def am(self) -> float:
        return getattr(self, f"{self.hadron}_mass_gev") * self.a_fm / HBAR_C

    @property
    def sets(self) -> dict[str, list[Setup]]:
        """The last set also holds the single setups, and the rest frame, which renormalizes the others."""
        sets = {frame: self._setups(frame) for frame in self.frames}
        extra = {Setup(own[:3], own[3:]) for own in [*self.setups, (0,) * 6]}
        sets[self.frames[-1]] |= extra - set().union(*sets.values())
        return {frame: sorted(setups) for frame, setups in sets.items()}

    def _setups(self, frame: str) -> set[Setup]:
        found = set()
        for p3, (a, b, dz), sx, sy, sz in product(self.p3, self.delta, (1, -1), (1, -1), (1, -1)):
            for dx, dy in ((sx * a, sy * b), (sx * b, sy * a)):
                p_f = (dx // 2, dy // 2, sz * p3) if frame == "symmetric" else (0, 0, sz * p3)
                possible = frame == "asymmetric" or not (dx % 2 or dy % 2)
                # Without a transverse part the two frames are one.
                if possible and (dx or dy or frame == self.frames[-1]):
                    found.add(Setup(p_f, (p_f[0] - dx, p_f[1] - dy, p_f[2] - sz * dz)))
        return found

    def labels(self, frame: str) -> list[str]:
        count = self.configurations[0 if frame == self.frames[0] else -1]
        return [f"{number:04}" for number in range(count)]
