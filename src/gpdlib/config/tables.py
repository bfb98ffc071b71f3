"""The part of the config for tables that join the chain late."""

from typing import Literal

from pydantic import Field

from gpdlib.config.inputs import Conventions, Filled, Flavor, LabelsByField, Word
from gpdlib.config.section import Section
from gpdlib.config.types import Definition, Resampling


class MatrixElementTable(Section):
    path: str = Field(description="A table with `re` and `im`, and either `sample` or `re_err` and `im_err`.")
    sheet: Word | None = Field(None, description="Of a workbook in which several hold numbers.")
    columns: list[Filled] | None = Field(
        None, description="The field in each column; `_` skips one. Default: the header."
    )
    labels: LabelsByField = Field({}, description="Values of fields that have no column, as in `p_f: [0, 0, 3]`.")
    names: dict[str, dict[Word, Word]] = Field({}, description="What the table's words mean, as in `mu: {gT: 0}`.")
    gammas: Literal["names", "chroma", "pyquda"] | None = Field(None, description="As in a layout of correlators.")
    resampling: Resampling | None = Field(
        None, description="Which kind of resamples the `sample` column holds. Needed if there is one."
    )
    flavor: Flavor | None = Field(
        None, description="The combination to analyse. Default: the one that the tables state, else `u-d`."
    )
    conventions: Conventions = Field(
        Conventions.model_construct(), description="Where the table's conventions differ from gpdlib's."
    )


class RenormalizedTable(MatrixElementTable):
    gpd: str | None = Field(
        None, description="Which GPD the table holds. Default: its column `gpd`, else the operator's first, as `H`."
    )
    definition: Definition | None = Field(
        None, description="Of the quasi-GPD. Default: its column `definition`, else `lorentz_invariant`."
    )
