"""How much the objective changes per unit of each active limit, with discrete values held."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.problem import ACTIVE_MARGIN, Problem
from mdco.results.units import in_own_units
from mdco.search.search import Search
from mdco.solvers.explain.members import bound_name
from mdco.solvers.explain.multipliers import Entries, Multipliers, balance, joined
from mdco.solvers.tangent import Tangent

# A design is stationary if the active limits balance all but this share of the gradient.
_STATIONARY = 2e-3
# A gradient this small beside the objective is as good as none.
_FLAT = 1e-3


def sensitivities(search: Search) -> list[dict[str, Any]]:
    """Empty where the design is not a stationary point, as no rates hold there."""
    problem, variables = search.problem, search.variables
    tangent = Tangent.at_best(search)
    columns = np.flatnonzero(variables.is_real & (variables.lower < variables.upper))
    is_active = tangent.is_equality | (tangent.excess >= -ACTIVE_MARGIN)
    if problem.junctions:  # the sides are held, as discrete values are
        counts = problem.nearest(tangent.features).counts & problem.junctions.is_limit
        is_active &= counts[problem.smooth_rows.origins]
    rows = np.flatnonzero(is_active)
    is_upper, places = np.nonzero(np.array(tangent.at_bounds())[:, columns])
    if not len(rows) + len(places):
        return []
    outward = Entries(len(rows) + np.arange(len(places)), places, 2.0 * is_upper - 1)
    found = _multipliers(problem, tangent, rows, columns, outward)
    if found is None:
        return []
    count, bounded = len(rows), columns[places]
    rates = -found.values[:count] / tangent.scales[rows]
    entries = _of_constraints(problem, tangent, rows, rates, found.is_shared[:count])
    for place, (column, upper) in enumerate(zip(bounded.tolist(), is_upper, strict=True), count):
        rate = found.values[place] / tangent.sizes[column] * (-1 if upper else 1)
        limit = (variables.upper if upper else variables.lower)[column]
        name = bound_name(variables, column, bool(upper))
        entries.append(_entry(name, limit, problem.sign * rate, found.is_shared[place]))
    return sorted(entries, key=lambda entry: -abs(entry["value"] * (entry["limit"] or 1.0)))


def _multipliers(
    problem: Problem, tangent: Tangent, rows: Ints, columns: Ints, outward: Entries
) -> Multipliers | None:
    """Those of the rows and then the bounds, for the model as: least t with objective <= t."""
    gradient, jacobian = tangent.slopes(rows)
    by_piece = _objective_pieces(problem, tangent, gradient)
    pieces = _in_sizes(by_piece, tangent, columns)
    limits = joined(_in_sizes(jacobian, tangent, columns), outward)
    if not np.isfinite(np.append(pieces.values, limits.values)).all():
        return None
    size = max(np.abs(pieces.values).max(initial=0), _FLAT * abs(tangent.point.objective)) or 1.0
    is_equality = np.append(tangent.is_equality[rows], np.zeros(len(outward.rows), bool))
    first, count, width = len(is_equality), by_piece.shape[0], len(columns)
    if count == 1:
        found = balance(
            np.bincount(pieces.columns, pieces.values, width) / size, limits, is_equality
        )
    else:
        caps = Entries(first + pieces.rows, pieces.columns, pieces.values / size)
        drop = Entries(first + np.arange(count), np.full(count, width), -np.ones(count))
        only_t = np.append(np.zeros(width), 1.0)
        found = balance(only_t, joined(limits, caps, drop), np.pad(is_equality, (0, count)))
    return replace(found, values=size * found.values) if found.imbalance <= _STATIONARY else None


def _in_sizes(slopes: Matrix, tangent: Tangent, columns: Ints) -> Entries:
    """By the given columns alone, each measured in its variable's size."""
    picked = slopes[:, columns]
    if isinstance(picked, np.ndarray):
        rows, places = np.nonzero(picked)
        values = picked[rows, places]
    else:
        rows, places, values = sparse.find(picked)
    return Entries(rows, places, values * tangent.sizes[columns[places]])


def _objective_pieces(problem: Problem, tangent: Tangent, gradient: Floats) -> Matrix:
    """The gradient of each smooth piece that the objective is the largest of at the design."""
    formulation = problem.formulation
    if any(node.operation.kink for node in graph.ordered([formulation.objective])):
        minimised, no = graph.as_node(problem.sign * formulation.objective), np.zeros(1, bool)
        capped = problem.reformulated(
            replace(formulation, lesser=minimised, greater=graph.as_node(0.0), is_equality=no)
        )
        values = capped.read([capped.smooth_rows.left], tangent.features)[0]
        tied = np.flatnonzero(values >= values.max() - ACTIVE_MARGIN * np.abs(values).max())
        if len(tied) > 1:
            ones = np.ones(len(tied))
            return capped.smooth_jacobian(tangent.features, tied, ones, ones)
    return gradient[None]


def _of_constraints(
    problem: Problem, tangent: Tangent, rows: Ints, rates: Floats, is_shared: Bools
) -> list[dict[str, Any]]:
    """`rates` are per unit of the greater side. A split constraint's rows move together."""
    active, owners = np.unique(problem.smooth_rows.origins[rows], return_inverse=True)
    junctions = problem.junctions
    problem, formulation = problem.opened, problem.opened.formulation
    totals, shared = (np.bincount(owners, each, len(active)) for each in (rates, is_shared))
    sides = [formulation.lesser, formulation.greater]
    lesser, greater = (side[active] for side in problem.read(sides, tangent.features))
    is_lesser = _limit_is_lesser(problem, active)
    unit_sizes = formulation.unit_sizes[active]
    columns = (
        [problem.constraint_names[row] for row in active.tolist()],
        in_own_units(np.where(is_lesser, lesser, greater), unit_sizes),
        problem.sign * np.where(is_lesser, -totals, totals) * unit_sizes,
        shared > 0,
    )
    entries = [_entry(*parts) for parts in zip(*columns, strict=True)]
    for entry, row in zip(entries, active.tolist(), strict=True):
        # The comparisons of one row may differ in their units.
        if junctions and row >= len(junctions.plain):
            entry["unit"] = junctions.units[row - len(junctions.plain)][0]
    return entries


def _limit_is_lesser(problem: Problem, rows: Ints) -> Bools:
    """The limit is a chain's outer end; else the only constant side; else the right side."""
    lesser, greater = (~np.isnan(side[rows]) for side in problem.constant_sides)
    names = [problem.constraint_names[row] for row in rows.tolist()]
    is_lower, is_upper = (
        np.array([name.endswith(end) for name in names], bool) for end in (".lower", ".upper")
    )
    plain = np.where(lesser != greater, lesser, problem.formulation.is_swapped[rows])
    return is_lower | (plain & ~is_upper)


def _entry(name: str, limit: float, value: float, shared: bool) -> dict[str, Any]:
    return {
        "name": name,
        "limit": float(limit),
        "value": float(value) + 0.0,
        "shared": bool(shared),
    }
