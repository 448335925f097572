"""Handing over a result: to its files, and to standard output."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from mdco import interrupts
from mdco.cli.streams import chatter_diverted, emit, tell
from mdco.errors import ModelError
from mdco.files.formats import SPREADSHEETS, check_extension, extension_of
from mdco.files.writing import check_writable, write_atomically, write_somewhere

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mdco.model import Model
    from mdco.results.result import Evaluation


def check_destinations(written: Sequence[str | None], kept: Sequence[str | None]) -> None:
    """Finds, before any work is done, a file that cannot or must not be written."""
    taken = {os.path.realpath(path) for path in kept if path}
    for path in written:
        if path is None:
            continue
        if not path or path.startswith("-"):  # often the next flag, taken for a missing name
            hint = "give a file's name; --json prints the result instead"
            raise ModelError(f"cannot write '{path}': that is not a file's name", hint=hint)
        if os.path.realpath(path) in taken:
            message = f"cannot write '{path}': this command uses that file for something else"
            raise ModelError(message, hint="choose another path")
        taken.add(os.path.realpath(path))
        check_writable(path)


def check_formats(output: str | None, report: str | None) -> None:
    check_extension(output, ["json", *SPREADSHEETS], "a result")
    check_extension(report, ["html", "htm"], "a report", "; a browser can print that as a PDF")


def check_plot(path: str | None) -> None:
    if path is not None and extension_of(path) not in ("png", "svg", "pdf"):
        raise ModelError(f"cannot draw '{path}'", hint="end its name with .png, .svg or .pdf")


def write_plot(path: str, draw: Callable[[], Figure]) -> None:
    with chatter_diverted():
        from mdco.report.plots import image_of

        image = image_of(draw(), extension_of(path))
    write_atomically(path, image)


def deliver(
    model: Model,
    evaluation: Evaluation,
    as_json: bool,
    output: str | None,
    report: str | None,
    plot: str | None = None,
) -> None:
    from mdco.report.terminal.summary import summary
    from mdco.results.result import Result

    def show() -> None:
        emit(evaluation.to_json() if as_json else summary(model.problem.formulation, evaluation))

    saving = [partial(evaluation.save, output, model)] if output else []
    reporting = [partial(_write_report, model, evaluation, report)] if report else []
    drawing = (
        [partial(write_plot, plot, evaluation.plot)]
        if plot and isinstance(evaluation, Result)
        else []
    )
    hand_over([*saving, show, *reporting, *drawing], evaluation.to_json)


def hand_over(steps: Sequence[Callable[[], None]], as_json: Callable[[], str]) -> None:
    """Takes every step, whichever fail and whatever signals come. A failure rescues the JSON."""
    errors: list[Exception] = []
    with interrupts.held():
        for step in steps:
            try:
                step()
            except Exception as error:
                errors.append(error)
        if not errors:
            return
        whereabouts = _rescue(as_json())
    *earlier, last = sorted(errors, key=lambda error: not isinstance(error, ModelError))
    for each in earlier:
        tell(str(each))
    if isinstance(last, ModelError):
        raise ModelError(last.message, last.where, whereabouts)
    last.add_note(whereabouts)
    raise last


def _rescue(text: str) -> str:
    if path := write_somewhere("mdco-result-", ".json", text + "\n"):
        return f"the whole result is in '{path}'"
    tell(text)
    return "no folder could take the result, so all of it is above, on standard error"


def _write_report(model: Model, evaluation: Evaluation, path: str) -> None:
    with chatter_diverted():
        from mdco.report.page.render import render_page

        page = render_page(model, evaluation)
    write_atomically(path, page)
