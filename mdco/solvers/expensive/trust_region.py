"""A derivative-free trust-region method (Conn, Scheinberg and Vicente 2009).

Its models are radial basis functions, as in ORBIT (Wild, Regis and Shoemaker 2008).
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Ints
from mdco.search.batches import taken
from mdco.search.points import Batch
from mdco.solvers.expensive.archive import Archive
from mdco.solvers.expensive.input_space import LEVEL_RADIUS, Region
from mdco.solvers.expensive.merit import ACCURACY, LEAST_STRICTNESS, Merit
from mdco.solvers.expensive.noise import NoiseWatch
from mdco.solvers.expensive.surrogate import SurrogateProblem


@dataclass(frozen=True)
class Tuning:
    largest_radius: float = 0.5  # from the middle, that spans every range
    smallest_radius: float = 1e-5  # steps in a smaller region gain less than is worth a call
    most_steps: int = 150  # a descent that takes more is creeping along a kink
    good: float = 0.6  # of the promised gain: a step that achieves this may be longer,
    poor: float = 0.1  # and one that falls below this must be shorter
    full_step: float = 0.8  # of the radius: the region cut such a step short
    fastest_shrinkage: int = 4  # so that the points already known still serve
    least_relief: float = 0.1  # of the violation over a whole range: less leads nowhere
    noise_radii: int = 4  # noise is looked for only well below the steps between levels
    active_errors: int = 10  # a limit within so many errors may bind
    nearest_samples: int = 8  # nearer points would say little of the region's slopes


TUNING = Tuning()


class TrustRegion:
    """Each step evaluates one batch: the surrogate's optimum, a safer one, and points around."""

    def __init__(self, archive: Archive, centre: int, radius: float):
        self._archive = archive
        self._centre, self._radius = centre, radius
        self._strictness = LEAST_STRICTNESS
        self._noise_watch = NoiseWatch()
        # How far each constraint was mispredicted, for each unit of the last step's length.
        self._error_rates = np.zeros(archive.search.problem.constraint_count)

    def run(self) -> None:
        for _ in range(TUNING.most_steps):
            if not self._step():
                return

    def _step(self) -> bool:
        """Whether another step is worth its calls."""
        archive, radius = self._archive, self._radius
        here = taken(archive.batch, [self._centre])
        surrogate = SurrogateProblem(archive, self._centre, radius)
        region = archive.space.region(here.designs[0], radius)
        optimum = surrogate.optimum(region, here.designs[0])
        merit = Merit(archive, self._centre, radius, self._strictness)
        merit.favour(optimum, here)
        self._strictness = max(LEAST_STRICTNESS, merit.strictness / 2)
        promise = merit(here)[0] - merit(optimum)[0]
        length = archive.space.distances(optimum.designs, here.designs[0])[0]
        informed = archive.knows_slopes(self._centre, radius)
        if informed and self._is_pointless(here, optimum, merit, length):
            return False

        known = len(archive.batch)
        places = self._try(surrogate, region, optimum, min(length, radius))
        merits = merit(taken(archive.batch, places))
        gain = merit(here)[0] - merits.min()
        if gain > 0:
            self._centre = int(places[merits.argmin()])
        success = gain / promise if promise > 0 else 0.0
        self._resize(success, length, informed or len(archive.batch) == known)
        if success < TUNING.poor and self._has_met_noise(optimum, merit):
            return False
        is_restoring = success > TUNING.good and not here.feasible[0]
        return self._radius > TUNING.smallest_radius or is_restoring

    def _is_pointless(self, here: Batch, optimum: Batch, merit: Merit, length: float) -> bool:
        """Whether the descent has converged, or plainly leads to nothing better than is known."""
        best = self._archive.best
        if self._radius >= LEVEL_RADIUS:
            return False
        if not optimum.feasible[0]:
            before, after = merit.penalties(here)[0], merit.penalties(optimum)[0]
            return before - after <= TUNING.least_relief * self._radius * before
        if not best.feasible:
            return False
        # Where the region cuts the step short, its slope might hold across the whole range.
        promise = merit(here)[0] - merit(optimum)[0]
        hope = 0.0 if length < self._radius / 2 else promise / self._radius
        return optimum.objective[0] - hope >= best.objective - ACCURACY * abs(best.objective)

    def _has_met_noise(self, optimum: Batch, merit: Merit) -> bool:
        if self._radius >= LEVEL_RADIUS / TUNING.noise_radii or not self._archive.best.feasible:
            return False
        is_active = optimum.excess[0] > -TUNING.active_errors * self._radius * self._error_rates
        noise = self._noise_watch.level(np.append(1.0, merit.prices * is_active))
        self._archive.noise = noise or self._archive.noise
        return noise > 0

    def _try(
        self, surrogate: SurrogateProblem, region: Region, optimum: Batch, length: float
    ) -> Ints:
        """Evaluates the optimum, a safer design if its errors could matter, and points around."""
        proposals, margins = optimum.designs, self._error_rates * length
        if optimum.feasible[0] and (optimum.excess + margins > 0)[0, margins > 0].any():
            safer = surrogate.optimum(region, proposals[0], margins)
            proposals = np.vstack([proposals, safer.designs])
        least = LEVEL_RADIUS if self._radius >= LEVEL_RADIUS else 0.0
        reach = max(length / 2, self._radius / TUNING.nearest_samples, least)
        places = self._archive.evaluate_with_samples(proposals, proposals[0], reach)
        self._note_errors(optimum, taken(self._archive.batch, places[:1]), length)
        return places

    def _note_errors(self, predicted: Batch, actual: Batch, length: float) -> None:
        if actual.defined[0] and predicted.defined[0] and length > 0:
            errors = np.abs(actual.excess - predicted.excess)[0]
            objective_error = abs(actual.objective[0] - predicted.objective[0])
            self._noise_watch.note(self._radius, np.append(objective_error, errors))
            search = self._archive.search
            matter = errors > search.limits.tolerance * actual.scale[0] / 2
            self._error_rates = errors * (matter & ~search.problem.is_equality) / length

    def _resize(self, success: float, length: float, informed: bool) -> None:
        radius = self._radius
        if success > TUNING.good and length > TUNING.full_step * radius:
            self._radius = min(2 * radius, TUNING.largest_radius)
        elif success > TUNING.poor:
            self._radius = min(radius, max(2 * length, radius / TUNING.fastest_shrinkage))
        elif informed:
            self._radius = min(radius / 2, max(length, radius / TUNING.fastest_shrinkage))
