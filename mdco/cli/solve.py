"""`mdco solve`."""

from typing import Annotated

from typer import Exit, Option

from mdco import interrupts
from mdco.cli import INTERRUPTED, NO_FEASIBLE_DESIGN, flags
from mdco.cli.answers import check_destinations, deliver
from mdco.cli.streams import chatter_diverted


def solve(
    path: flags.ModelFile,
    solver: Annotated[str, Option(metavar="NAME", help="See `mdco solvers`.")] = "auto",
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same result.")] = 0,
    max_evals: flags.MaxEvals = None,
    time_limit: flags.TimeLimit = None,
    target: flags.Target = None,
    tolerance: flags.Tolerance = 1e-8,
    sets: flags.Sets = None,
    options: flags.Options = None,
    start: Annotated[
        str | None, Option(metavar="RESULT.json", help="Start from this result or design.")
    ] = None,
    as_json: flags.Json = False,
    output: flags.Output = None,
    report: flags.Report = None,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    journal: Annotated[
        str | None, Option(metavar="FILE", help="Record external calls here, and resume from it.")
    ] = None,
    allow_commands: flags.AllowCommands = False,
) -> None:
    """Search for the best design."""
    from mdco.model import files_read_by
    from mdco.report.terminal.progress import search_progress
    from mdco.solvers.run import AbortedRun

    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        check_destinations([output, report], kept=[*files_read_by(model), journal])
        check_destinations([report], kept=[start])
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
                )
        except AbortedRun as error:
            deliver(model, error.result, as_json, output, report)
            raise
        deliver(model, result, as_json, output, report)
    if result.stop == "interrupted" or not result.feasible:
        raise Exit(INTERRUPTED if result.stop == "interrupted" else NO_FEASIBLE_DESIGN)
