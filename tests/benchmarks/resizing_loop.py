"""The resizing loop of a design program, as the plain method that `auto` must beat.

With the forces held, every member gets the lightest section that passes its own checks, and the
structure is analysed again. After 20 rounds members may only grow, and limits on the whole
structure are then met by enlarging those with the most virtual work for their weight. Real sizes
are scaled by their stress ratios. It shares with `auto` only the evaluation of the model's checks.
"""

from dataclasses import dataclass

import numpy as np

from mdco.search.search import Search
from mdco.solvers.minlp.resizing.checks import Checks, HeldDesign
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.linearisation import dense

FREE_ROUNDS, MOST_ROUNDS, RATIO_ROUNDS = 20, 100, 100
# Of each violation, an enlargement aims to remove this much, as the forces then shift.
SHARE = 0.5


@dataclass(frozen=True)
class Resized:
    objective: float  # `inf` without a feasible design
    analyses: int


@np.errstate(all="ignore")
def resizing_loop(problem):
    """For a model whose variables are all choices, or all real."""
    search = Search(problem)
    counted = CountedProblem(search)
    checks = Checks.of(counted)
    (by_catalogue if problem.variables.choices else by_stress_ratios)(counted, checks)
    return Resized(search.best.objective if search.best.feasible else np.inf, search.evaluations)


def by_stress_ratios(counted, checks):
    design = counted.variables.upper
    for count in range(RATIO_ROUNDS):
        point = counted.analyse_design(design)
        ratios = np.exp(HeldDesign(checks, point).worst(point.features[None])[0])
        if count == RATIO_ROUNDS - 2:  # scaling all sizes together leaves the forces as they are
            ratios = ratios.max() * (1 + 1e-9)
        design = counted.variables.snap(design * ratios)


def by_catalogue(counted, checks):
    variables, sizes = counted.variables, checks.sizes
    design = sizes.largest_rows(variables.lower)
    table = variables.features(
        variables.snap(np.arange(1.0, variables.upper.max() + 1)[:, None] + 0 * design)
    )
    columns, rest = np.arange(len(design)), checks.held.rest
    point, free_rounds = counted.analyse_design(design), FREE_ROUNDS
    for _ in range(MOST_ROUNDS):
        held = HeldDesign(checks, point)
        rows = np.flatnonzero(held.rest.left > held.rest.right)
        gradient = rest.objective_gradient(point.features)
        weights, worst = (
            by_variable(variables, (table - point.features) * gradient),
            held.worst(table),
        )
        allowed = (worst <= 0) & ((weights >= 0) | (free_rounds > 0))
        picks = np.where(allowed, weights, 1e30 * (1 + worst.clip(0, 1e3))).argmin(axis=0)
        is_settled = (worst[design.astype(int) - 1, columns] <= 0) & (weights[picks, columns] >= 0)
        picks = np.where(is_settled, design - 1, picks).astype(int)
        free_rounds = 0 if is_settled.all() else free_rounds - 1
        if free_rounds <= 0 and point.feasible:
            return
        if free_rounds <= 0 and len(rows):
            units = 1 / held.rest.scale[rest.smooth_rows.parents[rows]]
            excesses = (held.rest.left - held.rest.right)[rows] * units
            slopes = rest.smooth_jacobian(point.features, rows, units, units)
            picks = enlarged(
                variables,
                point,
                table,
                np.minimum(dense(slopes), 0),
                excesses,
                weights,
                allowed,
                picks,
            )
        point = analysed(counted, checks, design, picks + 1.0, table, weights)
        design = point.features[: len(design)]


def analysed(counted, checks, before, design, table, weights):
    """A design that buckles has no forces, so it is taken half of the way back, by weight."""
    columns = np.arange(len(design))
    for _ in range(10):
        point = counted.analyse_design(design)
        if HeldDesign(checks, point).has_forces:
            break
        halfway = weights[design.astype(int) - 1, columns] / 2
        design = 1.0 + np.abs(weights - halfway).argmin(axis=0)
    return point


def enlarged(variables, point, table, slopes, excesses, weights, allowed, picks):
    """By virtual work, a member's share of a displacement is inverse to its stiffness."""
    here = point.features
    inverse = np.nan_to_num(here - here**2 / table, posinf=0.0, neginf=0.0)
    needs, columns, picks = (
        np.maximum(SHARE * excesses, np.minimum(excesses, 0.01)),
        np.arange(len(picks)),
        picks.copy(),
    )
    features = [np.flatnonzero(variables.owners == column) for column in columns]
    while (needs > 0).any():
        relief = -by_variable(variables, inverse * ((needs > 0) @ slopes))
        added = weights - weights[picks, columns]
        merits = np.where(allowed & (added > 0), (relief - relief[picks, columns]) / added, 0.0)
        if merits.max() <= 0:
            break
        best, open_rows = merits.max(axis=0), needs > 0
        for column in np.argsort(-best)[: np.count_nonzero(best > 0.7 * best.max())]:
            row, own = merits[:, column].argmax(), features[column]
            change = slopes[:, own] @ (inverse[row, own] - inverse[picks[column], own])
            if change @ (needs > 0) <= 0.7 * (change @ open_rows):
                needs, picks[column] = needs + change, row
    return picks


def by_variable(variables, values):
    """Sums (options, features) over each variable's features."""
    return np.array([np.bincount(variables.owners, row) for row in values])
