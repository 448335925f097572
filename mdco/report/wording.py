"""The words and number formats that every kind of report shares."""

from collections.abc import Iterator
from typing import Any

from mdco.report.text import shortened
from mdco.results.result import ConstraintRow, Evaluation, Result
from mdco.results.sweep import Sweep
from mdco.results.units import unit_in, unit_of_limit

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


def percent(ratio: float | None) -> str:
    """With another digit where it would hide on which side of 100% it lies."""
    if ratio is None:
        return "–"
    if ratio >= 1e4:
        return f"{100 * ratio:.2g}%"
    return f"{ratio:.2%}" if 0 < abs(ratio - 1) < 0.001 else f"{ratio:.1%}"


def with_unit(text: str, unit: str) -> str:
    """A number or a list, as it is spelt, and its unit if it has one."""
    return f"{text} {shortened(unit)}" if unit and text not in ("undefined", "unlimited") else text


def sides(evaluation: Evaluation, row: ConstraintRow) -> tuple[str, str]:
    """A constraint's value and its limit."""
    absent = "undefined" if row["violation"] is None else "unlimited"
    unit = unit_in(evaluation.units, "constraints", row["name"])
    prefix, factor = _prefix(unit, max(abs(row["lhs"] or 0), abs(row["rhs"] or 0)))
    values = row["lhs"], row["rhs"]
    left, right = (absent if side is None else number(side / factor) for side in values)
    return with_unit(left, prefix + unit), with_unit(right, prefix + unit)


def _prefix(unit: str, size: float) -> tuple[str, float]:
    """A stress of 210000000 Pa reads better as 210 MPa."""
    if unit not in ("N", "N*m", "N/m", "Pa", "W") or size < 1e4:
        return "", 1.0
    return ("k", 1e3) if size < 1e7 else ("M", 1e6)


def rate(result: Result, sensitivity: dict[str, Any]) -> str:
    """The change in the objective for each unit of a limit."""
    text = with_unit(number(sensitivity["value"]), result.objective_unit)
    unit = sensitivity.get("unit", unit_of_limit(result.units, sensitivity["name"]))
    return with_unit(f"{text} per", unit) if unit else text


def abridged(value: Any, room: int) -> str:
    """A value or nested list in full, or its beginning and range if it has too many items."""
    items = list(_leaves(value))
    if len(items) <= room:
        return _spelt(value)
    return f"[{', '.join(map(_spelt, items[:6]))}, ...] ({_extent(items)})"


def keyed(value: Any, keys: list[Any] | None) -> list[tuple[str, Any]]:
    """Each item of a nested list with its key, or else its places, as in `2,wind`."""
    items = list(_leaves(value))
    if keys is None or len(keys) != len(items):
        keys = list(_places(value))
    return [(_key_text(key), item) for key, item in zip(keys, items, strict=True)]


def listed(value: Any, keys: list[Any] | None, room: int) -> str:
    """Like `abridged`, but with the keys, unless they only count from 1."""
    pairs = keyed(value, keys) if keys else []
    if [key for key, _ in pairs] == [_key_text(key) for key in _places(value)] or not pairs:
        return abridged(value, room)
    shown = pairs if len(pairs) <= room else pairs[:4]
    texts = (f"{shortened(f'({key})' if ',' in key else key)}: {_spelt(x)}" for key, x in shown)
    rest = "]" if shown is pairs else f", ...] ({_extent([item for _, item in pairs])})"
    return f"[{', '.join(texts)}{rest}"


def _extent(items: list[Any]) -> str:
    numbers = [item for item in items if isinstance(item, int | float)]
    span = f" from {number(min(numbers))} to {number(max(numbers))}" if numbers else ""
    return f"{len(items):,} values{span}"


def _places(value: Any) -> Iterator[list[int]]:
    if not isinstance(value, list):
        yield []
        return
    for place, item in enumerate(value, start=1):
        yield from ([place, *inner] for inner in _places(item))


def _key_text(key: Any) -> str:
    if not isinstance(key, list):
        return str(key)
    return ",".join(f"({_key_text(each)})" if isinstance(each, list) else str(each) for each in key)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, list):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _spelt(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    return shortened(value) if isinstance(value, str) else number(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def verdict(evaluation: Evaluation) -> str:
    """What is known of the design."""
    if not isinstance(evaluation, Result):
        return "feasible" if evaluation.feasible else "not feasible"
    if evaluation.status == "feasible" and evaluation.objective is None:
        return "feasible"
    if evaluation.status == "optimal" and evaluation.objectives:  # which is not said of the front
        return f"optimal in {shortened(next(iter(evaluation.objectives)))} (proved)"
    return _STATUSES[evaluation.status]


def conflict_advice(result: Result) -> str:
    """What to do about the limits in a result's `conflict`."""
    if not result.conflict_is_proved and result.stop in ("max_evals", "time_limit"):
        return "The search was cut short, so try a longer one before easing any of them."
    return "Ease at least one of them."


def effort(result: Result) -> str:
    """Why the run stopped, and what it cost."""
    work = counted(result.evaluations, "evaluation")
    if result.gradients:
        work += f" and {counted(result.gradients, 'gradient')}"
    stop = _STOPS.get(result.stop, result.stop)
    return f"{result.solver}, seed {result.seed}: {stop} after {work} in {result.seconds:.2f} s"


def sweep_effort(sweep: Sweep) -> str:
    """How far a sweep came, and what it cost."""
    solves = counted(len(sweep) + sweep.missing, "solve")
    done = f"Interrupted after {len(sweep):,} of {solves}" if sweep.missing else solves
    return f"{done}, with {counted(sweep.evaluations, 'evaluation')}"
