"""Constraint statements, gathered into rows."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.errors import ModelError
from mdco.formulation import ConstraintFamily
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.alike.evaluation import long_sum, series_total
from mdco.language.alike.merging import is_sum
from mdco.language.alike.nodes import Series
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.junctions import JunctionReader, is_junction
from mdco.language.statements.measures import compared
from mdco.language.units.unit import Unit
from mdco.language.values.quantities import Operand, as_quantity

_FORMS = "write a <= b, a >= b, a == b or lo <= a <= hi"


@dataclass(frozen=True)
class Rows:
    """Those of one relation, lane by lane. Each lane has a row for each suffix."""

    lesser: Term
    greater: Term
    sense: str
    suffixes: list[str]
    unit: Unit | None


class Constraints:
    """Statements may be added in any order. The rows are in that of the text."""

    def __init__(self, evaluator: Evaluator):
        self._evaluator = evaluator
        self._families: list[ConstraintFamily] = []
        self._rows: list[Rows] = []

    @property
    def families(self) -> list[ConstraintFamily]:
        return sorted(self._families, key=lambda family: family.where.start)

    def add(self, statement: syntax.Constraint) -> None:
        if not is_junction(statement.relation):
            _checked_relation(statement.relation)
        indexed = Indexed.of(statement.declared, self._evaluator)
        self.append(self.rows(statement.relation, indexed.scope), [indexed])

    def rows(self, relation: syntax.Expression, scope: Scope) -> Rows:
        if is_junction(relation):
            tree, unit = JunctionReader(self._evaluator, self._operands).tree(relation, scope)
            return Rows(tree, np.zeros(scope.size), "<=", [""], unit)
        relation, size = _checked_relation(relation), scope.size
        sense = relation.operators[0].text
        terms, unit = self._operands(relation, scope)
        sides = [graph.spread(term, size) for term in terms]
        left, right, suffixes = sides[0], sides[1], [""]
        if len(sides) == 3:
            in_turn = np.arange(2 * size).reshape(2, size).T.ravel()
            left, right = (graph.gather(graph.concat(sides[i : i + 2]), in_turn) for i in (0, 1))
            suffixes = [".lower", ".upper"] if sense == "<=" else [".upper", ".lower"]
        lesser, greater = (right, left) if sense == ">=" else (left, right)
        return Rows(lesser, greater, sense, suffixes, unit)

    def append(self, rows: Rows, owners: list[Indexed]) -> None:
        """The owners' lanes, end to end, are those of the rows."""
        self._rows.append(rows)
        shown = (rows.unit.text, float(rows.unit.size)) if rows.unit else ("", 1.0)
        for indexed in owners:
            name, size = indexed.declared.name, indexed.scope.size * len(rows.suffixes)
            names = partial(_names, indexed, rows.suffixes)
            indices = partial(indexed.indices, len(rows.suffixes))
            family = ConstraintFamily(name.text, name.where, size, names, *shown, indices)
            self._families.append(family)

    def sides(self) -> tuple[Node, Node]:
        lesser, greater = (
            graph.as_node(graph.gather(graph.concat(parts), self._order()))
            for parts in ([r.lesser for r in self._rows], [r.greater for r in self._rows])
        )
        return lesser, greater

    def have_sense(self, sense: str) -> Bools:
        matches = np.array([rows.sense == sense for rows in self._rows], dtype=bool)
        sizes = np.array([graph.size_of(rows.greater) for rows in self._rows], dtype=np.intp)
        return np.repeat(matches, sizes)[self._order()]

    def _order(self) -> Ints:
        places = [(family.where.start, family.size) for family in self._families]
        starts, sizes = np.array(places, dtype=np.intp).reshape(-1, 2).T
        return np.argsort(np.repeat(starts, sizes), kind="stable")

    def _operands(
        self, relation: syntax.Comparison, scope: Scope
    ) -> tuple[list[Term], Unit | None]:
        values = [self._side(side, scope) for side in _checked_relation(relation).operands]
        with self._evaluator.at(relation.operators[0].where, scope):
            return compared(values)

    def _side(self, side: syntax.Expression, scope: Scope) -> Operand:
        """A side's value. Constants are not added up, as the feasibility rule weighs each term."""
        if isinstance(side, Series) and side.is_subtracted is not None:
            return series_total(self._evaluator, side, scope, keep_apart=True)
        if not isinstance(side, syntax.Chain) or not is_sum(side) or not scope.size:
            return self._evaluator.operand(side, scope)
        if (whole := long_sum(self._evaluator, side, scope, keep_apart=True)) is not None:
            return whole
        total = as_quantity(self._side(side.operands[0], scope))
        total = replace(total, number=graph.as_node(total.number), own=None)
        for operator, operand in zip(side.operators, side.operands[1:], strict=True):
            term = as_quantity(self._side(operand, scope))
            added = as_quantity(self._evaluator.combine(total, operator, term, side.where))
            total = replace(added, fits_any=total.fits_any and term.fits_any)
        return total


def _names(indexed: Indexed, suffixes: list[str]) -> list[str]:
    return [name + suffix for name in indexed.names() for suffix in suffixes]


def _checked_relation(relation: syntax.Expression) -> syntax.Comparison:
    if not isinstance(relation, syntax.Comparison):
        hint = _FORMS
        if isinstance(relation, syntax.Conditional):
            hint = "put the 'if' on one side, as in: x <= if c then a else b"
        raise ModelError("a constraint must compare two sides", relation.where, hint)
    for operator, bound in zip(relation.operators, relation.operands[1:], strict=True):
        if operator.text in ("<", ">"):
            message = f"a constraint cannot be strict ('{operator.text}')"
            raise ModelError(message, operator.where, _strict_hint(operator.text, bound))
        if operator.text == "=":
            raise ModelError("'=' does not compare", operator.where, "write '==' for an equality")
        if operator.text == "!=":
            raise ModelError("a constraint cannot use '!='", operator.where, _FORMS)
    if [each.text for each in relation.operators[1:]] not in ([], [relation.operators[0].text]) or (
        len(relation.operators) > 1 and relation.operators[0].text == "=="
    ):
        raise ModelError(
            "a chain has two signs, both '<=' or both '>='",
            relation.operators[-1].where,
            "write separate constraints",
        )
    return relation


def _strict_hint(sign: str, bound: syntax.Expression) -> str:
    hint = f"write '{sign}='"
    limit = bound.value if isinstance(bound, syntax.Literal) else None
    if isinstance(limit, float) and limit.is_integer():
        nearest = limit + (1 if sign == ">" else -1)
        return f"{hint}; for whole numbers, '{sign} {limit:.15g}' is '{sign}= {nearest:.15g}'"
    return f"{hint}, with a margin if the limit itself is not allowed"
