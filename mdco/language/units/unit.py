"""A unit, and the conversion of numbers between it and SI."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language.units.dimensions import Dimension
from mdco.language.units.rounding import ROUNDING


@dataclass(frozen=True)
class Unit:
    text: str
    size: Fraction  # in SI
    dimension: Dimension

    @classmethod
    def si(cls, dimension: Dimension) -> Unit:
        return cls(dimension.si, Fraction(1), dimension)

    def to(self, other: Unit, number: Term) -> Term:
        """A constant is taken as the decimal that it prints as, and rounded once."""
        factor = self.size / other.size
        return _scaled(number, factor, lambda each: _times(each, factor))

    def to_si(self, number: Term) -> Term:
        return _scaled(number, self.size, lambda each: _times(each, self.size))

    def from_si(self, number: Term) -> Term:
        """Gives back the very decimal that `to_si` was given."""
        return _scaled(number, 1 / self.size, self._as_written)

    def _as_written(self, number: float) -> float:
        nearest = _times(number, 1 / self.size)
        short = float(f"{nearest:.15g}")
        return short if math.isclose(short, nearest, rel_tol=ROUNDING) else nearest


def _scaled(number: Term, factor: Fraction, convert: Callable[[float], float]) -> Term:
    if factor == 1:
        return number
    if isinstance(number, Node):
        # 350/1000 is 0.35, and 350*0.001 is not.
        return number / float(1 / factor) if factor.numerator == 1 else number * float(factor)
    if not isinstance(number, np.ndarray):
        return convert(float(number))
    distinct, places = np.unique(number, return_inverse=True)
    return np.array([convert(each) for each in distinct.tolist()], dtype=float)[places]


def _times(number: float, factor: Fraction) -> float:
    if not math.isfinite(number):
        return number
    above, below = Decimal(repr(number)).as_integer_ratio()
    try:
        return above * factor.numerator / (below * factor.denominator)
    except OverflowError:
        raise ModelError("this number is too large", hint="numbers reach about 1e308") from None
