"""The trust region, and the rules that resize it (section 3)."""

from dataclasses import replace

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.variables import Variables

# Errors of the approximations at the new point, as shares of the responses' limits.
GOOD_ERROR = 0.01
BAD_ERROR = 0.25
_WIDEST_RATIO = 30


def trust_region(variables: Variables, centre: Floats, size: float) -> Variables:
    """The bounds A and B of (2), on allowed values."""
    below, above = _reach(variables, centre, size)
    lower, upper = variables.snap(centre - below), variables.snap(centre + above)
    return replace(variables, lower=lower, upper=upper)


def with_three_levels(region: Variables, variables: Variables, centre: Floats) -> Variables:
    """The region, widened so that each discrete variable has three levels if it has that many."""
    first, last = variables.to_ranks(variables.lower), variables.to_ranks(variables.upper)
    ranks = variables.to_ranks(centre)
    lower = np.minimum(region.lower, variables.from_ranks(np.minimum(ranks - 1, last - 2)))
    upper = np.maximum(region.upper, variables.from_ranks(np.maximum(ranks + 1, first + 2)))
    return replace(
        region,
        lower=np.where(region.is_real, region.lower, lower),
        upper=np.where(region.is_real, region.upper, upper),
    )


def with_held(region: Variables, held: Bools, centre: Floats) -> Variables:
    """The region, with some variables fixed at the centre."""
    lower, upper = (np.where(held, centre, ends) for ends in (region.lower, region.upper))
    return replace(region, lower=lower, upper=upper)


def _reach(variables: Variables, centre: Floats, size: float) -> tuple[Floats, Floats]:
    """How far the region extends down and up. A positive variable moves by ratios."""
    positive = variables.lower > 0
    span = variables.upper - variables.lower
    least = np.where(positive, np.maximum(variables.lower, span / _WIDEST_RATIO), 1.0)
    ratio = (1 + span / least) ** (size / 2)
    height = centre - variables.lower + least
    return (
        np.where(positive, height * (1 - 1 / ratio), size * span / 2),
        np.where(positive, height * (ratio - 1), size * span / 2),
    )


def is_on_edge(point: Floats, region: Variables, variables: Variables) -> bool:
    """Whether the region, rather than a bound of the problem, stops the point."""
    width = region.upper - region.lower
    low = (point - region.lower < 1e-3 * width) & (region.lower > variables.lower)
    high = (region.upper - point < 1e-3 * width) & (region.upper < variables.upper)
    return bool((low | high).any())


def resizing(error: float, on_edge: bool, move: Floats, last_move: Floats) -> float:
    """The factor on the region's size after a move."""
    if error > BAD_ERROR:
        return 0.8
    if not on_edge:
        return 0.3 if error < GOOD_ERROR**2 else 0.7 if error < GOOD_ERROR else 0.85
    lengths = np.linalg.norm(move) * np.linalg.norm(last_move)
    cosine = move @ last_move / lengths if lengths else 0.0
    if cosine < 0:
        return 0.8
    return 1.5 if cosine > 0.7 else 1.0
