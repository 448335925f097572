"""Fills the templates."""

from functools import cache
from itertools import takewhile
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined

from mdco import __version__
from mdco.model import Model
from mdco.report.design_tables import front_table
from mdco.report.drawing.pose import Pose
from mdco.report.page.calculations import calculations
from mdco.report.page.structures import structure_section
from mdco.report.page.tables import variable_rows
from mdco.report.plots import convergence_figure, inline_svg
from mdco.report.trade_off_plots import front_figure
from mdco.report.wording import (
    abridged,
    conflict_advice,
    counted,
    effort,
    listed,
    number,
    percent,
    rate,
    sides,
    verdict,
    with_unit,
)
from mdco.results.limits import leading_rows, statements, with_limits_last
from mdco.results.result import Evaluation, Result, governing, is_violated, utilisation
from mdco.results.units import unit_in, unit_of_limit

MOST_LISTED = 40  # values of one variable, in a table of designs


def render_page(model: Model, evaluation: Evaluation) -> str:
    """One page that needs no other file, no network and no script."""
    problem, design = model.problem, model.vector(evaluation)
    formulation = problem.formulation
    result = evaluation if isinstance(evaluation, Result) else None
    convergence = None
    if result and result.history and formulation.objective_name:
        convergence = inline_svg(convergence_figure(result, formulation.objective_name))
    rows = with_limits_last(formulation, evaluation.constraints)
    by_statement = statements(formulation, rows)
    return _render(
        "page.html",
        evaluation,
        title=PurePath(model.source.name).name,
        subtitle=_opening_comment(model.source.text),
        text=model.source.text,
        params=overrides_of(model),
        front=inline_svg(front_figure(result)) if result and result.front else None,
        formulation=formulation,
        variables=variable_rows(problem.variables, design, evaluation.units),
        rows=rows,
        statements=by_statement,
        leading=leading_rows(formulation, evaluation.constraints, 10 if len(rows) > 15 else 15, 20),
        calculations=calculations(model, design, by_statement),
        convergence=convergence,
        structures=[
            structure_section(Pose(model, name, design, rows), by_statement)
            for name in formulation.structures
        ],
        version=__version__,
    )


def render_fragment(evaluation: Evaluation) -> str:
    """The verdict, the design and the governing constraints, in a notebook's own style."""
    return _render("fragment.html", evaluation)


def overrides_of(model: Model) -> dict[str, str]:
    return {name: str(getattr(value, "text", value)) for name, value in model.params.items()}


def _render(template: str, evaluation: Evaluation, **context: object) -> str:
    result = evaluation if isinstance(evaluation, Result) else None
    context["designs"] = front_table(result, MOST_LISTED) if result and result.front else None
    return environment().get_template(template).render(context, answer=evaluation, result=result)


def _opening_comment(text: str) -> str:
    """The first line of a model's header, unless its sentence runs on."""
    lines = [
        line.lstrip("# ") for line in takewhile(lambda line: line[:1] == "#", text.split("\n"))
    ]
    runs_on = len(lines) > 1 and lines[1][:1].islower()
    return lines[0] if lines and not runs_on else ""


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=PackageLoader("mdco.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = abridged, conflict_advice, counted, effort, governing, number, utilisation, verdict
    of_units = listed, percent, rate, sides, unit_in, unit_of_limit, with_unit
    jinja.filters |= {each.__name__: each for each in (*filters, *of_units)}
    jinja.tests["violated"] = is_violated
    return jinja
