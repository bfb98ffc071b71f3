"""Checks of the ensemble: the dispersion relation, outlying configurations and autocorrelation."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpdlib.core.errors import some
from gpdlib.core.samples import Samples, labels
from gpdlib.stages.checks.finding import Finding

OUTLIER = 10  # in robust standard deviations; correlators have heavier tails than a Gaussian


def dispersion(spectrum: xr.Dataset) -> Finding:
    samples, p = Samples.of(spectrum), spectrum["p"].values
    expected = np.sqrt(
        samples.stack(spectrum, "am")[:, None] ** 2 + (2 * np.pi / spectrum.attrs["L"]) ** 2 * (p**2).sum(1)
    )
    rows = samples.stack(spectrum, "energy", ["momentum"]) / expected - 1
    excess, error = rows[0], samples.error(rows)
    if np.isnan(excess).all():
        return Finding("dispersion relation", "not done", "no two-point function has a signal out to t = 3")
    i = int(np.nanargmax(np.abs(excess) - 3 * error))
    message = f"E differs from sqrt(m^2 + p^2) most clearly at p = {tuple(p[i].tolist())}, by {excess[i]:+.1%} +- {error[i]:.1%}"
    if abs(excess[i]) - 3 * error[i] > 0.1:
        return Finding("dispersion relation", "warning", f"{message}. Check the mass, ensemble.L and the momenta")
    return Finding("dispersion relation", "ok", message)


def outliers(classes: Sequence[xr.Dataset]) -> Finding:
    worst: dict[str, float] = {}
    for data in [data for data in classes if data.sizes["config"] >= 8]:
        history = data["history"].transpose("config", ...).values.reshape(data.sizes["config"], -1)
        history = history[:, np.isfinite(history).sum(0) >= 8]
        distance = np.abs(history - np.nanmedian(history, 0))
        # Quantiles, since an outlier would hide in a standard deviation. For a Gaussian, 80 % lie within 1.28 sigma.
        width = np.nanquantile(distance, 0.8, 0) / 1.28
        score = np.nan_to_num(distance / np.where(width > 0, width, np.inf)).max(1, initial=0)
        for label, value in zip(labels(data["config"]).tolist(), score, strict=True):
            worst[label] = max(value, worst.get(label, 0))
    if not worst:
        return Finding("outliers", "not done", "it needs at least 8 configurations")
    ranked = sorted(worst, key=worst.__getitem__, reverse=True)
    if far := [f"{label} ({worst[label]:.0f} sigma)" for label in ranked if worst[label] > OUTLIER]:
        return Finding("outliers", "warning", f"far from the other configurations, and still included: {some(far)}")
    return Finding("outliers", "ok", f"the farthest configuration is {ranked[0]}, at {worst[ranked[0]]:.1f} sigma")


def bins(autocorrelation: xr.Dataset) -> Finding:
    tau, error = (autocorrelation[name].sel(stream="all").values for name in ("tau_int", "tau_int_err"))
    if np.isnan(tau).all():
        return Finding("autocorrelation", "not done", "it needs at least 10 configurations")
    k, p = np.unravel_index(np.nanargmax(tau - 2 * error), tau.shape)
    size, where = (
        autocorrelation.attrs["bin_size"],
        f"{autocorrelation['kinematics'].values[k]}, {autocorrelation['probe'].values[p]}",
    )
    message = f"tau_int = {tau[k, p]:.2f} +- {error[k, p]:.2f} configurations ({where}), with bins of {size}"
    # For an exponential autocorrelation, bins of this size miss this share of the variance.
    decay = (2 * tau[k, p] - 1) / (2 * tau[k, p] + 1)
    missed = decay * (1 - decay**size) / (size * (1 - decay) ** 2 * tau[k, p])
    if tau[k, p] - 2 * error[k, p] > 0.5 and missed > 0.2:
        advice = f"The errors are about {1 - np.sqrt(1 - missed):.0%} too small: set statistics.bin_size to {int(np.ceil(6 * tau[k, p]))} or more"
        return Finding("autocorrelation", "warning", f"{message}. {advice}")
    return Finding("autocorrelation", "ok", message)
