"""The whole config."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.amplitudes import Amplitudes
from gpdlib.config.ensemble import Ensemble, HadronSettings
from gpdlib.config.form_factors import FormFactors
from gpdlib.config.ground_state import GroundState
from gpdlib.config.inference import Inference
from gpdlib.config.inputs import CorrelatorSet, Labels, Selection
from gpdlib.config.matching import Matching
from gpdlib.config.moments import Moments
from gpdlib.config.reconstruction import Reconstruction
from gpdlib.config.renormalization import Renormalization
from gpdlib.config.section import Section, listed
from gpdlib.config.statistics import Statistics
from gpdlib.config.t_dependence import TDependence
from gpdlib.config.tables import MatrixElementTable, RenormalizedTable
from gpdlib.errors import InputError, naming
from gpdlib.physics import operators

MAIN, COMBINED = "main", "combined"
VARIABLE = ("ground_state", "amplitudes", "renormalization", "reconstruction", "matching")  # in the chain's order
Changes = Annotated[list[dict[str, dict[str, Any]]], BeforeValidator(listed)]


def _default(section: type[Section], description: str) -> Any:
    return Field(default_factory=section, description=description)


class Config(Section):
    """A validated `config.yaml`."""

    ensemble: Ensemble = Field(description="The lattice.")
    hadron: HadronSettings = Field(description="The external state.")
    operator: Literal["vector", "axial", "tensor"] = Field("vector", description="The quark operator.")
    correlators: Annotated[list[CorrelatorSet], BeforeValidator(listed)] = Field([], description="The sets of files.")
    matrix_elements: Annotated[list[MatrixElementTable], BeforeValidator(listed)] = Field(
        [], description="Instead of correlators: tables of bare Pi."
    )
    renormalized: Annotated[list[RenormalizedTable], BeforeValidator(listed)] = Field(
        [], description="Instead of correlators: tables of renormalized h(z)."
    )
    exclude: Labels = Field([], description="Configurations to leave out of every set.")
    purged: Literal["keep", "drop"] = Field(
        "keep", description="Whether configurations whose raw files are gone stay in use, from their copy in `work/`."
    )
    batch_size: int = Field(
        32,
        ge=1,
        description="Configurations in an ingestion job, or up to twice as many. If unset, small ones get more.",
    )
    kinematics: Selection = _default(Selection, "Restricts what is found in the files.")
    statistics: Statistics = _default(Statistics, "Resampling.")
    ground_state: GroundState = _default(GroundState, "From correlators to Pi.")
    amplitudes: Amplitudes = _default(Amplitudes, "From Pi to amplitudes.")
    renormalization: Renormalization | None = Field(None, description="Without it the GPDs stay bare.")
    reconstruction: Reconstruction = _default(Reconstruction, "From z to x.")
    matching: Matching | None = Field(None, description="Without it the run ends at the quasi-GPDs in x.")
    inference: Inference = _default(Inference, "From z straight to the light cone.")
    form_factors: FormFactors = _default(FormFactors, "The local limit.")
    moments: Moments = _default(Moments, "Mellin moments.")
    t_dependence: TDependence = _default(TDependence, "Fits in t.")
    variations: dict[str, Changes] = Field(
        {}, description="Sources of the error budget, each a list of changes to the sections above."
    )
    further: dict[str, dict[str, Any]] = Field(
        {},
        description="More operators or flavors in the same run, each by its name and the top-level keys that differ.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, [self.correlators, self.matrix_elements, self.renormalized])) != 1:
            raise ValueError("give exactly one of correlators, matrix_elements and renormalized")
        if self.hadron.mass_fit and not self.correlators:
            raise ValueError("hadron.mass_fit needs correlators: give am or mass_gev")
        renormalization = self.renormalization
        if renormalization and renormalization.has_table and not (self.renormalized or renormalization.vertices):
            renormalization.require(f"renormalization: the scheme {renormalization.scheme}", "file")
        if renormalization and renormalization.file and self.renormalized:
            raise ValueError("renormalization.file: the data under renormalized need no Z; keep only their scheme")
        self.amplitudes.channels_of(operators.get(self.operator, self.hadron.type))
        self.branches()
        self.parts()
        return self

    def attributes(self, flavor: str, simulated: bool = False) -> dict[str, Any]:
        """What every dataset of this analysis carries."""
        ensemble = self.ensemble
        attrs = {"ensemble": ensemble.name, "L": ensemble.L, "T": ensemble.T, "a_fm": ensemble.a_fm}
        attrs |= {"hadron": self.hadron.type, "operator": self.operator, "flavor": flavor, "simulated": int(simulated)}
        return attrs if flavor == "u-d" else attrs | {"diagrams": "connected only"}

    def branches(self) -> dict[str, "Config"]:
        """The main analysis, and each variation as a config of its own, named `source.number`."""
        found = {MAIN: self}
        for source, changes in self.variations.items():
            if not re.fullmatch(r"[A-Za-z0-9_-]+", source):
                raise InputError(f"variations: '{source}' becomes a folder, so use only letters, digits, _ and -")
            for number, change in enumerate(changes, 1):
                with naming(f"variations.{source}"):
                    found[f"{source}.{number}"] = self._varied(change)
        return found

    def parts(self) -> dict[str, "Config"]:
        """Each entry of `further` as a config of its own."""
        found = {}
        for name, change in self.further.items():
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or name == "figures" or name.startswith(COMBINED):
                raise InputError(f"further: '{name}' becomes a folder of results/, so choose another, plain word")
            with naming(f"further.{name}"):
                found[name] = self._part({key.lower(): value for key, value in change.items()})
        return found

    def _part(self, change: dict[str, Any]) -> "Config":
        if shared := [key for key in ("ensemble", "hadron", "statistics", "further") if key in change]:
            raise InputError(f"{shared[0]} is shared with the main analysis")
        own = {"further", "variations", "matrix_elements", "renormalized"}
        if str(change.get("operator", self.operator)).lower() != self.operator:
            own |= {"renormalization", "form_factors", "amplitudes"}  # one operator's Z means nothing for another
        flavor = change.pop("flavor", None)
        if {"matrix_elements", "renormalized"} & set(change):
            own.add("correlators")
        values = self.model_dump(exclude=own, exclude_unset=True) | change
        if flavor:
            for key in set(values) & {"correlators", "matrix_elements", "renormalized"}:
                values[key] = [entry | {"flavor": flavor} for entry in listed(values[key])]
        return Config.parse(values)

    def _varied(self, change: Mapping[str, Mapping[str, Any]]) -> "Config":
        values = self.model_dump(exclude={"variations", "further"}, exclude_unset=True)
        for section, keys in change.items():
            section, keys = section.lower(), {key.lower(): value for key, value in keys.items()}
            ahead = VARIABLE[3 if self.renormalized else 1 if self.matrix_elements else 0 :]
            if section not in ahead:
                raise InputError(f"only {', '.join(ahead)} can be varied, not {section}")
            # One scheme's scales mean nothing in another.
            values[section] = keys if "scheme" in keys else {**(values.get(section) or {}), **keys}
        varied = Config.parse(values)
        central, other = self.matching, varied.matching
        if central and other and other.mu_gev != central.mu_gev:
            # Matching at another scale is an error estimate only once the result is back at the central one.
            scales = {"evolve_to_gev": central.evolve_to_gev or central.mu_gev}
            if other.alpha_s == central.alpha_s:
                scales["alpha_s_at_gev"] = central.alpha_s_at_gev or central.mu_gev
            own, runs = varied.renormalization, operators.get(self.operator, self.hadron.type).charge_runs
            if runs and own and (own.charge or own.z_local) and not own.mu_gev:
                values["renormalization"]["mu_gev"] = central.mu_gev  # the scale at which the charge was given
            varied = Config.parse(values | {"matching": scales | other.model_dump(exclude_none=True)})
        if all(getattr(varied, section) == getattr(self, section) for section in VARIABLE):
            raise InputError("a change leaves the analysis as it is")
        return varied
