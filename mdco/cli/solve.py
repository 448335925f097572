"""`mdco solve`."""

from typing import Annotated

from typer import Option

from mdco.cli import flags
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
    from mdco.report.terminal_progress import search_progress
    from mdco.search.designs import starting_design
    from mdco.search.result_files import read_design

    check_destinations([output, report], kept=[path, journal])
    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        guess = None if start is None else read_design(start, model.problem, starting_design)
        with search_progress() as progress:
            result = model.solve(
                solver,
                seed=seed,
                max_evals=max_evals,
                time_limit=time_limit,
                target=target,
                tolerance=tolerance,
                options=flags.assignments("--option", options),
                start=guess,
                progress=progress,
                workers=workers,
                scheduler=scheduler,
                journal=journal,
            )
    deliver(model, result, as_json, output, report)
