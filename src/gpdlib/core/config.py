"""The whole config: its model, and the reading of its YAML."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import yaml
from pydantic import BeforeValidator, Field, model_validator

from gpdlib.core import settings
from gpdlib.core.errors import InputError, check_count, naming
from gpdlib.core.inputs import CorrelatorSet, Labels, MatrixElementTable, RenormalizedTable, Selection
from gpdlib.core.section import Section, listed
from gpdlib.core.text import read_text

MAIN = "main"
VARIABLE = ("ground_state", "amplitudes", "renormalization", "reconstruction", "matching")  # in the chain's order
Changes = Annotated[list[dict[str, dict[str, Any]]], BeforeValidator(listed)]


def _default(section: type[Section], description: str) -> Any:
    return Field(default_factory=section, description=description)


class Config(Section):
    """A validated `config.yaml`."""

    ensemble: settings.Ensemble = Field(description="The lattice.")
    hadron: settings.HadronSettings = Field(description="The external state.")
    correlators: Annotated[list[CorrelatorSet], BeforeValidator(listed)] = Field([], description="The sets of files.")
    matrix_elements: Annotated[list[MatrixElementTable], BeforeValidator(listed)] = Field(
        [], description="Instead of correlators: tables of bare Pi."
    )
    renormalized: Annotated[list[RenormalizedTable], BeforeValidator(listed)] = Field(
        [], description="Instead of correlators: tables of renormalized h(z)."
    )
    exclude: Labels = Field([], description="Configurations to leave out of every set.")
    batch_size: int = Field(
        32, ge=1, description="An ingestion job takes between this many configurations and twice it."
    )
    kinematics: Selection = _default(Selection, "Restricts what is found in the files.")
    statistics: settings.Statistics = _default(settings.Statistics, "Resampling.")
    ground_state: settings.GroundState = _default(settings.GroundState, "From correlators to Pi.")
    amplitudes: settings.Amplitudes = _default(settings.Amplitudes, "From Pi to amplitudes.")
    renormalization: settings.Renormalization | None = Field(None, description="Without it the GPDs stay bare.")
    reconstruction: settings.Reconstruction = _default(settings.Reconstruction, "From z to x.")
    matching: settings.Matching | None = Field(None, description="Without it the run ends at the quasi-GPDs in x.")
    form_factors: settings.FormFactors = _default(settings.FormFactors, "The local limit.")
    moments: settings.Moments = _default(settings.Moments, "Mellin moments.")
    t_dependence: settings.TDependence = _default(settings.TDependence, "Fits in t.")
    variations: dict[str, Changes] = Field(
        {}, description="Sources of the error budget, each a list of changes to the sections above."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, [self.correlators, self.matrix_elements, self.renormalized])) != 1:
            raise ValueError("give exactly one of correlators, matrix_elements and renormalized")
        if self.hadron.mass_fit and not self.correlators:
            raise ValueError("hadron.mass_fit needs correlators: give am or mass_gev")
        renormalization = self.renormalization
        if renormalization and renormalization.has_table and not self.renormalized:
            renormalization.require(f"renormalization: the scheme {renormalization.scheme}", "file")
        if renormalization and renormalization.file and self.renormalized:
            raise ValueError("renormalization.file: the data under renormalized need no Z; keep only their scheme")
        self.branches()
        return self

    def attributes(self, flavor: str, simulated: bool = False) -> dict[str, Any]:
        """What every dataset of this analysis carries."""
        ensemble = self.ensemble
        attrs = {"ensemble": ensemble.name, "L": ensemble.L, "T": ensemble.T, "a_fm": ensemble.a_fm}
        attrs |= {"hadron": self.hadron.type, "flavor": flavor, "simulated": int(simulated)}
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

    def _varied(self, change: Mapping[str, Mapping[str, Any]]) -> "Config":
        values = self.model_dump(exclude={"variations"}, exclude_unset=True)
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
            varied = Config.parse(values | {"matching": scales | other.model_dump(exclude_none=True)})
        if all(getattr(varied, section) == getattr(self, section) for section in VARIABLE):
            raise InputError("a change leaves the analysis as it is")
        return varied


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text for the model to read: YAML would take 0120 as octal, and 1e-3 as text anyway."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise InputError(f"line {key.start_mark.line + 1}: the key {key.value} is given twice")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


for _tag in ("int", "float", "bool", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda loader, node: node.value)


def _read_yaml(path: str | Path) -> dict[str, Any]:
    loader = _Loader(read_text(path, fallback="utf-8").replace("\t", "  ").replace("\xa0", " "))
    try:
        node = loader.get_single_node()
        pending, seen = [node], 0
        while pending:  # aliases can make a short file enormous
            item, seen = pending.pop(), seen + 1
            check_count(seen + len(pending), "with its aliases, the file")
            if isinstance(item, yaml.CollectionNode | tuple):
                pending += item if isinstance(item, tuple) else item.value
            elif item and "\ufffd" in item.value:  # in a comment, another code page does no harm
                raise InputError(f"line {item.start_mark.line + 1} is not valid UTF-8: save the file as UTF-8")
        values = loader.construct_document(node) if node else None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "Check the indentation; a path with {fields} needs quotes"
        raise InputError(f"{line}not valid YAML: {error.problem}. {hint}") from None
    if not isinstance(values, dict):
        raise InputError("it holds no keys")
    return values


def _merged(base: Any, update: Any) -> Any:
    if isinstance(base, Mapping) and isinstance(update, Mapping):
        return {**base, **{key: _merged(base.get(key), value) for key, value in update.items()}}
    return update


def load_config(*paths: str | Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and validate a config file, by default `config/config.yaml`. Later files update earlier ones."""
    values: dict[str, Any] = {}
    paths = paths or ("config/config.yaml",)
    where = ""
    try:
        for path in paths:
            where = str(path)
            values = _merged(values, _read_yaml(path))
        where = ", ".join(map(str, paths))
        return Config.parse(_merged(values, overrides or {}))
    except (InputError, yaml.YAMLError) as error:
        raise InputError("\n".join(f"{where}: {line}" for line in str(error).splitlines())) from None
