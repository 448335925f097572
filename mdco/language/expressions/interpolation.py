"""`interp` and `spline`.

On the fields of a chosen row, the result is a sum over all the rows' curves, each times a feature
that is 1 for the row that is picked. So its derivatives tell solvers just what another row gives.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints, offsets_of, segment_lanes
from mdco.errors import ModelError
from mdco.graph import Term, curves
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.functions import BuiltIn, arguments
from mdco.language.expressions.scope import Scope
from mdco.language.limits import check_domains
from mdco.language.values.checks import LaneError
from mdco.language.values.conversions import spell
from mdco.language.values.kinds import Value, is_uniform
from mdco.language.values.quantities import agreed, as_quantity, like
from mdco.language.values.tabulation import NO_OWNER, Tabulated, tabulate

# Relative. A table's end belongs to it, even if it was reached by a conversion of units.
_ROUNDING = 2 * np.finfo(float).eps


def interpolations() -> dict[str, Value]:
    spline = partial(_interpolate, curves.monotone_cubic, ["x", "xs", "ys"])
    return {"interp": BuiltIn(_interp), "spline": BuiltIn(spline)}


def _interp(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
    if len(call.arguments) + len(call.settings) > 3:
        return _interpolate(curves.bilinear, ["x", "y", "xs", "ys", "grid"], evaluator, call, scope)
    return _interpolate(curves.linear, ["x", "xs", "ys"], evaluator, call, scope)


def _interpolate(
    method: Callable[..., Term],
    parameters: list[str],
    evaluator: Evaluator,
    call: syntax.Call,
    scope: Scope,
) -> Value:
    given, axes = arguments(call, parameters), len(parameters) // 2
    points = [as_quantity(evaluator.operand(argument, scope)) for argument in given[:axes]]
    values = [evaluator.value(argument, scope, as_list=True) for argument in given[axes:]]
    size = 1 if all(map(is_uniform, values)) else scope.size
    tables = []
    for argument, value in zip(given[axes:], values, strict=True):
        with evaluator.at(argument.where, scope):
            depth = axes if argument is given[-1] else 1
            tables.append(tabulate(value, size, depth, evaluator.choices))
    for point, table, argument in zip(points, tables, given, strict=False):
        with evaluator.at(argument.where, scope):
            agreed([point, table.pattern], "a curve's argument and its points")
    numbers = [point.number for point in points]
    result = _on_curves(method, numbers, tables, given[axes:], evaluator, call, scope)
    return like(tables[-1].pattern, result)


def _on_curves(
    method: Callable[..., Term],
    points: list[Term],
    tables: list[Tabulated],
    given: list[syntax.Expression],
    evaluator: Evaluator,
    call: syntax.Call,
    scope: Scope,
) -> Term:
    owners = np.max([table.owners for table in tables], axis=0)
    if any(((each.owners != owners) & (each.owners != NO_OWNER)).any() for each in tables):
        raise ModelError("these lists come from different choices", hint="read them from one row")
    found, firsts, counts = _distinct_curves(tables, owners, given, evaluator, scope)
    if (owners == NO_OWNER).all():
        inside = _inside(points, found, lambda ends: ends[firsts], evaluator, call)
        result = method(found, firsts, *inside)
        return result.item() if isinstance(result, np.ndarray) and result.size == 1 else result
    weights = evaluator.choices.picks(owners)
    lanes, rows = segment_lanes(counts)
    which = firsts[lanes] + rows

    def picked(ends: Floats) -> Term:
        return graph.reduce("sum", weights * ends[which], offsets_of(counts))

    inside = _inside(points, found, picked, evaluator, call)
    cases = np.arange(max(len(owners), *map(graph.size_of, inside))) % len(owners)
    lanes, rows = segment_lanes(counts[cases])
    evaluator.budget.spend(len(lanes))
    pairs = offsets_of(counts)[cases[lanes]] + rows
    every = method(found, which[pairs], *(graph.gather(point, lanes) for point in inside))
    weighted = graph.apply("mul", graph.gather(weights, pairs), every)
    return graph.reduce("sum", weighted, offsets_of(counts[cases]))


def _distinct_curves(
    tables: list[Tabulated],
    owners: Ints,
    given: list[syntax.Expression],
    evaluator: Evaluator,
    scope: Scope,
) -> tuple[list[curves.Curve], Ints, Ints]:
    """The curves; and for each lane its first, and how many follow: one for each row."""
    options = np.column_stack([table.which for table in tables])
    families, examples, family_of = np.unique(options, True, True, axis=0)
    found: list[curves.Curve] = []
    counts = []
    for family, lane in zip(families.tolist(), examples.tolist(), strict=True):
        by_row = [table.options[each] for table, each in zip(tables, family, strict=True)]
        counts.append(max(map(len, by_row)))
        check_domains(len(found) + counts[-1], "curves")
        for row in range(counts[-1]):
            found.append([arrays[row % len(arrays)] for arrays in by_row])
            if fault := _fault(found[-1]):
                place, message, hint = fault
                if owners[lane] != NO_OWNER:
                    label = evaluator.choices.rows[int(owners[lane])].labels[row]
                    message = f"in the row {spell(label)}, {message}"
                with evaluator.at(given[place].where, scope):
                    raise LaneError(message, hint=hint).in_lane(lane)
    family_of = family_of.reshape(-1)
    return found, offsets_of(np.array(counts))[family_of], np.array(counts)[family_of]


def _fault(curve: curves.Curve) -> tuple[int, str, str] | None:
    """Which list is at fault, the fault, and the remedy."""
    *axes, values = curve
    for place, numbers in enumerate(curve):
        if not np.isfinite(numbers).all():
            return place, "this list has a number that is infinite or undefined", "leave it out"
    for place, knots in enumerate(axes):
        if len(knots) < 2:
            return place, "a curve needs at least two points", "add another"
        if (flat := np.diff(knots) <= 0).any():
            item = flat.argmax() + 2
            message = f"this list must rise strictly, but item {item} is not above item {item - 1}"
            return place, message, "put the points in rising order, each of them once"
    if values.shape != tuple(map(len, axes)):
        has, wanted = (" by ".join(map(str, each)) for each in (values.shape, map(len, axes)))
        hint = "give one for each" if len(axes) == 1 else "grid[i, j] is the value at xs[i], ys[j]"
        return len(axes), f"there are {has} values for {wanted} points", hint
    return None


def _inside(
    points: list[Term],
    found: list[curves.Curve],
    of_lanes: Callable[[Floats], Term],
    evaluator: Evaluator,
    call: syntax.Call,
) -> list[Term]:
    """The points, undefined outside the table. `of_lanes` picks from a number for each curve."""
    inside = []
    for axis, point in enumerate(points):
        low, high = (np.array([curve[axis][end] for curve in found]) for end in (0, -1))
        ends = of_lanes(low - _ROUNDING * abs(low)), of_lanes(high + _ROUNDING * abs(high))
        try:
            inside.append(evaluator.apply("within", call.where, point, *ends))
        except LaneError as error:
            hint = "a curve is defined from its first point to its last"
            raise LaneError("this lies outside its table", hint=hint).in_lane(error.lane) from None
    return inside
