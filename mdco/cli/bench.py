"""`mdco bench`."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from mdco.cli import NO_FEASIBLE_DESIGN, flags
from mdco.cli.answers import check_destinations
from mdco.cli.streams import chatter_diverted, emit
from mdco.errors import ModelError
from mdco.search.output_files import write_atomically

if TYPE_CHECKING:
    from mdco.comparison import Contest
    from mdco.search.result import Result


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
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw the convergence, as .png, .svg or .pdf.")
    ] = None,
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

    if plot is not None and _kind_of(plot) not in ("png", "svg", "pdf"):
        raise ModelError(f"cannot draw '{plot}'", hint="end its name with .png, .svg or .pdf")
    check_destinations([plot], kept=paths)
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
    if plot:
        _draw(contests, plot)
    if not any(row["feasible_share"] for row in rows):
        raise Exit(NO_FEASIBLE_DESIGN)


def _kind_of(path: str) -> str:
    return Path(path).suffix[1:].lower()


def _draw(contests: list[Contest], path: str) -> None:
    from mdco.report.plots import comparison_figure, image_of

    runs: dict[str, dict[str, list[Result]]] = {}
    for contest in contests:
        runs.setdefault(contest.model.source.name, {})[contest.solver] = contest.results
    write_atomically(path, image_of(comparison_figure(runs), _kind_of(path)))
