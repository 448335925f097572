"""`mdco examples`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from mdco.bundled import bundled_folder
from mdco.cli.streams import emit, emit_utf8, tell
from mdco.errors import ModelError, did_you_mean
from mdco.report.terminal_text import aligned, shortened


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this one.")] = None,
) -> None:
    """List the bundled models, or print one."""
    paths = bundled_models()
    if name is None:
        rows = [(stem, _title(path)) for stem, path in paths.items()]
        emit("\n".join(aligned(rows, "<<", indent="")))
    elif path := paths.get(name.removesuffix(".mdco")):
        _print(path)
    else:
        hint = did_you_mean(name, paths) or "`mdco examples` lists them"
        raise ModelError(f"there is no example '{name}'", hint=hint)


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("models").rglob("*.mdco"))}


def _title(path: Path) -> str:
    return shortened(path.read_text("utf-8").partition("\n")[0].lstrip("# "), 78)


def _print(path: Path) -> None:
    text = path.read_text("utf-8")
    emit_utf8(text.removesuffix("\n"))
    quoted = dict.fromkeys(re.findall(r'"([^"\n]+)"', text))
    if companions := [name for name in quoted if (path.parent / name).is_file()]:
        tell(f"note: this model needs {', '.join(companions)} from {path.parent}")
