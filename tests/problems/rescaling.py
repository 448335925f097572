"""A problem in other units: each variable, constraint and the objective times a power of ten."""

from dataclasses import replace

import numpy as np

from mdco import graph
from mdco.compiler.compiled import CompiledProblem
from mdco.variables import Kind


def rescaled(problem, random, decades=12):
    """The new problem, the factor of each variable, and that of the objective."""

    def powers(sizes):
        return np.repeat(10.0 ** random.integers(-decades, decades + 1, len(sizes)), sizes)

    formulation, variables = problem.formulation, problem.variables
    has_unit = np.isin(variables.kinds, [Kind.REAL, Kind.DISCRETE])
    factors = np.where(has_unit, powers([each.size for each in formulation.declarations]), 1.0)
    of_features = np.pad(factors, (0, variables.feature_count - len(factors)), constant_values=1)
    of_rows, of_objective = powers([1] * problem.constraint_count), powers([1])[0]
    objective, lesser, greater = graph.rewrite(
        formulation.roots,
        lambda node: node / of_features[node.data] if node.op == "features" else node,
    )
    variables = replace(
        variables,
        lower=variables.lower * factors,
        upper=variables.upper * factors,
        start=variables.start * factors,
        levels={column: values * factors[column] for column, values in variables.levels.items()},
    )
    formulation = replace(
        formulation,
        variables=variables,
        objective=graph.as_node(objective * of_objective),
        lesser=graph.as_node(lesser * of_rows),
        greater=graph.as_node(greater * of_rows),
    )
    return CompiledProblem(formulation), factors, of_objective
