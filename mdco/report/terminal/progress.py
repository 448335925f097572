"""Live progress on standard error, shown only when that is a terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from mdco.report.text import harmless
from mdco.report.wording import counted, number
from mdco.search.progress import Progress


@contextmanager
def search_progress(point: str = "point") -> Iterator[Callable[[Progress], None] | None]:
    """A progress callback for `Model.solve` or `Model.sweep`, or None where nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    with _display(SpinnerColumn("line"), TimeElapsedColumn(), text) as display:
        task = display.add_task("starting", total=None)
        yield lambda progress: display.update(task, description=_described(progress, point))


@contextmanager
def runs_progress(total: int) -> Iterator[Callable[[str], None]]:
    """A bar, and the function that moves it on by one finished run."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    with _display(BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), text) as display:
        task = display.add_task("", total=total)
        yield lambda label: display.update(task, advance=1, description=harmless(label))


def _display(*columns: Any) -> Any:
    from rich import console, progress

    terminal: Any = _Terminal(sys.stderr)
    return progress.Progress(
        *columns, console=console.Console(file=terminal), transient=True, refresh_per_second=5
    )


class _Terminal:
    """A stream that may be hung up on, which must not cost the run its result."""

    def __init__(self, stream: TextIO):
        self.encoding, self.isatty, self.fileno = stream.encoding, stream.isatty, stream.fileno

    def write(self, text: str) -> None:
        with suppress(OSError):
            os.write(self.fileno(), text.encode(self.encoding, "replace"))

    def flush(self) -> None:
        pass


def _described(progress: Progress, point: str) -> str:
    parts = [f"best {number(progress.objective)}"] if progress.objective is not None else []
    parts = [counted(progress.points, point), *parts] if progress.points else parts
    violation = progress.max_violation
    measure = "undefined so far" if violation is None else f"violation {violation:.3g}"
    parts += ["feasible" if progress.feasible else measure]
    return ", ".join([*parts, counted(progress.evaluations, "evaluation")])
