"""One run from end to end: check the request, search, and verify what the solver found."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from mdco import interrupts
from mdco.arrays import Floats
from mdco.blas import on_one_thread
from mdco.errors import ModelError
from mdco.problem import Problem
from mdco.results.assessment import assess, finite
from mdco.results.designs import completed
from mdco.results.diagnosis import contradictions
from mdco.results.result import Evaluation, Result, Status
from mdco.search.landing import is_near_miss, land
from mdco.search.progress import Progress, ProgressWatch
from mdco.search.search import Limits, Search
from mdco.search.simulated import SimulatedSearch
from mdco.simulators.session import Session
from mdco.simulators.simulator import answered_by
from mdco.solvers.explain import Explanation, explain
from mdco.solvers.interface import Solver
from mdco.solvers.options import Setting, make_options
from mdco.solvers.table import refusal

_SEED = Setting("the seed", int, at_least=0)
TOLERANCE = Setting("the tolerance", float, at_least=0)
_MAX_EVALS = Setting("the limit on evaluations", int, at_least=1, optional=True)
_TIME_LIMIT = Setting("the time limit", float, at_least=0, optional=True)
_TARGET = Setting("the target", float, optional=True)
_NO_MEMORY = "there is not enough memory to go on with the search"
_LESS_MEMORY = "free some memory, or choose another solver"


class AbortedRun(ModelError):
    """A fault ended a search that had a design to show: `result` has the best one."""

    result: Any  # a `Result`, or the `Sweep` so far


class Run:
    """A request that has been found sound. Making one evaluates nothing."""

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        options: Mapping[str, object],
        seed: int,
        limits: Limits,
        start: Floats | None = None,
    ):
        self.problem = problem
        self.solver = solver
        self.options = make_options(solver, options)
        self.seed: int = _SEED.checked(seed)
        self.limits = checked_limits(limits)
        if self.limits.max_evals is None and self.limits.time_limit is None:
            self.limits = replace(self.limits, max_evals=solver.default_max_evals)
        self.start = start
        self._false_constraints: list[str] = []
        if error := refusal(solver, problem, self.options):
            raise error

    def share_with(self, executor: Executor | None, model: object) -> None:
        """Offers workers, and the model as it travels to them. One search has nothing to share."""

    @on_one_thread
    def execute(self, session: Session, progress: Callable[[Progress], object] | None) -> Result:
        """Searches, and reports the best design. Within `interrupts.held`, no signal costs it."""
        watch = ProgressWatch(outside_the_run(progress)) if progress else None

        def look(search: Search) -> None:
            interrupts.poll()
            if watch:
                watch(search)

        setting = self.problem, self.limits, self.start, look
        simulated = bool(self.problem.formulation.externals)
        search = SimulatedSearch(session, *setting) if simulated else Search(*setting)
        try:
            stop = search.run(lambda search: interrupts.heeding(self._search, search))
        except MemoryError:
            stop, session.fault = "interrupted", ModelError(_NO_MEMORY, hint=_LESS_MEMORY)
        try:
            result = interrupts.heeding(self._conclude, search, session, stop)
        except KeyboardInterrupt:
            session.cut_short = "interrupted"  # so that no `let` starts a simulator now
            result = self._conclude(search, session, "interrupted")
        if fault := session.fault:
            aborted = AbortedRun(fault.message, fault.where, fault.hint)
            aborted.result = result
            raise aborted from fault
        if watch:
            watch.report(search)
        return result

    def _search(self, search: Search) -> None:
        if rows := contradictions(self.problem, self.limits.tolerance):
            search.proof = "infeasible"
            self._false_constraints = [self.problem.constraint_names[row] for row in rows]
        else:
            self._solve(search)

    def _solve(self, search: Search) -> None:
        if (search.variables.lower == search.variables.upper).all():
            _evaluate_the_only_design(search)
        else:
            if self.start is not None and not np.isnan(self.start).any():
                search.evaluate(self.start)  # so that no run ends worse than it began
            self.solver.solve(search, np.random.default_rng(self.seed), self.options)
            if search.best and is_near_miss(search, search.best.violation):
                land(search, search.best.design)

    def _conclude(self, search: Search, session: Session, stop: str) -> Result:
        if session.fault and not (search.best and np.isfinite(search.best.violation)):
            raise session.fault
        if search.best is None:
            if stop == "interrupted":
                raise KeyboardInterrupt
            search.run(_evaluate_the_start)
            interrupts.poll()
        design = search.best.design if search.best else completed(search.variables, search.start)
        evaluation = assess(self.problem, design, self.limits.tolerance, session)
        status = _status(evaluation, search.proof)
        explanation = self._explanation(search, evaluation, stop)
        return Result(
            **vars(evaluation),
            status=status,
            stop=stop,
            bound=self._bound(search, evaluation, status),
            evaluations=search.evaluations,
            gradients=search.differentiated_designs,
            history=self._history(search, evaluation),
            solver=self.solver.name,
            seed=self.seed,
            seconds=search.seconds,
            why_unproved=None if status in ("optimal", "infeasible") else search.why_unproved,
            **vars(explanation),
        )

    def _explanation(self, search: Search, evaluation: Evaluation, stop: str) -> Explanation:
        if self._false_constraints:
            return Explanation(conflict=self._false_constraints, conflict_is_proved=True)
        return Explanation() if stop in ("interrupted", "diverged") else explain(search, evaluation)

    def _bound(self, search: Search, evaluation: Evaluation, status: Status) -> float | None:
        refuted = search.proof is not None and search.proof != status
        if refuted or status == "infeasible" or not self.problem.has_objective:
            return None
        sign, bound = self.problem.sign, search.bound
        if bound is None:
            return evaluation.objective if status == "optimal" else None
        if evaluation.feasible and evaluation.objective is not None:
            bound = min(bound, sign * evaluation.objective)  # they can cross within the tolerance
        return finite(sign * bound)

    def _history(self, search: Search, evaluation: Evaluation) -> list[list[Any]]:
        named = self.problem.has_objective
        history = [[count, finite(value) if named else None] for count, value in search.history]
        if history and evaluation.feasible:
            history[-1][1] = evaluation.objective  # batched code can differ in the last digit
        return history


def outside_the_run(progress: Callable[[Progress], object]) -> Callable[[Progress], object]:
    """The callback, such that calls which it makes of the model are no part of the run."""
    if not callable(progress):
        raise ModelError(f"progress must be a function, not {progress!r}")
    return answered_by({})(progress)


def checked_limits(limits: Limits) -> Limits:
    return Limits(
        _MAX_EVALS.checked(None if limits.max_evals == np.inf else limits.max_evals),
        _TIME_LIMIT.checked(None if limits.time_limit == np.inf else limits.time_limit),
        _TARGET.checked(limits.target),
        TOLERANCE.checked(limits.tolerance),
    )


def _evaluate_the_start(search: Search) -> None:
    search.evaluate(completed(search.variables, search.start))


def _evaluate_the_only_design(search: Search) -> None:
    batch = search.evaluate(search.variables.lower)
    if batch.defined[0]:
        search.proof = "optimal" if batch.feasible[0] else "infeasible"


def _status(evaluation: Evaluation, proof: str | None) -> Status:
    if evaluation.feasible:
        return "optimal" if proof == "optimal" else "feasible"
    return "infeasible" if proof == "infeasible" else "no_feasible_found"
