"""`mdco solve`."""

from typer import Exit

from mdco import interrupts
from mdco.cli import flags
from mdco.cli.answers import check_destinations, check_formats, check_plot, deliver
from mdco.cli.statuses import INTERRUPTED, NO_FEASIBLE_DESIGN
from mdco.cli.streams import chatter_diverted


def solve(
    path: flags.ModelFile,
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
    """Search for the best design, or for the front of several objectives."""
    from mdco.model import files_read_by, for_objective
    from mdco.report.terminal.progress import search_progress
    from mdco.solvers.run import AbortedRun

    check_plot(plot)
    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        check_destinations([output, report, plot], kept=[*files_read_by(model), journal])
        check_destinations([report, plot], kept=[start])
        check_formats(output, report)
        model = model if objective is None else for_objective(model, objective)
    with interrupts.held():
        try:
            with chatter_diverted(), search_progress() as progress:
                result = model.solve(
                    solver,
                    seed=seed,
                    max_evals=max_evals,
                    time_limit=time_limit,
                    target=target,
                    tolerance=tolerance,
                    options=flags.assignments("--option", options),
                    start=start,
                    progress=progress,
                    workers=workers,
                    scheduler=scheduler,
                    journal=journal,
                    points=points,
                )
        except AbortedRun as error:
            deliver(model, error.result, as_json, output, report, plot)
            raise
        deliver(model, result, as_json, output, report, plot)
    if result.stop == "interrupted" or not result.feasible:
        raise Exit(INTERRUPTED if result.stop == "interrupted" else NO_FEASIBLE_DESIGN)
