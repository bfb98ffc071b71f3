"""Continue h with c exp(-rate nu)/nu^power, fitted to the last points, and transform the whole."""

import numpy as np

from gpdlib.errors import InputError
from gpdlib.stages.reconstruction.estimate import Data, Estimate, fourier_weights, transform
from gpdlib.statistics.fitting import nonlinear_fit
from gpdlib.statistics.stability import instability

MIN_RATE, LAST_NU = 0.02, 300  # together they end the sum where the tail is negligible
PROBES = (-0.3, -0.1, 0.1, 0.3, 0.6)  # in x: where the stability is judged
# The parameters: Re and Im of the tail at the last nu, the rate, and the power.
LOWER, UPPER = np.array([-np.inf, -np.inf, MIN_RATE, 0]), np.array([np.inf, np.inf, 5, 10])


def estimate(data: Data) -> Estimate:
    count = data.settings.tail_points
    if count >= len(data.nu):
        raise InputError(f"reconstruction.tail_points = {count} needs a z_max of at least {count}")
    nu, last, size = data.nu[-count:], data.nu[-1], np.abs(data.h[0, -count:]).max() or 1
    y = data.h[:, -count:] / size
    sigma = np.abs(data.samples.error(y))
    sigma = sigma / sigma.max() if sigma.min() > 0 else np.ones(count)

    def tail(p: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shape = np.exp(-p[:, 2:3] * (at - last)) * (at / last) ** -p[:, 3:]
        return shape, (p[:, :1] + 1j * p[:, 1:2]) * shape

    def model(p: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shape, value = tail(p, nu)
        residual = (value - y[which]) / sigma
        jacobian = np.stack([shape, 1j * shape, (last - nu) * value, -np.log(nu / last) * value], -1) / sigma[:, None]
        return np.hstack([residual.real, residual.imag]), np.hstack([jacobian.real, jacobian.imag])

    start = np.column_stack([y[:, -1].real, y[:, -1].imag, np.full(len(y), 0.1), np.ones(len(y))])
    p, _, converged = nonlinear_fit(model, start, LOWER, UPPER)
    step = last - data.nu[-2]
    beyond = np.arange(last + step, last + LAST_NU, step)
    h, weights = np.hstack([data.h, size * tail(p, beyond)[1]]), fourier_weights(np.r_[data.nu, beyond], data.x)
    q, warning = transform(h, weights), ""
    if p[0, 2] <= MIN_RATE and p[0, 3] < 0.5:
        warning = "it does not decay at its last z, so its extrapolation cannot be trusted; try the hybrid scheme"
    elif not converged.all():
        warning = f"the fit of the tail did not converge on {(~converged).sum()} resamples; they keep their last step"
    elif reason := _unstable(data, q):
        warning = f"the fit of the tail is unstable: the result {reason}; try more tail_points, or another z_max"
    return Estimate(q, warning=warning)


def _unstable(data: Data, q: np.ndarray) -> str:
    """The rate and the power may trade off, or rest at a limit, as long as the result does not feel it."""
    reasons = instability(data.samples, q[:, np.searchsorted(data.x, PROBES)])
    return next(filter(None, reasons.tolist()), "")
