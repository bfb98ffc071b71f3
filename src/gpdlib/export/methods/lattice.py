"""A sentence for each step from the correlators to the renormalized quasi-GPDs."""

from gpdlib.config.amplitudes import Amplitudes
from gpdlib.config.ground_state import GroundState
from gpdlib.config.renormalization import SELF, Renormalization, SelfRenormalization
from gpdlib.config.statistics import Statistics
from gpdlib.export.methods.latex import MS_BAR, cite, counted, equal, listed, number, text
from gpdlib.export.methods.records import Record

AMPLITUDES = {"vector": (), "axial": ("Axial2024",), "tensor": ("Bhattacharya2025",)}
WEIGHTS = {"mean": "unweighted", "weighted": "uncorrelated", "correlated": "correlated"}


def resample(record: Record) -> str:
    options = record.options(Statistics, "statistics")
    method = "a jackknife"
    if options.method == "bootstrap":
        method = f"{options.samples} bootstrap samples (seed {options.seed})"
    bins = f"bins of {options.bin_size} configurations" if options.bin_size > 1 else "single configurations"
    return (
        f"Statistical errors come from {method} over {bins}{', with reweighting' * ('reweighting' in record.settings)}."
    )


def _tables(record: Record, what: str) -> str:
    entries = record.settings.get("entries") or []
    kinds = dict.fromkeys(f"{kind} samples" if (kind := one.get("resampling")) else "errors" for one in entries)
    return f"{what} were read from {counted(len(entries), 'table')} with {listed(kinds)}."


def import_matrix_elements(record: Record) -> str:
    return _tables(record, "The ground-state matrix elements")


def import_renormalized(record: Record) -> str:
    what = "The renormalized quasi-GPDs"
    if record.settings.get("renormalization"):
        what += f", in {_scheme(record.options(Renormalization, 'renormalization'))},"
    return _tables(record, what)


def fit_mass(record: Record) -> str:
    first, last = record.settings["mass_fit"]
    return rf"The mass comes from a one-state fit at rest over ${first} \le t/a \le {last}$, on every resample."


def fit_spectrum(_: Record) -> str:
    return "Effective energies were taken from the two-point functions at each momentum."


def measure_autocorrelation(_: Record) -> str:
    return rf"Autocorrelations were measured with the $\Gamma$ method{cite('Wolff2004')} and by binning."


def fit_ground_state(record: Record) -> str:
    options = record.options(GroundState, "ground_state")
    fits, since = WEIGHTS[options.weights], rf"$t_s \ge {options.t_sink_min}a$" if options.t_sink_min else "all $t_s$"
    at = f"$t_s = {options.t_sink}a$" if options.t_sink else "the largest separation $t_s$"
    method = {
        "plateau": f"{fits} plateau fits of the ratio of three- to two-point functions at {at}",
        "summation": f"{fits} linear fits of the summed ratio over {since}",
        "two_state": f"{fits} two-state fits over {since}",
    }[options.method]
    skips = listed(map(str, options.skips))
    details = [f"leaving out {skips} time slice{'s' * (skips != '1')} at either end"]
    if options.average_skips:
        details[0] += f" in turn and averaging with Akaike weights{cite('Jay2021')}"
    if options.method == "two_state":
        details.append(
            f"with log-normal priors on the gap ({number(options.gap_prior_gev)}~GeV, width "
            f"{number(options.gap_prior_width)}) and the energy (width {number(options.energy_prior_width)})"
        )
        if options.two_point_range:
            details.append(r"with the two-point functions at ${} \le t/a \le {}$".format(*options.two_point_range))
    if options.weights == "correlated" or options.method == "two_state":
        details.append(shrunk(options.shrinkage))
    return f"The ground-state matrix elements come from {method}, {', '.join(details)}."


def shrunk(shrinkage: float | None) -> str:
    amount = "" if shrinkage is None else f" by {number(shrinkage)}"
    return f"with the correlations shrunk toward the diagonal{amount}"


def invert(record: Record) -> str:
    channels = record.options(Amplitudes, "amplitudes").channels
    pairs = listed(f"({text(mu)}, {projector})" for mu, projector in channels) if channels else ""
    papers = cite("Bhattacharya2022", *AMPLITUDES[record.attrs["operator"]])
    used = f", using the insertions and projectors {pairs}" * bool(pairs)
    return f"The matrix elements were decomposed into Lorentz-invariant amplitudes{papers}{used}."


