"""`mdco bench`."""

import json
from contextlib import suppress
from typing import Annotated

from typer import Argument, Exit, Option

from mdco.cli import NO_FEASIBLE_DESIGN, flags
from mdco.cli.streams import chatter_diverted, emit


def bench(
    paths: Annotated[list[str], Argument(metavar="MODEL...", help="Model files.")],
    solvers: Annotated[
        list[str] | None,
        Option("--solver", metavar="NAME", help="May be repeated.  [default: auto]"),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", min=1, max=100_000, help="Run seeds 0 to N-1.")] = 5,
    max_evals: flags.MaxEvals = None,
    time_limit: flags.TimeLimit = None,
    target: flags.Target = None,
    tolerance: flags.Tolerance = 1e-8,
    sets: flags.Sets = None,
    options: flags.Options = None,
    as_json: flags.Json = False,
    workers: flags.Workers = 1,
    scheduler: flags.Scheduler = None,
    allow_commands: flags.AllowCommands = False,
) -> None:
    """Compare solvers on models, over several seeds."""
    from mdco.comparison import plan, play
    from mdco.report.terminal_bench import comparison_table
    from mdco.report.terminal_progress import runs_progress
    from mdco.search.search import Limits
    from mdco.simulators.executors import Workforce
    from mdco.solvers.run import checked_limits

    limits = checked_limits(Limits(max_evals, time_limit, target, tolerance))
    workforce = Workforce(workers, scheduler)
    with chatter_diverted():
        models = [flags.open_model(path, sets, allow_commands) for path in dict.fromkeys(paths)]
        contests = plan(models, solvers or ["auto"], flags.assignments("--option", options))
        total = seeds * sum(not contest.error for contest in contests)
        # After Ctrl-C the finished runs are still shown; `main` sets the exit status.
        with (
            suppress(KeyboardInterrupt),
            workforce.hired(processes=True) as executor,
            runs_progress(total) as advance,
        ):
            for contest in play(contests, seeds, limits, executor):
                advance(f"{contest.solver} on {contest.model.source.name}")
    rows = [contest.statistics() for contest in contests]
    emit(json.dumps({"format": 1, "rows": rows}, indent=2) if as_json else comparison_table(rows))
    if not any(row["feasible_share"] for row in rows):
        raise Exit(NO_FEASIBLE_DESIGN)
