"""What is simulated. The defaults are the ensemble and kinematics of arXiv:2209.05373."""

from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.section import Positive, Real, Section, listed
from gpdlib.errors import check_size
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, Setup

_commas = BeforeValidator(lambda given: given.split(",") if isinstance(given, str) else given)
Share = Annotated[Real, Field(ge=0)]
PHYSICAL_PION_GEV = 0.135
#: A study needs several t on each ensemble, and artefacts that stand out from noise and excited states.
STUDY_DEFAULTS = {
    **{"frames": ["asymmetric"], "delta": [(0, 0, 0), (1, 0, 0), (1, 1, 0), (2, 0, 0)], "configurations": [40]},
    **{"z_max": 10, "t_sink": [8], "excited": 0, "noise": 0.3, "artefact": 0.2, "wilson_line": "running"},
}


class Simulation(Section):
    hadron: Literal["nucleon", "pion"] = Field("nucleon", description="nucleon or pion")
    operator: Annotated[list[str], BeforeValidator(listed)] = Field(
        ["vector"], min_length=1, description="any of vector, axial and tensor, all in one set of files"
    )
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
    artefact: Real = Field(0.0, description="the GPDs' relative distortion at a = 0.1 fm")
    artefact_power: int = Field(2, ge=1, le=2, description="it goes as this power of a")
    pion_mass_slope: Real = Field(0.0, description="and gains this times m_pi^2 - (0.135 GeV)^2, in GeV^2")
    wilson_line: Literal["constant", "running"] = Field(
        "constant", description="its mass: constant, or running, with the 1/(a ln a) that self-renormalization fits"
    )
    spacings: list[Positive] = Field([], max_length=20, description="in fm: make a study with one ensemble for each")
    pion_masses: list[Positive] = Field([], description="in GeV: one for each of the spacings")

    @model_validator(mode="before")
    @classmethod
    def _study_defaults(cls, given: Any) -> Any:
        own = {key: value for key, value in given.items() if value is not None} if isinstance(given, dict) else {}
        if not len(own.get("spacings", [])):
            return given
        return STUDY_DEFAULTS | {"pion_mass_slope": float("pion_masses" in own)} | own

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if len(set(self.operator)) < len(self.operator):
            raise ValueError("an operator is given twice")
        if self.pion_masses and len(self.pion_masses) != len(self.spacings):
            raise ValueError(f"give one of pion_masses for each of the {len(self.spacings)} spacings")
        if len(set(self.pion_masses)) == 1:
            raise ValueError("the pion_masses are all equal: give pion_mass_gev instead")
        if self.wilson_line == "running" and max(self.spacings or [self.a_fm]) > 0.5:
            raise ValueError("a Wilson line that runs needs spacings of at most 0.5 fm")
        channels = sum(len(operators.get(name, self.hadron).insertions) * 4 for name in self.operator)
        if 2 * max(self.t_sink) > self.T:
            raise ValueError(f"t_sink = {max(self.t_sink)} is beyond half of T = {self.T}")
        for name, setups in self.sets.items():
            if not setups:
                raise ValueError(f"the {name} frame needs a transfer whose x and y components are even, and not both 0")
            shape = (len(setups), len(self.t_sink), channels, 2 * self.z_max + 1, max(self.t_sink) + 1)
            check_size(shape, "one configuration")
        return self

    def idle(self) -> list[str]:
        """The settings that are given, and that the others leave without effect."""
        applies = {
            "nucleon_mass_gev": self.hadron == "nucleon",
            "pion_mass_gev": not self.pion_masses,
            "gap_gev": self.excited,
            "artefact_power": self.artefact,
        }
        names = [name for name, own in applies.items() if name in self.model_fields_set and not own]
        spare = "configurations" in self.model_fields_set and len(self.configurations) > len(self.frames)
        return names + ["the second number of configurations"] * spare

    @property
    def am(self) -> float:
        return getattr(self, f"{self.hadron}_mass_gev") * self.a_fm / HBAR_C

    @property
    def distortion(self) -> float:
        """How far this ensemble's GPDs are from those of the continuum at the physical pion mass."""
        chiral = self.pion_mass_slope * (self.pion_mass_gev**2 - PHYSICAL_PION_GEV**2)
        return self.artefact * (self.a_fm / 0.1) ** self.artefact_power + chiral

    def ensembles(self) -> dict[str, "Simulation"]:
        """Those of a study. Lengths stay near the same in fm, but no two boxes, and so no two t or P3, are equal."""
        found = {}
        for i, a_fm in enumerate(self.spacings):
            finer, box = self.a_fm / a_fm, 1 + 0.1 * (i / max(len(self.spacings) - 1, 1) - 0.5)
            own = {"a_fm": a_fm, "L": round(self.L * finer * box), "z_max": round(self.z_max * finer)}
            own |= {"pion_mass_gev": self.pion_masses[i]} if self.pion_masses else {}
            t_sink = [max(round(t * finer), 2) for t in self.t_sink]
            lengths = {"t_sink": t_sink, "T": max(2 * round(self.T * finer / 2), 2 * max(t_sink))}
            name = f"a{1000 * a_fm:03.0f}" + f"_{i + 1}" * (sum(abs(a - a_fm) < 1e-3 for a in self.spacings) > 1)
            shared = self.model_dump(exclude={"spacings", "pion_masses"})
            found[name] = Simulation.parse(shared | own | lengths | {"seed": 100 * self.seed + i + 1})
        return found

    def continuum(self) -> "Simulation":
        """What a study should arrive at: a = 0 and, if its pion masses differ, the physical one."""
        pion = {"pion_mass_gev": PHYSICAL_PION_GEV} if self.pion_masses else {}
        return self.model_copy(update={"artefact": 0.0} | pion)

    @property
    def sets(self) -> dict[str, list[Setup]]:
        """The last set also holds the single setups, and the rest frame, which renormalizes the others."""
        sets = {frame: self._setups(frame) for frame in self.frames}
        rest = [(0,) * 6] * any(operators.get(name, self.hadron).forward for name in self.operator)
        extra = {Setup(own[:3], own[3:]) for own in [*self.setups, *rest]}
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
