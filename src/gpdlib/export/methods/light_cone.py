"""A sentence for each step from the renormalized quasi-GPDs to GPDs and moments in MS-bar."""

from gpdlib.config.inference import Inference
from gpdlib.config.matching import Matching
from gpdlib.config.moments import Moments
from gpdlib.config.reconstruction import Reconstruction
from gpdlib.export.methods.latex import MS_BAR, cite, equal, listed, number
from gpdlib.export.methods.lattice import WEIGHTS, normalization, shrunk
from gpdlib.export.methods.records import Record
from gpdlib.perturbation.evolution import has_nlo
from gpdlib.perturbation.scheme import current_of

Z_MAX = r"z_\mathrm{max}"


def reconstruct(record: Record) -> str:
    options = record.options(Reconstruction, "reconstruction")
    regulator = "the identity" if options.regulator == "identity" else "the covariance"
    shape = ", preconditioned with $x^{{{:g}}}(1 - x/x_c)^{{{:g}}}$".format(*options.precondition or (0, 0))
    rho = equal(r"\rho", options.rho)
    method = {
        "backus_gilbert": f"the Backus-Gilbert method{cite('Karpie2019')}, regulated by {rho} times {regulator}"
        + shape * bool(options.precondition),
        "fourier": "a truncated Fourier sum",
        "extrapolation": f"a Fourier transform with a decaying tail{cite('Ji2021')} fitted to the last "
        f"{options.tail_points} points",
        "gaussian_process": f"a Gaussian process in $x$, with a prior of scale {number(options.prior_scale)} and "
        f"correlation length {number(options.prior_length)}",
    }[options.method]
    limits = f"{equal('x_c', options.x_c)} and {_reach(options.z_max)}"
    return f"The dependence on $x$ was reconstructed by {method}, with {limits}."


def _reach(z_max: list[int] | None) -> str:
    if not z_max:
        return "all $z$"
    return f"${Z_MAX} = {z_max[0]}a$" + (
        f" (compared with {listed(f'${z}a$' for z in z_max[1:])})" if z_max[1:] else ""
    )


def _one_loop(record: Record, options: Matching, natural: str) -> str:
    """The scales of the matching. `natural` is the one at which its logarithms vanish."""
    at = "" if options.alpha_s_at_gev is None else rf"({number(options.alpha_s_at_gev)}\,\mathrm{{GeV}})"
    scales = [equal(r"\mu", options.mu_gev, "GeV"), equal(rf"\alpha_s{at}", options.alpha_s)]
    parts = [f"to {MS_BAR} at {' with '.join(scales)}"]
    kappa = f"{number(options.kappa)} times " * (options.kappa != 1)
    if options.resum:
        parts.append(f"resumming logarithms{cite('Su2023')} from the scale {kappa}{natural}")
    elif kappa:
        parts.append(rf"matching at {kappa}$\mu$")
    if options.evolves:
        order = "next-to-leading" if options.nlo and has_nlo(current_of(record.attrs)) else "leading"
        to = f" to {number(options.evolve_to_gev)}~GeV" if options.evolve_to_gev else ""
        parts.append(f"evolving{to} at {order} order")
    if options.runs:
        parts.append(f"with {options.running_loops}-loop running for {equal('n_f', options.n_f)}")
    if options.vary_kappa:
        parts.append(f"with an error from multiplying the matching scale by {listed(map(number, options.vary_kappa))}")
    if record.attrs["flavor"] != "u-d" and not current_of(record.attrs).charge_dimension:
        parts.append("without the mixing with gluons")
    return ", ".join(parts)


def _kernel(record: Record) -> str:
    renormalized = record.before("renormalize", "import_renormalized")
    modified = renormalized and renormalized.settings["renormalization"]["scheme"].startswith("mms")
    doubt = ", whose kernel has not been compared with the scheme's published definition," * bool(modified)
    return f"one-loop matching{cite('Izubuchi2018', 'Liu2019')}{doubt}"


def match(record: Record) -> str:
    options = record.options(Matching, "matching")
    how = "by subtraction" if options.inverse == "subtractive" else "as a matrix"
    return f"The {_kernel(record)} was inverted {how} and leads {_one_loop(record, options, '$2|x|P_3$')}."


def infer(record: Record) -> str:
    options, scale = record.options(Inference, "inference"), record.options(Matching, "matching")
    together = {
        "none": "each kinematics alone",
        "P3": "all $P_3$ of one frame, transverse transfer and skewness together",
        "all": "all kinematics together",
    }[options.joint]
    pole = f", with any pion pole at {number(options.pion_mass_gev or 0.14)}~GeV" * (options.joint == "all")
    scaled = f" at {number(options.higher_orders)} times their expected size" * (options.higher_orders != 1)
    return (
        f"Light-cone GPDs were fitted as double distributions{cite('Radyushkin1998')} to the data in $z$, "
        f"{together}, with {_reach(options.z_max)}{pole}, through the {_kernel(record)} "
        f"{_one_loop(record, scale, '$1.12/z$')}. That fit averages a family of Gaussian priors by their evidence, and "
        rf"allows for power corrections of relative size $({number(options.power_gev)}\,\mathrm{{GeV}}\,z)^2$, lattice "
        rf"artefacts of ${number(options.artefacts)}\,a/z$ and higher orders{scaled}."
    )


def fit_moments(record: Record) -> str:
    options, scale = record.options(Moments, "moments"), record.options(Matching, "matching")
    if not (scale.evolution or scale.resum):  # as the stage has it
        scale = scale.model_copy(update={"evolve_to_gev": None})
    details = [_one_loop(record, scale, "$1.12/z$")]
    details += [shrunk(options.shrinkage)] * (options.fit == "correlated")
    details += ["for each $P_3$ and for all together"] * options.joint
    details += [] if record.inputs[0].step == "import_renormalized" else filter(None, [normalization(record)])
    skewed = any("_Dz" in label for label in record.kinematics)
    gffs = rf" Their dependence on $\xi$ was fitted with coefficients of degree up to {options.t_order} in "
    return (
        f"Mellin moments up to $x^{{{options.n_max}}}$ come from {WEIGHTS[options.fit]} fits of the ratio to the rest "
        rf"frame{cite('Orginos2017')} at $z \le {options.z_max}a$, with the one-loop short-distance expansion"
        f"{cite('Izubuchi2018')} that leads {', '.join(details)}." + rf"{gffs}$1/(1 - t/\mathrm{{GeV}}^2)$." * skewed
    )
