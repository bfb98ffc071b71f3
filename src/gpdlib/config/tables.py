"""The part of the config for tables that join the chain late."""

from pydantic import Field

from gpdlib.config.inputs import Conventions, Filled, Flavor, Labels
from gpdlib.config.section import Section
from gpdlib.config.types import Definition, Resampling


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
