"""The sections `renormalization` and, in a study, `self_renormalization`."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.section import Positive, Real, Section, listed
from gpdlib.config.types import Range, Resampling
from gpdlib.errors import InputError, some

Error = Annotated[Real, Field(ge=0)]
SELF = "self_renormalized"
_RIMOM = ("mu_gev", "pz_gev", "projection", "p4_fraction")


class TableConventions(Section):
    """How a table of Z(z) differs from gpdlib's: renormalized = Z(z) bare, with the correlators' sign of z."""

    conjugate: bool = Field(False, description="The table holds Z(-z), the complex conjugate.")
    inverse: bool = Field(False, description="The table holds 1/Z: its numbers fall with z.")


class Renormalization(Section):
    scheme: Literal["rimom", "ratio", "hybrid", "self_renormalized", "msbar", "mms_exact", "mms_published"] = Field(
        description="It also selects the matching kernel. The two `mms` kernels are unverified."
    )
    file: str | None = Field(None, description="The table of Z(z), or outside a study the `self_renormalization.nc`.")
    vertices: str | None = Field(
        None, description="`rimom`, instead of `file`: vertex functions, as `dir/v_{config}.nc`. They fix the scales."
    )
    resampling: Resampling | None = Field(None, description="What the table's `sample` column holds, if it has one.")
    conventions: TableConventions = Field(default_factory=TableConventions, description="Of the table.")
    insertion: Literal["gamma3_gamma5", "gamma0_gamma5"] | None = Field(
        None, description="Whose Z an axial table is. It has no default."
    )
    mu_gev: Positive | None = Field(
        None, description="The scale of Z. Without a table, that of a charge that runs; default: the matching's."
    )
    pz_gev: Real | None = Field(None, description="`rimom`: the quark's p_z; positive is parallel to the hadron's.")
    projection: Literal["minimal", "pslash", "born"] | None = Field(None, description="`rimom`: of the vertex.")
    p4_fraction: Annotated[Real, Field(ge=0, le=1)] | None = Field(None, description="`born`: p_4^2/mu^2.")
    charge: Real | None = Field(None, description="Without a table: the MS-bar charge, as g_A or g_T.")
    charge_err: Error = Field(0.0, description="Its error.")
    z_local: Positive | None = Field(None, description="Instead of `charge`: the local MS-bar factor, as Z_A or Z_T.")
    z_local_err: Error = Field(0.0, description="Its error.")
    z_s: int | None = Field(None, ge=1, description="`hybrid`, `self_renormalized`: where the ratio ends, in a.")
    delta_m_gev: Real | None = Field(None, description="`hybrid`: the mass counterterm. Default: fitted.")
    delta_m_fit: Range | None = Field(
        None,
        description="`hybrid`: first and last z of that fit. Default: the upper half of the rest frame's z, "
        "or 0.1 to 0.3 fm with `renormalon`.",
    )
    renormalon: bool = Field(False, description="`hybrid`: sum the leading renormalon, in the mass and the matching.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.scheme == "rimom" and not self.vertices:
            self.require("the scheme rimom", "mu_gev", "pz_gev", "projection")
            if self.projection == "born":
                self.require("the projection born", "p4_fraction")
        elif self.is_hybrid:
            self.require(f"the scheme {self.scheme}", "z_s")
        elif self.has_table and not self.vertices:
            self.require(f"the scheme {self.scheme}", "mu_gev")
        for value in ("charge", "z_local"):
            if getattr(self, f"{value}_err"):
                self.require(f"{value}_err", value)
        for one, other in (("delta_m_gev", "delta_m_fit"), ("charge", "z_local"), ("file", "vertices")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ValueError(f"give {one} or {other}, not both")
        if self.charge == 0:
            raise ValueError("a charge of 0 would erase the data")
        return self

    @model_validator(mode="after")
    def _applicable(self) -> Self:
        applies = {
            "vertices": self.scheme == "rimom",
            "conventions": self.has_table and not self.vertices,
            "insertion": self.has_table,
            "charge": not self.has_table,
            "z_local": not self.has_table,
            "renormalon": self.is_hybrid,
        }
        if idle := [key for key, own in applies.items() if not own and self._is_given(key)]:
            raise ValueError(
                f"the scheme {self.scheme}{' from vertices' * bool(self.vertices)} has no use for {idle[0]}"
            )
        return self

    def _is_given(self, key: str) -> bool:
        return bool(getattr(self, key) != type(self).model_fields[key].get_default(call_default_factory=True))

    @property
    def is_hybrid(self) -> bool:
        return self.scheme in ("hybrid", SELF)

    @property
    def has_table(self) -> bool:
        return self.scheme != "ratio" and not self.is_hybrid

    @property
    def needs_matching(self) -> bool:
        """Whether the factor depends on the section `matching`, through a mass that is fitted with the renormalon."""
        return self.scheme == "hybrid" and self.renormalon and self.delta_m_gev is None

    def idle_keys(self) -> list[str]:
        """Those that are given, and that this scheme has no use for."""
        applies = {
            "file": self.has_table or self.scheme == SELF,
            "resampling": self.has_table and not self.vertices,
            "pz_gev": self.scheme == "rimom",
            "projection": self.scheme == "rimom",
            "p4_fraction": self.scheme == "rimom" and self.projection in ("born", None),
            "z_s": self.is_hybrid,
            "delta_m_gev": self.scheme == "hybrid",
            "delta_m_fit": self.scheme == "hybrid",
        }
        return [key for key, own in applies.items() if not own and self._is_given(key)]

    def attributes(self) -> dict[str, Any]:
        """What renormalized data carry, so that matching finds its kernel. Self-renormalized data are hybrid."""
        names = [*_RIMOM] if self.scheme == "rimom" else ["mu_gev"] if self.has_table else ["z_s"] * self.is_hybrid
        values = {f"scheme_{name}": getattr(self, name) for name in [*names, "insertion"]}
        values["scheme_renormalon"] = 1 if self.renormalon else None
        scheme = "hybrid" if self.is_hybrid else self.scheme
        return {"scheme": scheme} | {name: value for name, value in values.items() if value is not None}


Reals = Annotated[list[Real], BeforeValidator(listed), Field(min_length=1)]


class SelfRenormalization(Section):
    """The fit of rest-frame matrix elements at several spacings."""

    lambda_gev: Annotated[list[Positive], BeforeValidator(listed), Field(min_length=1)] = Field(
        [0.1, 0.05, 0.2], description="Lambda in ln(a Lambda). The first is central, and the others give an error."
    )
    d: Reals = Field([-0.08183, -0.3, 0.1], description="d in ln(1 + d/ln(a Lambda)), likewise.")
    z_fm: Annotated[list[Positive], Field(min_length=2)] | None = Field(
        None, description="The common z. Default: steps of 0.06 fm, as far as every ensemble goes."
    )
    m0_fit_fm: tuple[Positive, Positive] = Field((0.12, 0.24), description="First and last z of the fit of m0.")
    actions: dict[str, Annotated[list[str], BeforeValidator(listed)]] = Field(
        {}, description="Each lattice action's ensembles; it has its own term in a. Default: all share one."
    )
    renormalon: bool = Field(False, description="Fit m0 with the leading renormalon, which the matching then sums too.")

    def require_ensembles(self, names: Collection[str], n_f: int | None) -> None:
        if len(names) < 3:
            raise InputError(f"self-renormalization needs three spacings or more, not {len(names)}")
        if self.actions and sorted(name for own in self.actions.values() for name in own) != sorted(names):
            raise InputError(f"self_renormalization.actions must name each ensemble once: {some(names, 20)}")
        if n_f is None:
            raise InputError("self-renormalization needs matching.n_f")
