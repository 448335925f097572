"""Adds like params, variables, lets and constraints together, with a lane for each statement."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from mdco.errors import Location
from mdco.formulation import Layout
from mdco.graph import Term, gather
from mdco.language import syntax
from mdco.language.alike.merging import merged_alike
from mdco.language.alike.nodes import MEMBER
from mdco.language.alike.parting import part_by, parted
from mdco.language.alike.schedule import declared_in, stretches
from mdco.language.alike.simulated import Simulated
from mdco.language.expressions.indexing import expand
from mdco.language.expressions.scope import Scope
from mdco.language.names import free_names
from mdco.language.statements.constraints import Constraints
from mdco.language.statements.declarations import Declarations
from mdco.language.statements.definitions import Definitions, claim
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.measures import clause_unit, derived, in_param, reported, written
from mdco.language.values.kinds import Value, kind_of, take
from mdco.language.values.quantities import NUMERIC_KINDS

# A larger family has lanes enough of its own.
_MOST_INDICES = 1_000


class LikeStatements:
    """`goals` are the names of constraints and objectives so far, and `lets` the numeric lets."""

    def __init__(
        self,
        definitions: Definitions,
        declarations: Declarations,
        constraints: Constraints,
        goals: dict[str, Location],
        lets: list[tuple[Layout, Term]],
    ):
        self._definitions = definitions
        self._evaluator = definitions.evaluator
        self._declarations = declarations
        self._constraints = constraints
        self._goals = goals
        self._lets = lets
        self.is_out_of_order = False  # in the stretch that is being read

    def rest(
        self, statements: list[syntax.Statement], replaced: Collection[str], simulated: Simulated
    ) -> Iterator[syntax.Statement]:
        """Goes through them, and yields each one that must be added alone, in turn."""
        for groups in stretches(statements, replaced, simulated):
            self.is_out_of_order = any(len(group) > 1 for group in groups)
            if self.is_out_of_order:
                variables = [group for group in groups if isinstance(group[0], syntax.Variable)]
                declared = [declared_in(each) for group in variables for each in group]
                if not any(each.indexing for each in declared):
                    self._declarations.reserve(declared)
            for group in groups:
                yield from self._add_together(group) if len(group) > 1 else group

    def _add_together(self, group: list[Any]) -> Iterator[syntax.Statement]:
        top, statement = self._evaluator.top, merged_alike(group)
        if any(each.text not in top.names for each in free_names(statement, frozenset([MEMBER]))):
            names = (each.text for member in group for each in free_names(member))
            unknown = {name for name in names if name not in top.names}
            yield from (m for m in group if any(each.text in unknown for each in free_names(m)))
        lanes, members = np.zeros(len(group), dtype=np.intp), np.arange(len(group))
        attempt = partial(self._opened, statement)
        for own, found in parted(top, lanes, members, attempt, self._evaluator.budget):
            if found is None:
                yield group[own[0]]
                continue
            (indexed, result), declared = found, [declared_in(group[i]) for i in own.tolist()]
            if indexed.expansion:
                self._keep(statement, indexed.parts(declared), result)
            else:
                self._keep(statement, [Indexed(each, top, None) for each in declared], result)

    def _opened(self, statement: Any, group: Scope) -> tuple[Indexed, Any] | None:
        """It changes nothing. None if the members are better taken alone."""
        evaluator, declared, expansion = self._evaluator, declared_in(statement), None
        if declared.indexing:
            expansion = expand(evaluator, declared.indexing, group)
            counts = expansion.counts
            if not (is_small := (counts > 0) & (counts <= _MOST_INDICES)).all():
                part_by(group, 1 * is_small)
        scope = expansion.scope if expansion else group
        scope = evaluator.with_locals(declared.locals, scope, isinstance(statement, syntax.Param))
        result = self._evaluated(statement, scope)
        return None if result is None else (Indexed(declared, scope, expansion), result)

    def _evaluated(self, statement: Any, scope: Scope) -> Any:
        """None for a value that cannot be shared out."""
        evaluator, declared = self._evaluator, declared_in(statement)
        if isinstance(statement, syntax.Constraint):
            rows = self._constraints.rows(statement.relation, scope)
            evaluator.reach.require_some([rows.lesser, rows.greater], scope)
            return rows
        if isinstance(statement, syntax.Variable):
            block = self._declarations.block(statement, Indexed(declared, scope, None))
            return block if len({rows.are_strings for rows in block.rows}) < 2 else None
        unit = clause_unit(declared.unit, evaluator)
        if isinstance(statement, syntax.Param):
            value = in_param(written(statement.value, unit, evaluator, scope), "", unit, scope.size)
            return (value, None) if _has_no_list(value) else None
        value = derived(evaluator.value(statement.value, scope), scope.size, unit)
        shown = reported(value, unit) if kind_of(value) in NUMERIC_KINDS else None
        evaluator.reach.require_each(value, scope)
        return (value, shown) if _has_no_list(value) else None

    def _keep(self, statement: Any, owners: list[Indexed], result: Any) -> None:
        names = [indexed.declared.name for indexed in owners]
        if isinstance(statement, syntax.Constraint):
            for name in names:
                claim(name, self._goals)
            return self._constraints.append(result, owners)
        value: Value
        if isinstance(statement, syntax.Variable):
            value, shown = self._declarations.append(result, owners), None
        else:
            value, shown = result
        if owners[0].expansion:
            return self._keep_families(owners, value, shown)
        for lane, name in enumerate(names):
            self._definitions.define(name, own := take(value, lane))
            if shown:
                layout = Layout(name.text, name.where, 1, unit=shown[1])
                self._lets.append((layout, own if shown[0] is value else take(shown[0], lane)))

    def _keep_families(self, owners: list[Indexed], value: Value, shown: Any) -> None:
        end = 0
        for indexed in owners:
            lanes = np.arange(end, end := end + indexed.scope.size)
            self._definitions.define(indexed.declared.name, indexed.wrap(take(value, lanes)))
            if shown:
                self._lets.append((indexed.layout(shown[1]), gather(shown[0], lanes)))


def _has_no_list(value: Value, depth: int = 3) -> bool:
    """Lists of several statements would share one store, and pass for each other's kind."""
    if kind_of(value) == "record" and isinstance(value.fields, dict):
        value = tuple(value.fields.values())
    if isinstance(value, tuple):
        return depth > 0 and all(_has_no_list(part, depth - 1) for part in value)
    return kind_of(value) in {*NUMERIC_KINDS, "text", "truth"}
