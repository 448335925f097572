"""A model with more variables and rows than the user's, which is smooth where that one is not."""

from dataclasses import replace

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints, Matrix
from mdco.graph import Node, Term
from mdco.search.points import Analysis
from mdco.solvers.nlp.meter import Meter
from mdco.variables import Kind


class Widening:
    """Collects the new variables and rows while a model's graph is rewritten."""

    def __init__(self, meter: Meter, tolerance: float = np.inf):
        self.meter = meter
        self.tolerance = tolerance  # of the new rows, where the usual one is too loose
        self.settings: list[Node] = []  # in the narrow model: the new variables' values at a design
        self.lower: list[Floats] = []
        self.lesser: list[Term] = []
        self.greater: list[Term] = []
        self._count = len(meter.variables)

    def add_variables(self, setting: Term, lower: float = -np.inf) -> Node:
        size = graph.size_of(setting)
        self.settings.append(graph.as_node(setting))
        self.lower.append(np.full(size, lower))
        self._count += size
        return graph.features(np.arange(self._count - size, self._count))

    def add_rows(self, lesser: Term, greater: Term) -> None:
        size = max(graph.size_of(lesser), graph.size_of(greater))
        self.lesser.append(graph.spread(lesser, size))
        self.greater.append(graph.spread(greater, size))


class WideMeter(Meter):
    """Each point is evaluated in the user's model too, which counts it and keeps the best."""

    def __init__(self, widening: Widening, objective: Node, lesser: Node, greater: Node):
        self._narrow = narrow = widening.meter
        self._settings = widening.settings
        self._tolerance = widening.tolerance
        self._first = len(narrow.variables)
        variables, lower = narrow.variables, np.concatenate(widening.lower)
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
        lesser = graph.as_node(graph.concat([lesser, *widening.lesser]))
        greater = graph.as_node(graph.concat([greater, *widening.greater]))
        is_equality = np.zeros(lesser.size, dtype=bool)
        is_equality[: narrow.problem.constraint_count] = narrow.problem.is_equality
        formulation = replace(
            narrow.problem.formulation,
            variables=variables,
            objective=objective,
            lesser=lesser,
            greater=greater,
            is_equality=is_equality,
        )
        super().__init__(narrow.search, narrow.problem.reformulated(formulation), narrow.clock)

    def units(self, features: Floats) -> Floats:
        units = super().units(features)
        ends = self._first + np.cumsum([setting.size for setting in self._settings])
        for first, end in zip([self._first, *ends], ends, strict=False):
            units[first:end] = np.abs(features[first:end]).max() or 1.0
        return units

    def analyse_design(self, design: Floats) -> Analysis:
        """Sets the new variables from the user's, whether or not the design has them."""
        point = self._narrow.analyse_design(design[: self._first])
        settings = np.concatenate(self._narrow.problem.read(self._settings, point.features))
        self.spend(4 * self.call_cost)
        return self.analyse(np.insert(point.features, self._first, np.nan_to_num(settings)))

    def analyse(self, features: Floats) -> Analysis:
        lower, upper = self.variables.feature_bounds
        features = np.clip(features, lower, upper)
        narrow = self._narrow.analyse(np.delete(features, np.s_[self._first : len(self.variables)]))
        objective, excess, scale, left, right = self.problem.analyse(features)
        self.spend(2 * self.call_cost + 2 * self.design_cost)
        violations = self.problem.violations(excess, scale)
        violation, of_new_rows = violations.max(), violations[len(narrow.excess) :].max()
        if not np.isfinite(objective + violation):
            objective = violation = np.inf
        feasible = violation <= self.search.limits.tolerance and of_new_rows <= self._tolerance
        return Analysis(
            features, objective, violation, feasible, narrow.allowed, excess, scale, left, right
        )

    def _derivatives(
        self, at: Analysis, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> tuple[Floats, Matrix]:
        added = np.s_[len(self.search.variables) : len(self.variables)]
        self.search.count_gradient(np.delete(at.features, added))
        jacobian = self.problem.smooth_jacobian(at.features, rows, left_weights, right_weights)
        return self.problem.objective_gradient(at.features), jacobian
