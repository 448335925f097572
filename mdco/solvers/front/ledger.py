"""The one door through which a front evaluates: it counts, and keeps what is not dominated."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mdco import interrupts
from mdco.arrays import Floats
from mdco.problem import Problem
from mdco.reformulations.epsilon_constraint import with_ceilings
from mdco.search.points import Incumbent, standing
from mdco.search.search import Limits, Search, Stop
from mdco.search.simulated import SimulatedSearch
from mdco.simulators.halting import Halt
from mdco.simulators.session import Session
from mdco.solvers.front.archive import Archive, Point
from mdco.solvers.front.subproblems import Answer, Method, Subproblem, calls_a_simulator
from mdco.solvers.front.workers import Workers

# A ceiling with less than this share of the front's range to spare has held the answer back.
_ACTIVE = 1e-5
_MOST_KNOWN = 400  # of the latest simulated designs: each subproblem goes through them all


class Ledger:
    """Books all effort to the run's search, whose best design is that of the first objective.

    It is used with signals held, so that no finished subproblem is lost.
    """

    def __init__(self, search: Search, session: Session, method: Method, workers: Workers | None):
        self.search = search
        self.problem = problem = search.problem
        self.method = method
        self.is_simulated = calls_a_simulator(problem)
        self.count = len(problem.formulation.objectives)
        variables = search.variables
        has_reals = bool((variables.is_real & (variables.lower < variables.upper)).any())
        self.archive = Archive(self.count, has_reals)
        self.gradients = 0
        self.work = 0.0
        self.proved: float | None = None  # the first objective's least value
        self.undefined_ends: set[int] = set()  # where another objective is undefined
        self.singles = [
            problem.reformulated(with_ceilings(problem.formulation, aim, {}))
            for aim in range(self.count)
        ]
        self._session = session
        self._workers = workers
        self._judge = Search(problem, Limits(tolerance=search.limits.tolerance))
        self._simulated: dict[bytes, Floats] = {}

    @property
    def has_failed_calls(self) -> bool:
        return any(tally["failures"] for tally in self._session.tallies())

    def solve(self, wave: list[Subproblem]) -> list[Answer]:
        """No subproblem of a wave depends on another, so no result depends on the workers."""
        interrupts.heeding(self.search.check_limits)
        if self.is_simulated:  # or an objective's own simulator would be left uncalled
            for each in wave:
                others = [place for place in range(self.count) if place != each.aim]
                each.ceilings = dict.fromkeys(others, math.inf) | each.ceilings
        answers = []
        for subproblem, answer in self._answers(wave):
            self._book(subproblem, answer)
            answers.append(answer)
            if answer.stop == "diverged" or (answer.stop == "interrupted" and not self._workers):
                raise Stop(answer.stop)
        return answers

    def try_designs(self, designs: Floats) -> None:
        """Evaluates as many of them as the budget allows."""
        interrupts.heeding(self.search.check_limits)
        designs = designs[: int(min(len(designs), self.search.evaluations_left))]
        before = self._judge.evaluations
        try:
            self.archive.add_all(*interrupts.heeding(self._judged, designs))
            if self._session.cut_short:  # the designs whose calls were ended do not count
                before += int((~self._judge.evaluate(designs).defined).sum())
                raise Stop(self._session.cut_short)
        finally:
            self.search.evaluations += self._judge.evaluations - before
            self._note_the_best()
        if self.is_simulated:
            self._simulated |= {design.tobytes(): design for design in designs}

    def _answers(self, wave: list[Subproblem]) -> Iterator[tuple[Subproblem, Answer]]:
        if self._workers:
            yield from self._workers.solve(wave, self.search)
            return
        for subproblem in wave:
            interrupts.heeding(self.search.check_limits)
            seconds = min(self.search.seconds_left, subproblem.limits.time_limit or math.inf)
            if seconds < math.inf:
                subproblem.limits = replace(subproblem.limits, time_limit=seconds)
            yield subproblem, self._solve_here(subproblem)

    def _solve_here(self, subproblem: Subproblem) -> Answer:
        """A design that a simulator has answered before costs nothing, and is not counted."""
        outer, session = self.search, self._session
        booked, known = outer.evaluations, len(self._simulated)
        reused = list(self._simulated.values())[-_MOST_KNOWN:] if self.method.is_auto else []

        def look(inner: Search) -> None:
            fresh = len(self._simulated) - known if self.is_simulated else inner.evaluations
            outer.evaluations = booked + fresh
            outer.check_limits()

        def new_search(problem: Problem, limits: Limits, start: Floats) -> Search:
            if not self.is_simulated:
                return Search(problem, limits, start, look)
            if limits.max_evals is not None:
                limits = replace(limits, max_evals=limits.max_evals + len(reused))
            search = SimulatedSearch(session, problem, limits, start, look, self._simulated)
            session.halt = Halt(outer.seconds_left)  # a call is cut short only by the run's end
            return search

        designs = np.reshape(reused, (-1, len(outer.variables))) if self.is_simulated else None
        answer = self.method.solve(self.problem, subproblem, new_search, designs)
        outer.evaluations = booked
        if not self.is_simulated:
            return answer
        if fresh := list(self._simulated.values())[known:]:  # too dear to throw any away
            self.archive.add_all(*self._judged(np.array(fresh)))
        return replace(answer, evaluations=len(fresh))

    def _book(self, subproblem: Subproblem, answer: Answer) -> None:
        self.search.evaluations += answer.evaluations
        self.gradients += answer.gradients
        self.work += answer.work
        if answer.design is not None:
            designs, values = self._judged(answer.design[None])
            if len(designs):
                self._admit(subproblem, Point(designs[0], values[0], set()))
                if answer.proof == "optimal" and self._is_first_alone(subproblem):
                    self.proved = float(values[0, 0])
            elif not subproblem.ceilings and self._judge.evaluate(answer.design).feasible[0]:
                self.undefined_ends.add(subproblem.aim)
            self._note_the_best()
        if self._is_first_alone(subproblem):
            self.search.bound = answer.bound if answer.bound is not None else self.search.bound
            if answer.proof == "infeasible":
                self.search.proof = answer.proof

    def _is_first_alone(self, subproblem: Subproblem) -> bool:
        return subproblem.aim == 0 and all(map(math.isinf, subproblem.ceilings.values()))

    def _admit(self, subproblem: Subproblem, point: Point) -> None:
        """An objective that its ceiling held back needs no further try; any other does."""
        given = set(range(self.count)) if subproblem.untried is None else subproblem.untried
        point.untried = given - {subproblem.aim}
        has_moved = not np.array_equal(point.design, subproblem.start)
        if len(self.archive) > 1 and has_moved and self.archive.has_reals:
            least_spare = _ACTIVE * self.archive.spans
            point.untried -= {
                place
                for place, ceiling in subproblem.ceilings.items()
                if abs(ceiling - point.values[place]) <= least_spare[place]
            }
        self.archive.add(point)

    def _judged(self, designs: Floats) -> tuple[Floats, Floats]:
        """Those of the designs that are feasible, and all their objectives."""
        batch = self._judge.evaluate(designs)
        kept = batch.designs[batch.feasible]
        if not len(kept):
            return kept, np.empty((0, self.count))
        features = self.search.variables.features(kept)
        others = (single.objective(features) for single in self.singles[1:])
        values = np.column_stack([batch.objective[batch.feasible], *others])
        is_defined = np.isfinite(values).all(axis=1)
        return kept[is_defined], values[is_defined]

    def _note_the_best(self) -> None:
        search, best = self.search, self._judge.best
        if len(self.archive):
            point = self.archive.best_in(0)
            value, before = float(point.values[0]), search.best
            if not (before and before.feasible and before.design is point.design):
                violation = float(self._judge.evaluate(point.design).violation[0])
                search.best = Incumbent(point.design, value, violation, True)
            if not (before and before.feasible) or value < before.objective:
                search.history.append((search.evaluations, self.problem.sign * value))
        elif best:  # if it meets the constraints, another objective is undefined there
            best = replace(best, violation=math.inf, feasible=False) if best.feasible else best
            search.best = min(best, search.best or best, key=standing)
