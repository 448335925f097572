"""`mdco export`."""

import os
from enum import StrEnum
from typing import Annotated

from typer import Option

from mdco.cli import flags
from mdco.cli.answers import check_destinations
from mdco.cli.streams import chatter_diverted, emit_utf8
from mdco.errors import ModelError
from mdco.files.formats import check_extension, extension_of
from mdco.files.writing import write_atomically


class Format(StrEnum):
    opensees = "opensees"
    nl = "nl"
    latex = "latex"


_EXTENSIONS = {Format.opensees: "py", Format.nl: "nl", Format.latex: "tex"}


def export(
    path: flags.ModelFile,
    to: Annotated[Format, Option(help="The structures, the algebra, or the typeset formulas.")],
    design: flags.Design = None,
    sets: flags.Sets = None,
    objective: Annotated[str | None, Option(metavar="NAME", help="For nl, this one alone.")] = None,
    output: Annotated[str | None, Option(metavar="FILE", help="Write it to a file.")] = None,
    allow_commands: flags.AllowCommands = False,
) -> None:
    """Write a model for OpenSeesPy, for another solver, or as LaTeX."""
    from mdco.export.nl import nl_files
    from mdco.model import files_read_by, for_objective

    for flag, value, served in (
        ("--design", design, Format.opensees),
        ("--objective", objective, Format.nl),
    ):
        if value is not None and to != served:
            raise ModelError(f"{flag} is only for --to {served}", hint="leave it out")
    is_named = to == Format.nl and output and extension_of(output) == "nl"
    names = [os.path.splitext(output or "")[0] + end for end in (".col", ".row") if is_named]
    with chatter_diverted():
        model = flags.open_model(path, sets, allow_commands)
        check_destinations([output, *names], kept=[*files_read_by(model), design])
        check_extension(output, [_EXTENSIONS[to]], "this export")
        if to == Format.nl:
            files = nl_files(
                (model if objective is None else for_objective(model, objective)).problem
            )
            texts = [files.nl, files.col, files.row]
        elif to == Format.latex:
            from mdco.export.latex import latex_document

            texts = [latex_document(model)]
        else:
            from mdco.export.opensees import opensees_script

            texts = [opensees_script(model, design)]
    if output is None:
        return emit_utf8(texts[0].rstrip("\n"))
    for file, text in zip([output, *names], texts, strict=False):
        write_atomically(file, text)
