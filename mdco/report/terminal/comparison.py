"""The table that `mdco bench` prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mdco.report.text import aligned, wrapped
from mdco.report.wording import number

_HEADER = ("model", "solver", "best", "median", "worst", "feasible", "evaluations", "seconds")
_LEGEND = "Objectives are of the feasible runs; evaluations and seconds are medians of all runs."


def comparison_table(statistics: Sequence[Mapping[str, Any]]) -> str:
    paths = {row["model"] for row in statistics}
    stems = {path: Path(path).stem for path in paths}
    labels = stems if len(set(stems.values())) == len(paths) else {path: path for path in paths}
    rows = [(labels[row["model"]], row["solver"], *_figures(row)) for row in statistics]
    lines = [*aligned([_HEADER, *rows], "<<>>>>>>", indent=""), "", _LEGEND]
    for row in statistics:
        if row["error"]:
            lines += wrapped("", f"{labels[row['model']]}, {row['solver']}: {row['error']}")
    return "\n".join(lines)


def _figures(row: Mapping[str, Any]) -> list[str]:
    if not (count := len(row["runs"])):
        return ["-"] * 6
    objectives = (row["best"], row["median"], row["worst"])
    return [
        *("-" if objective is None else number(objective) for objective in objectives),
        f"{round(row['feasible_share'] * count)}/{count}",
        f"{row['evaluations']:,.0f}",
        f"{row['seconds']:.2f}",
    ]
