"""The part of the config that says where the data are and how they are laid out."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from gpdlib.config.section import Section, listed
from gpdlib.config.types import Definition, Resampling
from gpdlib.errors import check_count
from gpdlib.storage.text import expand

UNKNOWN = "?"  # what `gpdlib inspect` prints where the files do not tell


def _filled(text: str) -> str:
    if text == UNKNOWN:
        raise ValueError(f"replace the {UNKNOWN} with its value, which the files do not state")
    return text


def _labels(given: Any) -> Any:
    if not isinstance(given, list | tuple):
        given = str(given).split(",")
    found: list[str] = []
    for item in given:
        nested = isinstance(item, list | tuple) or "," in str(item)
        found += _labels(item) if nested else expand(_filled(str(item).strip()))
        check_count(len(found), "a list of labels")
    return found


def _sign(given: Any) -> Any:
    return {"1": 1, "+1": 1, "-1": -1}.get(str(given).strip(), given)


Filled = Annotated[str, AfterValidator(_filled)]
Labels = Annotated[list[str], BeforeValidator(_labels)]
Sign = Annotated[Literal[1, -1], BeforeValidator(_sign)]
Word = Annotated[str, BeforeValidator(str)]
Flavor = Literal["u-d", "u+d", "u", "d"]
FORMATS = ("gpdlib", "plegma", "pyquda", "hdf5", "text")
_OWN_KEYS = {"hdf5": ("dataset", "axes"), "text": ("columns", "blocks")}


class Conventions(Section):
    """The defaults are gpdlib's own conventions. Each format has its preset, which these keys override."""

    z_direction: Sign = Field(1, description="1: psibar(x + z) ... psi(x). -1: psibar(x) ... psi(x + z).")
    polarized_sign: Sign = Field(1, description="-1 if gamma_5 = gamma_1 gamma_2 gamma_3 gamma_4 in the projectors.")
    gamma_k: Literal["euclidean", "minkowski"] = Field(
        "euclidean", description="The current's spatial matrices; Euclidean gamma_k = -i gamma^k."
    )
    gamma_k_sign: Sign = Field(1, description="-1 if those matrices have the opposite sign.")
    delta_sign: Sign = Field(1, description="-1 if the files' Delta is p_i - p_f.")
    phase_at: Literal["psi", "psibar", "centre"] = Field(
        "psi", description="The point of the operator that carries the phase exp(i Delta.y)."
    )
    overall_sign: Sign = Field(
        1, description="The sign of the three-point function relative to the two-point function."
    )
    conjugate: bool = Field(False, description="The files hold the complex conjugate.")
    antiperiodic_sign: Literal["applied", "missing"] = Field(
        "applied", description="Whether the writer flipped correlators that wrap around the time boundary."
    )


