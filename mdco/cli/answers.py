"""Handing over a result: to its files, and to standard output."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mdco.cli.streams import chatter_diverted, emit
from mdco.errors import ModelError
from mdco.files.writing import check_writable, write_atomically

if TYPE_CHECKING:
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


def deliver(
    model: Model, evaluation: Evaluation, as_json: bool, output: str | None, report: str | None
) -> None:
    from mdco.report.terminal.summary import summary

    try:
        if output:
            _save(evaluation, output)
    finally:  # if the disk is full, the screen still has the answer
        emit(evaluation.to_json() if as_json else summary(model.problem.formulation, evaluation))
    if report:
        with chatter_diverted():
            from mdco.report.page.render import render_page

            page = render_page(model, evaluation)
        write_atomically(report, page)


def _save(evaluation: Evaluation, path: str) -> None:
    try:
        evaluation.save(path)
    except KeyboardInterrupt:  # an impatient second Ctrl-C must not cost the whole run
        evaluation.save(path)
        raise
