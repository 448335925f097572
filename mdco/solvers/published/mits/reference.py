"""The trial and reference sets, with cost and violation as two objectives (3.1, 3.2, 3.4, 3.5)."""

from collections import deque

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.solvers.published.mits.options import Options
from mdco.solvers.published.population.individuals import Individuals


def images(individuals: Individuals) -> Floats:
    """The two objectives (f_0, f_1) of each individual."""
    return np.column_stack([individuals.objective, individuals.violation])


def nondominated(individuals: Individuals) -> Ints:
    """The Pareto set, from the least violating individual to the cheapest."""
    order = individuals.ranking()
    cheapest = np.minimum.accumulate(individuals.objective[order])
    return order[np.concatenate([[True], cheapest[1:] < cheapest[:-1]])]


def diverse(places: Floats, count: int, spacing: float) -> Ints:
    """The max-min criterion: from the first place, always the one farthest from those taken."""
    chosen, distances = [0], np.full(len(places), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.hypot(*(places - places[chosen[-1]]).T))
        if distances.max() < spacing or not distances.any():
            break
        chosen.append(int(distances.argmax()))
    return np.sort(chosen)


def within(places: Floats, centres: Floats, radius: float) -> Bools:
    """Whether each place lies in the ball about each centre, of shape (places, centres)."""
    from scipy.spatial.distance import cdist

    return cdist(places, centres) <= radius


class Archive:
    """R, sorted from the least violating, and the trial set S that is waiting to join it."""

    def __init__(self, seeds: Individuals, options: Options):
        self._options = options
        self.radius = options.radius
        self.best = seeds.best()
        self.recent_bests = deque([self.best.points[0]], maxlen=options.recent_bests)
        self.reference = self._known = seeds[nondominated(seeds)]
        self.units = np.array([abs(self.best.objective[0]) or 1.0, 1.0])  # then the extent of R
        self.update()

    @property
    def selected(self) -> Individuals:
        """C: the solutions of lowest score (3.4), which rises with the violation alone."""
        return self.reference[: self._options.selected_size]

    def offer(self, trials: Individuals, image_radius: float) -> bool:
        """Puts in S what is no duplicate, and says whether the best solution has improved."""
        trials = trials[trials.defined]
        if not len(trials):
            return False
        trials = trials[nondominated(trials)]
        fresh = ~self._duplicates(trials, image_radius)
        if improved := bool(trials.beats(self.best)[0]):
            self.best, fresh[0] = trials[0], True
            if self.best.feasible[0]:
                self.recent_bests.append(self.best.points[0])
        if fresh.any():
            self._known += trials[fresh]
        if len(self._known) - len(self.reference) >= self._options.trial_size:
            self.update()
        return improved

    def update(self) -> None:
        """R becomes the efficient solutions of S and R, thinned if they are too many."""
        front = self._known[nondominated(self._known)]
        if len(front) > 1:
            self.units = np.ptp(images(front), axis=0)
        if len(front) > (size := self._options.reference_size):
            front = front[diverse(images(front) / self.units, size, self._options.spacing)]
        self.reference = self._known = front

    def _duplicates(self, trials: Individuals, image_radius: float) -> Bools:
        """The full critical condition: near a known solution in both spaces."""
        known = self._known
        near = within(trials.points, known.points, self.radius)
        near &= within(images(trials) / self.units, images(known) / self.units, image_radius)
        return near.sum(axis=1) > 0
