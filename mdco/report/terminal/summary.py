"""The summary that `mdco solve` and `mdco eval` print. It is short whatever the model's size."""

from collections.abc import Mapping
from typing import Any

from mdco.formulation import Formulation
from mdco.report.terminal.trade_offs import front_section
from mdco.report.text import aligned, harmless, shortened, wrapped
from mdco.report.wording import (
    conflict_advice,
    counted,
    effort,
    listed,
    number,
    rate,
    sides,
    verdict,
    with_unit,
)
from mdco.results.designs import whole_design
from mdco.results.diagnosis import failed_analysis, undefined_expression
from mdco.results.limits import leading_rows
from mdco.results.result import (
    ConstraintRow,
    Evaluation,
    Result,
    is_violated,
    utilisation,
)
from mdco.results.units import Part, unit_in
from mdco.simulators.session import Tally

_MOST_NAMES = 24
_MOST_LISTED = 120  # values in one section, shared among its indexed names
_MOST_CONSTRAINTS = 10
_MOST_STATEMENTS = 20
_MOST_SENSITIVITIES = 5
_MOST_ERROR_LINES = 12


def summary(formulation: Formulation, evaluation: Evaluation) -> str:
    """The verdict, the objective, the design and the governing constraints."""
    result = evaluation if isinstance(evaluation, Result) else None
    title = "Least violating design" if result and not result.feasible else "Design"
    if result and result.front:
        title = f"Design with the best {shortened(formulation.objective_name or '')}"
    sections = [
        _headline(formulation, evaluation),
        front_section(result) if result else [],
        _named_values(title, evaluation.variables, evaluation, "variables"),
        _named_values("Values", _values_to_show(evaluation), evaluation, "values"),
        _constraints(formulation, evaluation),
        *map(_simulator, evaluation.simulators),
    ]
    if result:
        sections += [_sensitivities(result), _conflict(result), [harmless(effort(result))]]
    return "\n\n".join("\n".join(section) for section in sections if section)


def _headline(formulation: Formulation, evaluation: Evaluation) -> list[str]:
    rows = [("Status", verdict(evaluation))]
    if name := formulation.objective_name:
        value = with_unit(number(evaluation.objective), evaluation.objective_unit)
        rows.append(("Objective", f"{name} = {value}"))
    for each in formulation.objectives[1:]:
        value = with_unit(number(evaluation.objectives[each.name]), each.unit)
        rows.append(("", f"{each.name} = {value}"))
    if isinstance(evaluation, Result) and evaluation.status != "optimal":
        rows += _bound(evaluation)
    if evaluation.max_violation is None:
        rows.append(("Violation", _undefined(formulation, evaluation)))
    why = evaluation.why_unproved if isinstance(evaluation, Result) else None
    return aligned(rows, "<<", indent="") + (wrapped("No proof   ", why) if why else [])


def _undefined(formulation: Formulation, evaluation: Evaluation) -> str:
    design = whole_design(formulation, evaluation.variables)
    where = undefined_expression(formulation, design)
    what = f"'{shortened(where.excerpt, 40)}' (line {where.line})" if where else "the model"
    return f"{what} is undefined at this design{harmless(failed_analysis(formulation, design))}"


def _bound(result: Result) -> list[tuple[str, str]]:
    if result.bound is None:
        return []
    bound = with_unit(number(result.bound), result.objective_unit)
    if not (result.feasible and result.objective):
        return [("Bound", bound)]
    gap = abs(1 - result.bound / result.objective)
    return [("Bound", f"{bound} (gap {100 * gap:.3g}%)")]


def _values_to_show(evaluation: Evaluation) -> dict[str, Any]:
    """Every `let` of a model that is only an analysis; the scalar ones of any other."""
    if not evaluation.variables:
        return evaluation.values
    return {name: value for name, value in evaluation.values.items() if not isinstance(value, list)}


