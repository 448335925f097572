"""The run of a model with several objectives."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from mdco import interrupts
from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.problem import Problem
from mdco.reformulations.epsilon_constraint import with_ceilings
from mdco.results.designs import named_design
from mdco.results.result import FrontPoint, Result
from mdco.search.progress import Progress
from mdco.search.search import Limits, Search, Stop
from mdco.simulators.session import Session
from mdco.solvers.front.ledger import Ledger
from mdco.solvers.front.subproblems import Method
from mdco.solvers.front.tracing import Tracer
from mdco.solvers.front.workers import Workers
from mdco.solvers.interface import Solver
from mdco.solvers.run import Run, checked_limits, outside_the_run
from mdco.solvers.table import refusal

# A design this near to the proved optimum is that optimum, made better in the other objectives.
_SAME_OPTIMUM = 1e-7


class FrontRun(Run):
    """Its result is that of the first objective's best design, with the `front` beside it."""

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        options: Mapping[str, object],
        seed: int,
        limits: Limits,
        start: Floats | None,
        points: int,
    ):
        super().__init__(problem, solver, options, seed, limits, start)
        self.limits = checked_limits(limits)  # a solver's default budget is for each subproblem
        if limits.target is not None:
            hint = "name that objective with --objective (in Python, objective=)"
            raise ModelError("a target is for one objective, but the model has several", hint=hint)
        others = dict.fromkeys(range(1, len(problem.formulation.objectives)), 0.0)
        capped = problem.reformulated(with_ceilings(problem.formulation, 0, others))
        if error := refusal(solver, capped, self.options):
            raise error
        self._points = points
        self._method = Method(solver, self.options)
        self._workers: Workers | None = None
        self._ledger: Ledger | None = None

    def share_with(self, executor: Executor | None, model: object) -> None:
        self._workers = Workers(executor, model, self._method) if executor else None

    def execute(self, session: Session, progress: Callable[[Progress], object] | None) -> Result:
        self._session = session
        if progress is None:
            return super().execute(session, None)
        report = outside_the_run(progress)

        def with_points(state: Progress) -> object:
            found = len(self._ledger.archive) if self._ledger else 0
            return report(replace(state, points=min(found, self._points)))

        return super().execute(session, with_points)

    def _solve(self, search: Search) -> None:
        with interrupts.held():
            self._ledger = Ledger(search, self._session, self._method, self._workers)
            if self.start is not None and not np.isnan(self.start).any():
                self._ledger.try_designs(self.start[None])
            try:
                Tracer(self._ledger, self._points, np.random.default_rng(self.seed)).trace()
            except ModelError as error:  # such as the loss of the workers
                self._session.fault = error
                raise Stop("interrupted") from None

    def _conclude(self, search: Search, session: Session, stop: str) -> Result:
        ledger = self._ledger
        if not (ledger and search.best and search.best.feasible):
            result = super()._conclude(search, session, stop)
            return replace(result, gradients=result.gradients + (ledger.gradients if ledger else 0))
        least, best = ledger.proved, search.best.objective
        if least is not None and math.isclose(best, least, rel_tol=_SAME_OPTIMUM):
            search.proof = "optimal"
        elif least is not None and best < least:  # a better design refutes the proof
            search.bound = None
        elif search.bound is None:
            search.bound = least
        front = self._front(ledger)
        result = super()._conclude(search, session, stop)
        for point in front:  # batched code can differ in the last digit
            if point["variables"] == result.variables and result.feasible:
                point["objectives"] = {
                    name: value or 0.0 for name, value in result.objectives.items()
                }
        return replace(result, front=front, gradients=result.gradients + ledger.gradients)

    def _front(self, ledger: Ledger) -> list[FrontPoint]:
        formulation = self.problem.formulation
        names = [each.name for each in formulation.objectives]
        signs = np.array([-1.0 if each.maximize else 1.0 for each in formulation.objectives])
        rows = [
            ((signs * point.values + 0.0).tolist(), point.design)
            for point in ledger.archive.chosen(self._points)
        ]
        return [
            FrontPoint(
                objectives=dict(zip(names, values, strict=True)),
                variables=named_design(formulation, design),
            )
            for values, design in sorted(rows, key=lambda row: row[0])
        ]
