"""The order of the subproblems, and the effort that each gets.

A first front comes from local searches: each objective's best, and then the largest gaps. Global
searches then try for better ends. Rounds of refinement follow: more gaps, offspring of the front,
descents from far away, and a last descent from each design that is to be reported.
"""

import math
import statistics
from dataclasses import dataclass, replace
from itertools import count, permutations

import numpy as np

from mdco import graph
from mdco.search.search import Limits
from mdco.solvers.front.archive import Point
from mdco.solvers.front.gaps import Gaps
from mdco.solvers.front.ledger import Ledger
from mdco.solvers.front.subproblems import Subproblem
from mdco.solvers.front.variation import far_from, offspring
from mdco.solvers.minlp.discrete.enumeration import all_designs, design_count
from mdco.solvers.nlp.traits import ModelTraits
from mdco.solvers.nlp.work_clock import ModelCosts


@dataclass(frozen=True)
class Tuning:
    end_share: float = 0.1  # of the budget, for each objective's global search
    runaway_share: float = 0.125  # of what is left: the most for one local search
    least_evaluations: int = 12  # fewer make no step worth the start
    solves_to_spare: int = 8  # with fewer left, more points matter more than better ends
    least_calls: int = 4  # one step on surrogates, which earlier calls have taught much
    simulated_share: float = 0.2  # of the budget, for each end: its calls teach all later steps
    enumeration_work: float = 4.0  # in seconds: about what tracing would take, and it is exact
    enumerated_calls: int = 8  # a point: about what a subproblem would make
    attempts_a_point: int = 6  # a front with fewer points than were asked for is complete by then
    least_points: int = 20  # effort is as for so many, so that a few points are well chosen too
    # The next are for each round, in multiples of the points asked for.
    offspring: int = 5  # about the evaluations that the restarts take
    restarts: float = 0.5  # each round has twice as many of both,
    most_doublings: int = 3  # up to this,
    offspring_share: float = 0.4  # and to these shares of what is left, so that what they find
    restart_share: float = 0.3  # can still be followed up
    repeats: int = 4  # times the generations, at most, where offspring are known already
    on_the_rim: float = 0.5  # of three objectives' restarts: one ceiling less leads to an edge
    dense: int = 3  # with so many to choose from, more points between them gain next to nothing,
    gaps_when_dense: float = 0.25  # and only the gaps beside a new piece matter
    archive: int = 10  # more would make choosing among them slow
    default_work: float = 10.0  # in seconds, after which a run without limits refines no more
    real_gain: float = 2e-4  # in hypervolume: less cannot be seen in a plot
    fruitless_rounds: int = 2  # the second tries twice the offspring


TUNING = Tuning()


