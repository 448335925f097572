"""Convergence plots, as matplotlib figures."""

import io
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from mdco.report.text import harmless, shortened
from mdco.report.wording import number, with_unit
from mdco.results.result import Result

COLOURS = (
    "#2160b8", "#d9622b", "#0b7a4b", "#9c1618", "#7446a8", "#8a5a2b",
    "#d1519c", "#5d6975", "#a8a116", "#16a3b5", "#1d2733",
)  # fmt: skip
# A range that spans more than this factor is drawn on a logarithmic axis.
LOGARITHMIC_SPAN = 30
# An axis spans at least this share of its values, or it would make progress of round-off.
_LEAST_SPAN = 1e-3


class _Figure(Figure):
    """Shows itself in a notebook, without pyplot and its windows."""

    def _repr_png_(self) -> bytes:
        return image_of(self, "png")


def new_figure(width: float, height: float, layout: Any = "constrained") -> Figure:
    return _Figure((width, height), layout=layout)


def convergence_figure(result: Result, objective: str = "objective") -> Figure:
    """The best feasible objective against the evaluations spent."""
    figure = new_figure(8.0, 2.8)
    axes = figure.add_subplot()
    counts, values = _steps(result)
    if counts:
        marked = slice(0, -1) if len(counts) <= 80 else slice(0)
        axes.step(
            counts, values, where="post", color=COLOURS[0], marker="o", ms=3, markevery=marked
        )
        reached = counts[list(map(number, values)).index(number(values[-1]))]
        best = f"{with_unit(number(values[-1]), result.objective_unit)} at evaluation {reached:,}"
        verbatim(axes.set_title(best, loc="right", size=9, color=COLOURS[0]))
    _finish(axes, [result], objective)
    return figure


def comparison_figure(runs: Mapping[str, Mapping[str, Sequence[Result]]]) -> Figure:
    """A panel for each model, with a colour for each solver and a line for each seed."""
    columns = min(len(runs), 2 if len(runs) <= 4 else 3) or 1
    rows = math.ceil(len(runs) / columns) or 1
    figure = new_figure(2.0 + 4.6 * columns, 3.4 * rows)
    solvers = list(dict.fromkeys(solver for by_solver in runs.values() for solver in by_solver))
    lines = {}
    for place, (model, by_solver) in enumerate(runs.items(), start=1):
        axes = figure.add_subplot(rows, columns, place)
        for solver, results in by_solver.items():
            colour = COLOURS[solvers.index(solver) % len(COLOURS)]
            for result in results:
                (lines[solver],) = axes.step(
                    *_steps(result), where="post", color=colour, alpha=0.75, linewidth=1.1
                )
                lines[solver].set(marker="o", markersize=3, markevery=slice(-1, None))
        verbatim(axes.set_title(model, size=10))
        _finish(axes, [result for results in by_solver.values() for result in results], "objective")
    if lines:
        legend = figure.legend(lines.values(), lines, loc="outside right upper", frameon=False)
        for text in legend.get_texts():
            verbatim(text)
    return figure


def verbatim(text: Text) -> Text:
    """Keeps `$`, `\\` and control characters in a user's name from being interpreted."""
    text.set(text=shortened(harmless(text.get_text())), parse_math=False, usetex=False)
    return text


def image_of(figure: Figure, kind: str) -> bytes:
    """The figure in a format such as "png", "svg" or "pdf"."""
    file = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "svg.hashsalt": "mdco"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=130)
    return file.getvalue()


def inline_svg(figure: Figure) -> Markup:
    """The figure as an element of a page, with no style or address that reaches beyond it."""
    svg = image_of(figure, "svg").decode()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg, flags=re.DOTALL)
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def _steps(result: Result) -> tuple[list[int], list[float]]:
    """The history, carried on to the last evaluation."""
    points = [(count, value) for count, value in result.history if value is not None]
    points += [(max(result.evaluations, count), value) for count, value in points[-1:]]
    return [count for count, _ in points], [value for _, value in points]


def _finish(axes: Axes, results: Sequence[Result], objective: str) -> None:
    counts = [count for result in results for count in _steps(result)[0]]
    values = [value for result in results for value in _steps(result)[1]]
    axes.set_xlabel("evaluations", size=9)
    unit = f" [{results[0].objective_unit}]" if results and results[0].objective_unit else ""
    verbatim(axes.set_ylabel(f"best feasible {objective}{unit}", size=9))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize=9)
    if not values:
        found = any(result.feasible for result in results)
        note = "no objective to plot" if found else "no feasible design"
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    axes.update_datalim([(1, values[0])])
    if max(values) - min(values) < (least := _LEAST_SPAN * max(map(abs, values))):
        axes.set_ylim(min(values) - least, max(values) + least)
    axes.grid(color="#e3e6ea", linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    for axis, numbers, scale in (axes.xaxis, counts, "xscale"), (axes.yaxis, values, "yscale"):
        if 0 < LOGARITHMIC_SPAN * min(numbers) < max(numbers):
            axes.set(**{scale: "log"})
            axis.set_minor_formatter(NullFormatter())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