class Layout(Section):
    """One kind of file. A plain string stands for `path` alone."""

    path: Filled = Field(description="A template with fields such as `{config}`; `*` matches what does not matter.")
    dataset: str | None = Field(None, description="`hdf5`: the template of the datasets' names.")
    axes: list[Filled] | None = Field(None, description="`hdf5`: the field along each axis; `complex` for (re, im).")
    columns: list[Filled] | None = Field(
        None, description="`text`: the field in each column; `configs` for one per configuration. Default: the header."
    )
    blocks: str | None = Field(
        None, description="`text`: the template of each block's title, or the field that advances as rows start over."
    )
    labels: dict[str, Labels] = Field(
        {},
        description="Values of fields that the files do not state: one, a list, a range as `0..9:3`, or a `/dataset`.",
    )
    names: dict[str, dict[Word, Word]] = Field({}, description="What the files' words mean, as in `mu: {gT: 0}`.")
    time_origin: Annotated[int, Field(ge=0, le=1)] | None = Field(
        None, description="The label of the source's time slice: 0, or 1 as in Fortran. Needed if the times begin at 1."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given


Layouts = Annotated[list[Layout], BeforeValidator(listed)]


class CorrelatorSet(Section):
    format: str = Field(
        description="`gpdlib`, `plegma`, `pyquda`, `hdf5`, `text`, or the path of your own `.py` reader."
    )
    path: str | None = Field(
        None, description="For files that hold both correlators: a template such as `data/cfg_{config}.nc`."
    )
    two_point: Layouts = Field(
        [], description="Instead of `path`: the layout of the two-point files, or a list of layouts."
    )
    three_point: Layouts = Field(
        [], description="Instead of `path`: the layout of the three-point files, or a list of layouts."
    )
    name: str | None = Field(
        None, pattern=r"^[A-Za-z0-9_-]+$", description="The set's name in jobs and messages. Default: from the path."
    )
    stream: str = Field(
        "",
        pattern=r"^[A-Za-z0-9]*$",
        description="Goes in front of this set's labels, to tell Markov chains with equal numbers apart.",
    )
    flavor: Flavor | None = Field(
        None,
        description="The combination to analyse. Default: what a native file says, else `u-d`.",
    )
    conventions: Conventions = Field(
        Conventions.model_construct(), description="Where the files' conventions differ from the format's preset."
    )
    exclude: Labels = Field([], description="Configurations to leave out of this set.")
    skip_unpaired: bool = Field(False, description="Leave out the setups at momenta that the two-point files lack.")

    @field_validator("format")
    @classmethod
    def _exists(cls, name: str) -> str:
        if name.lower() not in FORMATS and not name.endswith(".py"):
            raise ValueError(f"should be {', '.join(FORMATS)}, or the path of your own .py reader, not {name}")
        return name if name.endswith(".py") else name.lower()

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if self.is_native and "{config" not in (self.path or "").lower():
            raise ValueError("the format gpdlib needs a path with {config}, which labels each file's configuration")
        if self.is_native and self.conventions.antiperiodic_sign == "missing":
            raise ValueError("native files are averaged over sources, so their antiperiodic sign cannot be missing")
        if self.format in FORMATS[1:] and self.path:
            raise ValueError(f"the format {self.format} needs two_point and three_point instead of path")
        if (self.path and (self.two_point or self.three_point)) or not (
            self.path or (self.two_point and self.three_point)
        ):
            raise ValueError("give either path, or both two_point and three_point")
        for kind, layout in self.layouts if self.format in FORMATS else []:
            for owner, keys in _OWN_KEYS.items():
                if owner != self.format and (foreign := [key for key in keys if getattr(layout, key)]):
                    raise ValueError(f"{kind}.{foreign[0]} belongs to the format {owner}, not {self.format}")
            if self.format == "hdf5":
                layout.require(f"{kind}: the format hdf5", "dataset", "axes")
        return self

    @property
    def is_native(self) -> bool:
        return self.format == "gpdlib"

    @property
    def layouts(self) -> list[tuple[str, Layout]]:
        """Each layout, after which correlators it holds."""
        if self.path:
            return [("both", Layout(path=self.path))]
        return [("two_point", one) for one in self.two_point] + [("three_point", one) for one in self.three_point]


class MatrixElementTable(Section):
    path: str = Field(description="A table with `re` and `im`, and either `sample` or `re_err` and `im_err`.")
    columns: list[Filled] | None = Field(
        None, description="The field in each column; `_` skips one. Default: the header."
    )
    labels: dict[str, Labels] = Field({}, description="Values of fields that have no column, as in `p_f: [0, 0, 3]`.")
    resampling: Resampling | None = Field(
        None, description="Which kind of resamples the `sample` column holds. Needed if there is one."
    )
    flavor: Flavor = Field("u-d", description="The operator's flavor combination.")
    conventions: Conventions = Field(
        Conventions.model_construct(), description="Where the table's conventions differ from gpdlib's."
    )


class RenormalizedTable(MatrixElementTable):
    gpd: str = Field("H", description="Which GPD the table holds: `H` or `E`.")
    definition: Definition = Field("lorentz_invariant", description="The definition of the quasi-GPD that it holds.")


class Selection(Section):
    include: Labels = Field(["*"], description="Patterns of the kinematics labels to analyse, as in `asymmetric_*`.")
    exclude: Labels = Field([], description="Patterns of the kinematics labels to leave out.")
    z_max: int | None = Field(None, ge=0, description="Leave out the correlators beyond this abs(z).")
