"""The dimension of each setting and result of a structure."""

from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.structures.runs import UnrolledStatement
from mdco.language.units.dimensions import (
    ACCELERATION,
    FORCE,
    LENGTH,
    MASS,
    MOMENT,
    PLAIN,
    STRESS,
    TIME,
    DimensionError,
)
from mdco.language.values import access, lists
from mdco.language.values.checks import refuse
from mdco.language.values.conversions import to_python
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import Listing, Quantity, Value, kinds_of, take
from mdco.language.values.quantities import agreed, as_quantity

DIMENSIONS = {
    "plain": PLAIN,
    "length": LENGTH,
    "area": LENGTH**2,
    "volume": LENGTH**3,
    "inertia": LENGTH**4,
    "force": FORCE,
    "moment": MOMENT,
    "stress": STRESS,
    "force per length": FORCE / LENGTH,
    "mass": MASS,
    "mass per length": MASS / LENGTH,
    "density": MASS / LENGTH**3,
    "acceleration": ACCELERATION,
    "frequency": TIME**-1,
}


class Measures:
    """A structure whose coordinates have units needs them on every setting; another, on none."""

    def __init__(self, has_units: bool):
        self.has_units = has_units

    def read(
        self,
        run: UnrolledStatement[Any],
        expression: syntax.Expression,
        name: str,
        measure: str,
        value: Value = None,
    ) -> Term:
        """The expression, or a value read from it, in SI; errors call it `name`."""
        wanted = DIMENSIONS[measure] if self.has_units else PLAIN
        with run.evaluator.at(expression.where, run.scope):
            quantity = as_quantity(run.value(expression) if value is None else value)
            if quantity.dimension != wanted and not quantity.fits_any:
                message = f"{name} must be {wanted}, but this is {quantity.dimension}"
                raise DimensionError(message, hint=self._remedy(measure, quantity))
        return run.number(expression, quantity.number)

    def result(self, term: Term, measure: str) -> Value:
        dimension = DIMENSIONS[measure]
        return Quantity(term, dimension) if self.has_units and dimension else term

    def _remedy(self, measure: str, given: Quantity) -> str | None:
        if not (dimension := DIMENSIONS[measure]):
            return None
        if not self.has_units:
            return "the nodes' coordinates have no unit; give them one, or use none at all"
        if given.dimension:
            return f"they differ by a factor of {(dimension / given.dimension).si}"
        return f"the nodes' coordinates have units, so give this one too, as in 2[{dimension.si}]"


def parts_of(
    run: UnrolledStatement[Any], expression: syntax.Expression, noun: str
) -> tuple[Ints, list[Value]]:
    """How many parts a position or a direction has in each lane; and those, if all have 2 or 3."""
    value = run.value(expression)
    counts = np.empty(run.size, dtype=np.intp)
    with run.evaluator.at(expression.where, run.scope):
        for lanes, piece in by_kind(value, run.size):
            if not isinstance(piece, tuple | Listing):
                refuse(take(piece, 0), f"a {noun}", "write it as (x, y) or (x, y, z)")
            counts[lanes] = len(piece) if isinstance(piece, tuple) else lists.lengths(piece)
        if counts[0] not in (2, 3) or (counts != counts[0]).any():
            return counts, []
        axes = range(int(counts[0]))
        return counts, [access.read_items(value, [x + 1.0], run.size, f"the {noun}") for x in axes]


def constant_direction(
    run: UnrolledStatement[Any], expression: syntax.Expression, dimension: int
) -> Floats:
    """A unit vector for each lane. Its parts may have any one dimension."""
    counts, parts = parts_of(run, expression, "direction")
    if (odd := np.flatnonzero(counts != dimension)).size:
        message = f"the structure is {dimension}D, but this direction has {counts[odd[0]]} parts"
        raise run.error(odd[0], expression, message, f"write ({', '.join('xyz'[:dimension])})")
    with run.evaluator.at(expression.where, run.scope):
        quantities = [as_quantity(part) for part in parts]
        agreed(quantities, "the parts of a direction")
    vectors = np.column_stack([constant(run, expression, each.number) for each in quantities])
    sizes = np.abs(vectors).max(axis=1, keepdims=True)
    if not sizes.all():
        raise run.error(int(sizes.argmin()), expression, "a direction cannot be zero", None)
    vectors /= sizes
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def constant(
    run: UnrolledStatement[Any], expression: syntax.Expression, value: Value = None
) -> Floats:
    number = run.number(expression, value)
    if isinstance(number, Node):
        raise run.error(0, expression, "this must be a constant, but it depends on variables", None)
    return np.asarray(number)


def snapped(fractions: Floats) -> Floats:
    """Fractions of a length, where those that miss an end only by rounding are at it."""
    ends = np.round(fractions)
    return np.where(np.abs(fractions - ends) <= 1e-12, ends, fractions)


def switch(run: UnrolledStatement[Any], expression: syntax.Expression | None) -> Any:
    """A constant `true` or `false` in each lane; false if it is not given."""
    if expression is None:
        return np.zeros(run.size, dtype=bool)
    value = run.value(expression)
    with run.evaluator.at(expression.where, run.scope):
        for _, piece in by_kind(value, run.size):
            if kinds_of(piece) != {"truth"}:
                refuse(take(piece, 0), "true or false")
    return np.array(to_python(value, run.size), dtype=bool)


def refuse_negative(
    run: UnrolledStatement[Any], expression: syntax.Expression, name: str, term: Term
) -> Term:
    """What depends on variables is left to each design."""
    if not isinstance(term, Node) and (is_negative := np.less(term, 0)).any():
        raise run.error(int(is_negative.argmax()), expression, f"{name} cannot be negative", None)
    return graph.spread(term, run.size)
