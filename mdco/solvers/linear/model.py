"""Whether a model is linear, and if so its objective and rows."""

from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from mdco import graph
from mdco.arrays import Bools
from mdco.graph.affine import Affine, AffineReader
from mdco.problem import Problem

Look = Callable[[], None]


@dataclass(frozen=True)
class LinearModel:
    """The columns are those of an `AffineReader`.

    `rows` has the constraints' excesses, then the rows that hold each ceiling above its pieces.
    """

    objective: Affine  # to be minimised
    rows: Affine
    is_equality: Bools
    width: int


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
    roots = problem.formulation.roots
    lower, upper = problem.variables.feature_bounds
    reader = AffineReader(np.where(lower == upper, lower, np.nan), look)
    if graph.procedures(roots) or not (forms := reader.read(roots)):
        return None
    objective, excess = forms[0].times(np.array([problem.sign])), forms[1] + -forms[2]
    rows = Affine.stacked([excess, *reader.piece_rows])
    is_equality = np.zeros(len(rows), dtype=bool)
    is_equality[: problem.constraint_count] = problem.is_equality
    # A ceiling equals its kink only if nothing gains from raising it.
    mirrored = -excess.take(np.flatnonzero(problem.is_equality))
    uses = Affine.stacked([objective, excess, mirrored, *reader.pieces]).merged
    is_convex = (uses.weights[uses.columns >= len(lower)] >= 0).all()
    is_finite = np.isfinite(uses.weights).all() and np.isfinite(objective.constant).all()
    if np.isnan(rows.constant).any() or not (is_finite and is_convex):
        return None
    return LinearModel(objective, rows, is_equality, reader.width)
