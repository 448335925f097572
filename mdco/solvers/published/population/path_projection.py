"""Path projection: a move that breaks a constraint is bent to run along it.

Steps and equations are those of section 3 of Asil Gharebaghi et al. (2018).
"""

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.stars import Stars, draw_neighbours, unit


def projected_paths(
    origins: Individuals,
    trials: Individuals,
    flock: Individuals,
    neighbours: int,
    caution: float,
    random: np.random.Generator,
) -> Floats:
    """A new point for each move from a feasible origin to an infeasible trial.

    The neighbours come from the flock. All individuals must be defined.
    """
    fitness = flock.fitness()
    chosen = draw_neighbours(fitness, (len(origins), neighbours), random)  # step 1
    active, share = first_crossings(origins.excess, trials.excess)  # step 2
    border = origins.points + caution * share[:, None] * (trials.points - origins.points)  # (4)
    stars = Stars(origins.points, flock.points[chosen])  # step 3
    costs = flock.objective[chosen]
    descent = stars.downhill(origins.objective, costs)
    # The weights (5) take a constraint as a response over its limit.
    own = 1 + origins.excess[np.arange(len(origins)), active]
    outward = -stars.downhill(own, 1 + flock.excess[chosen, active[:, None]])
    return border + stars.step_lengths(costs, random) * along_border(descent, outward)  # (10)


def first_crossings(before: Floats, after: Floats) -> tuple[Ints, Floats]:
    """The constraint that each straight path breaks first, and the share of the way to it, (3)."""
    shares = np.divide(before, before - after, out=np.full_like(before, np.inf), where=after > 0)
    return shares.argmin(axis=1), np.minimum(shares.min(axis=1), 1.0)


def along_border(descent: Floats, outward: Floats) -> Floats:
    """The direction S of (10), from the unit vectors V_f and V_c.

    It is V_f projected on the plane normal to V_c, which (8) and (9) describe. Where descent does
    not press against the constraint, the Kuhn-Tucker test of 3.1 fails and S leaves the border.
    """
    pressure = (descent * outward).sum(axis=1, keepdims=True)
    tangent = descent - pressure * outward
    tangent[np.abs(tangent) < 1e-12] = 0.0  # what is left of parallel vectors is rounding error
    return np.where(pressure >= 0, unit(tangent), -outward)
