"""Finds the statements that must stay as they are written, for the sake of a simulator.

Each call is a node of its own, and these run in the order of the text. Its arguments are made one
statement at a time too: the nodes behind them tell which variables it reads and which numbers
arrive as integers, and a journal knows a call by their last digit.
"""

import re
from collections.abc import Iterator

from mdco.language import syntax
from mdco.language.alike.merging import LEAST_ITEMS
from mdco.language.names import defined_names, free_names, words_in

_BRACKET = re.compile(r"\s*\(")


class Simulated:
    """Statements are known by where they start."""

    def __init__(self, statements: list[syntax.Statement]):
        self.calling: set[int] = set()
        self.apart: set[int] = set()  # those, and all that their arguments depend on
        # By their `id`, the long sums in those that may yet be merged, with the terms that call.
        self.sums: dict[int, set[int]] = {}
        self._callers = {each.name.text for each in statements if isinstance(each, syntax.External)}
        if not self._callers:
            return
        if self._find_calls(statements):
            self._find_arguments(statements)
        else:
            self.calling = self.apart = {each.where.start for each in statements}

    def _find_calls(self, statements: list[syntax.Statement]) -> bool:
        """False if a simulator is passed on as a value, so that any call might be of it."""
        for statement in statements:
            uses = list(self._callers_in(statement))
            if not all(_BRACKET.match(use.where.source.text, use.where.end) for use in uses):
                return False
            if uses and isinstance(statement, syntax.Function):
                self._callers.add(statement.name.text)
            elif uses:
                self.calling.add(statement.where.start)
        return True

    def _find_arguments(self, statements: list[syntax.Statement]) -> None:
        self.apart |= self.calling
        read: set[str] = set()
        for statement in reversed(statements):
            is_read = any(name.text in read for name in defined_names(statement))
            if is_read and not isinstance(statement, syntax.Param):
                self.apart.add(statement.where.start)
                read.update(name.text for name in free_names(statement))
            elif statement.where.start in self.calling:
                read.update(name.text for name in free_names(list(self._around_calls(statement))))

    def _around_calls(self, node: syntax.Syntax) -> Iterator[object]:
        """The parts that may reach a call's arguments, unlike the terms beside it."""
        match node:
            case syntax.Objective():
                yield node.locals
                yield from self._around_calls(node.value)
            case syntax.Let() | syntax.Constraint():
                yield [node.declared.indexing, node.declared.locals]
                value = node.value if isinstance(node, syntax.Let) else node.relation
                yield from self._around_calls(value)
            case syntax.Chain() | syntax.Comparison():
                calling = {i for i, each in enumerate(node.operands) if any(self._callers_in(each))}
                is_long = len(node.operands) - len(calling) >= LEAST_ITEMS
                if is_long:
                    self.sums[id(node)] = calling
                for place in calling if is_long else range(len(node.operands)):
                    yield from self._around_calls(node.operands[place])
            case _ if any(self._callers_in(node)):
                yield node

    def _callers_in(self, node: syntax.Syntax) -> Iterator[syntax.Name]:
        if not self._callers.isdisjoint(words_in(node)):
            yield from (name for name in free_names(node) if name.text in self._callers)
