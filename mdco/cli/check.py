"""`mdco check`."""

from typing import Annotated

from typer import Option

from mdco.cli import flags
from mdco.cli.streams import chatter_diverted, emit


def check(
    path: flags.ModelFile,
    sets: flags.Sets = None,
    # Accepted so that the flags of a `solve` can stay on the line.
    allow_commands: Annotated[bool, Option("--allow-commands", hidden=True)] = False,
) -> None:
    """Compile a model; show its sizes, warnings and solvers. Runs no simulator."""
    from mdco.report.terminal.descriptions import description
    from mdco.results.diagnosis import warnings_about
    from mdco.solvers.table import SOLVER_NAMES, find_solver, refusal

    with chatter_diverted():
        problem = flags.open_model(path, sets, allow_commands, warns=False).problem
        warnings = warnings_about(problem)
        refusals = {name: refusal(find_solver(name), problem) for name in SOLVER_NAMES}
    emit(description(path, problem, refusals, warnings))