class Tracer:
    def __init__(self, ledger: Ledger, points: int, random: np.random.Generator):
        self._ledger, self._archive, self._search = ledger, ledger.archive, ledger.search
        self._variables = ledger.search.variables
        self._points = points
        self._effort = max(points, TUNING.least_points)
        self._random = random
        self._gaps = Gaps(ledger.archive, self._variables, self._easiest_objective())
        limits = self._search.limits
        self._has_budget = (limits.max_evals, limits.time_limit) != (None, None)
        self._is_cheap = ledger.method.is_auto and not ledger.is_simulated
        self._costs: list[int] = []  # each subproblem's evaluations
        self._proved = 0
        self._least_evaluations = TUNING.least_evaluations if self._is_cheap else TUNING.least_calls

    def trace(self) -> None:
        if self._can_enumerate():
            return self._enumerate()
        self._find_ends(globally=not self._is_cheap)
        while not len(self._archive) and self._look_harder():
            pass
        if len(self._archive):
            self._trace_between_the_ends()
        if not self._search.proof:
            self._search.check_limits()  # so that a run which a limit has cut says so

    def _trace_between_the_ends(self) -> None:
        self._fill_up()
        if self._is_cheap and not self._is_exact:
            self._find_ends(globally=True)
            self._fill_up()
        if self._ledger.method.is_auto and (self._is_cheap or self._has_budget):
            self._refine()

    @property
    def _is_exact(self) -> bool:
        """Whether every subproblem so far has ended in a proof, as those of a linear model do."""
        return self._proved == len(self._costs)

    @property
    def _typical_solve(self) -> float:
        return max(self._least_evaluations, statistics.median(self._costs or [0]))

    def _can_enumerate(self) -> bool:
        problem, designs = self._ledger.problem, design_count(self._variables)
        if designs == 1:
            return True
        if not self._ledger.method.is_auto or designs > self._search.evaluations_left:
            return False
        if self._ledger.is_simulated:
            return designs <= TUNING.enumerated_calls * self._points
        work = designs * self._ledger.count * ModelCosts(problem, ModelTraits(problem)).design
        return work <= TUNING.enumeration_work

    def _enumerate(self) -> None:
        for designs in all_designs(self._variables, self._batch_size):
            self._ledger.try_designs(designs)
            self._archive.thin(TUNING.archive * self._effort)
        if self._ledger.has_failed_calls:  # a time-out says nothing of a design
            return
        if len(self._archive):
            self._ledger.proved = float(self._archive.best_in(0).values[0])
        else:
            self._search.proof = "infeasible"

    def _find_ends(self, globally: bool) -> None:
        """Each objective's best design, with the others as good as that allows."""
        ends = [self._end(aim, globally) for aim in range(self._ledger.count)]
        if not self._ledger.method.is_auto:
            self._solve(ends)
        elif self._ledger.is_simulated:
            self._solve(ends, TUNING.simulated_share)
        else:
            self._solve(ends, TUNING.end_share if globally else 1 / (len(ends) + 1))
        if len(self._archive) and self._is_cheap:
            # Another objective may be undefined at an end, as 1/x is at 0.
            lost = [end for end in ends if end.aim in self._ledger.undefined_ends]
            self._solve([self._defined(end) for end in lost], TUNING.end_share)
        can_afford = self._search.evaluations_left > TUNING.solves_to_spare * self._typical_solve
        if len(self._archive) and can_afford:
            self._solve(self._corners() if len(ends) > 2 else [])
            for _ in ends:
                self._settle([self._archive.best_in(aim) for aim in range(len(ends))])

    def _corners(self) -> list[Subproblem]:
        """Of three objectives, one may be at its best along a whole edge, which has two ends."""
        bests = [self._archive.best_in(held) for held in range(self._ledger.count)]
        return [
            Subproblem(aim, {held: float(bests[held].values[held])}, bests[held].design)
            for held, aim in permutations(range(len(bests)), 2)
        ]

    def _end(self, aim: int, globally: bool) -> Subproblem:
        start = self._archive.best_in(aim).design if len(self._archive) else self._search.start
        return Subproblem(aim, {}, start, globally)

    def _defined(self, end: Subproblem) -> Subproblem:
        others = [place for place in range(self._ledger.count) if place != end.aim]
        return replace(self._end(end.aim, end.is_global), ceilings=dict.fromkeys(others, math.inf))

    def _look_harder(self) -> bool:
        """For any feasible design. Says whether it is worth going on."""
        if self._search.proof:
            return False
        before = self._search.evaluations
        self._solve([self._defined(self._end(0, globally=True))], share=0.5)
        if len(self._archive):
            self._find_ends(globally=not self._is_cheap)
            return True
        return self._has_budget and self._search.evaluations > before

    def _fill_up(self) -> None:
        """Goes on until there are enough points, or no gap is left."""
        for _ in range(TUNING.attempts_a_point):
            attempts = self._effort
            while attempts > 0 and (missing := self._points - len(self._archive.solved)) > 0:
                if not (made := self._fill(missing)):
                    return
                attempts -= made

    def _fill(self, most: int) -> int:
        affordable = max(1, self._search.evaluations_left / (2 * self._typical_solve))
        wave = self._gaps.largest(int(min(most, affordable)), self._random)
        self._solve(wave)
        return len(wave)

    def _refine(self) -> None:
        archive, fruitless = self._archive, 0
        for number in count():
            if not self._has_budget and self._ledger.work > TUNING.default_work:
                return
            before, evaluations = archive.chosen(self._points), self._search.evaluations
            is_dense = len(archive.solved) >= TUNING.dense * self._effort
            left = int(self._effort * (TUNING.gaps_when_dense if is_dense else 1))
            while left > 0 and (made := self._fill(left)):
                left -= made
            if self._is_cheap and not self._is_exact:
                growth = 2 ** min(number, TUNING.most_doublings)
                self._restart(growth)
                self._breed(growth)
            elif self._is_cheap and self._ledger.count > 2:  # for the rim
                self._restart(1)
            archive.thin(TUNING.archive * self._effort)
            for _ in range(self._ledger.count + 1):
                self._settle(archive.chosen(self._points))
            gain = archive.hypervolume(archive.chosen(self._points)) - archive.hypervolume(before)
            fruitless = 0 if gain > TUNING.real_gain else fruitless + 1
            is_spent = fruitless >= TUNING.fruitless_rounds and not self._has_budget
            if is_spent or self._is_exact or self._search.evaluations == evaluations:
                return

    def _breed(self, growth: int) -> None:
        search = self._search
        affordable = TUNING.offspring_share * search.evaluations_left / self._effort
        generations = math.ceil(min(TUNING.offspring * growth, affordable))
        enough = search.evaluations + generations * self._effort
        for _ in range(TUNING.repeats * generations):
            if search.evaluations >= enough:
                return
            parents = np.array([point.design for point in self._archive.points])
            brood = offspring(self._variables, parents, self._effort, self._random)
            self._ledger.try_designs(brood)

    def _restart(self, growth: int) -> None:
        """Descends from far away, to below a point of the front."""
        archive, random, wave = self._archive, self._random, []
        affordable = TUNING.restart_share * self._search.evaluations_left / self._typical_solve
        for _ in range(int(min(TUNING.restarts * growth * self._effort, affordable))):
            point = archive.points[random.integers(len(archive))]
            aim = int(random.integers(len(point.values)))
            start = far_from(self._variables, point.design, random)
            wave.append(Subproblem.under(aim, point.values, start))
            ceilings = wave[-1].ceilings
            if len(ceilings) > 1 and random.random() < TUNING.on_the_rim:
                del ceilings[random.choice(list(ceilings))]
        self._solve(wave)

    def _settle(self, points: list[Point]) -> None:
        """Tries each point in one more objective, at no cost to the others."""
        wave = []
        for point in dict.fromkeys(points):
            if point.untried:
                done = set(range(len(point.values))) - point.untried
                first = max(done) + 1 if done else self._gaps.easiest
                aim = min(point.untried, key=lambda place: (place - first) % len(point.values))
                wave.append(Subproblem.under(aim, point.values, point.design))
                wave[-1].untried = set(point.untried)
                point.untried.remove(aim)
        self._solve(wave)

    def _solve(self, wave: list[Subproblem], share: float | None = None) -> None:
        """`share` is that of the remaining budget for each; by default, what a point may take."""
        search, method = self._search, self._ledger.method
        left, seconds = search.evaluations_left, math.inf
        wave = wave[: int(max(1, min(len(wave), left)))]
        if not wave:
            return
        if share is None and not self._is_cheap:  # such a solver uses all that it is given
            share = 1 / max(self._points - len(self._archive.solved) + self._ledger.count, 4)
        if share is not None:
            seconds = share * search.seconds_left
        most = max(self._least_evaluations, (share or TUNING.runaway_share) * left)
        most = min(most, left / len(wave))
        if not self._has_budget:
            most = method.solver.default_max_evals or most
        limits = Limits(
            None if math.isinf(most) else max(1, int(most)),
            None if math.isinf(seconds) else seconds,
            tolerance=search.limits.tolerance,
        )
        for subproblem in wave:
            subproblem.limits, subproblem.seed = limits, int(self._random.integers(2**32))
        answers = self._ledger.solve(wave)
        self._costs += [answer.evaluations for answer in answers]
        self._proved += sum(answer.proof is not None for answer in answers)

    @property
    def _batch_size(self) -> int:
        return 32 if self._ledger.is_simulated else 2048

    def _easiest_objective(self) -> int:
        """`auto` is at its best with an objective that needs no analysis, as a weight does not."""

        def difficulty(place: int) -> tuple[bool, bool]:
            single = self._ledger.singles[place]
            needs_analysis = bool(graph.procedures([single.formulation.objective]))
            return needs_analysis, not ModelTraits(single).has_linear_objective

        return min(range(self._ledger.count), key=difficulty)
