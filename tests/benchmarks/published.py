"""The published methods beside their papers' figures, as a Markdown table.

python -m tests.benchmarks.published [SOLVER ...] [--model NAME] [--seeds N] [--option KEY=VALUE]
"""

import argparse
import math
import statistics
from dataclasses import dataclass, field

import mdco
from tests.paths import MODELS

COLUMNS = "Solver", "Model", "Paper", "Goal", "Median", "Best", "Worst", "Evaluations", "Verdict"


@dataclass(frozen=True)
class Row:
    solver: str
    model: str
    paper: str
    goal: float | None  # for the median; an ablation has none
    budget: int
    options: dict = field(default_factory=dict)


NO_SCATTER = {"scatter": "false"}
NO_PROJECTION = {"path_projection": "false"}
ROWS = [
    Row("mam-hooke-jeeves", "vessel_liu", "5991.5 in 253", 5991.5, 500),
    Row("mam-hooke-jeeves", "truss10_ex3_coarse", "1591.1 in 436", 1607, 900),
    Row("mam-coordinate", "truss10_ex2_coarse", "1786.4 in 376", 1786.4, 800),
    Row("mam-round", "vessel_liu", "6092.8 in 145", 6153, 500),
    Row("tade", "truss10", "mean 5510.65", 5540, 10_000),
    Row("tade", "vessel_schmidt", "mean 7011.66", 7047, 10_000),
    Row("tade", "steel_column", "mean 3.652", 3.69, 10_000),
    Row("mits", "welded_beam", "best 1.7270", 1.745, 200_000),
    Row("mits", "welded_beam", "", None, 200_000, NO_SCATTER),
    Row("mits", "reducer_mixed", "best 2996.40", 3000, 200_000),
    Row("mits", "reducer_mixed", "6308.60", None, 200_000, NO_SCATTER),
    Row("star-graph", "truss72", "mean 380.20", 382.1, 13_542),
    Row("star-graph", "truss72", "mean 381.70", None, 13_542, NO_PROJECTION),
    Row("star-graph", "truss200_grouped", "mean 25,482", 25_740, 20_000),
    Row("star-graph", "truss200_grouped", "", None, 20_000, NO_PROJECTION),
    Row("hhsja", "truss200", "within 0.01% of its best", 29_350, 6_400),
    Row("hbbbcja", "dam", "0.06% scatter", 9_420, 16_000),
    Row("ga", "vessel_liu", "best 6272.7", 7000, 8_000),
]


def measure(row, seeds, more_options):
    """The row's cells. A run without a feasible design counts as infinitely bad."""
    model, options = mdco.load(MODELS / f"{row.model}.mdco"), row.options | more_options
    results = [
        model.solve(solver=row.solver, seed=seed, max_evals=row.budget, options=options)
        for seed in range(seeds)
    ]
    values = [result.objective if result.feasible else math.inf for result in results]
    median = statistics.median(values)
    verdict = ""
    if row.goal is not None:
        verdict = "reached" if median <= row.goal else f"{median / row.goal - 1:.2%} short"
    return (
        " ".join([row.solver, *(f"{key}={value}" for key, value in options.items())]),
        row.model,
        row.paper,
        "" if row.goal is None else f"{row.goal:g}",
        *(f"{value:.6g}" for value in (median, min(values), max(values))),
        f"{statistics.median(result.evaluations for result in results):,.0f} of {row.budget:,}",
        verdict,
    )


def show(cells):
    print("|", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("solvers", nargs="*", help="names, or their beginnings; all by default")
    parser.add_argument("--model", help="only the rows of this model")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    rows = [
        row
        for row in ROWS
        if row.solver.startswith(tuple(arguments.solvers or [""]))
        and arguments.model in (None, row.model)
    ]
    if not rows:
        parser.error("no row has that solver and model")
    show(COLUMNS)
    show(["---"] * len(COLUMNS))
    for row in rows:
        show(measure(row, arguments.seeds, dict(o.partition("=")[::2] for o in arguments.option)))


if __name__ == "__main__":
    main()
