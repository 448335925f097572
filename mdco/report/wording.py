"""The words and number formats that every kind of report shares."""

from mdco.search.result import Evaluation, Result

_STATUSES = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (not proved optimal)",
    "infeasible": "infeasible (proved)",
    "no_feasible_found": "no feasible design found",
}
_STOPS = {
    "converged": "converged",
    "max_evals": "reached the limit on evaluations",
    "time_limit": "reached the time limit",
    "target": "reached the target",
    "interrupted": "interrupted",
    "diverged": "diverged (the objective seems unbounded)",
}


def number(value: float | None) -> str:
    """Six significant digits, but never an exponent for a number of everyday size."""
    if value is None:
        return "undefined"
    if isinstance(value, int):
        return str(value)
    if 1e4 <= abs(value) < 1e9:
        return f"{value:.2f}".rstrip("0").rstrip(".")
    return f"{value:.6g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def verdict(evaluation: Evaluation) -> str:
    """What is known of the design."""
    if not isinstance(evaluation, Result):
        return "feasible" if evaluation.feasible else "not feasible"
    if evaluation.status == "feasible" and evaluation.objective is None:
        return "feasible"
    return _STATUSES[evaluation.status]


def effort(result: Result) -> str:
    """Why the run stopped, and what it cost."""
    work = counted(result.evaluations, "evaluation")
    if result.gradients:
        work += f" and {counted(result.gradients, 'gradient')}"
    stop = _STOPS.get(result.stop, result.stop)
    return f"{result.solver}, seed {result.seed}: {stop} after {work} in {result.seconds:.2f} s"
