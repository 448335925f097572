"""The local search: from any start to a good design near it, by relaxing and rounding.

SQP solves the continuous relaxation. Branch and bound, or a dive where the discrete variables are
many, leads from there to a design, and sequential approximation improves on that.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.reformulations.epigraph import epigraph
from mdco.reformulations.fixed_branch import fixed_branch
from mdco.reformulations.table_ends import table_ends
from mdco.search.landing import is_near_miss, land
from mdco.search.points import Analysis, Incumbent, standing
from mdco.solvers.minlp.discrete.branching import Tree, dive
from mdco.solvers.minlp.optima import SAME
from mdco.solvers.nlp.bounds import Bounds, neighbours
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.sqp import SQP
from mdco.solvers.nlp.stopping import StoppingRule
from mdco.variables import Kind

if TYPE_CHECKING:
    from mdco.solvers.minlp.discrete.sequential import SequentialApproximation

_NOTHING = np.empty(0, dtype=np.intp)


@dataclass(frozen=True)
class Tuning:
    # Rounding loses more than a closer optimum would gain.
    relaxed: StoppingRule = StoppingRule(accuracy=3e-5, iterations=150, tolerance=1e-4)
    # Formulas are exact to rounding.
    refined: StoppingRule = StoppingRule(accuracy=1e-14, iterations=50)
    # A solve loses some digits.
    refined_with_calls: StoppingRule = StoppingRule(accuracy=1e-9, iterations=50)
    tiny: float = 1e-3  # of its unit: such a value is refined again, in its own size
    shortenings_at_a_jump: int = 2  # more show that the descent is creeping up to an edge
    nudge: float = 1e-9  # of a unit: clear of rounding, and far short of the next knot
    idle_crossings: int = 4  # each frees half of the ways on, so more would seldom gain
    most_crossings: int = 40  # bounds the work; a restart goes on from there
    most_to_branch_on: int = 24  # variables: a larger tree would not reach its leaves
    patience: int = 3  # discrete steps without a gain, as each draws another shape
    most_entries: int = 1_000_000  # of variables by rows, in the dense approximation
    window_entries: int = 100_000  # of each window of a larger one, as there are many
    most_mixed: int = 50  # variables of a structure in one MILP: on dense rows, 300 take a minute
    most_window_work: float = 10.0  # in seconds, for those; the next turn begins at another
    choice_weight: int = 6  # a choice has about so many times the options of another variable
    rows_a_variable: int = 6  # that the approximation takes


TUNING = Tuning()


class LocalSearch:
    """Takes and gives designs of the user's model, and works on one without its kinks."""

    def __init__(self, counted: CountedProblem, random: np.random.Generator):
        self._count = len(counted.variables)
        counted = counted.extended(table_ends(counted.problem)) or counted
        self._counted = counted = counted.extended(epigraph(counted.problem)) or counted
        self._random = random
        variables = counted.variables
        self._bounds = Bounds(variables.lower, variables.upper)
        free = self._bounds.is_free
        self._is_choice = variables.kinds == Kind.CHOICE
        self._is_ordered = ~variables.is_real & ~self._is_choice
        self.has_reals = bool((free & variables.is_real).any())
        sizes = counted.traits.is_size[: self._count][(free & ~self._is_choice)[: self._count]]
        # Whether descents work in logarithms.
        self.logarithmic = not counted.traits.is_algebraic or 2 * sizes.sum() >= len(sizes)

    @property
    def counted(self) -> CountedProblem:
        """The problem that it works on."""
        return self._counted

    def polish(self, design: Floats, cutoff: float = np.inf) -> Incumbent:
        """Fits the real variables to the rest."""
        return self._found(
            self._polish(self._counted.analyse_design(design), StoppingRule(cutoff=cutoff))
        )

    def refine(self, design: Floats) -> None:
        """Polishes to the last digits, also where a value is tiny beside its range."""
        rule = TUNING.refined if self._counted.traits.is_algebraic else TUNING.refined_with_calls
        point = self._polish(self._counted.analyse_design(design), rule)
        if any(node.op == "segment" for node in self._counted.traits.nodes):
            point = self._across_knots(point, rule)
        units, sizes = self._counted.units(point.features), np.abs(point.features)
        sizes = sizes[: len(units)]
        if (
            is_tiny := (sizes > 0) & (sizes < TUNING.tiny * units)
        ).any() and self._counted.traits.is_algebraic:
            self._polish(point, rule, np.where(is_tiny, sizes, units))

    def relax_and_round(self, design: Floats, held: Ints = _NOTHING, nodes: int = 0) -> Incumbent:
        """Relaxes and rounds all but the `held` variables. `nodes` asks for a tree to be begun."""
        point = self._counted.analyse_design(design)
        bounds = self._bounds.holding(held, point.features)
        if not (bounds.is_free & self._is_ordered).any():
            return self._found(self._steps(self._polish(point), bounds))
        relaxed = bounds.holding(self._is_choice, point.features)
        descent = SQP(self._counted, point, relaxed, self.logarithmic)
        if not descent.run(TUNING.relaxed).defined:
            return self._found(point)
        return self._found(min(self._round(descent, bounds, nodes), point, key=standing))

    def discrete_steps(self, design: Floats, patience: int = TUNING.patience) -> Incumbent:
        return self._found(
            self._steps(self._counted.analyse_design(design), self._bounds, patience)
        )

    def one_at_a_time(self, design: Floats) -> Incumbent:
        point = self._counted.analyse_design(design)
        window = self._bounds.holding(self._windows(self._bounds)[0], point.features)
        if not (window.is_free & ~self._counted.variables.is_real).any():
            return self._found(point)
        return self._found(self._sequential.one_at_a_time(point, window))

    @cached_property
    def _sequential(self) -> "SequentialApproximation":
        from mdco.solvers.minlp.discrete.sequential import SequentialApproximation

        return SequentialApproximation(self._counted, self._random, self._polish)

    @cached_property
    def _window_count(self) -> int:
        """Into how many parts the variables must be cut, as the approximation is dense."""
        free, counted = self._bounds.is_free, self._counted
        choices = int((free & self._is_choice).sum())
        count = int(free.sum()) + (TUNING.choice_weight - 1) * choices
        rows = int((counted.traits.linear_rows | counted.rows.is_equality).sum())
        rows = min(len(counted.traits.linear_rows), rows + TUNING.rows_a_variable * count)
        entries = count * (rows + count)
        if self.has_reals and not counted.traits.is_algebraic:
            return int(np.ceil(count / TUNING.most_mixed))
        if entries <= TUNING.most_entries:
            return 1
        return int(np.ceil(np.sqrt(entries / TUNING.window_entries)))

    def _windows(self, bounds: Bounds) -> list[Ints]:
        """For each part of the variables, the others. The cuts fall elsewhere each time."""
        free = np.flatnonzero(bounds.is_free)
        if self._window_count == 1 or not len(free):
            return [_NOTHING]
        free = np.roll(free, self._random.integers(len(free)))
        return [np.setdiff1d(free, part) for part in np.array_split(free, self._window_count)]

    @cached_property
    def _pieces(self) -> CountedProblem | None:
        return self._counted.extended(fixed_branch(self._counted.problem))

    def _found(self, point: Analysis) -> Incumbent:
        design = point.features[: self._count]
        return Incumbent(design, point.objective, point.violation, point.feasible)

    def _polish(
        self, point: Analysis, rule: StoppingRule | None = None, units: Floats | None = None
    ) -> Analysis:
        if not self.has_reals or not point.defined:
            return point
        rule = rule or StoppingRule()
        bounds = self._bounds.holding(~self._counted.variables.is_real, point.features)
        descent = SQP(self._counted, point, bounds, self.logarithmic, units)
        has_jumps = self._counted.traits.has_jumps and self._pieces
        end = descent.run(
            replace(rule, shortenings=TUNING.shortenings_at_a_jump) if has_jumps else rule
        )
        is_at_an_edge = descent.met_undefined or (has_jumps and not descent.has_converged)
        starts = [end] if is_at_an_edge else []
        # The way to feasibility heeds no jumps, and may have crossed some that it need not.
        starts += [point] if has_jumps and not point.feasible and end is not point else []
        ends = [end, *(self._in_piece(start, bounds, rule) for start in starts)]
        return min(map(self._landed, ends), key=standing)

    def _landed(self, point: Analysis) -> Analysis:
        """A descent measures rows by their largest terms, which the rule may not settle for."""
        counted, search = self._counted, self._counted.search
        if not (point.allowed and (point.feasible or is_near_miss(search, point.violation))):
            return point
        design, before = point.features[: self._count], search.gradients
        end = land(search, design)
        counted.clock.work += (search.gradients - before) * counted.costs.landing_step
        if not end.feasible:
            return replace(point, feasible=False, violation=max(point.violation, end.violation))
        landed = end.features[: self._count]
        return point if (landed == design).all() else counted.analyse_design(landed)

    def _in_piece(self, point: Analysis, bounds: Bounds, rule: StoppingRule) -> Analysis:
        """Descends without leaving the smooth piece that the point is in."""
        if not self._pieces:
            return point
        start = self._pieces.analyse_design(point.features)
        frozen = start.features[len(bounds.lower) : len(self._pieces.variables)]
        bounds = Bounds(np.append(bounds.lower, frozen), np.append(bounds.upper, frozen))
        end = SQP(self._pieces, start, bounds, self.logarithmic).run(rule)
        return self._counted.analyse_design(end.features[: self._count])

    def _across_knots(self, point: Analysis, rule: StoppingRule) -> Analysis:
        """Descends piece by piece. A small nudge puts what stands on a knot on either side."""
        is_real, failures = self._counted.variables.is_real, 0
        bounds = self._bounds.holding(~is_real, point.features)
        for _ in range(TUNING.most_crossings):
            nudge = TUNING.nudge * self._counted.units(point.features) * is_real
            design = point.features[: len(nudge)] + nudge * self._random.choice([-1, 1], len(nudge))
            start = self._counted.analyse_design(np.clip(design, bounds.lower, bounds.upper))
            end = self._landed(self._in_piece(start, bounds, rule)) if start.defined else point
            gains = end.feasible and end.objective < point.objective - SAME * abs(point.objective)
            point, failures = min(point, end, key=standing), 0 if gains else failures + 1
            if failures == TUNING.idle_crossings:
                break
        return point

    def _round(self, descent: SQP, bounds: Bounds, nodes: int) -> Analysis:
        """From a relaxed optimum to a design."""
        ordered = int(np.count_nonzero(bounds.is_free & self._is_ordered))
        if ordered > TUNING.most_to_branch_on:
            return self._steps_from_dive(dive(self._counted, descent).point, bounds)
        has_choices = (bounds.is_free & self._is_choice).any()
        found = [self._steps(descent.point, bounds)] if has_choices or not self.has_reals else []

        def finish(point: Analysis) -> None:
            if self.has_reals:
                found.append(self._snapped(point))
            elif design := self._sequential.run(point, bounds, 1, self._counted.cutoff):
                found.append(design)

        if not has_choices and (nodes or self.has_reals):
            tree = Tree(self._counted, descent, finish, finish_all=not self.has_reals)
            tree.grow(max(nodes, ordered if self.has_reals else 0))
        return min(found, key=standing) if found else self._snapped(descent.point)

    def _steps_from_dive(self, point: Analysis, bounds: Bounds) -> Analysis:
        below, above = neighbours(self._counted.variables, point.features)
        if (below == above).all() or self._window_count > 1:
            ends = (self._counted.analyse_design(design) for design in (below, above))
            point = self._polish(min(ends, key=standing))
        places = (below == above) & self._is_ordered & ~self._counted.traits.is_size[: len(below)]
        if self._counted.traits.has_structure and places.any():  # sizes are far easier to predict
            point = self._steps(point, bounds.holding(places, below))
        return self._steps(point, bounds)

    def _steps(self, point: Analysis, bounds: Bounds, patience: int = TUNING.patience) -> Analysis:
        counted = self._counted
        if self._window_count > 1 and not point.allowed:
            point = self._snapped(point)
        late = counted.clock.work + TUNING.most_window_work
        for held in self._windows(bounds):
            window = bounds.holding(held, point.features)
            if (window.is_free & ~counted.variables.is_real).any() and counted.clock.work < late:
                point = self._sequential.run(point, window, patience) or point
        return point if point.allowed else self._snapped(point)

    def _snapped(self, point: Analysis) -> Analysis:
        variables = self._counted.variables
        design = variables.snap(point.features[: len(variables)])
        return self._polish(self._counted.analyse_design(design))
