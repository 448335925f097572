"""Running models by solvers by seeds, and the statistics of those runs."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import asdict, dataclass, field, replace
from statistics import median
from typing import Any

from mdco.errors import ModelError
from mdco.model import Model
from mdco.results.result import Result
from mdco.search.search import Limits
from mdco.simulators.executors import workers_lost
from mdco.solvers.options import make_options, settings_of
from mdco.solvers.table import find_solver, refusal


@dataclass
class Contest:
    """One solver on one model, with the runs that have finished, in the order of their seeds."""

    model: Model
    solver: str
    options: Mapping[str, object]
    error: str | None  # why the solver refused the model, or a run failed
    results: list[Result] = field(default_factory=list)

    def statistics(self) -> dict[str, Any]:
        """Objectives are those of the feasible runs; effort is the median of all runs."""
        runs = self.results
        feasible = [run for run in runs if run.feasible]
        objectives = sorted(
            (run.objective for run in feasible if run.objective is not None),
            reverse=self.model.problem.formulation.maximize,
        )
        efforts = ("evaluations", "gradients", "seconds")
        kept = ("seed", "status", "stop", "objective", "max_violation", *efforts)
        return {
            "model": self.model.source.name,
            "solver": self.solver,
            "best": objectives[0] if objectives else None,
            "median": _median(objectives),
            "worst": objectives[-1] if objectives else None,
            "feasible_share": len(feasible) / len(runs) if runs else None,
            **{
                name: median(getattr(run, name) for run in runs) if runs else None
                for name in efforts
            },
            "error": self.error,
            "runs": [{name: getattr(run, name) for name in kept} for run in runs],
        }


def plan(
    models: Sequence[Model], solver_names: Sequence[str], options: Mapping[str, object]
) -> list[Contest]:
    """Every pairing. An option goes to each solver that has it, and one of them must."""
    for model in models:
        for simulator in model.problem.formulation.externals.values():
            simulator.permitted_program()
    solvers = [find_solver(name) for name in dict.fromkeys(solver_names)]
    shares = {
        solver.name: {
            key: value
            for key, value in options.items()
            if key.replace("-", "_") in (setting.name for setting in settings_of(solver))
        }
        for solver in solvers
    }
    strays = {key: options[key] for key in options if not any(key in s for s in shares.values())}
    records = {each.name: make_options(each, shares[each.name] | strays) for each in solvers}
    refusals = [
        (model, solver.name, refusal(solver, model.problem, records[solver.name]))
        for model in models
        for solver in solvers
    ]
    errors = [error for _, _, error in refusals if error]
    if len(errors) == len(refusals):
        raise errors[0]
    return [
        Contest(model, name, shares[name], error.message if error else None)
        for model, name, error in refusals
    ]


def play(
    contests: Sequence[Contest], seeds: int, limits: Limits, executor: Executor | None = None
) -> Iterator[Contest]:
    """Runs seeds 0, 1, ... of each contest, and yields it each time that it gains a run."""
    jobs = [
        (contest, (contest.model, contest.solver, contest.options, seed, limits))
        for contest in contests
        if not contest.error
        for seed in range(seeds)
    ]
    outcomes: Iterator[tuple[Contest, Result | ModelError]]
    if executor is None:
        outcomes = ((contest, _run(*job)) for contest, job in jobs if not contest.error)
    else:
        outcomes = _as_they_finish(jobs, executor)
    for contest, outcome in outcomes:
        if isinstance(outcome, ModelError):
            contest.error = outcome.message
        elif outcome.stop == "interrupted":
            raise KeyboardInterrupt  # a run cut short would bias the statistics
        else:
            contest.results = sorted([*contest.results, outcome], key=lambda run: run.seed)
        yield contest


def _as_they_finish(
    jobs: Sequence[tuple[Contest, tuple[Any, ...]]], executor: Executor
) -> Iterator[tuple[Contest, Result | ModelError]]:
    try:
        futures = {executor.submit(_run, *job): contest for contest, job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except Exception as error:
        raise workers_lost(error) from error


def _median(values: Sequence[float]) -> float | None:
    return median(values) if values else None


def _run(
    model: Model, solver: str, options: Mapping[str, object], seed: int, limits: Limits
) -> Result | ModelError:
    first = model.problem.formulation.objective_name
    try:
        result = model.solve(solver, seed=seed, options=options, objective=first, **asdict(limits))
    except ModelError as error:
        return error
    return replace(result, constraints=[], values={}, sensitivities=[])
