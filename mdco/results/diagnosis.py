"""Faults of a model that show without a search, and without running any simulator."""

from dataclasses import replace

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.errors import Location
from mdco.formulation import Formulation
from mdco.graph.plain import evaluate_plainly, first_undefined
from mdco.problem import DEFAULT_TOLERANCE, Problem
from mdco.results.designs import completed

_MOST_CONTRADICTIONS = 10


def warnings_about(problem: Problem) -> list[tuple[Location, str]]:
    """What is legal but probably not meant."""
    warnings = problem.formulation.warnings + _undefined_start(problem)
    families = problem.formulation.families
    ends = np.cumsum([family.size for family in families])
    for row in contradictions(problem, DEFAULT_TOLERANCE)[:_MOST_CONTRADICTIONS]:
        where = families[ends.searchsorted(row, side="right")].where
        warnings.append((where, f"'{problem.constraint_names[row]}' is false for every design"))
    return warnings


def contradictions(problem: Problem, tolerance: float) -> list[int]:
    """The constraints that depend on no variable, and are violated."""
    formulation = problem.formulation
    lesser, greater = problem.constant_sides
    suspects = np.flatnonzero((lesser > greater) | (problem.is_equality & (lesser < greater)))
    if problem.junctions:  # NaN does not spread out of the side of an `or`
        parts = problem.opened.constant_sides
        suspects = np.setdiff1d(suspects, problem.junctions.rows[np.isnan(parts[0] + parts[1])])
    if not len(suspects):
        return []
    # Only the compiled problem knows the scales by which a rounding error is forgiven.
    sides = graph.without_calls([formulation.lesser, formulation.greater])
    constants = replace(
        formulation, objective=graph.as_node(0.0), lesser=sides[0], greater=sides[1], externals={}
    )
    variables = problem.variables
    features = variables.features(completed(variables, variables.start))
    problem = problem.reformulated(constants)
    _, excess, scale = problem.respond(features[None])
    scale = problem.final_scales(features[None], excess, scale, tolerance)
    return suspects[problem.violations(excess, scale)[0, suspects] > tolerance].tolist()


def undefined_expression(formulation: Formulation, design: Floats) -> Location | None:
    """What makes the model undefined at a design, if that is known without a simulator."""
    if formulation.externals:
        return None
    return first_undefined(formulation.roots, formulation.variables.features(design))


def failed_analysis(formulation: Formulation, design: Floats) -> str:
    """Why a structure cannot be analysed at a design, to end a sentence; empty if unknown."""
    features = formulation.variables.features(design)
    nodes = graph.ordered([] if formulation.externals else formulation.roots)
    for call in (node for node in nodes if node.op == "call"):
        inputs, outputs = evaluate_plainly([call.args[0], call], features)
        if np.isnan(outputs).any():
            error = call.data.failure(inputs)
            return f", since {error.message}" if error else ""
    return ""


def _undefined_start(problem: Problem) -> list[tuple[Location, str]]:
    variables = problem.variables
    start = completed(variables, variables.start)
    where = undefined_expression(problem.formulation, start)
    if where is None:
        return []
    place = "the start"
    if np.isnan(variables.start).any():
        place += " (mid-range, where the model gives none)"
    place += failed_analysis(problem.formulation, start)
    return [(where, f"'{where.excerpt[:80]}' is undefined at {place}")]
