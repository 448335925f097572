"""A trust-region descent on stand-ins, from one evaluated design to a local optimum."""

import numpy as np

from mdco.arrays import Ints
from mdco.search.batches import taken
from mdco.search.points import Batch
from mdco.solvers.expensive.archive import Archive
from mdco.solvers.expensive.chart import LEVEL_RADIUS, Region
from mdco.solvers.expensive.merit import ACCURACY, LEAST_STRICTNESS, Merit
from mdco.solvers.expensive.noise import NoiseWatch
from mdco.solvers.expensive.stand_in import StandIn

_LARGEST_RADIUS = 0.5
_SMALLEST_RADIUS = 1e-5
_MOST_STEPS = 150
# Shares of the promised gain that a step achieved.
_GOOD, _POOR = 0.6, 0.1


class Descent:
    """Each step evaluates one batch: the stand-in's optimum, a safer one, and points around."""

    def __init__(self, archive: Archive, centre: int, radius: float):
        self._archive = archive
        self._centre, self._radius = centre, radius
        self._strictness = LEAST_STRICTNESS
        self._noise_watch = NoiseWatch()
        # How far each constraint was mispredicted, for each unit of the last step's length.
        self._error_rates = np.zeros(archive.search.problem.constraint_count)

    def run(self) -> None:
        for _ in range(_MOST_STEPS):
            if not self._step():
                return

    def _step(self) -> bool:
        """Whether another step is worth its calls."""
        archive, radius = self._archive, self._radius
        here = taken(archive.batch, [self._centre])
        stand_in = StandIn(archive, self._centre, radius)
        region = archive.chart.region(here.designs[0], radius)
        optimum = stand_in.optimum(region, here.designs[0])
        merit = Merit(archive, self._centre, radius, self._strictness)
        merit.favour(optimum, here)
        self._strictness = max(LEAST_STRICTNESS, merit.strictness / 2)
        promise = merit(here)[0] - merit(optimum)[0]
        length = archive.chart.distances(optimum.designs, here.designs[0])[0]
        informed = archive.knows_slopes(self._centre, radius)
        if informed and self._is_pointless(here, optimum, merit, length):
            return False

        known = len(archive.batch)
        places = self._try(stand_in, region, optimum, min(length, radius))
        merits = merit(taken(archive.batch, places))
        gain = merit(here)[0] - merits.min()
        if gain > 0:
            self._centre = int(places[merits.argmin()])
        success = gain / promise if promise > 0 else 0.0
        self._resize(success, length, informed or len(archive.batch) == known)
        if success < _POOR and self._has_met_noise(optimum, merit):
            return False
        is_restoring = success > _GOOD and not here.feasible[0]
        return self._radius > _SMALLEST_RADIUS or is_restoring

    def _is_pointless(self, here: Batch, optimum: Batch, merit: Merit, length: float) -> bool:
        """Whether the descent has converged, or plainly leads to nothing better than is known."""
        best = self._archive.best
        if self._radius >= LEVEL_RADIUS:
            return False
        if not optimum.feasible[0]:
            before, after = merit.penalties(here)[0], merit.penalties(optimum)[0]
            return before - after <= 0.1 * self._radius * before
        if not best.feasible:
            return False
        # Where the region cuts the step short, its slope might hold across the whole range.
        promise = merit(here)[0] - merit(optimum)[0]
        hope = 0.0 if length < self._radius / 2 else promise / self._radius
        return optimum.objective[0] - hope >= best.objective - ACCURACY * abs(best.objective)

    def _has_met_noise(self, optimum: Batch, merit: Merit) -> bool:
        if self._radius >= LEVEL_RADIUS / 4 or not self._archive.best.feasible:
            return False
        is_active = optimum.excess[0] > -10 * self._radius * self._error_rates
        noise = self._noise_watch.level(np.append(1.0, merit.prices * is_active))
        self._archive.noise = noise or self._archive.noise
        return noise > 0

    def _try(self, stand_in: StandIn, region: Region, optimum: Batch, length: float) -> Ints:
        """Evaluates the optimum, a safer design if its errors could matter, and points around."""
        proposals, margins = optimum.designs, self._error_rates * length
        if optimum.feasible[0] and (optimum.excess + margins > 0)[0, margins > 0].any():
            safer = stand_in.optimum(region, proposals[0], margins)
            proposals = np.vstack([proposals, safer.designs])
        least = LEVEL_RADIUS if self._radius >= LEVEL_RADIUS else 0.0
        reach = max(length / 2, self._radius / 8, least)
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
        if success > _GOOD and length > 0.8 * radius:
            self._radius = min(2 * radius, _LARGEST_RADIUS)
        elif success > _POOR:
            self._radius = min(radius, max(2 * length, radius / 4))
        elif informed:
            self._radius = min(radius / 2, max(length, radius / 4))
