"""The settings of each stage: a section of the config, and the keyword arguments of the stage's function."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from gpdlib.core.errors import InputError
from gpdlib.core.kinematics import HBAR_C, Setup
from gpdlib.core.section import Positive, Real, Section, listed

Count = Annotated[int, Field(ge=0, le=10_000)]
Range = tuple[Count, Count]
Index = Annotated[int, Field(ge=0, le=3)]
Fit = Literal["mean", "weighted", "correlated"]
Definition = Literal["lorentz_invariant", "gamma0_symmetric", "gamma0_asymmetric"]
Resampling = Literal["jackknife", "bootstrap"]
Shrinkage = Annotated[
    Annotated[Real, Field(ge=1e-9, le=1)] | None,
    Field(description="Correlated fits shrink their correlations by this share. Default: 2 points/bins, in 0.05..1."),
]


class Ensemble(Section):
    name: str = Field(description="A label for the results.")
    L: int = Field(gt=0, le=4096, description="Spatial extent, in a.")
    T: int = Field(gt=0, le=4096, description="Temporal extent, in a.")
    a_fm: Positive = Field(description="Lattice spacing.")


class HadronSettings(Section):
    type: str = Field(description="`nucleon` or `pion`.")
    am: Positive | None = Field(None, description="The mass in lattice units. Give exactly one of the three masses.")
    mass_gev: Positive | None = Field(None, description="The mass in GeV.")
    mass_fit: Range | None = Field(None, description="Fit the two-point function at rest from this t to that t.")

    @field_validator("type")
    @classmethod
    def _exists(cls, name: str) -> str:
        known = sorted(path.stem for path in (Path(__file__).parents[1] / "hadrons").glob("[a-z]*.py"))
        if name.lower() not in known:
            raise ValueError(f"should be one of {', '.join(known)}, not {name}")
        return name.lower()

    @model_validator(mode="after")
    def _one_mass(self) -> Self:
        if [self.am, self.mass_gev, self.mass_fit].count(None) != 2:
            raise ValueError("give exactly one of am, mass_gev and mass_fit")
        if self.mass_fit and self.mass_fit[1] <= self.mass_fit[0]:
            raise ValueError("mass_fit needs at least two time slices, the earlier first")
        return self

    def given_am(self, a_fm: float) -> float | None:
        return self.mass_gev * a_fm / HBAR_C if self.mass_gev else self.am


class Statistics(Section):
    method: Resampling = Field("jackknife", description="How configurations are resampled.")
    bin_size: int = Field(1, ge=1, description="Consecutive configurations in a bin.")
    samples: int = Field(500, ge=2, le=100_000, description="`bootstrap`: the number of resamples.")
    seed: int = Field(0, ge=0, description="`bootstrap`: with the labels, fixes the draws.")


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


class Amplitudes(Section):
    channels: list[tuple[Index, Index]] | None = Field(
        None, min_length=1, description="The pairs [mu, projector] to invert. Default: all that were measured."
    )


class Renormalization(Section):
    scheme: Literal["rimom", "ratio", "hybrid", "msbar", "mms_exact", "mms_published"] = Field(
        description="It also selects the matching kernel. The two `mms` kernels are unverified."
    )
    file: str | None = Field(None, description="The table of Z(z). All schemes but `ratio` and `hybrid` need it.")
    resampling: Resampling | None = Field(None, description="What the table's `sample` column holds, if it has one.")
    mu_gev: Positive | None = Field(None, description="The scale of Z, for the schemes with a table.")
    pz_gev: Real | None = Field(None, description="`rimom`: the quark's p_z; positive is parallel to the hadron's.")
    projection: Literal["minimal", "pslash", "born"] | None = Field(None, description="`rimom`: of the vertex.")
    p4_fraction: Annotated[Real, Field(ge=0, le=1)] | None = Field(None, description="`born`: p_4^2/mu^2.")
    z_s: int | None = Field(None, ge=1, description="`hybrid`: where the ratio ends, in a.")
    delta_m_gev: Real | None = Field(None, description="`hybrid`: the mass counterterm. Default: fitted.")
    delta_m_fit: Range | None = Field(
        None, description="`hybrid`: first and last z of that fit. Default: the upper half of the rest frame's z."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.scheme == "rimom":
            self.require("the scheme rimom", "mu_gev", "pz_gev", "projection")
        elif self.scheme == "hybrid":
            self.require("the scheme hybrid", "z_s")
        elif self.has_table:
            self.require(f"the scheme {self.scheme}", "mu_gev")
        if self.scheme == "rimom" and self.projection == "born":
            self.require("the projection born", "p4_fraction")
        if self.delta_m_gev is not None and self.delta_m_fit:
            raise ValueError("give delta_m_gev or delta_m_fit, not both")
        return self

    @property
    def has_table(self) -> bool:
        return self.scheme not in ("ratio", "hybrid")

    def attributes(self) -> dict[str, Any]:
        """What renormalized data carry, so that matching finds its kernel."""
        names = {"rimom": ["mu_gev", "pz_gev", "projection", "p4_fraction"], "ratio": [], "hybrid": ["z_s"]}
        values = {f"scheme_{name}": getattr(self, name) for name in names.get(self.scheme, ["mu_gev"])}
        return {"scheme": self.scheme} | {name: value for name, value in values.items() if value is not None}


class Reconstruction(Section):
    method: Literal["backus_gilbert", "fourier", "extrapolation", "gaussian_process"] = Field(
        "backus_gilbert", description="How h(z) is taken to x."
    )
    z_max: Annotated[list[Annotated[int, Field(ge=1)]] | None, BeforeValidator(listed)] = Field(
        None,
        min_length=1,
        max_length=64,
        description="The last z used, in a; the first is preferred. Default: where each class ends.",
    )
    x_c: Annotated[Real, Field(ge=1, le=5)] = Field(2.0, description="The quasi-GPD is 0 beyond it.")
    rho: Positive = Field(1e-3, description="`backus_gilbert`: the regulator's strength.")
    regulator: Literal["identity", "covariance"] = Field("identity", description="`backus_gilbert`: what rho scales.")
    precondition: tuple[Annotated[Real, Field(gt=-0.5)], Annotated[Real, Field(ge=0)]] | None = Field(
        None, description="`backus_gilbert`: alpha and beta of p = x^alpha (1 - x/x_c)^beta, of unit integral."
    )
    tail_points: int = Field(3, ge=2, description="`extrapolation`: how many of the last z the tail is fitted to.")
    prior_scale: Positive = Field(0.8, description="`gaussian_process`: scales the prior's width.")
    prior_length: Annotated[Real, Field(ge=0.1)] = Field(
        0.17, description="`gaussian_process`: the prior's correlation length, in ln(1 + abs(x))."
    )

    @model_validator(mode="after")
    def _fits_the_grid(self) -> Self:
        if self.z_max and len(set(self.z_max)) < len(self.z_max):
            raise ValueError("z_max lists a value twice")
        if abs(self.x_c * 20 - round(self.x_c * 20)) > 1e-9:  # it must fall between two points of the grid
            raise ValueError(f"x_c should be a multiple of 0.05, not {self.x_c}")
        return self


class Matching(Section):
    mu_gev: Positive = Field(description="The MS-bar scale of the matching.")
    alpha_s: Annotated[Real, Field(ge=0, lt=1)] = Field(description="At `mu_gev`, unless `alpha_s_at_gev` is given.")
    inverse: Literal["subtractive", "matrix"] = Field("subtractive", description="They differ at order alpha_s^2.")
    alpha_s_at_gev: Positive | None = Field(None, description="The scale of `alpha_s`, from which it runs.")
    evolve_to_gev: Positive | None = Field(None, description="Evolve the GPDs to this scale, at leading order.")
    n_f: int | None = Field(None, ge=0, le=6, description="The flavors in the running; the two keys above need it.")
    loops: int = Field(1, ge=1, le=3, description="The order of the running.")

    @model_validator(mode="after")
    def _running(self) -> Self:
        if self.alpha_s_at_gev or self.evolve_to_gev:
            self.require("a running coupling", "n_f")
        return self


class Moments(Section):
    n_max: int = Field(4, ge=0, le=10, description="The last power of x in the expansion.")
    z_max: int = Field(4, ge=1, description="The last z of the fit, in a.")
    fit: Fit = Field("weighted", description="The weights.")
    shrinkage: Shrinkage = None
    joint: bool = Field(False, description="Also fit all P3 of one frame and Delta_perp^2 together.")

    @model_validator(mode="after")
    def _enough_points(self) -> Self:
        if (self.n_max + 1) // 2 > self.z_max:
            raise ValueError(f"n_max = {self.n_max} needs z_max >= {(self.n_max + 1) // 2}")
        return self


class FormFactors(Section):
    z_v: Positive | None = Field(None, description="Z_V. Default: from the forward charge.")
    z_v_err: Annotated[Real, Field(ge=0)] = Field(0.0, description="The error of the given Z_V.")

    @model_validator(mode="after")
    def _error_needs_value(self) -> Self:
        if self.z_v_err:
            self.require("z_v_err", "z_v")
        return self


class TDependence(Section):
    order: int = Field(2, ge=1, le=6, description="The highest power in the z-expansion.")
    t_cut_gev2: Positive = Field(0.078, description="The z-expansion's threshold, 4 m_pi^2; physical by default.")
    shrinkage: Shrinkage = None
    definition: Definition = Field("lorentz_invariant", description="Of the moments and GPDs that are fitted.")
    P3: Positive | None = Field(None, description="Of the GPDs that are fitted. Default: that with the most t.")
