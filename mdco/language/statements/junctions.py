"""Constraints that join comparisons with `or` and `and`: see `graph/junctions.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats
from mdco.graph import Node, Term
from mdco.graph.junctions import COMPARISONS, CONNECTIVES, Note
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.units.unit import Unit
from mdco.language.values import logic
from mdco.language.values.kinds import Condition, depends_on_variables, kinds_of

# The operands of a comparison that a constraint may make, and the unit to report them in.
ReadOperands = Callable[[syntax.Comparison, Scope], tuple[list[Term], Unit | None]]

_NOT_NUMBERS = {"text", "label", "truth", "condition", "record", "chosen", "tuple", "list"}


def is_junction(relation: syntax.Expression) -> bool:
    return isinstance(relation, syntax.Chain) and relation.operators[0].text in CONNECTIVES


@dataclass(frozen=True)
class _Part:
    tree: Node
    truth: Floats  # 1 or 0 in the lanes that constants decide, and else NaN


class JunctionReader:
    def __init__(self, evaluator: Evaluator, operands: ReadOperands):
        self._evaluator = evaluator
        self._operands = operands
        self._leaves: list[tuple[Node, Unit | None]] = []
        self._tests: set[Node] = set()

    def tree(self, relation: syntax.Expression, scope: Scope) -> tuple[Term, Unit | None]:
        """With the unit to report it in, if all its comparisons have one dimension."""
        tree = self._part(relation, scope).tree if scope.size else np.empty(0)
        units, common = [unit for _, unit in self._leaves if unit], None
        if len(units) == len(self._leaves) and len({unit.dimension for unit in units}) == 1:
            common = next((unit for unit in units if unit != Unit.si(unit.dimension)), units[0])
        for leaf, own in self._leaves:
            unit = common or own
            shown = (unit.text, float(unit.size)) if unit else ("", 1.0)
            leaf.data = Note(shown, leaf in self._tests)
        return tree, common

    def _part(self, relation: syntax.Expression, scope: Scope) -> _Part:
        if not (isinstance(relation, syntax.Chain) and is_junction(relation)):
            return self._leaf(relation, scope)
        word = relation.operators[0].text
        part = self._part(relation.operands[0], scope)
        for operand in relation.operands[1:]:
            part = self._joined(word, part, operand, scope)
        return part

    def _joined(self, word: str, left: _Part, operand: syntax.Expression, scope: Scope) -> _Part:
        """As in a test, `i == 1 or x[i] >= x[i-1]` reads its right side only where that counts."""
        decides = float(word == "or")
        lanes = np.flatnonzero(left.truth != decides)
        if not len(lanes):
            return left
        right = self._part(operand, scope if len(lanes) == scope.size else scope.select(lanes))
        own = graph.gather(left.tree, lanes)
        tree = graph.as_node(graph.apply(CONNECTIVES[word], own, right.tree))
        is_right = (left.truth[lanes] == 1 - decides) | (right.truth == decides)
        is_left = ~is_right & (right.truth == 1 - decides)
        tree = _replaced(tree, is_right, graph.gather(right.tree, np.flatnonzero(is_right)))
        tree = _replaced(tree, is_left, graph.gather(own, np.flatnonzero(is_left)))
        truth = left.truth.copy()
        truth[lanes[is_right]] = right.truth[is_right]
        return _Part(_replaced(left.tree, left.truth != decides, tree), truth)

    def _leaf(self, relation: syntax.Expression, scope: Scope) -> _Part:
        evaluator, unknown = self._evaluator, np.full(scope.size, np.nan)
        tree = None
        if isinstance(relation, syntax.Comparison):
            values = [evaluator.value(operand, scope) for operand in relation.operands]
            if not any(kinds_of(value) & _NOT_NUMBERS for value in values):
                if any(map(depends_on_variables, values)):
                    return _Part(self._comparisons(relation, scope), unknown)
                if len(values) == 2 and relation.operators[0].text in COMPARISONS:
                    tree = self._comparisons(relation, scope)  # so that a result shows its numbers
        with evaluator.at(relation.where, scope):
            test = logic.as_test(evaluator.value(relation, scope))
        is_known = not isinstance(test, Condition)
        term = 1.0 * test if is_known else test.node
        if tree is None:
            tree = _comparison("==", term, 1.0, relation, scope)
            self._leaves.append((tree, None))
        self._tests.add(tree)
        return _Part(tree, np.full(scope.size, term) if is_known else unknown)

    def _comparisons(self, relation: syntax.Comparison, scope: Scope) -> Node:
        (operands, unit), sense = self._operands(relation, scope), relation.operators[0].text
        trees = [
            _comparison(sense, left, right, relation, scope) for left, right in pairwise(operands)
        ]
        self._leaves += [(tree, unit) for tree in trees]
        return reduce(lambda a, b: graph.as_node(graph.apply("both", a, b)), trees)


def _comparison(sense: str, left: Term, right: Term, written: syntax.Syntax, scope: Scope) -> Node:
    sides = (graph.as_node(graph.spread(side, scope.size)) for side in (left, right))
    node = graph.as_node(graph.apply(COMPARISONS[sense], *sides))
    node.where = written.where
    return node


def _replaced(tree: Node, is_replaced: Bools, others: Term) -> Node:
    places = np.where(is_replaced, tree.size + np.cumsum(is_replaced) - 1, np.arange(tree.size))
    return graph.as_node(graph.gather(graph.concat([tree, others]), places))
