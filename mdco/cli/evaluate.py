"""`mdco eval`."""

from typer import Exit

from mdco import interrupts
from mdco.cli import flags
from mdco.cli.answers import check_destinations, check_formats, deliver
from mdco.cli.statuses import NO_FEASIBLE_DESIGN
from mdco.cli.streams import chatter_diverted
from mdco.errors import ModelError


def evaluate(
    path: flags.ModelFile,
    design: flags.Design = None,
    sets: flags.Sets = None,
    tolerance: flags.Tolerance = 1e-8,
    as_json: flags.Json = False,
    output: flags.Output = None,
    report: flags.Report = None,
    allow_commands: flags.AllowCommands = False,
) -> None:
    """Evaluate one design."""
    from mdco.model import files_read_by

    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        check_destinations([output, report], kept=[*files_read_by(model), design])
        check_formats(output, report)
        if design is None and len(model.problem.variables):
            hint = 'give --design FILE, with a result or JSON such as {"x": 1.5, "n": [2, 3]}'
            raise ModelError("the model has variables, so it needs a design", hint=hint)
    with interrupts.held():
        with chatter_diverted():
            evaluation = interrupts.heeding(model.evaluate, design, tolerance=tolerance)
        deliver(model, evaluation, as_json, output, report)
    if not evaluation.feasible:
        raise Exit(NO_FEASIBLE_DESIGN)
