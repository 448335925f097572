"""The population methods' way to the search: points go in and individuals come out."""

from collections.abc import Iterator

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.batches import joined
from mdco.search.projection import Projection
from mdco.search.search import Search
from mdco.search.slices import in_slices
from mdco.solvers.published.population.cube import Cube, inside
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.options import PopulationOptions
from mdco.solvers.published.population.path_projection import projected_paths


class PopulationEvaluator:
    def __init__(self, search: Search, random: np.random.Generator, options: PopulationOptions):
        self.search = search
        self.random = random
        self.cube = Cube(search.variables)
        self.options = options
        self._projection = Projection(search)
        self._equalities = np.flatnonzero(search.problem.is_equality)

    @property
    def weighs_freely(self) -> bool:
        """Whether `weigh` costs nothing and tells what `evaluate` would."""
        return self.search.problem.objective_is_free and not self._projection.is_needed

    def weigh(self, points: Floats) -> Floats:
        return self.search.weigh(self.cube.designs(points))

    def slices(self, count: int, designs_each: int = 1) -> Iterator[slice]:
        """Parts of a job of `count` rows, so that each holds few numbers. See `in_slices`."""
        width = self.cube.size + self.search.problem.constraint_count
        return in_slices(self.search, count, designs_each * width)

    def scatter(self, count: int, rounded: bool = False) -> Individuals:
        """Uniformly random points, of which the first is at the start as far as one is given."""
        parts = []
        for part in self.slices(count):
            points = self.random.random((part.stop - part.start, self.cube.size))
            if not part.start:
                points[0] = self.cube.with_guess(points[0], self.search.start)
            parts.append(self.evaluate(self.cube.rounded(points) if rounded else points))
        return joined(*parts)

    def evaluate(self, points: Floats) -> Individuals:
        """Evaluates points of shape (k, n), moved into the cube and onto the equalities."""
        points = inside(points)
        batch = self._projection.evaluate(self.cube.designs(points))
        if self._projection.is_needed:
            points = np.where(self.cube.is_real, self.cube.points(batch.designs), points)
        excess = batch.excess / batch.scale
        if len(self._equalities):
            excess[:, self._equalities] = np.abs(excess[:, self._equalities])
        excess -= self.search.limits.tolerance
        # The search's own rule decides what is feasible, and an undefined design stays at `inf`.
        total = np.maximum(excess, 0.0).sum(axis=1)
        violation = np.where(batch.feasible, 0.0, np.maximum(total, batch.violation))
        return Individuals(points, batch.objective, violation, excess)

    def move(self, origins: Individuals, points: Floats, flock: Individuals) -> Individuals:
        """Evaluates a move from each origin, or from one for all, with path projection if it is on.

        A bent move takes the place of the trial if it is feasible and beats its origin.
        """
        trials = self.evaluate(points)
        if not self.options.path_projection:
            return trials
        rows = np.flatnonzero(origins.feasible & trials.defined & ~trials.feasible)
        for part in self.slices(len(rows), self.options.path_neighbours):
            self._bend(trials, rows[part], origins[rows[part] % len(origins)], flock)
        return trials

    def _bend(
        self, trials: Individuals, rows: Ints, origins: Individuals, flock: Individuals
    ) -> None:
        flock = flock[flock.defined] if flock.defined.any() else origins
        settings = self.options.path_neighbours, self.options.path_caution
        points = inside(projected_paths(origins, trials[rows], flock, *settings, self.random))
        if self.weighs_freely:
            lighter = self.weigh(points) < origins.objective  # the rest need no analysis
            rows, origins, points = rows[lighter], origins[lighter], points[lighter]
        if len(rows):
            bent = self.evaluate(points)
            gained = bent.beats(origins)
            trials[rows[gained]] = bent[gained]
