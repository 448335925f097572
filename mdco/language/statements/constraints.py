"""Constraint statements, gathered into rows."""

from dataclasses import replace
from functools import partial

import numpy as np

from mdco import graph
from mdco.arrays import Bools
from mdco.errors import ModelError
from mdco.formulation import ConstraintFamily
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.junctions import JunctionReader, is_junction
from mdco.language.statements.measures import compared
from mdco.language.units.unit import Unit
from mdco.language.values.quantities import Operand, as_quantity

_FORMS = "write a <= b, a >= b, a == b or lo <= a <= hi"


class Constraints:
    def __init__(self, evaluator: Evaluator):
        self.families: list[ConstraintFamily] = []
        self._evaluator = evaluator
        self._lesser: list[Term] = []
        self._greater: list[Term] = []
        self._senses: list[str] = []

    def add(self, statement: syntax.Constraint) -> None:
        if is_junction(statement.relation):
            return self._add_junction(statement)
        relation = _checked_relation(statement.relation)
        sense = relation.operators[0].text
        indexed = Indexed.of(statement.declared, self._evaluator)
        size = indexed.scope.size
        terms, unit = self._operands(relation, indexed.scope)
        sides = [graph.spread(term, size) for term in terms]
        left, right, suffixes = sides[0], sides[1], [""]
        if len(sides) == 3:
            in_turn = np.arange(2 * size).reshape(2, size).T.ravel()
            left, right = (graph.gather(graph.concat(sides[i : i + 2]), in_turn) for i in (0, 1))
            suffixes = [".lower", ".upper"] if sense == "<=" else [".upper", ".lower"]
        lesser, greater = (right, left) if sense == ">=" else (left, right)
        self._append(indexed, lesser, greater, sense, suffixes, unit)

    def sides(self) -> tuple[Node, Node]:
        return graph.as_node(graph.concat(self._lesser)), graph.as_node(graph.concat(self._greater))

    def have_sense(self, sense: str) -> Bools:
        matches = np.array([each == sense for each in self._senses], dtype=bool)
        return np.repeat(matches, [family.size for family in self.families])

    def _add_junction(self, statement: syntax.Constraint) -> None:
        indexed = Indexed.of(statement.declared, self._evaluator)
        reader = JunctionReader(self._evaluator, self._operands)
        tree, unit = reader.tree(statement.relation, indexed.scope)
        self._append(indexed, tree, np.zeros(indexed.scope.size), "<=", [""], unit)

    def _append(
        self,
        indexed: Indexed,
        lesser: Term,
        greater: Term,
        sense: str,
        suffixes: list[str],
        unit: Unit | None,
    ) -> None:
        self._lesser.append(lesser)
        self._greater.append(greater)
        self._senses.append(sense)
        name, size = indexed.declared.name, indexed.scope.size * len(suffixes)
        names = partial(_names, indexed, suffixes)
        shown = (unit.text, float(unit.size)) if unit else ("", 1.0)
        self.families.append(ConstraintFamily(name.text, name.where, size, names, *shown))

    def _operands(
        self, relation: syntax.Comparison, scope: Scope
    ) -> tuple[list[Term], Unit | None]:
        values = [self._side(side, scope) for side in _checked_relation(relation).operands]
        with self._evaluator.at(relation.operators[0].where, scope):
            return compared(values)

    def _side(self, side: syntax.Expression, scope: Scope) -> Operand:
        """A side's value. Constants are not added up, as the feasibility rule weighs each term."""
        is_sum = isinstance(side, syntax.Chain) and all(o.text in "+-" for o in side.operators)
        if not isinstance(side, syntax.Chain) or not is_sum or not scope.size:
            return self._evaluator.operand(side, scope)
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
