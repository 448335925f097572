"""Fronts and sweeps in a terminal, with as many of the variables as fit on a line."""

from mdco.report.design_tables import DesignTable, front_table, sweep_table
from mdco.report.text import aligned, harmless, line_width
from mdco.report.wording import counted, sweep_effort
from mdco.results.result import Result
from mdco.results.sweep import Sweep

_MOST_ROWS = 200
_MOST_LISTED = 12  # values of one variable


def front_section(result: Result) -> list[str]:
    if not result.front:
        return []
    title = f"Pareto front of {counted(len(result.front), 'design')}"
    return _section(title, front_table(result, _MOST_LISTED))


def sweep_summary(sweep: Sweep) -> str:
    table = _section("Sweep", sweep_table(sweep, _MOST_LISTED)) if sweep.rows else []
    return "\n".join([*table, "", harmless(sweep_effort(sweep))]).lstrip()


def _section(title: str, table: DesignTable) -> list[str]:
    columns = [[title, *cells] for title, cells in table.leading]
    room = line_width() - sum(2 + max(map(len, column)) for column in columns)
    for heading, cells in table.variables:
        if (width := 2 + max(map(len, [heading, *cells]))) <= room:
            columns.append([heading, *cells])
            room -= width
    rows = list(zip(*columns, strict=True))
    is_cut = len(columns) < len(table.leading + table.variables) or len(rows) > _MOST_ROWS + 1
    lines = aligned(rows[: _MOST_ROWS + 1], ">" * len(columns))
    return [f"{title} (in part; --json gives all)" if is_cut else title, *lines]
