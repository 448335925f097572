"""Numbers with dimensions: which may meet, and what dimension an operation gives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mdco.graph import Node, Term
from mdco.language.units.dimensions import PLAIN, DimensionError
from mdco.language.units.rounding import ROUNDING, tidied
from mdco.language.units.unit import Unit
from mdco.language.values.checks import as_number
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import Mixed, Quantity, Value, kinds_of

Operand: TypeAlias = Term | Quantity

NUMERIC_KINDS = {"number", "variable", "quantity"}

# The operations whose operands must agree, with what a message calls them.
_OF_ALIKE = {
    "add": "the terms of a sum",
    "sub": "the terms of a difference",
    "mod": "the two sides of '%'",
    **{op: f"the arguments of '{op}'" for op in ("min", "max", "hypot", "abs", "neg", "atan2")},
}
_FINEST_POWER = 10_000


def measured(number: Term, unit: Unit) -> Quantity:
    """So many of a unit."""
    return Quantity(unit.to_si(number), unit.dimension, unit, number)


def has_quantities(*values: Value) -> bool:
    """Whether all are numbers, and some have a unit or a dimension."""
    kinds = set().union(*map(kinds_of, values))
    return "quantity" in kinds and kinds <= NUMERIC_KINDS


def as_operand(value: Value) -> Operand:
    """A number of one dimension in all its lanes."""
    if isinstance(value, Quantity):
        return value
    if not isinstance(value, Mixed) or "quantity" not in kinds_of(value):
        return as_number(value)
    pieces = [(lanes, as_quantity(part)) for lanes, part in by_kind(value)]
    pieces.sort(key=lambda piece: piece[0][0])
    common = agreed([part for _, part in pieces], "the items of a list or an indexed name")
    return like(common, as_number(merge([(lanes, part.number) for lanes, part in pieces])))


def as_quantity(value: Value) -> Quantity:
    """Any number. Of the plain ones, 0, inf and what is undefined fit any dimension."""
    operand = as_operand(value)
    if isinstance(operand, Quantity):
        return operand
    fits_any = not isinstance(operand, Node) and not np.any(np.isfinite(operand) & (operand != 0))
    return Quantity(operand, PLAIN, fits_any=fits_any)


def like(pattern: Quantity, number: Term) -> Operand:
    """A number in SI, with the dimension of the pattern; a constant keeps its unit too."""
    unit = None if isinstance(number, Node) else pattern.unit
    if not pattern.dimension and unit is None:
        return number
    return Quantity(number, pattern.dimension, unit, fits_any=pattern.fits_any)


def agreed(quantities: Sequence[Quantity], what: str) -> Quantity:
    """One of them that has the dimension of all, and the first unit among them."""
    definite = [each for each in quantities if not each.fits_any]
    first = next(iter(definite or [each for each in quantities if each.dimension] or quantities))
    for other in definite:
        if other.dimension != first.dimension:
            message = f"{what} must agree, but one is {first.dimension} and one {other.dimension}"
            raise DimensionError(message, hint=_remedy(first, other))
    return next((each for each in definite if each.unit), first)


def _remedy(a: Quantity, b: Quantity) -> str:
    if a.dimension and b.dimension:
        return f"they differ by a factor of {(a.dimension / b.dimension).si}"
    unit = unit_of(a if a.dimension else b).text
    return f"give the plain number a unit, as in 2[{unit}] or x*1[{unit}]"


def unit_of(quantity: Quantity) -> Unit:
    return quantity.unit or Unit.si(quantity.dimension)


def in_unit(value: Value, unit: Unit) -> Term:
    """How many of a unit a number is."""
    quantity = as_quantity(value)
    if quantity.dimension != unit.dimension and not quantity.fits_any:
        message = f"this is {quantity.dimension}, but '{unit.text}' is for {unit.dimension}"
        hint = None if quantity.dimension else f"to give it that unit, multiply by 1[{unit.text}]"
        raise DimensionError(message, hint=hint)
    if quantity.own is not None and quantity.unit:
        return quantity.unit.to(unit, quantity.own)
    return unit.from_si(quantity.number)


def comparable(left: Value, right: Value) -> tuple[Term, Term]:
    """Two sides as numbers, to which their conversion has added no rounding if it can be helped."""
    a, b = as_quantity(left), as_quantity(right)
    agreed([a, b], "the sides of a comparison")
    if unit := _unit_of_variable(a, b):
        return in_unit(a, unit), in_unit(b, unit)
    return a.number, b.number


def _unit_of_variable(a: Quantity, b: Quantity) -> Unit | None:
    """That of a variable that meets a constant, or another variable in the same unit."""
    for variable, other in (a, b), (b, a):
        is_alike = other.own is not None and other.unit == variable.unit
        if isinstance(variable.own, Node) and (is_alike or not isinstance(other.number, Node)):
            return variable.unit
    return None


def operate(op: str, operands: Sequence[Operand], compute: Callable[..., Term]) -> Operand:
    """An elementwise operation; `compute` does it on the numbers in SI."""
    quantities = [as_quantity(each) for each in operands]
    first, last = quantities[0], quantities[-1]
    if op in _OF_ALIKE:
        pattern = agreed(quantities, _OF_ALIKE[op])
        pattern = Quantity(0.0, PLAIN) if op == "atan2" else pattern
    elif op in ("mul", "div"):
        pattern = _product(first, last, op == "div")
    elif op in ("pow", "sqrt"):
        pattern = raised(first, as_number(last) if op == "pow" else 0.5)
    else:
        return compute(*map(as_number, quantities))
    is_ratio = op in ("div", "mod") and first.dimension == last.dimension
    if is_ratio and (unit := _unit_of_variable(first, last)):
        result = compute(in_unit(first, unit), in_unit(last, unit))
        return like(pattern, unit.to_si(result) if op == "mod" else result)
    numbers = [each.number for each in quantities]
    result = compute(*numbers)
    return like(pattern, result if isinstance(result, Node) else _tidy(op, result, numbers))


def _tidy(op: str, result: Any, numbers: list[Any]) -> Term:
    """A constant as it would have come out in the unit that it was written in."""
    if op in ("mul", "div", "pow", "sqrt"):
        return tidied(result, result)
    if op == "mod":
        is_whole_step = np.abs(result - numbers[1]) <= ROUNDING * np.abs(numbers[0])
        return tidied(np.where(is_whole_step, 0.0, result), numbers[0])
    return tidied(result, np.maximum(*map(abs, numbers))) if op in ("add", "sub") else result


def _product(a: Quantity, b: Quantity, divides: bool) -> Quantity:
    dimension = a.dimension / b.dimension if divides else a.dimension * b.dimension
    # Only scaling keeps a unit: span/200 is in that of the span.
    units = [] if b.dimension else [a.unit]
    units += [] if a.dimension or divides else [b.unit]
    unit = next((each for each in units if each and each.dimension == dimension), None)
    if divides and b.unit and not b.dimension and not a.dimension:
        unit = None  # a ratio of angles is a plain number
    return Quantity(0.0, dimension, unit, fits_any=a.fits_any or b.fits_any)


def raised(base: Quantity, exponent: Term) -> Quantity:
    """The pattern of a power."""
    if not base.dimension:
        return Quantity(0.0, PLAIN)
    powers = [] if isinstance(exponent, Node) else np.unique(exponent).tolist()
    if len(powers) != 1 or not np.isfinite(powers[0]):
        if base.fits_any:
            return Quantity(0.0, PLAIN)
        raise DimensionError(
            f"a power of {base.dimension} must be one constant, the same for every index",
            hint=f"divide the unit out first, as in (x/1[{unit_of(base).text}])^n",
        )
    power = Fraction(powers[0]).limit_denominator(_FINEST_POWER)
    return replace(base, dimension=base.dimension**power, unit=None, own=None)
