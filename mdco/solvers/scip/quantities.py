"""SCIP expressions that know their range and their usual size, and their arithmetic.

SCIP's tolerances are absolute, so every expression that it sees is kept near 1 in size.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
from pyscipopt import quicksum
from pyscipopt.scip import Expr, buildGenExprObj

# SCIP takes what is much further than this from 1, either way, for 0 or infinity.
WIDE = 1e7


@dataclass(frozen=True, eq=False)
class Quantity:
    """The number `unit * expression`, which lies in `low..high` wherever it is defined."""

    expression: Any
    unit: float
    low: float
    high: float
    is_whole: bool = False
    # It is defined only where all of these are 0.
    needs: frozenset["Quantity"] = frozenset()
    size: int = 1  # of the expression's tree
    depth: int = 0
    finest: float = math.inf  # the unit of its smallest term, if it is a sum
    serial: int = field(default_factory=count().__next__, init=False)

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    @property
    def is_linear(self) -> bool:
        return isinstance(self.expression, float | Expr)

    @property
    def tree(self) -> Any:
        """The expression in the form that PySCIPOpt does not multiply out."""
        return buildGenExprObj(self.expression)

    def within(self, low: float, high: float) -> "Quantity":
        """The same, known to lie in a narrower range."""
        return replace(self, low=max(low, self.low), high=min(high, self.high))

    def needing(self, *needs: "Quantity") -> "Quantity":
        return replace(self, needs=self.needs.union(needs))

    def __add__(self, other: "Quantity | float") -> "Quantity":
        return total([self, _quantity(other)])

    def __sub__(self, other: "Quantity | float") -> "Quantity":
        return total([self, -_quantity(other)])

    def __neg__(self) -> "Quantity":
        return self * -1.0

    def __mul__(self, other: "Quantity | float") -> "Quantity":
        return _product(self, _quantity(other))


def in_order(quantities: Iterable[Quantity]) -> list[Quantity]:
    """Sets have no repeatable order, and SCIP's path depends on the order of its rows."""
    return sorted(quantities, key=lambda quantity: quantity.serial)


def constant(value: float) -> Quantity:
    value = float(value)
    if math.isnan(value):
        return constant(1.0).needing(constant(1.0))
    return Quantity(float(np.sign(value)), abs(value), value, value, value.is_integer())


def derived(
    parts: Sequence[Quantity], expression: Any, unit: float, ends: Any, is_whole: bool = False
) -> Quantity:
    """A function of some parts, whose range spans the given ends."""
    low, high = float(min(ends)), float(max(ends))
    needs = frozenset().union(*(part.needs for part in parts))
    if low == high:
        return constant(low).needing(*needs)
    size, depth = sum(part.size for part in parts), max(part.depth for part in parts)
    if isinstance(expression, Expr):
        size, depth = len(expression.terms), 0
    return Quantity(expression, float(unit), low, high, is_whole, needs, size + 1, depth + 1)


def total(parts: Sequence[Quantity]) -> Quantity:
    if not parts:
        return constant(0.0)
    unit = max(part.unit for part in parts) or 1.0
    terms = [
        part.expression if part.unit == unit else part.expression * (part.unit / unit)
        for part in parts
    ]
    linear = quicksum(term for term in terms if isinstance(term, float | Expr))
    trees = [term for term in terms if not isinstance(term, float | Expr)]
    trees += [linear] if any(linear.terms.values()) or not trees else []
    while len(trees) > 1:  # in pairs, as each addition copies its operands
        trees = [a + b for a, b in zip(trees[::2], trees[1::2], strict=False)] + trees[
            len(trees) & ~1 :
        ]
    ends = sum(part.low for part in parts), sum(part.high for part in parts)
    ends = (-math.inf, math.inf) if math.isnan(ends[0]) or math.isnan(ends[1]) else ends
    result = derived(parts, trees[0], unit, ends, all(part.is_whole for part in parts))
    varying = (part.unit for part in parts if not part.is_constant)
    return replace(result, finest=min(varying, default=math.inf))


def power(base: Quantity, exponent: float) -> Quantity:
    """The base must not be negative unless the exponent is whole."""
    inside = [-0.0] * (base.low < 0 <= base.high) + [0.0] * (base.low <= 0 < base.high)
    points = [end for end in (base.low, base.high) if end] + inside
    ends = np.power(points or [0.0], exponent)
    is_whole = base.is_whole and exponent >= 0 and exponent.is_integer()
    return derived([base], base.tree**exponent, np.power(base.unit, exponent), ends, is_whole)


def _product(a: Quantity, b: Quantity) -> Quantity:
    ends = [x * y if x and y else 0.0 for x in (a.low, a.high) for y in (b.low, b.high)]
    if a is b and not a.is_constant:
        return power(a, 2.0)
    expression = a.expression * b.expression if a.is_constant or b.is_constant else a.tree * b.tree
    return derived([a, b], expression, a.unit * b.unit, ends, a.is_whole and b.is_whole)


def _quantity(value: Quantity | float) -> Quantity:
    return value if isinstance(value, Quantity) else constant(value)
