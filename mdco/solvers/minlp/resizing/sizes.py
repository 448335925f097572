"""How sizes and shapes are measured, and the values that a step offers to all of them at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, segment_lanes
from mdco.compiler.derivatives import Derivatives
from mdco.compiler.program import Program
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.variables import Kind


@dataclass(frozen=True)
class Tuning:
    # Shares of the move limit, each way; the last ones are for checks that call for more.
    near: tuple[float, ...] = (0.1, 0.25, 0.5, 0.75, 1.0)
    far: tuple[float, ...] = (0.25, 0.6, 1.0)  # of the way, in logarithms, from there to `farthest`
    farthest: float = 3.0  # a factor of 20
    next_levels: int = 2  # are always offered, however small the move limit
    fewest_rows: int = 40  # of a catalogue: fewer miss the efficient ones
    beyond: float = (
        0.2  # rows so far past the move limit are offered, in case a check calls for them,
    )
    served: float = 0.8  # to this share of the choices, as all must get as many
    floor: float = 1e-4  # of the largest: a member so thin weighs nothing, and still holds its node
    at_bound: float = 0.01  # of a unit: a shape's steps leave about so much
    lengths_a_step: float = 2.0  # of a short member: a node that goes further folds the shape
    short: float = 0.2  # of the members are shorter, as the others may have been stretched


TUNING = Tuning()


@dataclass
class Options:
    """Arrays of shape (options, variables). Option 0 is the present value."""

    designs: Floats
    distances: Floats  # in logarithms for a size; `inf` for an option that only fills the array


class Sizes:
    """How each feature is measured: sizes in logarithms from an origin, the rest as they are."""

    def __init__(self, counted: CountedProblem):
        self._counted = counted
        self.variables = variables = counted.variables
        lower, upper = variables.feature_bounds
        is_placing = counted.traits.places_nodes
        self.is_log: Bools = ~is_placing & (lower >= 0)
        # Where a size may be 0, its logarithm is taken from below: by a step, if it has steps.
        below = TUNING.floor * upper
        steps = variables.from_ranks(variables.to_ranks(variables.lower) + 1.0)
        below[: len(variables)] = np.where(variables.is_real, 0.0, steps)
        self.origins = np.where(self.is_log & (lower == 0), -below - 1e-300, 0.0)
        self.is_free = variables.lower < variables.upper
        # The variables that may answer for a check.
        self.is_size = self.is_free & ~np.bincount(variables.owners, is_placing).astype(bool)
        self.is_shape = self.is_free & ~self.is_size
        self.is_choice = variables.kinds == Kind.CHOICE
        self.has_slope = self.is_shape & ~self.is_choice  # the numbers that place nodes
        self._may_vanish = self.is_size & variables.is_real & (variables.lower == 0)
        self._unit_cache: tuple[bytes, Floats] | None = None
        self.numbers = np.flatnonzero(self.is_free & ~self.is_choice)
        count = variables.feature_count
        # Sums over each variable's features.
        self.summing = csr_array((np.ones(count), (np.arange(count), variables.owners)))
        shared: dict[int, list[int]] = {}
        for column, choice in variables.choices.items():
            shared.setdefault(id(choice.table), []).append(column)
        self._tables = [
            (np.array(columns), _scaled(variables.choices[columns[0]].table))
            for columns in shared.values()
        ]

    def largest_rows(self, design: Floats) -> Floats:
        """The design with each choice of a size at the row whose fields are the largest."""
        design = design.copy()
        for columns, table in self._tables:
            design[columns[self.is_size[columns]]] = 1 + table.sum(axis=1).argmax()
        return design

    def near(self, design: Floats, limits: Floats, most_rows: int) -> Options:
        steps = self._steps(limits[self.numbers])
        nearest = []
        for columns, table in self._tables:
            rows, places = np.unique(design[columns].astype(np.intp) - 1, return_inverse=True)
            order, distances = (
                each[:, places]
                for each in _nearest_rows(table, rows, max(TUNING.fewest_rows, most_rows))
            )
            counts = (distances <= limits[columns] + TUNING.beyond).sum(axis=0)
            count = max(TUNING.fewest_rows, int(np.quantile(counts, TUNING.served)))
            nearest.append((columns, order[:count], distances[:count]))
        count = max(
            [len(steps) * bool(len(self.numbers)), *(len(order) for _, order, _ in nearest)]
        )
        options = Options(np.tile(design, (count, 1)), np.full((count, len(design)), np.inf))
        options.distances[0] = 0.0
        if len(self.numbers):
            values = self._numbers_at(design, steps)
            coordinates = self._coordinates(values, design)
            distances = np.abs(coordinates - coordinates[0])
            distances[1:][values[1:] == design[self.numbers]] = np.inf
            options.designs[: len(steps), self.numbers] = values
            options.distances[: len(steps), self.numbers] = distances
        for columns, order, distances in nearest:
            options.designs[: len(order), columns] = 1 + order
            options.distances[: len(order), columns] = distances
        return options

    def with_edges(self, options: Options, worst: Floats) -> tuple[Options, Floats]:
        """Adds, for each number, the value at which its `worst` utilisation passes 0.

        A check is a power of its size, as a rule, so interpolation in logarithms is exact.
        """
        variables, numbers, design = self.variables, self.numbers, options.designs[0]
        count = 1 + 2 * len(TUNING.near + TUNING.far)
        values = options.designs[:count, numbers]
        order = np.argsort(values, axis=0, kind="stable")
        places = self._coordinates(np.take_along_axis(values, order, 0), design)
        levels = np.take_along_axis(worst[:count, numbers], order, 0)
        crosses = ((levels[1:] > 0) != (levels[:-1] > 0)) & np.isfinite(levels[1:] + levels[:-1])
        has_edge = crosses.any(axis=0)
        below = crosses.argmax(axis=0), np.arange(len(numbers))
        slopes = (np.diff(levels, axis=0) / np.diff(places, axis=0))[below]
        edges = places[below] - levels[below] / slopes
        new, rounding = design.copy(), np.zeros(len(design))
        new[numbers] = np.where(has_edge, self._values(edges, design), design[numbers])
        rounding[numbers] = np.where(slopes < 0, 0.4999, -0.4999)  # to the side that passes
        new = np.where(
            variables.is_real, new, variables.from_ranks(variables.to_ranks(new) + rounding)
        )
        here, there = self._coordinates(np.stack([design, new])[:, numbers], design)
        distances, level = np.full((2, len(design)), np.inf)
        distances[numbers[has_edge]] = np.abs(there - here)[has_edge]
        level[numbers[has_edge]] = np.minimum(0.0, (there - edges) * slopes)[has_edge]
        more = Options(np.vstack([options.designs, new]), np.vstack([options.distances, distances]))
        return more, np.vstack([worst, level])

    def is_loose(self, design: Floats) -> Bools:
        """Which numbers place nodes and are at no bound."""
        room = np.minimum(design - self.variables.lower, self.variables.upper - design)
        return self.has_slope & (room > TUNING.at_bound * self.units(design))

    def units(self, design: Floats) -> Floats:
        """A fair step for each variable. However wide its range, no node goes far in one."""
        units, design = self._counted.units(design), design[: len(self.variables)]
        if not self.is_shape.any():
            return units
        key, known = design[self.is_shape].tobytes(), self._unit_cache
        if known is None or known[0] != key:
            self._unit_cache = known = key, self._longest_steps(self.variables.features(design))
        is_bounded = self.variables.upper - self.variables.lower < np.inf
        steps = np.where(is_bounded, np.minimum(units, known[1]), known[1])
        return np.where(self.is_shape & (steps < np.inf), steps, units)

    def _longest_steps(self, features: Floats) -> Floats:
        """That the members' lengths allow; `inf` for a variable that moves no node."""
        lengths, slopes, count = self._geometry
        lanes = np.arange(count)
        moves = abs(csr_array(slopes.jacobian(features, count, lanes, lanes, np.ones(count))))
        reach = TUNING.lengths_a_step * np.quantile(lengths.at(features)[0], TUNING.short)
        steps = reach / moves.max(axis=0).toarray().ravel()[: len(self.variables)]
        return np.where(steps > 0, steps, np.inf)

    @cached_property
    def _geometry(self) -> tuple[Program, Derivatives, int]:
        """The members' lengths, the slopes of the nodes' coordinates, and how many those are."""
        structures = self._counted.problem.formulation.structures.values()
        lengths, places = graph.without_calls(
            [
                graph.as_node(graph.concat([structure.lengths for structure in structures])),
                graph.as_node(graph.concat([structure.coordinates for structure in structures])),
            ]
        )
        return Program([lengths]), Derivatives(places, self.variables.feature_count), places.size

    def reach(self, features: Floats) -> Floats:
        """How much each feature changes in a step of 1; 0 for a field that is no size."""
        units = np.pad(self.units(features), (0, len(features) - len(self.variables)))
        return np.where(self.is_log, features - self.origins, units)

    def _coordinates(self, values: Floats, design: Floats) -> Floats:
        """Of values of the `numbers`: where a move limit of 1 is a fair step."""
        numbers = self.numbers
        units = self.units(design)[numbers]
        return np.where(
            self.is_log[numbers], np.log(values - self.origins[numbers]), values / units
        )

    def _values(self, coordinates: Floats, design: Floats) -> Floats:
        numbers = self.numbers
        units = self.units(design)[numbers]
        return np.where(
            self.is_log[numbers], np.exp(coordinates) + self.origins[numbers], coordinates * units
        )

    def _steps(self, limits: Floats) -> Floats:
        """0, then pairs of steps down and up, ever longer."""
        limits = np.minimum(limits, TUNING.farthest)
        near = np.outer(TUNING.near, limits)
        far = limits * (TUNING.farthest / limits) ** np.array(TUNING.far)[:, None]
        lengths = np.repeat(np.vstack([near, far]), 2, axis=0)
        lengths[::2] *= -1
        return np.vstack([0 * limits, lengths])

    def _numbers_at(self, design: Floats, steps: Floats) -> Floats:
        variables, numbers = self.variables, self.numbers
        designs = np.tile(design, (len(steps), 1))
        here = self._coordinates(design[numbers], design)
        designs[1:, numbers] = self._values(here + steps[1:], design)
        designs[1:] = np.maximum(designs[1:], self.floors(design))
        if not variables.is_real[numbers].all():
            ranks, rank = variables.to_ranks(designs), variables.to_ranks(design)
            least = np.minimum((np.arange(len(steps)) + 1) // 2, TUNING.next_levels)[:, None]
            ways = np.sign(steps[:, :1])
            stepped = variables.from_ranks(rank + ways * np.maximum(np.abs(ranks - rank), least))
            designs = np.where(variables.is_real, designs, stepped)
        return variables.snap(designs)[:, numbers]

    def floors(self, design: Floats) -> Floats:
        """For each real size that may be 0, a share of the largest that is declared with it.

        At 0 a size has no logarithm, and its member may leave a mechanism.
        """
        if not self._may_vanish.any():
            return self.variables.lower
        counts = [layout.size for layout in self._counted.problem.formulation.declarations]
        families = segment_lanes(np.array(counts))[0]
        largest = np.zeros(len(counts))
        np.maximum.at(largest, families, design)
        peers = np.where(largest[families] > 0, largest[families], self._counted.units(design))
        floors = np.minimum(TUNING.floor * peers, self.variables.upper)
        return np.where(self._may_vanish, floors, self.variables.lower)


def _scaled(table: Floats) -> Floats:
    """Fields in logarithms where they are positive, and else in shares of their ranges."""
    spans = np.ptp(table, axis=0)
    scaled = np.where(table.min(axis=0) > 0, np.log(table), table / spans)
    return np.nan_to_num(scaled, posinf=0.0, neginf=0.0) / np.sqrt(max(1, table.shape[1]))


def _nearest_rows(table: Floats, rows: Ints, count: int) -> tuple[Ints, Floats]:
    """For each of some rows, in a column: itself and the nearest others, and how far they are."""
    squares = (table**2).sum(axis=1)
    distances = np.sqrt(np.maximum(squares[:, None] + squares[rows] - 2 * table @ table[rows].T, 0))
    distances[rows, np.arange(len(rows))] = -1.0
    order = np.argsort(distances, axis=0, kind="stable")[:count]
    return order, np.maximum(np.take_along_axis(distances, order, axis=0), 0.0)
