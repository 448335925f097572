"""The fresh evaluation that every reported design gets, whatever a solver says of it."""

import math

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.graph import spread
from mdco.problem import ACTIVE_MARGIN, Problem
from mdco.results.designs import named_design
from mdco.results.result import ConstraintRow, Evaluation
from mdco.results.units import in_own_units, keys_of, units_of, units_of_sides
from mdco.simulators.session import Session


def assess(problem: Problem, design: Floats, tolerance: float, session: Session) -> Evaluation:
    """Evaluates one allowed design in full."""
    formulation = problem.formulation
    features = problem.variables.features(design)
    objective, excess, scale = problem.respond(features[None])
    scale = problem.final_scales(features[None], excess, scale)[0]
    objective, excess = objective[0], excess[0]
    defined = np.isfinite(excess) & np.isfinite(scale)
    violations = np.where(defined, problem.violations(excess, scale), np.inf) + 0.0
    others = problem.read([each.node for each in formulation.objectives[1:]], features)
    goals = np.concatenate([[problem.sign * objective], *others])
    worst = float(violations.max(initial=0.0)) if np.isfinite(goals).all() else math.inf
    names = [each.name for each in formulation.objectives]
    opened = problem.opened.formulation
    shown = problem.nearest(features).shown if problem.junctions else slice(None)
    terms = [opened.lesser, opened.greater, *(term for _, term in formulation.lets)]
    lesser, greater, *lets = problem.read(terms, features)
    active = (violations <= tolerance) & (excess >= -ACTIVE_MARGIN * scale)
    if problem.junctions:  # a row that the tolerance forgives is known by being active
        active &= problem.junctions.is_limit[shown] | (violations > 0)
    return Evaluation(
        feasible=worst <= tolerance,
        objective=finite(problem.sign * objective) if problem.has_objective else None,
        variables=named_design(formulation, design),
        max_violation=finite(worst),
        constraints=_rows(
            problem, shown, lesser[shown], greater[shown], violations, active.tolist()
        ),
        values={
            layout.name: layout.nest(_plain(np.asarray(spread(lanes, layout.size))))
            for (layout, _), lanes in zip(formulation.lets, lets, strict=True)
        },
        units=units_of(formulation) | units_of_sides(problem, shown),
        keys=keys_of(formulation),
        objective_unit=formulation.objective_unit,
        simulators=session.tallies(),
        objectives=dict(zip(names, _plain(goals), strict=False)),
    )


def finite(value: float) -> float | None:
    """The number as strict JSON can hold it."""
    return float(value) + 0.0 if math.isfinite(value) else None


def _rows(
    problem: Problem,
    shown: Ints | slice,
    lesser: Floats,
    greater: Floats,
    violations: Floats,
    active: list[bool],
) -> list[ConstraintRow]:
    """`shown` has the comparison that each row shows, among the opened rows."""
    swapped = problem.opened.formulation.is_swapped[shown]
    sizes = problem.opened.formulation.unit_sizes[shown]
    lesser, greater = in_own_units(lesser, sizes), in_own_units(greater, sizes)
    columns = (
        problem.constraint_names,
        _plain(np.where(swapped, greater, lesser)),
        _plain(np.where(swapped, lesser, greater)),
        np.where(problem.opened.is_equality[shown], "==", np.where(swapped, ">=", "<=")).tolist(),
        _plain(violations),
        active,
    )
    return [
        ConstraintRow(name=name, lhs=lhs, rhs=rhs, sense=sense, violation=violation, active=holds)
        for name, lhs, rhs, sense, violation, holds in zip(*columns, strict=True)
    ]


def _plain(values: Floats) -> list[float | None]:
    numbers: list[float | None] = (values + 0.0).tolist()
    for place in np.flatnonzero(~np.isfinite(values)).tolist():
        numbers[place] = None
    return numbers
