"""The ways of looking for a better design. Each gives the local optimum that it came to, if any."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.points import Incumbent
from mdco.solvers.minlp.discrete.exchange import Exchange
from mdco.solvers.minlp.discrete.options import rows_near
from mdco.solvers.minlp.evolution import Evolution
from mdco.solvers.minlp.local import LocalSearch
from mdco.solvers.minlp.optima import Optima
from mdco.solvers.minlp.scanning import scan
from mdco.solvers.minlp.starts import Starts
from mdco.solvers.nlp.meter import Meter

_FIRST_NODES = 25
_NODES_A_MOVE = 10
_GENERATIONS_A_MOVE = 10
_LONG_WALK = 10
_MOST_REFINEMENTS = 20
_DRAWS_FOR_A_NEW_KICK = 8
_SURVEYED_OPTIMA = 5
_EXCHANGES_A_MOVE = 5


class Moves:
    def __init__(self, meter: Meter, random: np.random.Generator):
        self.optima = Optima(meter.search)
        self.populations = 0  # that have run their course
        self._meter = meter
        self._random = random
        self._starts = Starts(meter, random)
        self._local = LocalSearch(meter, random)
        variables = meter.variables
        self.free = np.flatnonzero(variables.lower < variables.upper)
        self.discrete = self.free[~variables.is_real[self.free]]
        self._choices = np.array(list(variables.choices), dtype=np.intp)
        self._evolution: Evolution | None = None
        self._kicked: set[bytes] = set()
        self._surveyed: set[bytes] = set()
        self._exchanged: set[bytes] = set()
        self._exchange = Exchange(meter, random, self.discrete, self._fit)
        self._exchanges: Iterator[Incumbent] = iter(())

    def begin(self) -> Incumbent:
        """Descends from the first guess."""
        design = self._starts.first()
        if not self._meter.analyse_design(design).defined:
            design = self._starts.defined_near(design)
        return self._local.settle(design, nodes=_FIRST_NODES)

    def refine(self) -> None:
        """Polishes the best design, and tries it with its values rounded to few digits."""
        is_real = self._meter.variables.is_real
        if len(self.discrete) < len(self.free):
            for _ in range(_MOST_REFINEMENTS):  # in a long valley, each goes on with new units
                before = self.optima.best
                self._local.refine(before.design)
                if self._meter.has_structure or self.optima.gain(before, self.optima.best) < 0.01:
                    break
            if not self._meter.has_structure:
                design = self.optima.best.design
                rounded = [[float(f"{value:.{digits}g}") for value in design] for digits in (4, 7)]
                self._meter.evaluate(np.where(is_real, rounded, design))

    def restart(self) -> Incumbent:
        """Descends from a random design; with formulas, at times in the other coordinates."""
        local, usual = self._local, self._local.logarithmic
        if not self._meter.has_structure and self._random.random() < 0.4:
            local.logarithmic = not usual
        found = local.settle(self._starts.defined_anywhere(), self._held_choices())
        local.logarithmic = usual
        return found

    def kick(self) -> Incumbent:
        """Changes some variables of a good design, and descends from there."""
        random, local = self._random, self._local
        if len(self.discrete) < len(self.free) and (
            not len(self.discrete) or random.random() < 0.25
        ):
            count = random.geometric(0.5) if random.random() < 0.6 else len(self.free)
            return local.settle(self._shaken(self.free, count)[0], self._choices)
        for _ in range(_DRAWS_FOR_A_NEW_KICK):
            design, kicked = self._shaken(self.discrete, random.geometric(0.5))
            if (key := design[self.discrete].tobytes()) not in self._kicked:
                break
        self._kicked.add(key)
        if not local.has_reals:
            return local.walk(local.settle(design, kicked).design)
        if random.random() < 0.5:
            return local.polish(design, self._meter.cutoff)
        return local.settle(design, np.append(kicked, self._held_choices()))

    def branch(self) -> Incumbent | None:
        return None if self._local.branch(_NODES_A_MOVE) else self.kick()

    def walk_on(self) -> Incumbent:
        design = self.optima.draw(self._random).design
        return self._local.walk(design, 2 if self._local.has_reals else _LONG_WALK)

    def survey(self) -> Incumbent:
        """Surveys the surroundings of one of the best designs, each of them once."""
        for optimum in self.optima.ranked[:_SURVEYED_OPTIMA]:
            key = optimum.design.tobytes()
            if optimum.feasible and key not in self._surveyed:
                self._surveyed.add(key)
                return self._local.survey(optimum.design)
        return self.kick()

    def exchange(self) -> Incumbent | None:
        """Goes on with the last design's exchanges, or begins on a good design that had none."""
        if trials := list(islice(self._exchanges, _EXCHANGES_A_MOVE)):
            self._exchanged.add(trials[-1].design[self.discrete].tobytes())
            return trials[-1]
        for optimum in self.optima.ranked:
            if (key := optimum.design[self.discrete].tobytes()) not in self._exchanged:
                self._exchanged.add(key)
                self._exchanges = self._exchange.improve(optimum)
                return None
        return self.kick()

    def evolve(self) -> Incumbent | None:
        """Breeds a population some more. One that has settled makes way for a larger one."""
        if self._evolution is None:
            size = int(min(20 + 4 * len(self.free), 80) * 1.5 ** min(self.populations, 6))
            self._evolution = Evolution(self._meter, self._starts, self._random, size)
        for _ in range(_GENERATIONS_A_MOVE):
            self._evolution.breed()
        if not self._evolution.has_settled:
            return None
        design, self._evolution = self._evolution.best, None
        self.populations += 1
        return self._local.polish(design)

    def scan(self) -> Incumbent:
        """Searches without derivatives from a good design, with some of its variables redrawn."""
        design = self.optima.draw(self._random).design.copy()
        redrawn = self._random.random(len(design)) < self._random.choice([0, 0.1, 0.3, 1])
        design[redrawn] = self._starts.draw(1)[0, redrawn]
        return self._local.polish(scan(self._meter, self._starts, self._random, design))

    def _fit(self, design: Floats, changed: list[int], cutoff: float) -> Incumbent:
        """Another row may call for other sizes, of the listed kind too."""
        has_sizes = self._local.has_reals and len(self._choices) < len(self.discrete)
        if has_sizes and np.isin(changed, self._choices).all():
            return self._local.settle(design, self._choices)
        return self._local.polish(design, cutoff)

    def _held_choices(self) -> Ints:
        """Beside real variables the discrete step is slow, so most descents keep their rows."""
        is_held = self._local.has_reals and self._random.random() < 0.85
        return self._choices if is_held else self._choices[:0]

    def _shaken(self, pool: Ints, count: int) -> tuple[Floats, Ints]:
        """A good design with other values for some variables of the pool, and which those are."""
        random, variables = self._random, self._meter.variables
        design = self.optima.draw(random).design.copy()
        columns = random.choice(pool, min(count, len(pool)), replace=False)
        values = self._starts.near(design, 10 ** random.uniform(-1.7, -0.3))[0]
        for column in columns[np.isin(columns, self._choices)].tolist():
            choice, row = variables.choices[column], int(design[column]) - 1
            rows = rows_near(choice, choice.table[row], radius=0.7)
            values[column] = 1 + random.choice(rows[rows != row])
        if random.random() < 0.3:  # two variables that are alike swap their values
            first = columns[0]
            is_alike = (variables.lower == variables.lower[first]) & (
                variables.upper == variables.upper[first]
            )
            if len(others := pool[(is_alike & (design != design[first]))[pool]]):
                second = random.choice(others)
                values[first], values[second] = design[second], design[first]
                columns = np.union1d(columns, second)
        design[columns] = values[columns]
        return variables.snap(design), columns
