"""Each operation of the language on quantities.

Where SCIP cannot say the same (it has no strict inequality), it is allowed more. That keeps its
bounds valid, and its designs are checked anyway.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pyscipopt
from pyscipopt.scip import PowExpr, SumExpr

from mdco.graph.values import nearest_whole
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import WIDE, Quantity, constant, derived, in_order, power, total


class UnsupportedError(Exception):
    """The arguments are what cannot be translated, and the remedy."""


class Operations:
    def __init__(self, program: Program):
        self._program = program
        self._table: dict[str, Callable[..., Quantity]] = {
            "add": lambda a, b: a + b,
            "sub": lambda a, b: a - b,
            "mul": self._times,
            "div": self._divide,
            "mod": self._modulo,
            "pow": self._raise,
            "neg": lambda a: -a,
            "sqrt": lambda a: self._power(a, 0.5),
            "hypot": lambda a, b: power(a * a + b * b, 0.5),
            "exp": _exp,
            "log": self._log,
            "log10": lambda a: self._log(a) * (1 / math.log(10)),
            "abs": _absolute,
            "sin": _sin,
            "cos": _cos,
            "tan": lambda a: self._divide(_sin(a), _cos(a)),
            "asin": self._arcsine,
            "acos": lambda a: -self._arcsine(a) + math.pi / 2,
            "atan": lambda a: self._angle(a, constant(1.0), math.pi / 2),
            "atan2": lambda y, x: self._angle(y, x, math.pi),
            "sinh": lambda a: (_exp(a) - _exp(-a)) * 0.5,
            "cosh": lambda a: (_exp(a) + _exp(-a)) * 0.5,
            "tanh": lambda a: power(_exp(a * 2) + 1, -1.0) * -2 + 1,
            "floor": self._floor,
            "ceil": lambda a: -self._floor(-a),
            "round": self._round,
            "lt": self._less,
            "le": lambda a, b: -self._less(b, a) + 1,
            "ne": self._unequal,
            "eq": lambda a, b: -self._unequal(a, b) + 1,
            "where": self._where,
            "within": self._within,
            "sum": lambda *parts: total(parts),
            "prod": lambda *parts: reduce(self._times, parts),
            **dict.fromkeys(["max", "largest"], lambda *parts: self._largest(parts)),
            **dict.fromkeys(["min", "smallest"], lambda *ps: -self._largest([-p for p in ps])),
        }

    def apply(self, op: str, args: Sequence[Quantity]) -> Quantity:
        if op not in self._table:
            raise UnsupportedError(f"'{op}'", None)
        return self._table[op](*args)

    def nonnegative(self, a: Quantity) -> Quantity:
        """The quantity, made undefined where it is negative."""
        if a.low >= 0:
            return a
        return self._stand_in(a, 0.0, max(a.high, a.unit))

    def _stand_in(self, a: Quantity, low: float, high: float) -> Quantity:
        """A variable that is free to differ from `a` inside a branch that is not taken."""
        safe = self._program.real(low, high, a.unit or 1.0)
        return safe.needing(safe - a, *a.needs)

    def _within(self, x: Quantity, low: Quantity, high: Quantity) -> Quantity:
        if low.high <= x.low and x.high <= high.low:
            return x
        inside = self._stand_in(x, low.low, high.high)
        self._program.require_nonpositive(low - inside)
        self._program.require_nonpositive(inside - high)
        return inside

    def _times(self, a: Quantity, b: Quantity) -> Quantity:
        if a is b or a.is_constant or b.is_constant:
            return a * b
        return self._factor(a) * self._factor(b)

    def _factor(self, a: Quantity) -> Quantity:
        """SCIP would multiply out a sum, which weakens its bounds unless the sum is linear."""
        tree = a.expression
        is_square = isinstance(tree, PowExpr) and tree.expo == 2 and a.size > 2
        is_sum = is_square or isinstance(tree, SumExpr)
        return self._program.named(a) if is_sum else self._program.compact(a)

    def _divide(self, a: Quantity, b: Quantity) -> Quantity:
        return self._times(a, self._power(b, -1.0))

    def _power(self, base: Quantity, exponent: float) -> Quantity:
        if base.is_constant:
            value = np.power(base.low, exponent) if base.low or exponent >= 0 else np.nan
            return constant(value).needing(*base.needs)
        if exponent in (0, 1):
            return base if exponent else constant(1.0).needing(*base.needs)
        if exponent < 0 and base.low <= 0 <= base.high:
            low = base.low if exponent.is_integer() else 0.0
            base = self._stand_in(base, low, base.high if base.high > low else base.unit)
        return power(base if exponent.is_integer() else self.nonnegative(base), exponent)

    def _raise(self, base: Quantity, exponent: Quantity) -> Quantity:
        if exponent.is_constant:
            return self._power(base, exponent.low).needing(*exponent.needs)
        if base.low <= 0:
            what = "a variable power of a number that may be zero or negative"
            raise UnsupportedError(what, "bound the base above zero")
        return _exp(exponent * self._log(base))

    def _log(self, a: Quantity) -> Quantity:
        if a.low <= 0:
            a = self._stand_in(a, 0.0, max(a.high, a.unit))
        expression = pyscipopt.log(a.tree) + math.log(a.unit)
        return derived([a], expression, 1.0, np.log([a.low, a.high]))

    def _arcsine(self, a: Quantity) -> Quantity:
        angle = self._program.real(-math.pi / 2, math.pi / 2, 1.0)
        return angle.needing(_sin(angle) - a, *a.needs)

    def _angle(self, y: Quantity, x: Quantity, limit: float) -> Quantity:
        limit = math.pi / 2 if x.low > 0 else limit
        angle = self._program.real(0.0 if y.low > 0 else -limit, limit, 1.0)
        self._program.require_zero(y * _cos(angle) - x * _sin(angle))
        if x.low <= 0:
            self._program.require_nonpositive(-(x * _cos(angle) + y * _sin(angle)))
        return angle.needing(*x.needs, *y.needs)

    def _floor(self, a: Quantity) -> Quantity:
        if a.is_whole:
            return a
        whole = self._program.integer(np.floor(a.low), np.floor(a.high))
        self._program.require_nonpositive(whole - a, 1.0)
        self._program.require_nonpositive(a - whole - 1, 1.0)
        return whole.needing(*a.needs)

    def _round(self, a: Quantity) -> Quantity:
        if a.is_whole:
            return a
        whole = self._program.integer(nearest_whole(a.low), nearest_whole(a.high))
        self._program.require_nonpositive(whole - a - 0.5, 1.0)
        self._program.require_nonpositive(a - whole - 0.5, 1.0)
        return whole.needing(*a.needs)

    def _modulo(self, a: Quantity, b: Quantity) -> Quantity:
        remainder = a - b * self._floor(self._divide(a, b))
        if remainder.is_whole and b.low > 0:
            self._program.require_nonpositive(remainder - b + 1, 1.0)
        return remainder.within(min(b.low, 0.0), max(b.high, 0.0))

    def _less(self, a: Quantity, b: Quantity) -> Quantity:
        difference = a - b
        test = self._program.integer(1.0 * (difference.high < 0), 1.0 * (difference.low < 0))
        self._program.imply_nonpositive(test, difference + 1.0 * difference.is_whole)
        self._program.imply_nonpositive(-test + 1, -difference)
        return test.needing(*difference.needs)

    def _unequal(self, a: Quantity, b: Quantity) -> Quantity:
        either = self._less(a, b) + self._less(b, a)
        self._program.require_nonpositive(either - 1)
        return either.within(0.0, 1.0)

    def _where(self, test: Quantity, a: Quantity, b: Quantity) -> Quantity:
        if test.is_constant:
            return (a if test.low else b).needing(*test.needs)
        zero = constant(0.0)
        needs = [self._switch(test, need, zero) for need in in_order(a.needs - b.needs)]
        needs += [self._switch(test, zero, need) for need in in_order(b.needs - a.needs)]
        return self._switch(test, a, b).needing(*test.needs, *needs, *(a.needs & b.needs))

    def _switch(self, test: Quantity, a: Quantity, b: Quantity) -> Quantity:
        if a.is_constant and b.is_constant:
            return replace(test * (a.low - b.low) + b.low, needs=frozenset())
        result = self._program.real(min(a.low, b.low), max(a.high, b.high), max(a.unit, b.unit))
        self._program.imply_zero(test, result - a)
        self._program.imply_zero(-test + 1, result - b)
        return replace(result, is_whole=a.is_whole and b.is_whole)

    def _largest(self, parts: Sequence[Quantity]) -> Quantity:
        needs = [need for part in parts for need in part.needs]
        surest = max(parts, key=lambda part: part.low)
        rivals = [part for part in parts if part is surest or part.high > surest.low]
        if len(rivals) == 1:
            return surest.needing(*needs)
        high, unit = max(part.high for part in rivals), max(part.unit for part in rivals)
        result = self._program.real(surest.low, high, unit)
        picks = [self._program.integer(0, 1) for _ in rivals]
        self._program.require_zero(total(picks) - 1)
        for pick, part in zip(picks, rivals, strict=True):
            self._program.require_nonpositive(part - result)
            self._program.imply_nonpositive(pick, result - part)
        return replace(result, is_whole=all(part.is_whole for part in rivals)).needing(*needs)


def _absolute(a: Quantity) -> Quantity:
    if a.low >= 0 or a.high <= 0:
        return a if a.low >= 0 else -a
    return derived([a], abs(a.tree), a.unit, (0.0, max(-a.low, a.high)), a.is_whole)


def _exp(a: Quantity) -> Quantity:
    usual = 0.0 if a.low <= 0 <= a.high else math.copysign(a.unit, a.low)
    shift = min(max(usual, a.low, min(a.high, 0.0) - math.log(WIDE)), a.high)
    expression = pyscipopt.exp(a.tree * a.unit - shift)
    return derived([a], expression, math.exp(shift), np.exp([a.low, a.high]))


def _sin(a: Quantity) -> Quantity:
    return derived([a], pyscipopt.sin(a.tree * a.unit), 1.0, _cosine_range(a - math.pi / 2))


def _cos(a: Quantity) -> Quantity:
    return derived([a], pyscipopt.cos(a.tree * a.unit), 1.0, _cosine_range(a))


def _cosine_range(a: Quantity) -> Sequence[float]:
    if a.high - a.low >= 2 * math.pi:
        return -1.0, 1.0
    turns = range(math.ceil(a.low / math.pi), math.floor(a.high / math.pi) + 1)
    return [math.cos(a.low), math.cos(a.high), *((-1.0) ** turn for turn in turns)]
