"""Evaluated points of the unit cube, and how they compare."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.search.batches import joined, overwrite


@dataclass(slots=True)
class Individuals:
    """k evaluated points. An undefined one has `inf` in all but `points`."""

    points: Floats  # (k, n)
    objective: Floats  # (k,)
    violation: Floats  # (k,), the sum of the relative violations; exactly 0 if feasible
    excess: Floats  # (k, m), relative; above 0 where a constraint is violated

    def __len__(self) -> int:
        return len(self.objective)

    def __getitem__(self, rows: Any) -> "Individuals":
        """Some rows. A whole number gives one individual, still with its leading axis."""
        if isinstance(rows, (int, np.integer)):
            rows = np.array([rows])
        if isinstance(rows, np.ndarray) and rows.dtype != bool:  # `take` is quicker on tables
            points, excess = self.points.take(rows, 0), self.excess.take(rows, 0)
        else:
            points, excess = self.points[rows], self.excess[rows]
        return Individuals(points, self.objective[rows], self.violation[rows], excess)

    def __setitem__(self, rows: Any, individuals: "Individuals") -> None:
        overwrite(self, rows, individuals)

    def __add__(self, others: "Individuals") -> "Individuals":
        return joined(self, others)

    @property
    def feasible(self) -> Bools:
        return self.violation == 0

    @property
    def defined(self) -> Bools:
        return self.violation < np.inf

    def ranking(self) -> Ints:
        """From best to worst: the feasible by objective, then the rest by violation."""
        return np.lexsort((self.objective, self.violation))

    def best(self, count: int = 1) -> "Individuals":
        return self[self.ranking()[:count]]

    def standing(self, row: int) -> tuple[float, float]:
        """What one individual is ranked by: less is better."""
        return self.violation.item(row), self.objective.item(row)

    def beats(self, others: "Individuals") -> Bools:
        tied = self.violation == others.violation
        return np.where(tied, self.objective < others.objective, self.violation < others.violation)

    def fitness(self) -> Floats:
        """A finite number for each, in the order of `ranking`: the objective where feasible."""
        costs = self.objective[self.feasible]
        if len(costs) == len(self):
            return costs
        worst, unit = (costs.max(), np.ptp(costs) or abs(costs[0]) or 1.0) if len(costs) else (0, 1)
        ceiling = 1 + self.violation[self.defined].max(initial=0.0)
        penalised = worst + unit * np.minimum(self.violation, ceiling)
        return np.where(self.feasible, self.objective, penalised)


def inverse_weights(values: Floats) -> Floats:
    """Weights in proportion to 1/value that sum to 1 along the last axis.

    Values that are not all positive are first shifted until the least equals their spread.
    """
    least = values.min(axis=-1, keepdims=True)
    spread = values.max(axis=-1, keepdims=True) - least
    positive = np.where(least > 0, values, values - least + np.where(spread > 0, spread, 1.0))
    weights = positive.min(axis=-1, keepdims=True) / positive
    return weights / weights.sum(axis=-1, keepdims=True)
