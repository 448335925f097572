"""What a statement's `unit` clause does, and which unit a statement has without one."""

from collections.abc import Sequence
from dataclasses import replace

from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.units.reading import read_unit
from mdco.language.units.unit import Unit
from mdco.language.values.checks import as_number
from mdco.language.values.kinds import Quantity, Value, depends_on_variables
from mdco.language.values.measuring import Gauge, agreeing, holds_quantity, map_items, taking_unit
from mdco.language.values.quantities import agreed, as_operand, as_quantity, in_unit


def clause_unit(clause: syntax.Literal | None, evaluator: Evaluator) -> Unit | None:
    if clause is None:
        return None
    evaluator.trials.has_units = True
    with evaluator.at(clause.where, evaluator.top):
        return read_unit(str(clause.value))


def written(
    expression: syntax.Expression, unit: Unit | None, evaluator: Evaluator, scope: Scope
) -> Value:
    """A param's expression. If it is a range, its steps count in the param's unit."""
    if isinstance(expression, syntax.Range) and scope.size:
        with evaluator.at(expression.where, scope):
            return evaluator.range(expression, scope, Gauge("the numbers of a range", unit))
    return evaluator.defined(expression, scope)


def in_param(value: Value, name: str, unit: Unit | None, size: int) -> Value:
    """The value as a param holds it."""
    if depends_on_variables(value):
        message = f"the param '{name}' depends on variables or on an analysis"
        raise ModelError(message, hint="define it with 'let' instead")
    return taking_unit(unit, value, size) if unit else agreeing(value, size)


def reported(value: Value, unit: Unit | None) -> tuple[Term, str]:
    """The numbers of a `let` or an objective as a result shows them, and their unit."""
    operand = as_operand(value)
    if unit:
        return in_unit(operand, unit), unit.text
    if isinstance(operand, Quantity):
        return operand.number, operand.dimension.si if operand.dimension else ""
    return operand, ""


def derived(value: Value, size: int, unit: Unit | None) -> Value:
    """The value of a `let`, whose constants no longer count as written in some unit."""

    def change(items: Value, _count: int) -> Value:
        if unit:
            in_unit(items, unit)
        if isinstance(items, Quantity) and items.dimension and not isinstance(items.number, Node):
            return replace(items, unit=None, own=None)
        return items

    return (
        map_items(change, agreeing(value, size), size) if unit or holds_quantity(value) else value
    )


def compared(sides: Sequence[Value]) -> tuple[list[Term], Unit | None]:
    """A constraint's sides in SI, and the unit to report it in: that of a constant side."""
    if not any(isinstance(side, Quantity) for side in sides):
        return [as_number(side) for side in sides], None
    quantities = [as_quantity(side) for side in sides]
    common = agreed(quantities, "the sides of a constraint")
    limits = [each for each in reversed(quantities) if not isinstance(each.number, Node)]
    units = [each.unit for each in limits if each.unit and not each.fits_any]
    unit = units[0] if units else Unit.si(common.dimension) if common.dimension else None
    return [each.number for each in quantities], unit
