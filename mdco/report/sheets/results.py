"""The sheets of a result and of a sweep. The first is the main table, which a CSV file holds."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from mdco.model import Model
from mdco.report.sheets.sheet import Cell, Sheet, heading, to_csv, to_workbook
from mdco.report.sheets.structures import member_sheet, structure_sheets
from mdco.report.wording import effort, keyed, verdict
from mdco.results.analysed import analyses
from mdco.results.limits import with_limits_last
from mdco.results.result import Evaluation, Result, is_violated, utilisation
from mdco.results.sweep import Sweep
from mdco.results.units import Part, unit_in


def result_file(answer: Evaluation, model: Model | None, kind: str) -> bytes:
    """An "xlsx" or a "csv". Only the model knows the structures."""
    text = model.source.text if model else ""
    structures = analyses(model.problem, model.vector(answer), answer.constraints) if model else []
    has_front = isinstance(answer, Result) and answer.front
    fronts = [_table("Front", list(_designs(answer, None)))] if has_front else []
    design = _named("Design", answer, "variables")
    if kind == "csv":
        if structures and not fronts:
            return to_csv(member_sheet("Members", structures, text))
        values = _named("Values", answer, "values")
        return to_csv(fronts[0] if fronts else design if design.rows else values)
    sheets = [*fronts, design, _constraints(answer, model), _named("Values", answer, "values")]
    for each in structures:
        sheets += structure_sheets(each, text, f" of {each.name}" * (len(structures) > 1))
    return to_workbook([*sheets, _summary(answer, model)])


def sweep_file(sweep: Sweep, kind: str) -> bytes:
    rows = []
    for row in sweep:
        params = {
            heading(name, sweep.units.get(name, "")): _param(value)
            for name, value in row["params"].items()
        }
        lead = [*params.items(), ("status", row["result"].status)]
        rows += [lead + each for each in _designs(row["result"], sweep.objective_name) or [[]]]
    sheet = _table("Sweep", rows)
    return to_csv(sheet) if kind == "csv" else to_workbook([sheet])


def _designs(result: Evaluation, objective: str | None) -> list[list[tuple[str, Cell]]]:
    """The titles and cells of each feasible design: those of a front, or the only one."""
    points: list[Any] = result.front if isinstance(result, Result) else []
    if not points and result.feasible:
        goals = {objective: result.objective} if objective else {}
        points = [{"objectives": result.objectives or goals, "variables": result.variables}]
    return [
        [
            *(
                (heading(name, unit_in(result.units, "objective", name)), value)
                for name, value in point["objectives"].items()
            ),
            *(
                (heading(name, unit), value)
                for name, value, unit in _scalars(result, point["variables"], "variables")
            ),
        ]
        for point in points
    ]


def _table(name: str, rows: list[list[tuple[str, Cell]]]) -> Sheet:
    """A param may change which variables there are, and an objective may share a title."""
    records = []
    for row in rows:
        record: dict[tuple[str, bool], Cell] = {}
        for title, cell in row:
            record[title, (title, False) in record] = cell
        records.append(record)
    columns = list(dict.fromkeys(column for record in records for column in record))
    cells = [[record.get(column) for column in columns] for record in records]
    return Sheet(name, [title for title, _ in columns], cells)


def _scalars(answer: Evaluation, values: Mapping[str, Any], part: Part) -> Iterator[list[Any]]:
    for name, value in values.items():
        unit = unit_in(answer.units, part, name)
        for key, item in keyed(value, answer.keys.get(name)):
            yield [f"{name}[{key}]" if isinstance(value, list) else name, item, unit]


def _named(title: str, answer: Evaluation, part: Part) -> Sheet:
    return Sheet(
        title, ["name", "value", "unit"], list(_scalars(answer, getattr(answer, part), part))
    )


def _constraints(answer: Evaluation, model: Model | None) -> Sheet:
    rows = answer.constraints
    rows = with_limits_last(model.problem.formulation, rows) if model else rows
    cells: list[list[Cell]] = [
        [
            row["name"],
            row["lhs"],
            {"<=": "≤", ">=": "≥", "==": "equals"}[row["sense"]],
            row["rhs"],
            unit_in(answer.units, "constraints", row["name"]),
            utilisation(row),
            "violated" if is_violated(row) else "active" if row["active"] else "holds",
        ]
        for row in rows
    ]
    titles = ["name", "value", "sense", "limit", "unit", "utilisation", "state"]
    return Sheet("Constraints", titles, cells)


def _summary(answer: Evaluation, model: Model | None) -> Sheet:
    rows: list[list[Cell]] = [["status", verdict(answer), ""]]
    name = model.problem.formulation.objective_name if model else "objective"
    if answer.objectives:
        units = {each: unit_in(answer.units, "objective", each) for each in answer.objectives}
        rows += [[each, value, units[each]] for each, value in answer.objectives.items()]
    elif name:
        rows.append([name, answer.objective, answer.objective_unit])
    if isinstance(answer, Result):
        rows += [["proven bound", answer.bound, answer.objective_unit]] * (answer.bound is not None)
        rows.append(["run", effort(answer), ""])
    if model:
        rows.append(["model", model.source.name, ""])
        rows += [
            [key, str(getattr(value, "text", value)), ""] for key, value in model.params.items()
        ]
    return Sheet("Summary", ["name", "value", "unit"], rows)


def _param(value: Any) -> Cell:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
