"""What the search hands back for evaluated designs."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints


@dataclass(slots=True)
class Batch:
    """k evaluated designs. An undefined one has `inf` for its objective, violation and excess."""

    designs: Floats  # (k, n), as evaluated: on allowed values
    objective: Floats  # (k,), to be minimised
    violation: Floats  # (k,), the worst relative violation
    feasible: Bools  # (k,)
    excess: Floats  # (k, m), at most 0 where a constraint holds, or 0 for an equality
    scale: Floats  # (k, m), what the feasibility rule divides the excess by

    def __len__(self) -> int:
        return len(self.objective)

    @property
    def defined(self) -> Bools:
        return self.violation < np.inf

    def ranking(self) -> Ints:
        """From best to worst, by `standing`."""
        return np.lexsort((self.objective, self._infeasibility))

    def standings(self) -> list[tuple[float, float]]:
        return list(zip(self._infeasibility.tolist(), self.objective.tolist(), strict=True))

    @property
    def _infeasibility(self) -> Floats:
        return np.where(self.feasible, 0.0, self.violation)


@dataclass(slots=True)
class Analysis:
    """One evaluated point, perhaps between allowed values, with its smooth rows."""

    features: Floats
    objective: float  # `inf` if undefined, as is the violation
    violation: float
    feasible: bool  # whether the constraints hold, be the point allowed or not
    allowed: bool  # whether the point is a design
    excess: Floats
    scale: Floats
    left: Floats
    right: Floats

    @property
    def defined(self) -> bool:
        return self.violation < np.inf


@dataclass(frozen=True, slots=True)
class Incumbent:
    """The best design so far; the least violating one while none is feasible."""

    design: Floats
    objective: float
    violation: float
    feasible: bool


def standing(point: Analysis | Incumbent) -> tuple[float, float]:
    """Orders points: the feasible by objective, then the rest by violation."""
    return 0.0 if point.feasible else point.violation, point.objective
