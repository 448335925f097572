"""An extended formulation: a problem with more variables and rows than the user's."""

from dataclasses import dataclass, replace

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.graph import Node, Term
from mdco.problem import Problem
from mdco.variables import Kind


@dataclass(frozen=True)
class Extension:
    """The new variables follow the original's, and the new rows follow its constraints."""

    original: Problem
    problem: Problem
    settings: list[Node]  # in the original: the new variables' values at a point
    tolerance: float  # of the new rows, where the usual one is too loose

    @property
    def added(self) -> slice:
        """Where the new variables stand among the features."""
        return slice(len(self.original.variables), len(self.problem.variables))

    def lifted(self, features: Floats) -> Floats:
        """A point of the original, with the new variables set to match."""
        settings = np.concatenate([[], *self.original.read(self.settings, features)])
        return np.insert(features, self.added.start, np.nan_to_num(settings))

    def projected(self, features: Floats) -> Floats:
        """A point of the extended problem, without the new variables."""
        return np.delete(features, self.added)


class ExtensionBuilder:
    """Collects the new variables and rows while a problem's graph is rewritten."""

    def __init__(self, problem: Problem):
        self._problem = problem
        self._settings: list[Node] = []
        self._lower: list[Floats] = []
        self._lesser: list[Term] = []
        self._greater: list[Term] = []
        self._count = len(problem.variables)

    def add_variables(self, setting: Term, lower: float = -np.inf) -> Node:
        size = graph.size_of(setting)
        self._settings.append(graph.as_node(setting))
        self._lower.append(np.full(size, lower))
        self._count += size
        return graph.features(np.arange(self._count - size, self._count))

    def add_rows(self, lesser: Term, greater: Term) -> None:
        size = max(graph.size_of(lesser), graph.size_of(greater))
        self._lesser.append(graph.spread(lesser, size))
        self._greater.append(graph.spread(greater, size))

    def built(self, roots: list[Node], tolerance: float = np.inf) -> Extension | None:
        """From the rewritten roots of the formulation. None if nothing was added."""
        if not (self._settings or self._lesser):
            return None
        original, lower = self._problem, np.concatenate([[], *self._lower])
        variables = original.variables
        variables = replace(
            variables,
            kinds=np.append(variables.kinds, np.full(len(lower), Kind.REAL)),
            lower=np.append(variables.lower, lower),
            upper=np.append(variables.upper, np.full(len(lower), np.inf)),
            choices={
                column: replace(choice, columns=choice.columns + len(lower))
                for column, choice in variables.choices.items()
            },
        )
        objective, lesser, greater = roots
        lesser = graph.as_node(graph.concat([lesser, *self._lesser]))
        greater = graph.as_node(graph.concat([greater, *self._greater]))
        added = lesser.size - original.constraint_count
        formulation = replace(
            original.formulation,
            variables=variables,
            objective=objective,
            lesser=lesser,
            greater=greater,
            is_equality=np.pad(original.is_equality, (0, added)),
            is_swapped=np.pad(original.formulation.is_swapped, (0, added)),
        )
        return Extension(original, original.reformulated(formulation), self._settings, tolerance)
