"""The table of commands, and what becomes of an error."""

from collections.abc import Sequence
from typing import Annotated

import typer

import mdco
from mdco.cli import bench, check, evaluate, examples, export, solve, solvers, sweep
from mdco.cli.statuses import BAD_INPUT
from mdco.cli.streams import emit, reopen_closed_streams, tell
from mdco.errors import ModelError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(solve.solve)
app.command()(sweep.sweep)
app.command("eval")(evaluate.evaluate)
app.command()(check.check)
app.command()(export.export)
app.command()(bench.bench)
app.command()(solvers.solvers)
app.command()(examples.examples)


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"mdco {mdco.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Mixed discrete-continuous design optimisation.

    Exit status: 0 a feasible design or a clean check, 1 no feasible design, 2 bad input,
    130 interrupted.
    """


def run(arguments: Sequence[str]) -> int:
    """Runs one command, and returns its exit status."""
    reopen_closed_streams()
    try:
        typer.main.get_command(app).main(list(arguments), prog_name="mdco")
    except SystemExit as ending:
        return int(ending.code or 0)
    except ModelError as error:
        tell(str(error))
        return BAD_INPUT
    return 0