def average(_: Record) -> str:
    return "The amplitudes were averaged over the signs of $P_3$ and $z$ and the orientations of the transfer."


def build_quasi_gpds(_: Record) -> str:
    return f"Quasi-GPDs{cite('Ji2013')} were built from the amplitudes in each definition that the data determine."


def _scheme(options: Renormalization) -> str:
    if options.scheme == "rimom":
        scheme = f"the RI/MOM scheme{cite('Stewart2018')}"
        if options.vertices:  # they bring their own scales, which no setting holds
            return f"{scheme} with the Born projection"
        scales = [equal(r"\mu_R", options.mu_gev, "GeV"), equal("p_z", options.pz_gev, "GeV")]
        scales += [equal(r"p_4^2/\mu_R^2", options.p4_fraction)] if options.projection == "born" else []
        projection = {"born": "Born", "pslash": "$p$-slash"}.get(str(options.projection), options.projection)
        return f"{scheme} with the {projection} projection at {listed(scales)}"
    if options.has_table:
        at = equal(r"\mu", options.mu_gev, "GeV")
        if options.scheme == "msbar":
            return f"the {MS_BAR} scheme at {at}"
        return rf"the modified {MS_BAR} scheme{cite('Alexandrou2019')} (\texttt{{{text(options.scheme)}}}) at {at}"
    if options.is_hybrid:
        return f"the hybrid scheme{cite('Ji2021')} with $z_s = {options.z_s}a$"
    return f"the ratio scheme{cite('Orginos2017')}"


def renormalize(record: Record) -> str:
    options = record.options(Renormalization, "renormalization")
    details = [f"The quasi-GPDs were renormalized in {_scheme(options)}"]
    if options.has_table:
        details.append(f"with $Z(z)$ {'computed from vertex functions' if options.vertices else 'from a table'}")
    elif options.scheme == SELF:
        details.append(f"with the self-renormalization factor{cite('Huo2021')} beyond it")
    elif options.is_hybrid and options.delta_m_gev is not None:
        details.append("with " + equal(r"\delta m", options.delta_m_gev, "GeV"))
    elif options.is_hybrid:
        window = r" over ${} \le z/a \le {}$".format(*options.delta_m_fit) if options.delta_m_fit else ""
        details.append(rf"with $\delta m$ fitted at rest{window}")
    if options.renormalon:
        details.append(f"with the leading renormalon resummed{cite('Zhang2023')}")
    if not options.has_table:
        details += filter(None, [normalization(record)])
    return f"{', '.join(details)}."


def normalization(record: Record) -> str:
    """What replaces the charge that a ratio to the rest frame removes."""
    options = record.options(Renormalization, "renormalization")
    if options.charge:
        return f"normalized to the charge {equal('g', options.charge, error=options.charge_err)}"
    if options.z_local:
        return f"normalized with the local factor {equal('Z', options.z_local, error=options.z_local_err)}"
    if record.attrs["operator"] == "vector":
        return ""
    has_z = record.settings.get("renormalization") and options.has_table
    return "normalized with $Z(0)$" if has_z else "normalized to a charge of 1"


def fit_self_renormalization(record: Record) -> str:
    options = record.options(SelfRenormalization, "self_renormalization")
    constants = [equal(r"\Lambda", options.lambda_gev, "GeV"), equal("d", options.d)]
    varied = " (the first is central, and the others give an error)" * (len(options.lambda_gev + options.d) > 2)
    actions = f", a discretization term for each of {len(options.actions)} actions" * (len(options.actions) > 1)
    renormalon = f", with the leading renormalon resummed{cite('Zhang2023')}" * options.renormalon
    return (
        f"The divergences of the Wilson line were fitted to the rest frames of {len(record.inputs)} ensembles"
        f"{cite('Huo2021')}, with {listed(constants)}{varied}{actions}, and $m_0$ from "
        f"{number(options.m0_fit_fm[0])} to {number(options.m0_fit_fm[1])}~fm{renormalon}."
    )
