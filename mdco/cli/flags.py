"""The arguments and flags that several commands share."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from mdco.cli.examples import bundled_models
from mdco.cli.streams import tell
from mdco.errors import ModelError

if TYPE_CHECKING:
    from mdco.model import Model


def _whole_number(text: str) -> int:
    """Also as people write large ones: 1e6."""
    with suppress(ValueError):
        if (number := float(text)).is_integer():
            return int(number)
    raise BadParameter(f"{text!r} is not a whole number.")


_MOST_DOUBTS = 5

ModelFile = Annotated[str, Argument(metavar="MODEL", help="A model file.")]
Sets = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Override a param. May be repeated."),
]
Options = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="Set a solver's option. May be repeated."),
]
Solver = Annotated[str, Option(metavar="NAME", help="See `mdco solvers`.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
Start = Annotated[
    str | None, Option(metavar="RESULT.json", help="Start from this result or design.")
]
Design = Annotated[str | None, Option(metavar="FILE", help='A result, or its "variables" alone.')]
Points = Annotated[
    int, Option(metavar="N", help="The most designs on the front of several objectives.")
]
Objective = Annotated[str | None, Option(metavar="NAME", help="Solve for this objective alone.")]
MaxEvals = Annotated[
    int | None, Option(metavar="N", parser=_whole_number, help="Stop after N evaluations.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this time.")]
Target = Annotated[
    float | None, Option(metavar="VALUE", help="Stop at a feasible design this good.")
]
Tolerance = Annotated[float, Option(metavar="T", help="The relative violation allowed.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone.")]
Output = Annotated[str | None, Option(metavar="FILE", help="Write it as .json, .xlsx or .csv.")]
Report = Annotated[str | None, Option(metavar="REPORT.html", help="Write an HTML report.")]
Plot = Annotated[str | None, Option(metavar="FILE", help="Draw a plot, as .png, .svg or .pdf.")]
Journal = Annotated[
    str | None, Option(metavar="FILE", help="Record external calls here, and resume from it.")
]
Workers = Annotated[
    int, Option(metavar="N", help="Make N external calls, or else N solves, at once.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Make them on this Dask cluster.")]
AllowCommands = Annotated[
    bool, Option("--allow-commands", help="Let the model run its external commands.")
]


def assignments(flag: str, texts: list[str] | None) -> dict[str, str]:
    """The `NAME=VALUE` texts of a repeated flag. Of two for one name, the later wins."""
    pairs = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            raise ModelError(f"{flag} takes NAME=VALUE, but it got '{text}'", hint=f"{flag} n=10")
        pairs[name.strip()] = value.strip()
    return pairs


def open_model(
    path: str, sets: list[str] | None, allow_commands: bool, warns: bool = True
) -> Model:
    from mdco.language.formulate import Typed
    from mdco.model import load

    name = path.removesuffix(".mdco")
    if not (os.path.exists(path) or os.path.exists(f"{name}.mdco")) and name in bundled_models():
        hint = f"to use the bundled example, save it first: mdco examples {name} > {name}.mdco"
        raise ModelError(f"there is no file '{path}'", hint=hint)
    params = {key: Typed(text) for key, text in assignments("--set", sets).items()}
    model = load(path, params, allow_commands=allow_commands)
    for where, text in model.problem.formulation.doubts[: _MOST_DOUBTS if warns else 0]:
        tell(f"{where}: warning: {text}")
    return model
