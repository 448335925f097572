"""`mdco examples`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from mdco.bundled import bundled_folder
from mdco.cli.streams import emit, emit_utf8, tell
from mdco.errors import ModelError, did_you_mean
from mdco.report.text import aligned, line_width, shortened


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this one.")] = None,
) -> None:
    """List the bundled models, or print one, or a file that one needs."""
    paths = bundled_models()
    if name is None:
        rows = [(stem, _title(path)) for stem, path in paths.items()]
        width = max(40, line_width())
        emit("\n".join(shortened(line, width) for line in aligned(rows, "<<", indent="")))
    elif path := paths.get(name.removesuffix(".mdco")):
        _print(path)
        if needed := _side_files(path):
            commands = [f"    mdco examples {file} > {file}" for file in needed]
            tell("\n".join(["note: this model needs more files beside it:", *commands]))
    elif path := next((p for p in paths.values() if name in _side_files(p)), None):
        _print(path.with_name(name))
    else:
        hint = did_you_mean(name, paths) or "`mdco examples` lists them"
        raise ModelError(f"there is no example '{name}'", hint=hint)


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("models").rglob("*.mdco"))}


def _title(path: Path) -> str:
    return path.read_text("utf-8").partition("\n")[0].lstrip("# ")


def _print(path: Path) -> None:
    emit_utf8(path.read_text("utf-8").removesuffix("\n"))


def _side_files(model: Path) -> list[str]:
    """The tables and scripts that it names."""
    quoted = dict.fromkeys(re.findall(r'"([^"\n]+)"', model.read_text("utf-8")))
    return [name for name in quoted if (model.parent / name).is_file()]
