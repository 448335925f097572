"""What `mdco check` and `mdco solvers` print."""

from collections.abc import Mapping, Sequence

import numpy as np

from mdco.errors import Location, ModelError
from mdco.problem import Problem
from mdco.report.text import harmless, wrapped
from mdco.report.wording import counted
from mdco.solvers.interface import Solver
from mdco.solvers.options import Setting, settings_of
from mdco.variables import Kind

_MOST_WARNINGS = 20
_WIDEST_OPTION = 30  # a longer one, with its default, has a line of its own


def description(
    name: str,
    problem: Problem,
    refusals: Mapping[str, ModelError | None],
    warnings: Sequence[tuple[Location, str]],
) -> str:
    """A model's warnings, its sizes and the solvers that apply."""
    lines = [harmless(f"{where}: warning: {text}") for where, text in warnings[:_MOST_WARNINGS]]
    outcome = f"compiles, with {counted(len(warnings), 'warning')}" if warnings else "ok"
    lines.append(harmless(f"{name}: {outcome}"))
    facts = _sizes(problem)
    facts.append(("Solvers", ", ".join(solver for solver, error in refusals.items() if not error)))
    refused: dict[str, list[str]] = {}
    for solver, error in refusals.items():
        if error:
            refused.setdefault(error.message.removeprefix(f"solver '{solver}' "), []).append(solver)
    facts += [("Not", f"{', '.join(solvers)}: {reason}") for reason, solvers in refused.items()]
    for title, text in facts:
        lines += wrapped(f"  {title:<13}", text)
    return "\n".join(lines)


def solver_description(solver: Solver) -> str:
    """A solver's summary, needs, budget and options."""
    notes = [solver.summary.rstrip(".") + "."]
    if solver.needs_finite_bounds:
        notes.append("Needs finite bounds.")
    if solver.needs_real_variables:
        notes.append("Takes only real variables.")
    if solver.default_max_evals:
        notes.append(f"Default budget: {counted(solver.default_max_evals, 'evaluation')}.")
    lines = [solver.name, *wrapped("  ", " ".join(notes))]
    settings = {_with_default(setting): setting for setting in settings_of(solver)}
    width = max((len(lead) for lead in settings if len(lead) <= _WIDEST_OPTION), default=0)
    for lead, setting in settings.items():
        meaning = f"{setting.meaning.rstrip('.')} ({setting.valid_values})"
        if len(lead) > width:
            lines.append(f"    {lead}")
            lead = ""
        lines += wrapped(f"    {lead:<{width}}  ", meaning.lstrip())
    return "\n".join(lines)


def _with_default(setting: Setting) -> str:
    if setting.python_only:
        return setting.name
    spelt = str(setting.default)
    return f"{setting.name}={spelt if isinstance(setting.default, str) else spelt.lower()}"


def _sizes(problem: Problem) -> list[tuple[str, str]]:
    formulation = problem.formulation
    sense = "maximize" if formulation.maximize else "minimize"
    goal = f"{sense} {formulation.objective_name}"
    for each in formulation.objectives[1:]:
        goal += f", {'maximize' if each.maximize else 'minimize'} {each.name}"
    counts = np.bincount(problem.variables.kinds, minlength=len(Kind))
    equalities = int(problem.is_equality.sum())
    senses = {"inequality": problem.constraint_count - equalities, "equality": equalities}
    sizes = [
        ("Objective", goal if problem.has_objective else "none: any feasible design will do"),
        ("Variables", _broken_down({kind.name.lower(): int(counts[kind]) for kind in Kind})),
        ("Constraints", _broken_down(senses)),
    ]
    sizes += [("Structure", name) for name in formulation.structures]
    return sizes + [("External", name) for name in formulation.externals]


def _broken_down(counts: Mapping[str, int]) -> str:
    parts = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    return f"{sum(counts.values())} ({parts})" if parts else "0"
