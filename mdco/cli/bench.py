"""`mdco bench`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from mdco import interrupts
from mdco.cli import flags
from mdco.cli.answers import check_destinations, check_plot, write_plot
from mdco.cli.statuses import NO_FEASIBLE_DESIGN
from mdco.cli.streams import chatter_diverted, emit
from mdco.errors import ModelError

if TYPE_CHECKING:
    from mdco.comparison import Contest
    from mdco.results.result import Result
    from mdco.search.search import Limits
    from mdco.simulators.executors import Workforce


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
    from mdco.comparison import plan
    from mdco.model import files_read_by
    from mdco.search.search import Limits
    from mdco.simulators.executors import Workforce
    from mdco.solvers.run import checked_limits

    check_plot(plot)
    limits = checked_limits(Limits(max_evals, time_limit, target, tolerance))
    workforce = Workforce(workers, scheduler)
    with chatter_diverted():
        models = [flags.open_model(path, sets, allow_commands) for path in dict.fromkeys(paths)]
        check_destinations([plot], kept=[path for each in models for path in files_read_by(each)])
        contests = plan(models, solvers or ["auto"], flags.assignments("--option", options))
    with interrupts.held():
        try:
            interrupts.heeding(_play, contests, seeds, limits, workforce)
        except (KeyboardInterrupt, ModelError):
            if any(contest.results for contest in contests):
                _show(contests, as_json, plot)
            raise
        _show(contests, as_json, plot)
    if not any(result.feasible for contest in contests for result in contest.results):
        raise Exit(NO_FEASIBLE_DESIGN)


def _play(contests: list[Contest], seeds: int, limits: Limits, workforce: Workforce) -> None:
    from mdco.comparison import play
    from mdco.report.terminal.progress import runs_progress

    total = seeds * sum(not contest.error for contest in contests)
    with (
        chatter_diverted(),
        workforce.hired(processes=True) as executor,
        runs_progress(total) as advance,
    ):
        for contest in play(contests, seeds, limits, executor):
            advance(f"{contest.solver} on {contest.model.source.name}")


def _show(contests: list[Contest], as_json: bool, plot: str | None) -> None:
    from mdco.report.terminal.comparison import comparison_table

    rows = [contest.statistics() for contest in contests]
    emit(json.dumps({"format": 1, "rows": rows}, indent=2) if as_json else comparison_table(rows))
    if plot:
        _draw(contests, plot)


def _draw(contests: list[Contest], path: str) -> None:
    from mdco.report.plots import comparison_figure

    runs: dict[str, dict[str, list[Result]]] = {}
    for contest in contests:
        runs.setdefault(contest.model.source.name, {})[contest.solver] = contest.results
    write_plot(path, lambda: comparison_figure(runs))
