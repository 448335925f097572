"""What an evaluation and a run give back, as plain JSON data: what is undefined is None."""

import heapq
import json
import os
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from mdco.files.formats import SPREADSHEETS, extension_of
from mdco.files.writing import write_atomically
from mdco.simulators.session import Tally
from mdco.views import view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "no_feasible_found"]


class ConstraintRow(TypedDict):
    name: str
    lhs: float | None
    rhs: float | None
    sense: Literal["<=", ">=", "=="]
    violation: float | None
    active: bool  # it holds, with nothing to spare


class FrontPoint(TypedDict):
    objectives: dict[str, float]
    variables: dict[str, Any]


@dataclass(repr=False, kw_only=True)
class Evaluation:
    """One design, and what the model says of it."""

    format: int = FORMAT
    feasible: bool
    objective: float | None
    variables: dict[str, Any]
    max_violation: float | None
    constraints: list[ConstraintRow]
    values: dict[str, Any]
    units: dict[str, str] = field(default_factory=dict)  # by name: see `results.units`
    keys: dict[str, list[Any]] = field(default_factory=dict)  # of each number of an indexed name
    objective_unit: str = ""
    simulators: list[Tally] = field(default_factory=list)
    objectives: dict[str, float | None] = field(default_factory=dict)  # where there are several

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks the newer fields."""
        for item in fields(self):
            if item.default_factory is not MISSING:
                setattr(self, item.name, item.default_factory())
        vars(self).update(state)

    def to_json(self) -> str:
        """Strict JSON, with a line for each field and each constraint."""
        entries = {item.name: getattr(self, item.name) for item in fields(self)}
        for name in ("simulators", "units", "keys", "objective_unit", "objectives"):  # newer last
            if (value := entries.pop(name)) or name in ("units", "keys"):
                entries[name] = value
        if not self.objectives:
            entries.pop("front", None)
        lines = (f'  "{name}": {_encode(value)}' for name, value in entries.items())
        return "{\n" + ",\n".join(lines) + "\n}"

    def save(self, path: str | os.PathLike[str], model: Any = None) -> None:
        """Writes the JSON, or an .xlsx or .csv file, which is replaced whole or not at all.

        Those two list the structures' members, if they are given the `Model`.
        """
        if (kind := extension_of(path)) in SPREADSHEETS:
            return write_atomically(path, view("result_file")(self, model, kind))
        write_atomically(path, self.to_json() + "\n")

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}={value!r}" for name, value in self._headline().items())
        design = repr(self.variables)
        design = design if len(design) <= 200 else design[:200] + "...}"
        return f"{type(self).__name__}({facts}, variables={design})"

    def _repr_html_(self) -> str:
        return view("fragment")(self)

    def _headline(self) -> dict[str, object]:
        violation = {} if self.feasible else {"max_violation": self.max_violation}
        return {"feasible": self.feasible, "objective": self.objective, **violation}


@dataclass(repr=False, kw_only=True)
class Result(Evaluation):
    """The best design of a run, what is known about it, and what it cost."""

    status: Status
    stop: str
    bound: float | None
    evaluations: int
    gradients: int
    history: list[list[Any]]
    solver: str
    seed: int
    seconds: float
    sensitivities: list[dict[str, Any]] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    conflict_is_proved: bool = False
    why_unproved: str | None = None
    front: list[FrontPoint] = field(default_factory=list)

    def plot(self) -> "Figure":
        """The best feasible objective against the evaluations spent; or else the front."""
        return view("front" if self.front else "convergence")(self)

    def _headline(self) -> dict[str, object]:
        effort = {"stop": self.stop, "evaluations": self.evaluations}
        return {"status": self.status, **super()._headline(), **effort}


def is_violated(row: ConstraintRow) -> bool:
    return row["violation"] is None or (row["violation"] > 0 and not row["active"])


def utilisation(row: ConstraintRow) -> float | None:
    """Demand over capacity: 1 at the limit, more beyond it, and None where it has no meaning."""
    if row["active"]:
        return 1.0
    lesser, greater = row["lhs"], row["rhs"]
    if lesser is None or greater is None or row["sense"] == "==":
        return None
    if row["sense"] == ">=":
        if greater == 0:
            return None  # `margin >= 0` does not say what the margin is a share of
        lesser, greater = greater, lesser
    if greater > 0 and lesser >= 0:
        return lesser / greater
    return greater / lesser if lesser < 0 and greater < 0 else None


def urgency(row: ConstraintRow) -> tuple[int, float]:
    """Greatest for the violated, worst first, and then for the most utilised."""
    if not is_violated(row):
        return 0, utilisation(row) or 0.0
    return (2, 0.0) if row["violation"] is None else (1, row["violation"])


def governing(evaluation: Evaluation, count: int) -> list[ConstraintRow]:
    return heapq.nlargest(count, evaluation.constraints, key=urgency)


def _encode(value: object) -> str:
    # `indent` would do, but it turns off the C encoder, which a tower's constraints need.
    text = json.dumps(value, allow_nan=False)
    for opening in ('{"name": ', '{"objectives": {'):
        if text.startswith(f"[{opening}"):
            rows = text[1:-1].replace(f"}}, {opening}", f"}},\n    {opening}")
            return f"[\n    {rows}\n  ]"
    return text
