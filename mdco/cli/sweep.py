"""`mdco sweep`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from mdco import interrupts
from mdco.cli import flags
from mdco.cli.answers import check_destinations, check_formats, check_plot, hand_over, write_plot
from mdco.cli.statuses import INTERRUPTED, NO_FEASIBLE_DESIGN
from mdco.cli.streams import chatter_diverted, emit
from mdco.errors import ModelError
from mdco.files.writing import write_atomically

if TYPE_CHECKING:
    from mdco.model import Model
    from mdco.results.sweep import Sweep


def sweep(
    path: flags.ModelFile,
    over: Annotated[
        list[str],
        Option(metavar="NAME=VALUES", help='Such as "span=20..40 step 5". Two give a grid.'),
    ],
    solver: flags.Solver = "auto",
    seed: flags.Seed = 0,
    max_evals: flags.MaxEvals = None,
    time_limit: flags.TimeLimit = None,
    target: flags.Target = None,
    tolerance: flags.Tolerance = 1e-8,
    sets: flags.Sets = None,
    options: flags.Options = None,
    start: flags.Start = None,
    points: flags.Points = 30,
    objective: flags.Objective = None,
    as_json: flags.Json = False,
    output: flags.Output = None,
    report: flags.Report = None,
    plot: flags.Plot = None,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    journal: flags.Journal = None,
    allow_commands: flags.AllowCommands = False,
) -> None:
    """Solve once for each value of a param. The limits are for each solve."""
    from mdco.model import files_read_by
    from mdco.report.terminal.progress import search_progress
    from mdco.solvers.run import AbortedRun

    check_plot(plot)
    values = flags.assignments("--over", over)
    if len(values) < len(over) or values.keys() & flags.assignments("--set", sets).keys():
        raise ModelError("a param is given twice", hint="give each one --over or one --set")
    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        check_destinations([output, report, plot], kept=[*files_read_by(model), journal, start])
        check_formats(output, report)
    deliver = partial(_deliver, model, as_json, output, report, plot)
    with interrupts.held():
        try:
            with chatter_diverted(), search_progress("solve") as progress:
                found = model.sweep(
                    values,
                    solver,
                    seed=seed,
                    max_evals=max_evals,
                    time_limit=time_limit,
                    target=target,
                    tolerance=tolerance,
                    options=flags.assignments("--option", options),
                    start=start,
                    points=points,
                    objective=objective,
                    progress=progress,
                    workers=workers,
                    scheduler=scheduler,
                    journal=journal,
                )
        except AbortedRun as error:
            deliver(error.result)
            raise
        deliver(found)
    if found.missing or not any(row["result"].feasible for row in found):
        raise Exit(INTERRUPTED if found.missing else NO_FEASIBLE_DESIGN)


def _deliver(
    model: Model,
    as_json: bool,
    output: str | None,
    report: str | None,
    plot: str | None,
    found: Sweep,
) -> None:
    from mdco.report.terminal.trade_offs import sweep_summary

    def write_report(path: str) -> None:
        from mdco.report.page.sweeps import render_sweep_page

        write_atomically(path, render_sweep_page(model, found))

    steps = [partial(found.save, output)] if output else []
    steps.append(partial(lambda: emit(found.to_json() if as_json else sweep_summary(found))))
    steps += [partial(write_report, report)] if report else []
    steps += [partial(write_plot, plot, found.plot)] if plot else []
    hand_over(steps, found.to_json)
