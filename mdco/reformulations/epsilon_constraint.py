"""One of a model's objectives, with the others as constraints (Haimes et al. 1971)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mdco import graph
from mdco.errors import ModelError, did_you_mean
from mdco.formulation import ConstraintFamily, Formulation, Layout


def with_ceilings(formulation: Formulation, aim: int, ceilings: Mapping[int, float]) -> Formulation:
    """Optimises the objective at place `aim`. A ceiling bounds an objective as it is minimised."""
    objectives = formulation.objectives
    capped = [objectives[place] for place in ceilings]
    minimised = [-each.node if each.maximize else each.node for each in capped]
    never = np.zeros(len(capped), dtype=bool)
    return replace(
        formulation,
        objective=objectives[aim].node,
        objective_name=objectives[aim].name,
        maximize=objectives[aim].maximize,
        objective_unit=objectives[aim].unit,
        objectives=[],
        lesser=graph.as_node(graph.concat([formulation.lesser, *minimised])),
        greater=graph.as_node(graph.concat([formulation.greater, *ceilings.values()])),
        is_equality=np.append(formulation.is_equality, never),
        is_swapped=np.append(formulation.is_swapped, never),
        families=[
            *formulation.families,
            *(ConstraintFamily(each.name, each.where, 1, [each.name].copy) for each in capped),
        ],
    )


def with_one_objective(formulation: Formulation, name: object) -> Formulation:
    """The named objective alone. The others are reported as a `let` is."""
    names = [each.name for each in formulation.objectives]
    if not names and formulation.objective_name:
        if name == formulation.objective_name:
            return formulation
        names = [formulation.objective_name]
    if name not in names:
        listed = f"its objectives are {', '.join(names)}" if names else "it has none"
        hint = did_you_mean(str(name), names) or listed
        raise ModelError(f"the model has no objective '{name}'", hint=hint)
    taken = {name, *(layout.name for layout, _ in formulation.lets)}
    others = [
        (Layout(each.name, each.where, 1, unit=each.unit), each.node)
        for each in formulation.objectives
        if each.name not in taken
    ]
    alone = with_ceilings(formulation, names.index(str(name)), {})
    return replace(alone, lets=[*formulation.lets, *others])
