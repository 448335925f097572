"""The rows of the page's tables, as text and as shares of a bar."""

import math
from dataclasses import dataclass

from mdco.arrays import Floats
from mdco.report.wording import number, with_unit
from mdco.results.units import unit_in
from mdco.variables import Variables

_MOST_VARIABLES = 600
_AT_BOUND = 1e-9


@dataclass(frozen=True)
class VariableRow:
    name: str
    value: str
    lower: str
    upper: str
    place: float | None  # from 0 to 1; None in an infinite range
    note: str
    at_bound: bool


def variable_rows(variables: Variables, design: Floats, units: dict[str, str]) -> list[VariableRow]:
    values = design[:_MOST_VARIABLES].tolist()
    return [_variable_row(variables, column, value, units) for column, value in enumerate(values)]


def _variable_row(
    variables: Variables, column: int, value: float, units: dict[str, str]
) -> VariableRow:
    name = variables.names[column]
    lower, upper = float(variables.lower[column]), float(variables.upper[column])
    span = upper - lower
    place = None if math.isinf(span) else (value - lower) / span if span else 0.5
    if choice := variables.choices.get(column):
        first, chosen, last = (str(choice.labels[row]) for row in (0, int(value) - 1, -1))
        return VariableRow(name, chosen, first, last, place, f"row {value:g} of {upper:g}", False)
    margin = _AT_BOUND * (1.0 if math.isinf(span) else span)
    ends = {"fixed": span, "at lower bound": value - lower, "at upper bound": upper - value}
    bound = next((words for words, gap in ends.items() if gap <= margin), "")
    note = bound
    if not bound and (levels := variables.levels.get(column)) is not None:
        note = f"value {levels.searchsorted(value) + 1:,} of {len(levels):,}"
    unit = unit_in(units, "variables", name)
    shown, first, last = (with_unit(_end(each), unit) for each in (value, lower, upper))
    return VariableRow(name, shown, first, last, place, note, bool(bound))


def _end(bound: float) -> str:
    return number(bound).replace("inf", "∞")
