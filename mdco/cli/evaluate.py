"""`mdco eval`."""

from typing import Annotated

from typer import Option

from mdco.cli import flags
from mdco.cli.answers import check_destinations, deliver
from mdco.cli.streams import chatter_diverted
from mdco.errors import ModelError


def evaluate(
    path: flags.ModelFile,
    design: Annotated[
        str | None, Option(metavar="FILE", help='A result, or its "variables" alone.')
    ] = None,
    sets: flags.Sets = None,
    tolerance: flags.Tolerance = 1e-8,
    as_json: flags.Json = False,
    output: flags.Output = None,
    report: flags.Report = None,
    allow_commands: flags.AllowCommands = False,
) -> None:
    """Evaluate one design."""
    from mdco.search.designs import whole_design
    from mdco.search.result_files import read_design

    check_destinations([output, report], kept=[path, design])
    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        if design is None and len(model.problem.variables):
            hint = 'give --design FILE, with a result or JSON such as {"x": 1.5, "n": [2, 3]}'
            raise ModelError("the model has variables, so it needs a design", hint=hint)
        given = None if design is None else read_design(design, model.problem, whole_design)
        evaluation = model.evaluate(given, tolerance=tolerance)
    deliver(model, evaluation, as_json, output, report)
