"""A front or a sweep as a table of text, with one row a design."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mdco.report.text import shortened
from mdco.report.wording import abridged, number
from mdco.results.result import Result
from mdco.results.sweep import Sweep
from mdco.results.units import unit_in


@dataclass(frozen=True)
class DesignTable:
    """Columns by their titles: first those that must be shown, and then the variables."""

    leading: list[tuple[str, list[str]]]
    variables: list[tuple[str, list[str]]]


def front_table(result: Result, room: int) -> DesignTable:
    """A variable with more values than there is `room` for is abridged."""
    leading = [("", [str(place + 1) for place in range(len(result.front))])]
    for name in result.objectives:
        title = titled(name, unit_in(result.units, "objective", name))
        leading.append((title, [number(point["objectives"][name]) for point in result.front]))
    designs = [point["variables"] for point in result.front]
    return DesignTable(leading, _variables(designs, result.units, room))


def sweep_table(sweep: Sweep, room: int) -> DesignTable:
    """Of a front, it shows each objective's range."""
    results = [row["result"] for row in sweep]
    if not results:
        return DesignTable([], [])
    first = results[0]
    leading = [
        (titled(name, sweep.units.get(name, "")), [spelt(row["params"][name]) for row in sweep])
        for name in sweep.rows[0]["params"]
    ]
    leading.append(("status", [each.status.replace("_", " ") for each in results]))
    if first.objectives:
        leading.append(("points", [str(len(each.front)) for each in results]))
        for name in first.objectives:
            title = titled(name, unit_in(first.units, "objective", name))
            leading.append((title, [_range(each, name) for each in results]))
        return DesignTable(leading, [])
    if sweep.objective_name:
        values = [number(each.objective) if each.feasible else "-" for each in results]
        leading.append((titled(sweep.objective_name, first.objective_unit), values))
    designs = [each.variables if each.feasible else {} for each in results]
    return DesignTable(leading, _variables(designs, first.units, room))


def titled(name: str, unit: str) -> str:
    return f"{shortened(name)} [{unit}]" if unit else shortened(name)


def spelt(value: Any) -> str:
    """A param's value."""
    if type(value) in (int, float):
        return f"{value:.12g}"
    return shortened(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _variables(
    designs: Sequence[dict[str, Any]], units: dict[str, str], room: int
) -> list[tuple[str, list[str]]]:
    return [
        (
            titled(name, unit_in(units, "variables", name)),
            [abridged(design[name], room) if name in design else "-" for design in designs],
        )
        for name in dict.fromkeys(name for design in designs for name in design)
    ]


def _range(result: Result, name: str) -> str:
    values = [point["objectives"][name] for point in result.front]
    return f"{number(min(values))} to {number(max(values))}" if values else "-"
