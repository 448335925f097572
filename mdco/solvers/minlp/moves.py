"""The moves of the iterated local search. Each gives the local optimum that it came to, if any.

A restart is multistart's, and a perturbation that of basin hopping (Wales and Doye 1997).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.points import Incumbent
from mdco.solvers.minlp.discrete.exchange import Exchange
from mdco.solvers.minlp.discrete.options import rows_near
from mdco.solvers.minlp.evolution import Evolution
from mdco.solvers.minlp.local import LocalSearch
from mdco.solvers.minlp.optima import Optima
from mdco.solvers.minlp.resizing_move import ResizingMove
from mdco.solvers.minlp.scanning import scan
from mdco.solvers.minlp.sides import SideSearch
from mdco.solvers.minlp.starts import Starts
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    first_nodes: int = 25  # of the first tree: enough for a plunge and a few alternatives
    generations_a_move: int = 10  # keeps a turn short, so that the schedule can share the work
    exchanges_a_move: int = 5  # likewise
    long_patience: int = 10  # discrete steps without a gain, where they are cheap
    short_patience: int = 2  # the same where each takes a MILP and a descent
    most_refinements: int = 20  # each gains a hundredth at least, so more are seldom called for
    refining_gain: float = 0.01  # a descent that gains less has not outgrown its units
    round_digits: tuple[float, ...] = (4, 7)  # an optimum is often a round number
    other_coordinates: float = 0.4  # of restarts, as logarithms lead to other optima
    real_perturbations: float = 0.25  # in a mixed model: its optima differ mostly in the rest
    few_variables: float = 0.6  # of those change a few variables; the others, all
    one_more: float = 0.5  # the chance to stop at each count: two variables on average
    polish_only: float = 0.5  # of perturbations leave the other discrete variables alone
    draws_for_a_new_perturbation: int = 8  # after so many repeats, few new ones are left
    # From 2% to half of a range, as basins' sizes are unknown.
    spread_decades: tuple[float, float] = (-1.7, -0.3)
    row_radius: float = 0.7  # rows whose fields are within a factor of about 2
    swaps: float = 0.3  # of perturbations: a swap keeps sums and assignments as they are
    held_choices: float = 0.85  # of descents beside real variables, where the discrete step is slow
    measured_optima: int = 5  # poorer ones do not repay an evaluation for each option
    redrawn_shares: tuple[float, ...] = (0, 0.1, 0.3, 1)  # from a scan in place to a restart
    least_population: int = 20  # small, so that the first one settles within a default run
    members_a_variable: int = 4  # fewer lose their spread too soon
    most_population: int = 80  # at first
    population_growth: float = 1.5  # each restart is more global (Auger and Hansen 2005)
    most_growths: int = 6  # bounds the memory


TUNING = Tuning()


class Moves:
    def __init__(self, counted: CountedProblem, random: np.random.Generator):
        self.optima = Optima(counted.search)
        self.populations = 0  # that have run their course
        self._counted = counted
        self._random = random
        self._starts = Starts(counted, random)
        self._local = LocalSearch(counted, random)
        variables = counted.variables
        self.free = np.flatnonzero(variables.lower < variables.upper)
        self.discrete = self.free[~variables.is_real[self.free]]
        self._choices = np.array(list(variables.choices), dtype=np.intp)
        self.size = len(self.free) + len(self._choices)  # a choice is harder than a number
        self._evolution: Evolution | None = None
        self._perturbed: set[bytes] = set()
        self._measured: set[bytes] = set()
        self._exchanged: set[bytes] = set()
        self._exchange = Exchange(counted, random, self.discrete, self._fit)
        self._exchanges: Iterator[Incumbent] = iter(())
        self.sides = SideSearch.of(self._local, random, self._starts.draw)
        self.resizing = ResizingMove(counted, random, self._starts, self._local, self.optima)

    def begin(self) -> Incumbent:
        """Descends from the first guess."""
        if self.resizing.leads:
            return self.resizing.take()
        design = self._starts.first()
        if not self._local.counted.analyse_design(design).defined:
            design = self._starts.defined_near(design)
        if self.sides and (found := self.sides.begin(design)) and found.feasible:
            design = found.design
        return self._local.relax_and_round(design, nodes=TUNING.first_nodes)

    def refine(self) -> None:
        """Takes discrete steps from the best design, polishes it, and tries it in few digits."""
        if self.resizing.leads:
            return
        is_real, local = self._counted.variables.is_real, self._local
        if len(self.discrete):
            patience = TUNING.short_patience if local.has_reals else TUNING.long_patience
            self.optima.add(local.discrete_steps(self.optima.best.design, patience))
        if len(self.discrete) < len(self.free):
            # In a long valley, each goes on with new units.
            for _ in range(TUNING.most_refinements):
                before = self.optima.best
                self._local.refine(before.design)
                if (
                    not self._counted.traits.is_algebraic
                    or self.optima.gain(before, self.optima.best) < TUNING.refining_gain
                ):
                    break
            if self._counted.traits.is_algebraic:
                design = self.optima.best.design
                rounded = [
                    [float(f"{value:.{digits}g}") for value in design]
                    for digits in TUNING.round_digits
                ]
                self._counted.evaluate(np.where(is_real, rounded, design))

    def polish(self, design: Floats) -> Incumbent:
        """Fits the real variables of a design that comes from elsewhere."""
        return self._local.polish(design)

    def restart(self) -> Incumbent:
        """Descends from a random design; with formulas, at times in the other coordinates."""
        local, usual = self._local, self._local.logarithmic
        if self._counted.traits.is_algebraic and self._random.random() < TUNING.other_coordinates:
            local.logarithmic = not usual
        found = local.relax_and_round(self._starts.defined_anywhere(), self._held_choices())
        local.logarithmic = usual
        return found

    def perturb(self) -> Incumbent:
        """Changes some variables of a good design, and descends from there."""
        random, local = self._random, self._local
        if len(self.discrete) < len(self.free) and (
            not len(self.discrete) or random.random() < TUNING.real_perturbations
        ):
            count = (
                random.geometric(TUNING.one_more)
                if random.random() < TUNING.few_variables
                else len(self.free)
            )
            return local.relax_and_round(self._shaken(self.free, count)[0], self._choices)
        for _ in range(TUNING.draws_for_a_new_perturbation):
            design, perturbed = self._shaken(self.discrete, random.geometric(TUNING.one_more))
            if (key := design[self.discrete].tobytes()) not in self._perturbed:
                break
        self._perturbed.add(key)
        if not local.has_reals:
            return local.discrete_steps(local.relax_and_round(design, perturbed).design)
        if random.random() < TUNING.polish_only:
            return local.polish(design, self._counted.cutoff)
        return local.relax_and_round(design, np.append(perturbed, self._held_choices()))

    def switch(self) -> Incumbent | None:
        """Tries other sides of the constraints that have `or`."""
        assert self.sides
        return self.sides.move(self.optima.draw(self._random).design)

    def one_at_a_time(self) -> Incumbent:
        """Measures single changes to one of the best designs, each of which gets that once."""
        for optimum in self.optima.ranked[: TUNING.measured_optima]:
            key = optimum.design.tobytes()
            if optimum.feasible and key not in self._measured:
                self._measured.add(key)
                return self._local.one_at_a_time(optimum.design)
        return self.perturb()

    def exchange(self) -> Incumbent | None:
        """Goes on with the last design's exchanges, or begins on a good design that had none."""
        if trials := list(islice(self._exchanges, TUNING.exchanges_a_move)):
            self._exchanged.add(trials[-1].design[self.discrete].tobytes())
            return trials[-1]
        for optimum in self.optima.ranked:
            if (key := optimum.design[self.discrete].tobytes()) not in self._exchanged:
                self._exchanged.add(key)
                self._exchanges = self._exchange.improve(optimum)
                return None
        return self.perturb()

    def evolve(self) -> Incumbent | None:
        """Breeds a population some more. One that has settled makes way for a larger one."""
        if self._evolution is None:
            size = int(
                min(
                    TUNING.least_population + TUNING.members_a_variable * len(self.free),
                    TUNING.most_population,
                )
                * TUNING.population_growth ** min(self.populations, TUNING.most_growths)
            )
            self._evolution = Evolution(self._counted, self._starts, self._random, size)
        for _ in range(TUNING.generations_a_move):
            self._evolution.breed()
        if not self._evolution.has_settled:
            return None
        design, self._evolution = self._evolution.best, None
        self.populations += 1
        return self._local.polish(design)

    def scan(self) -> Incumbent:
        """Searches without derivatives from a good design, with some of its variables redrawn."""
        design = self.optima.draw(self._random).design.copy()
        redrawn = self._random.random(len(design)) < self._random.choice(TUNING.redrawn_shares)
        design[redrawn] = self._starts.draw(1)[0, redrawn]
        return self._local.polish(scan(self._counted, self._starts, self._random, design))

    def _fit(self, design: Floats, changed: list[int], cutoff: float) -> Incumbent:
        """Another row may call for other sizes, of the listed kind too."""
        if self.sides and self._local.has_reals and (found := self.sides.refit(design)):
            return found
        has_sizes = self._local.has_reals and len(self._choices) < len(self.discrete)
        if has_sizes and np.isin(changed, self._choices).all():
            return self._local.relax_and_round(design, self._choices)
        return self._local.polish(design, cutoff)

    def _held_choices(self) -> Ints:
        """Beside real variables the discrete step is slow, so most descents keep their rows."""
        is_held = self._local.has_reals and self._random.random() < TUNING.held_choices
        return self._choices if is_held else self._choices[:0]

    def _shaken(self, pool: Ints, count: int) -> tuple[Floats, Ints]:
        """A good design with other values for some variables of the pool, and which those are."""
        random, variables = self._random, self._counted.variables
        design = self.optima.draw(random).design.copy()
        columns = random.choice(pool, min(count, len(pool)), replace=False)
        values = self._starts.near(design, 10 ** random.uniform(*TUNING.spread_decades))[0]
        for column in columns[np.isin(columns, self._choices)].tolist():
            choice, row = variables.choices[column], int(design[column]) - 1
            rows = rows_near(choice, choice.table[row], radius=TUNING.row_radius)
            values[column] = 1 + random.choice(rows[rows != row])
        if random.random() < TUNING.swaps:  # two variables that are alike swap their values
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
