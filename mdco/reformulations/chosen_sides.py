"""A model with `or`, in which a variable for each side says whether that side must hold.

With no side of an `or` switched on, it is left out: this is a relaxation. With one, the rows are
smooth where the model's own jump from side to side.
"""

import numpy as np

from mdco import graph
from mdco.compiler.nearest_sides import switched
from mdco.problem import Problem
from mdco.reformulations.extended import Extension, ExtensionBuilder


def chosen_sides(problem: Problem) -> Extension | None:
    """None without an `or`. A descent must hold the new variables at 0 or 1."""
    junctions = problem.junctions
    if not junctions or not len(junctions.groups):
        return None
    opened = problem.opened.formulation
    builder = ExtensionBuilder(problem.opened)
    switches = builder.add_variables(np.zeros(len(junctions.groups)), 0.0)
    is_optional = junctions.side_of_rows >= 0
    firm, optional = np.flatnonzero(~is_optional), np.flatnonzero(is_optional)
    gated = switched(
        graph.gather(switches, junctions.side_of_rows[optional]),
        graph.gather(opened.lesser, optional),
        graph.gather(opened.greater, optional),
        opened.is_equality[optional],
    )
    order = np.argsort(np.append(firm, optional))
    sides = [
        graph.as_node(graph.gather(graph.concat([graph.gather(whole, firm), part]), order))
        for whole, part in zip((opened.lesser, opened.greater), gated, strict=True)
    ]
    return builder.built([opened.objective, *sides])
