"""Plots of fronts and sweeps."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from mdco.report.design_tables import spelt, titled
from mdco.report.plots import COLOURS, LOGARITHMIC_SPAN, new_figure, verbatim
from mdco.results.result import Result
from mdco.results.sweep import Sweep, SweepRow
from mdco.results.units import unit_in

_LABEL_ROOM = 0.035, 0.05  # as shares of the axes: about what a number of two digits covers
_MOST_IN_A_LEGEND = 22


def front_figure(result: Result) -> Figure:
    """The designs, numbered as in their table. Of three objectives, each pair gets a panel."""
    pairs = list(combinations(result.objectives, 2))
    figure = new_figure(*((8.0, 4.6) if len(pairs) == 1 else (10.5, 3.7)))
    for place, pair in enumerate(pairs, start=1):
        axes = figure.add_subplot(1, len(pairs), place)
        points = _columns(result, pair)
        axes.plot(*points, "o", color=COLOURS[0], ms=4.5)  # no line: a front may have gaps
        _finish(axes, [_title(result, name) for name in pair], *points)
        _number(axes, points.T, room=1.0 if len(pairs) == 1 else 2.0)
    return figure


def sweep_figure(sweep: Sweep) -> Figure:
    """The objective against the first param; or else the fronts, side by side."""
    figure = new_figure(8.0, 4.4)
    axes = figure.add_subplot()
    if sweep.rows and sweep.rows[0]["result"].objectives:
        lines = _draw_fronts(axes, sweep)
    else:
        lines = _draw_curves(axes, sweep) if sweep.rows else {}
    if shown := {label: line for label, line in lines.items() if label}:
        labels = list(shown)[:: -(-len(shown) // _MOST_IN_A_LEGEND)]
        handles = [shown[label] for label in labels]
        legend = figure.legend(
            handles, labels, loc="outside right upper", frameon=False, fontsize=9
        )
        for text in legend.get_texts():
            verbatim(text)
    return figure


def _draw_curves(axes: Axes, sweep: Sweep) -> dict[str, Any]:
    first, *others = sweep.rows[0]["params"]
    values = list(dict.fromkeys(spelt(row["params"][first]) for row in sweep))
    is_numeric = all(type(row["params"][first]) in (int, float) for row in sweep)
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in sweep:
        value, result = row["params"][first], row["result"]
        x = value if is_numeric else values.index(spelt(value))
        y = (result.objective or 0.0) if result.feasible else np.nan
        curves.setdefault(_setting(sweep, row, others), []).append((x, y))
    lines = {}
    for place, (label, points) in enumerate(curves.items()):
        xs, ys = np.array(sorted(points, key=lambda point: point[0])).T
        style: dict[str, Any] = {"color": _colour(place, len(curves)), "ms": 4.5}
        (lines[label],) = axes.plot(xs, ys, "o-" if is_numeric else "o", **style)
        if len(failed := xs[np.isnan(ys)]):
            along_the_foot = {"transform": axes.get_xaxis_transform(), **style}
            axes.plot(
                failed, np.full(len(failed), 0.02 + 0.025 * (place % 8)), "x", **along_the_foot
            )
            axes.set_title("× no feasible design", loc="right", size=9)
    xs, ys = np.array([point for points in curves.values() for point in points]).T
    objective = titled(sweep.objective_name or "feasible", sweep.rows[0]["result"].objective_unit)
    _finish(axes, [titled(first, sweep.units.get(first, "")), objective], xs, ys[~np.isnan(ys)])
    if not is_numeric:
        axes.set_xticks(range(len(values)), values, rotation=90 * (len(values) > 8))
        for text in axes.get_xticklabels():
            verbatim(text)
    if not sweep.objective_name:
        axes.set_yticks([])
    return lines


def _draw_fronts(axes: Axes, sweep: Sweep) -> dict[str, Any]:
    first = sweep.rows[0]["result"]
    pair = list(first.objectives)[:2]
    fronts = [_columns(row["result"], pair) for row in sweep]
    lines = {}
    for place, (row, points) in enumerate(zip(sweep, fronts, strict=True)):
        label = _setting(sweep, row, list(row["params"]))
        (lines[label],) = axes.plot(*points, "o", color=_colour(place, len(fronts)), ms=3.5)
    _finish(axes, [_title(first, name) for name in pair], *np.hstack(fronts))
    return lines


def _columns(result: Result, names: Sequence[str]) -> Any:
    return np.array([[point["objectives"][name] for point in result.front] for name in names])


def _title(result: Result, objective: str) -> str:
    return titled(objective, unit_in(result.units, "objective", objective))


def _setting(sweep: Sweep, row: SweepRow, names: list[str]) -> str:
    parts = (f"{name} = {spelt(row['params'][name])} {sweep.units.get(name, '')}" for name in names)
    return ", ".join(part.rstrip() for part in parts)


def _colour(place: int, count: int) -> Any:
    from matplotlib import colormaps

    return COLOURS[place] if count <= len(COLOURS) else colormaps["viridis"](place / count)


def _finish(axes: Axes, titles: list[str], xs: Any, ys: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize=9)
    axes.grid(color="#e3e6ea", linewidth=0.6)
    scales = (axes.xaxis, "xscale", xs), (axes.yaxis, "yscale", ys)
    for (axis, scale, numbers), title in zip(scales, titles, strict=True):
        verbatim(axis.set_label_text(title, size=9))
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
        # Where most points would crowd at one end.
        if len(numbers) and 0 < LOGARITHMIC_SPAN * min(numbers) < max(numbers) > 5 * np.median(
            numbers
        ):
            axes.set(**{scale: "log"})
            axis.set_minor_formatter(NullFormatter())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _number(axes: Axes, points: Any, room: float) -> None:
    """Numbers the ends, and each other point whose label would overprint none."""
    if not len(points):
        return
    axes.autoscale_view()
    shares = (axes.transScale + axes.transLimits).transform(points)
    labelled: list[int] = []
    for place in dict.fromkeys([0, len(points) - 1, *range(len(points))]):
        distances = np.abs(shares[labelled] - shares[place]) / _LABEL_ROOM / (room, 1)
        if (distances.max(axis=1) >= 1).all():
            labelled.append(place)
            offset: dict[str, Any] = {"xytext": (4, 3), "textcoords": "offset points"}
            axes.annotate(str(place + 1), points[place], size=7.5, color="#5d6975", **offset)
