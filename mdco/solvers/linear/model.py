"""Whether a model is linear, and if so its objective and rows."""

from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.graph.affine import Affine, AffineReader
from mdco.graph.junctions import Junctions
from mdco.problem import Problem
from mdco.solvers.linear.switches import ALWAYS

Look = Callable[[], None]


@dataclass(frozen=True)
class LinearModel:
    """The columns are those of an `AffineReader`, and then a binary for each side of an `or`.

    `rows` has the constraints' excesses, then the rows that hold each ceiling above its pieces,
    and then those that leave one side of each `or` on.
    """

    objective: Affine  # to be minimised
    rows: Affine
    is_equality: Bools
    width: int
    owners: Ints  # the constraint that each of the first rows belongs to
    switches: Ints  # for each of those rows, the binary that switches it off
    side_count: int


_models: "WeakKeyDictionary[Problem, LinearModel | None]" = WeakKeyDictionary()


def is_linear(problem: Problem) -> bool:
    """Whether the model is linear in its variables and its choices' fields, convex kinks apart."""
    return linear_model(problem) is not None


def linear_model(problem: Problem, look: Look = lambda: None) -> LinearModel | None:
    """`look` is called now and then, and may raise to end the reading."""
    if problem not in _models:
        _models[problem] = _read(problem, look)
    return _models[problem]


@np.errstate(all="ignore")
def _read(problem: Problem, look: Look) -> LinearModel | None:
    junctions, (lower, upper) = problem.junctions, problem.variables.feature_bounds
    roots, is_equality = problem.formulation.roots, problem.is_equality
    owners: Ints = np.arange(len(is_equality))
    sides: Ints = np.full(len(is_equality), -1)
    if graph.procedures(roots):
        return None
    if junctions:  # their kinks are split, as a ceiling has no bound to give a big-M
        smooth = problem.opened.smooth_rows
        roots, is_equality = [roots[0], smooth.left, smooth.right], smooth.is_equality
        owners, sides = junctions.rows[smooth.parents], junctions.side_of_rows[smooth.parents]
    reader = AffineReader(np.where(lower == upper, lower, np.nan), look)
    if not (forms := reader.read(roots)):
        return None
    objective, excess = forms[0].times(np.array([problem.sign])), forms[1] + -forms[2]
    # A ceiling equals its kink only if nothing gains from raising it.
    mirrored = -excess.take(np.flatnonzero(is_equality))
    uses = Affine.stacked([objective, excess, mirrored, *reader.pieces]).merged
    is_convex = (uses.weights[uses.columns >= len(lower)] >= 0).all()
    is_finite = np.isfinite(uses.weights).all() and np.isfinite(objective.constant).all()
    # An equality that can be switched off is two inequalities.
    twins = np.flatnonzero(is_equality & (sides >= 0))
    logic = [_one_side_on(junctions, reader.width)] if junctions else []
    rows = Affine.stacked([excess, -excess.take(twins), *reader.piece_rows, *logic])
    if np.isnan(rows.constant).any() or not (is_finite and is_convex):
        return None
    is_equality = np.pad(is_equality & (sides < 0), (0, len(rows) - len(excess)))
    is_equality[len(rows) - sum(map(len, logic)) :] = True
    owners, sides = (np.append(each, each[twins]) for each in (owners, sides))
    switches = np.where(sides < 0, ALWAYS, reader.width + sides)
    count = len(junctions.groups) if junctions else 0
    return LinearModel(objective, rows, is_equality, reader.width + count, owners, switches, count)


def _one_side_on(junctions: Junctions, first: int) -> Affine:
    """For each `or`: its sides that are off, less all but one, less the one around it if off."""
    inner = np.flatnonzero(junctions.parents >= len(junctions.joined))
    sides = np.append(
        np.arange(len(junctions.groups)), junctions.parents[inner] - len(junctions.joined)
    )
    weights = np.append(np.ones(len(junctions.groups)), -np.ones(len(inner)))
    constant = 1.0 - np.bincount(junctions.groups)
    return Affine(constant, -constant, np.append(junctions.groups, inner), first + sides, weights)
