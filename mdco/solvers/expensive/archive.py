"""Every design evaluated so far, with what each simulator was given and gave back."""

from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.results.designs import completed
from mdco.search.batches import joined
from mdco.search.points import Incumbent
from mdco.search.search import Search
from mdco.simulators.call import SimulatorCall
from mdco.solvers.expensive.input_space import WHOLE, InputSpace
from mdco.solvers.expensive.sampler import Sampler


@dataclass(frozen=True)
class Tuning:
    closest: float = 0.03  # of a region's radius: points closer together say nothing new about it
    farthest: float = 30.0  # nor do those more radii away
    most_points: int = 120  # a fit grows with their cube
    points_a_variable: int = 10  # enough for curvature in a few variables
    least_batch: int = 4  # an optimum, a safer one, and two points for the slopes
    variables_a_batch: int = 12  # so that a few batches renew all the slopes
    slope_radii: int = 3  # points this near still tell of a region's slopes


TUNING = Tuning()


class Archive:
    def __init__(self, search: Search, random: np.random.Generator):
        self.search, self.random = search, random
        self._sampler = Sampler(search.problem, random)
        formulation = search.problem.formulation
        nodes = graph.ordered(formulation.roots)
        self.calls = [node for node in nodes if isinstance(node.data, SimulatorCall)]
        self.start = completed(search.variables, search.start)
        features = np.concatenate([np.empty(0, np.intp), *(c.data.features for c in self.calls)])
        self.space = InputSpace(search.variables, features, self.start)
        self.whole_space = InputSpace(
            search.variables, np.arange(search.variables.feature_count), self.start
        )
        self.dimension = len(self.space.inputs)
        # Not the number of workers, on which no result may depend.
        self.batch_size = TUNING.least_batch * (1 + self.dimension // TUNING.variables_a_batch)
        self.batch = search.evaluate(np.empty((0, len(search.variables))))
        self.noise = 0.0  # in the objective's units, once a descent has run into it
        self._places: dict[bytes, int] = {}
        self._readings: list[list[Floats]] = []

    def __contains__(self, design: Floats) -> bool:
        return design.tobytes() in self._places

    @property
    def best(self) -> Incumbent:
        assert self.search.best is not None
        return self.search.best

    def evaluate(self, designs: Floats) -> Ints:
        """Evaluates those of the designs that are new, as one batch. Gives the places of all."""
        designs = self.search.variables.snap(designs)
        new = {design.tobytes(): design for design in designs if design not in self}
        batch = self.search.evaluate(np.reshape([*new.values()], (len(new), designs.shape[1])))
        self.batch = joined(self.batch, batch)
        terms = [term for call in self.calls for term in (call.args[0], call)]
        for key, features in zip(new, self.search.variables.features(batch.designs), strict=True):
            self._places[key] = len(self._readings)
            self._readings.append(self.search.problem.read(terms, features))
        return np.array([self._places[design.tobytes()] for design in designs], dtype=np.intp)

    def evaluate_with_samples(
        self, designs: Floats, centre: Floats, radius: float, size: int = 0
    ) -> Ints:
        """Evaluates designs in a batch that is filled up with unexplored ones from a region."""
        fresh = {design.tobytes() for design in designs if design not in self}
        known, count = (
            np.vstack([self.batch.designs, designs]),
            (size or self.batch_size) - len(fresh),
        )
        samples = self._sampler.spread(self.space, centre, radius, known, count)
        return self.evaluate(np.vstack([designs, samples]))

    def explore(self) -> Ints:
        """Evaluates a batch far from all that is known, in every variable."""
        centre, known = self.best.design, self.batch.designs
        return self.evaluate(
            self._sampler.spread(self.whole_space, centre, WHOLE, known, self.batch_size)
        )

    def readings(self, call: int, places: Ints) -> tuple[Floats, Floats]:
        """A call node's arguments and outputs, each as (lanes, places, items)."""
        procedure = self.calls[call].data
        inputs, outputs = (
            np.array([self._readings[place][2 * call + part] for place in places])
            for part in (0, 1)
        )
        arguments = inputs[:, : procedure.argument_size]
        return by_lane(arguments, procedure.lanes), by_lane(outputs, procedure.lanes)

    def knows_slopes(self, centre: int, radius: float) -> bool:
        """Whether enough points lie about a region for a failed step to be the region's fault."""
        design = self.batch.designs[centre]
        variables = self.space.region(design, radius).variables
        free = np.count_nonzero((variables.lower < variables.upper)[self.space.inputs])
        return bool(
            self.space.region(design, TUNING.slope_radii * radius).holds(self.batch.designs).sum()
            > free + 1
        )

    def neighbours(self, centre: int, radius: float) -> Ints:
        """The points that tell of a region, nearest first, and the failures among them."""
        points = self.space.coordinates(self.batch.designs)
        distances = np.linalg.norm(points - points[centre], axis=1)
        distances[centre] = -1.0
        fewest = 2 * self.dimension + 4
        most = max(fewest, min(TUNING.most_points, TUNING.points_a_variable * self.dimension))
        defined = self.batch.defined
        kept: dict[bool, list[int]] = {True: [], False: []}
        for place in np.argsort(distances, kind="stable").tolist():
            found = len(kept[True])
            if found >= (fewest if distances[place] > TUNING.farthest * radius else most):
                break
            peers = kept[bool(defined[place])]
            gaps = np.linalg.norm(points[peers] - points[place], axis=1)
            if len(peers) < most and gaps.min(initial=np.inf) > TUNING.closest * radius:
                peers.append(place)
        return np.array(kept[True] + kept[False])


def by_lane(table: Floats, lanes: int) -> Floats:
    """Turns (designs, items * lanes) into (lanes, designs, items)."""
    return table.reshape(len(table), table.shape[1] // lanes, lanes).transpose(2, 0, 1)
