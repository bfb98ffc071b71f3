"""Checks of the ensemble: the dispersion relation, outlying configurations and autocorrelation."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.errors import some
from gpdlib.physics.kinematics import momentum_unit
from gpdlib.stages.checks.finding import Finding, significant
from gpdlib.statistics.configurations import FEW_BINS
from gpdlib.statistics.resampler import relative_weights
from gpdlib.statistics.samples import Samples, labels

DISPERSION = 0.1  # of the energy; cutoff effects and excited states stay below it
OUTLIER = 10  # in robust standard deviations; correlators have heavier tails than a Gaussian
FEWEST = 8  # configurations, to tell an outlier from the rest
MISSED = 0.2  # the share of the variance that bins may miss


def dispersion(spectrum: xr.Dataset | None) -> Finding:
    name = "dispersion relation"
    if spectrum is None:
        return Finding(name, "not done", "it needs correlators")
    samples, p = Samples.of(spectrum), spectrum["p"].values
    p2 = ((momentum_unit(spectrum.attrs["L"]) * p) ** 2).sum(1)
    expected = np.sqrt(samples.stack(spectrum, "am")[:, None] ** 2 + p2)
    rows = samples.stack(spectrum, "energy", ["momentum"]) / expected - 1
    excess, error = rows[0], samples.error(rows)
    if np.isnan(clear := np.abs(excess) - significant(spectrum) * error).all():
        return Finding(name, "not done", "no two-point function has enough signal to fit")
    i = int(np.nanargmax(clear))
    where = f"at p = {tuple(p[i].tolist())}, by {excess[i]:+.1%} +- {error[i]:.1%}"
    message = f"E differs from sqrt(m^2 + p^2) most clearly {where}"
    if clear[i] > DISPERSION:
        return Finding(name, "warning", f"{message}. Check the hadron's mass, ensemble.L and the momenta")
    if unstable := [line.removeprefix("warning: ") for line in notes_in(spectrum) if "is unstable" in line]:
        return Finding(name, "warning", f"{message}, but {some(unstable, 2)}")
    return Finding(name, "ok", message)


def outliers(classes: Sequence[xr.Dataset]) -> Finding:
    worst: dict[str, float] = {}
    for data in classes:
        history = data["history"].transpose("config", "setup", "probe").values
        w = np.broadcast_to(relative_weights(data).T[..., None], history.shape)
        enough = np.isfinite(history).sum(0) >= FEWEST
        if not enough.any():
            continue
        # An exceptional configuration whose small weight makes up for it is no outlier.
        distance = np.abs(w[:, enough] * (history[:, enough] - np.nanmedian(history[:, enough], 0)))
        # Quantiles, since an outlier would hide in a standard deviation. For a Gaussian, 80 % lie within 1.28 sigma.
        width = np.nanquantile(distance, 0.8, 0) / 1.28
        score = np.nan_to_num(distance / np.where(width > 0, width, np.inf)).max(1)
        for label, value in zip(labels(data["config"]).tolist(), score, strict=True):
            worst[label] = max(value, worst.get(label, 0))
    if not worst:
        return Finding("outliers", "not done", f"it needs the correlators of at least {FEWEST} configurations")
    ranked = sorted(worst, key=worst.__getitem__, reverse=True)
    if far := [f"{label} ({worst[label]:.0f} sigma)" for label in ranked if worst[label] > OUTLIER]:
        return Finding("outliers", "warning", f"far from the other configurations, and still included: {some(far)}")
    return Finding("outliers", "ok", f"the farthest configuration is {ranked[0]}, at {worst[ranked[0]]:.1f} sigma")


def bins(autocorrelation: xr.Dataset | None) -> Finding:
    name = "autocorrelation"
    if autocorrelation is None:
        return Finding(name, "not done", "it needs correlators")
    times = autocorrelation[["tau_int", "tau_int_err"]].sel(stream="all")
    least = times["tau_int"] - 2 * times["tau_int_err"]
    if least.isnull().all():
        return Finding(name, "not done", "it needs a longer chain of configurations, or one that fluctuates")
    slowest = times.isel(least.argmax(...))
    tau, error, size = slowest["tau_int"].item(), slowest["tau_int_err"].item(), autocorrelation.attrs["bin_size"]
    where = f"{slowest['kinematics'].item()}, {slowest['probe'].item()}"
    message = f"tau_int = {tau:.2f} +- {error:.2f} configurations ({where}), with bins of {size}"
    # For an exponential autocorrelation, bins of this size miss this share of the variance.
    decay = (2 * tau - 1) / (2 * tau + 1)
    missed = decay * (1 - decay**size) / (size * (1 - decay) ** 2 * tau)
    if tau - 2 * error > 0.5 and missed > MISSED:
        effect = f"The errors are about {1 - np.sqrt(1 - missed):.0%} too small"
        advice = f"set statistics.bin_size to {np.ceil(6 * tau):.0f} if that leaves {FEW_BINS} bins or more"
        return Finding(name, "warning", f"{message}. {effect}: {advice}. Otherwise only a longer chain helps")
    return Finding(name, "ok", message)
