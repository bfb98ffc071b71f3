"""The part of the config that says where the data are and how they are laid out."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from gpdlib.config.section import Section, listed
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


def _stated(given: Any) -> Any:
    """A label that is left empty is not given, as with any key."""
    if not isinstance(given, dict):
        return given
    return {name: value for name, value in given.items() if value is not None and value not in ([], ())}


def _sign(given: Any) -> Any:
    return {"1": 1, "+1": 1, "-1": -1}.get(str(given).strip(), given)


def _factor(given: Any) -> Any:
    return str(given).strip().lower().removeprefix("+").replace("1j", "i").replace("j", "i")


def _pairs(given: Any) -> Any:
    """In gpdlib's order, whichever the user typed."""
    pairs = [pair.zfill(2) for pair in _labels(given)]
    return PAIRS if [pair.lower() for pair in pairs] == ["all"] else [p if p in PAIRS else p[::-1] for p in pairs]


Pair = Literal["01", "02", "03", "12", "31", "32"]
PAIRS = list(get_args(Pair))
Factor = Annotated[Literal["1", "-1", "i", "-i"], BeforeValidator(_factor)]
Filled = Annotated[str, AfterValidator(_filled)]
Labels = Annotated[list[str], BeforeValidator(_labels)]
LabelsByField = Annotated[dict[str, Labels], BeforeValidator(_stated)]
Sign = Annotated[Literal[1, -1], BeforeValidator(_sign)]
Word = Annotated[str, BeforeValidator(str)]
Flavor = Literal["u-d", "u+d", "u", "d"]
FORMATS = ("gpdlib", "plegma", "pyquda", "hdf5", "numpy", "text")
_OWN_KEYS = {("hdf5", "numpy"): ("dataset", "axes"), ("text",): ("columns", "blocks")}


class Conventions(Section):
    """The defaults are gpdlib's own conventions. Each format has its preset, which these keys override."""

    z_direction: Sign = Field(1, description="1: psibar(x + z) ... psi(x). -1: psibar(x) ... psi(x + z).")
    polarized_sign: Sign = Field(1, description="-1 if gamma_5 = gamma_1 gamma_2 gamma_3 gamma_4 in the projectors.")
    negated_projectors: Annotated[list[Annotated[int, Field(ge=1, le=3)]], BeforeValidator(listed)] = Field(
        [], description="Single projectors of the opposite sign, as in `[2]`."
    )
    gamma_k: Literal["euclidean", "minkowski"] = Field(
        "euclidean", description="The current's spatial matrices; Euclidean gamma_k = -i gamma^k."
    )
    gamma_k_sign: Sign = Field(1, description="-1 if those matrices have the opposite sign.")
    gamma_5_sign: Sign = Field(1, description="-1 if gamma_5 = gamma_1 gamma_2 gamma_3 gamma_4 in the insertions.")
    axial_factor: Factor = Field("1", description="The axial insertions are this factor times gamma_mu gamma_5.")
    tensor_factor: Factor = Field("1", description="The tensor insertions are this factor times gamma_mu gamma_nu.")
    swapped_indices: Annotated[list[Pair], BeforeValidator(_pairs)] = Field(
        [], description="The tensor insertions whose two indices are stored the other way round: `all`, or `[31, 32]`."
    )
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
    dataset: str | None = Field(None, description="`hdf5`, `numpy`: the template of the datasets' names.")
    axes: list[Filled] | None = Field(
        None, description="`hdf5`, `numpy`: the field along each axis; `complex` for (re, im)."
    )
    columns: list[Filled] | None = Field(
        None,
        description="`text`: the field in each column, or the header's. The last may be `configs`, `times` or "
        "`complex_times`, for all further columns.",
    )
    blocks: str | None = Field(
        None, description="`text`: the template of each block's title, or the field that advances as rows start over."
    )
    labels: LabelsByField = Field(
        {},
        description="Values of fields that the files do not state: one, a list, a range as `0..9:3`, or a `/dataset`.",
    )
    names: dict[str, dict[Word, Word]] = Field({}, description="What the files' words mean, as in `mu: {gT: 0}`.")
    gammas: Literal["names", "chroma", "pyquda"] | None = Field(
        None, description="How the values of `mu` are meant: as `g4` for time, as Chroma's 0..15, or as PyQUDA's names."
    )
    time_origin: Annotated[int, Field(ge=-4096, le=4096)] | Literal["source"] | None = Field(
        None,
        description="The label of the source's time slice, such as 1 in Fortran; `source` for the lattice's times.",
    )

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given


Layouts = Annotated[list[Layout], BeforeValidator(listed)]


class CorrelatorSet(Section):
    format: str = Field(
        description="`gpdlib`, `plegma`, `pyquda`, `hdf5`, `numpy`, `text`, or the path of your own `.py` reader."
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
    reweighting: Layouts = Field(
        [], description="A table with each configuration's reweighting factor, or a list of such layouts."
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
            for owners, keys in _OWN_KEYS.items():
                if self.format not in owners and (foreign := [key for key in keys if getattr(layout, key)]):
                    raise ValueError(f"{kind}.{foreign[0]} belongs to the format {owners[0]}, not {self.format}")
            if self.format in ("hdf5", "numpy"):
                named = self.format == "hdf5" and ".npy" not in layout.path
                layout.require(f"{kind}: the format {self.format}", *["dataset"] * named, "axes")
            if layout.gammas and self.format in ("plegma", "pyquda"):
                raise ValueError(f"{kind}.gammas is fixed by the format {self.format}")
        for layout in self.reweighting:
            if foreign := sorted(layout.model_fields_set - {"path", "columns", "labels", "names"}):
                raise ValueError(f"reweighting takes path, columns, labels and names, not {foreign[0]}")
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


class Selection(Section):
    include: Labels = Field(["*"], description="Patterns of the kinematics labels to analyse, as in `asymmetric_*`.")
    exclude: Labels = Field([], description="Patterns of the kinematics labels to leave out.")
    z_max: int | None = Field(None, ge=0, description="Leave out the correlators beyond this abs(z).")
