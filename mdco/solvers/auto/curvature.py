"""What a descent has learnt of the Lagrangian's second derivatives."""

import numpy as np

from mdco.arrays import Bools, Floats

P = dict(diag=1.0, floor=1e-3, damp=0.2, rescale=1, selfscale=1.0, forget=0.0)


def first_guess(gradient: Floats, is_log: Bools) -> Floats:
    """A diagonal that makes steps of about 1. In logarithms a weight curves as much as it slopes."""
    slopes = np.abs(gradient)
    steepest = slopes.max() or 1.0
    return np.where(is_log, P["diag"] * np.maximum(slopes, P["floor"] * steepest), steepest)


def rescaled(hessian: Floats, before: Floats, after: Floats, step: Floats, is_log: Bools) -> Floats:
    """Follows the slopes of the objective where they grow with a variable, as a weight's do."""
    growth = np.log(after / before)
    follows = is_log & (np.abs(growth - step) <= 0.1 * np.abs(step))
    factors = np.exp(np.where(follows, 0.5 * P["rescale"] * growth, 0.0))
    return hessian * factors * factors[:, None]


def updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, damped as by Powell (1978) so that it stays positive definite."""
    pushed = hessian @ step
    expected, seen = step @ pushed, step @ change
    if not (expected > 0 and np.isfinite(seen)):
        return hessian
    if seen < expected and P["selfscale"] < 1:
        share = max(seen / expected, P["selfscale"])
        hessian, pushed, expected = hessian * share, pushed * share, expected * share
    if seen < P["damp"] * expected:
        share = (1 - P["damp"]) * expected / (expected - seen)
        change = share * change + (1 - share) * pushed
        seen = P["damp"] * expected
    return hessian + change[:, None] * (change / seen) - pushed[:, None] * (pushed / expected)