def _named_values(
    title: str, values: Mapping[str, Any], evaluation: Evaluation, part: Part
) -> list[str]:
    if not values:
        return []
    shown = list(values.items())[:_MOST_NAMES]
    width = max(len(shortened(name)) for name, _ in shown)
    room = max(6, _MOST_LISTED // max(1, sum(isinstance(value, list) for _, value in shown)))
    lines = []
    for name, value in shown:
        text = listed(value, evaluation.keys.get(name), room)
        text = with_unit(text, unit_in(evaluation.units, part, name))
        lines += wrapped(f"  {shortened(name):<{width}} = ", text)
    if len(values) > len(shown):
        lines.append(f"  ... and {len(values) - len(shown):,} more")
    is_cut = any("..." in line for line in lines)
    return [f"{title} (in part; --json gives all)" if is_cut else title, *lines]


def _constraints(formulation: Formulation, evaluation: Evaluation) -> list[str]:
    rows = evaluation.constraints
    if not rows:
        return []
    violated, active = sum(map(is_violated, rows)), sum(row["active"] for row in rows)
    counts = f"{violated:,} violated, " * bool(violated) + f"{active:,} active"
    table = [("", "value", "", "limit", "utilisation", "")]
    shown = leading_rows(formulation, rows, _MOST_CONSTRAINTS, _MOST_STATEMENTS)
    table += (_constraint(evaluation, row) for row in shown)
    return [f"Governing constraints ({counts}, {len(rows):,} in all)", *aligned(table, "<><<><")]


def _constraint(evaluation: Evaluation, row: ConstraintRow) -> tuple[str, str, str, str, str, str]:
    lhs, rhs, ratio = row["lhs"], row["rhs"], utilisation(row)
    note = "active" if row["active"] else ""
    if is_violated(row):
        known = lhs is not None and rhs is not None
        unit = unit_in(evaluation.units, "constraints", row["name"])
        excess = with_unit(f"{abs((lhs or 0) - (rhs or 0)):.4g}", unit)
        note = f"VIOLATED by {excess}" if known else "VIOLATED"
    left, right = sides(evaluation, row)
    percent = "-" if ratio is None else f"{ratio:.1%}" if ratio < 1e4 else f"{100 * ratio:.2g}%"
    return shortened(row["name"]), left, row["sense"], right, percent, note


def _sensitivities(result: Result) -> list[str]:
    shown = result.sensitivities[:_MOST_SENSITIVITIES]
    if not shown:
        return []
    rows = [
        (shortened(row["name"]), rate(result, row), "shared" if row["shared"] else "")
        for row in shown
    ]
    total = len(result.sensitivities)
    part = f" ({len(shown)} of {total:,})" if total > len(shown) else ""
    return [f"Change in the objective per unit rise of a limit{part}", *aligned(rows, "<><")]


def _conflict(result: Result) -> list[str]:
    if not result.conflict:
        return []
    names = [shortened(name) for name in result.conflict[:_MOST_NAMES]]
    more = len(result.conflict) - len(names)
    title = (
        "No design meets all of"
        if result.conflict_is_proved
        else "No design was found that meets all of"
    )
    text = ", ".join(names) + f" and {more:,} more" * bool(more)
    return [title, *wrapped("  ", text), conflict_advice(result)]


def _simulator(tally: Tally) -> list[str]:
    counts = [counted(tally["calls"], "call"), f"{tally['failures']:,} failed"]
    if tally["replayed"]:
        counts.append(f"{tally['replayed']:,} from the journal")
    lines = [f"External {tally['name']}: {', '.join(counts)}"]
    if failure := tally["first_failure"]:
        given = ", ".join(f"{name} = {value}" for name, value in failure["arguments"].items())
        lines += wrapped(
            "  ", f"First failure: given {shortened(given, 160)}, it {failure['reason']}"
        )
        output = failure["error_output"].expandtabs().splitlines()[-_MOST_ERROR_LINES:]
        lines += [f"  | {harmless(shortened(line, 200))}" for line in output]
    return lines
