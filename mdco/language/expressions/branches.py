"""Chooses between branches. One that is not taken must still agree in dimension."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.alike.written_units import require_one_unit
from mdco.language.expressions.scope import Scope
from mdco.language.limits import Budget
from mdco.language.units.dimensions import DimensionError
from mdco.language.values import logic
from mdco.language.values.choices import ChoiceRegister
from mdco.language.values.joining import merge
from mdco.language.values.kinds import Condition, Value
from mdco.language.values.quantities import agreed, as_quantity, has_quantities, like


class Branch(NamedTuple):
    written: syntax.Expression
    evaluate: Callable[[Scope], Value]


class Trials:
    """Evaluates what a model passes over, for its dimension. A model without units needs none."""

    def __init__(self, budget: Budget):
        self.has_units = False
        self._budget = budget

    def value(
        self, written: syntax.Expression, evaluate: Callable[[], Value], always: bool = False
    ) -> Value | None:
        """None if it cannot be evaluated: an index out of range is no fault here."""
        if not always and not (self._budget.can_refund and (self.has_units or _has_unit(written))):
            return None
        try:
            with self._budget.refunded():
                return evaluate()
        except DimensionError:
            raise
        except ModelError:
            return None


def choose(
    test: Value, branches: Sequence[Branch], scope: Scope, choices: ChoiceRegister, trials: Trials
) -> Value:
    then, otherwise = branches
    if isinstance(test, Condition):
        a, b = (
            then.evaluate(scope.branch(test)),
            otherwise.evaluate(scope.branch(logic.negate(test))),
        )
        return logic.select(test.node, a, b, scope.size, choices)
    if np.all(test) or not np.any(test):
        taken, other = (then, otherwise) if np.all(test) else (otherwise, then)
        value = taken.evaluate(scope)
        return _agreeing(
            value, trials.value(other.written, lambda: other.evaluate(scope.select(0)))
        )
    # Each branch sees only its own lanes, so `if i > 1 then x[i-1] else 0` is in range.
    yes, no = np.flatnonzero(test), np.flatnonzero(~test)
    a, b = then.evaluate(scope.select(yes)), otherwise.evaluate(scope.select(no))
    require_one_unit(scope, [(yes, a), (no, b)])
    return merge([(yes, _agreeing(a, b)), (no, _agreeing(b, a))])


def _agreeing(taken: Value, other: Value | None) -> Value:
    """A branch that agrees with the other, whose dimension it takes if it is 0."""
    if other is None or not has_quantities(taken, other):
        return taken
    own = as_quantity(taken)
    common = agreed([own, as_quantity(other)], "the branches of an 'if'")
    return like(common, own.number) if own.fits_any else taken


def _has_unit(node: syntax.Syntax) -> bool:
    return isinstance(node, syntax.Measure) or any(map(_has_unit, syntax.children(node)))
