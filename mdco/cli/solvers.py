"""`mdco solvers`."""

from typing import Annotated

from typer import Argument

from mdco.cli.streams import emit


def solvers(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Describe only this one.")] = None,
) -> None:
    """Describe the solvers, with their options and defaults."""
    from mdco.report.terminal.descriptions import solver_description
    from mdco.solvers.table import SOLVER_NAMES, find_solver

    names = SOLVER_NAMES if name is None else [name]
    emit("\n\n".join(solver_description(find_solver(each)) for each in names))
