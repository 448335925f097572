"""An exact penalty function (Han and Mangasarian 1979), for designs near each other."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.batches import taken
from mdco.search.points import Batch
from mdco.solvers.expensive.archive import Archive

ACCURACY = 1e-6  # the relative gain that is worth a batch of calls
LEAST_STRICTNESS = 2.0


@dataclass(frozen=True)
class Tuning:
    spare_points: int = 4  # beyond one a variable, so that no single point sets a price
    flat: float = 1e-9  # of its scale: a constraint that varies less shows no price
    preference: int = 2  # times the strictness at which two designs would tie


TUNING = Tuning()


class Merit:
    """The objective plus a price on each violation.

    A constraint's price is how much the objective varies nearby over how much the constraint
    does, which is about its multiplier whatever the units; `strictness` multiplies all prices.
    """

    def __init__(
        self, archive: Archive, centre: int, radius: float, strictness: float = LEAST_STRICTNESS
    ):
        self.strictness = strictness
        self._is_equality = archive.search.problem.is_equality
        near = taken(archive.batch, archive.neighbours(centre, radius))
        near = taken(near, np.flatnonzero(near.defined)[: archive.dimension + TUNING.spare_points])
        spreads = _spread(near.excess)
        spreads = np.where(spreads > TUNING.flat * near.scale[0], spreads, radius * near.scale[0])
        self.prices = (_spread(near.objective) or 1.0) / spreads

    def __call__(self, batch: Batch) -> Floats:
        return batch.objective + self.strictness * self.penalties(batch)

    def favour(self, better: Batch, worse: Batch) -> None:
        """Becomes strict enough to prefer one design to another that violates more."""
        relief = self.penalties(worse)[0] - self.penalties(better)[0]
        if relief > 0:
            needed = TUNING.preference * (better.objective[0] - worse.objective[0]) / relief
            self.strictness = max(self.strictness, needed)

    def penalties(self, batch: Batch) -> Floats:
        excess = np.where(self._is_equality, np.abs(batch.excess), np.maximum(batch.excess, 0))
        return np.where(batch.feasible, 0.0, excess @ self.prices)


def _spread(values: Floats) -> Floats:
    """The typical difference from the first row, as a mean of roots that outliers sway little."""
    differences = np.abs(values - values[0])
    return np.sqrt(differences).mean(axis=0) ** 2
