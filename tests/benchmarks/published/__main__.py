"""Each paper's method on that paper's problems, beside its figure and `auto`."""

import argparse
import math
import statistics
import sys
from functools import cache

import mdco
from tests.benchmarks.published import page
from tests.benchmarks.published.rows import ROWS
from tests.paths import MODELS

AUTO_SEEDS = 3


@cache
def load(name):
    return mdco.load(MODELS / f"{name}.mdco")


def figure(value):
    return f"{value:,.6g}" if value < 1e5 else f"{value:,.0f}" if value < math.inf else "none"


def method_cells(row, seeds, more_options):
    """A run without a feasible design counts as infinitely bad."""
    solver, *options = row.solver.split()
    options = dict(option.partition("=")[::2] for option in options + more_options)
    results = [
        load(row.model).solve(solver, seed=seed, max_evals=row.budget, options=options)
        for seed in range(seeds)
    ]
    values = [result.objective if result.feasible else math.inf for result in results]
    median = statistics.median(values)
    if row.goal is not None and median > row.goal:
        print(f"{row.solver} misses its goal of {row.goal:g} on {row.model}", file=sys.stderr)
    cells = {"Median": median, "Best": min(values), "Worst": max(values), "Seeds": seeds}
    return {column: figure(value) for column, value in cells.items()}


@cache
def auto_history(model, seed):
    """One run with no settings serves every budget."""
    return load(model).solve(seed=seed).history


def auto_cell(row, seeds):
    def reached(history):
        return min((value for count, value in history if count <= row.budget), default=math.inf)

    histories = [auto_history(row.model, seed) for seed in range(min(seeds, AUTO_SEEDS))]
    return {"`auto`": figure(statistics.median(map(reached, histories)))}


def parse():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", help="names, or their beginnings; all by default")
    parser.add_argument("--model", default="", help="a name, or its beginning")
    parser.add_argument("--only", choices=["methods", "auto"], help="leave the other columns")
    parser.add_argument("--missing", action="store_true", help="only what the manual lacks")
    parser.add_argument("--write", action="store_true", help="put each row in the manual at once")
    parser.add_argument("--seeds", type=int, help="in place of each row's own number")
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    if arguments.write and (arguments.option or arguments.seeds):
        parser.error("the manual's rows have their own options and seeds")
    beginnings = tuple(arguments.solvers or [""])
    rows = [
        r for r in ROWS if r.solver.startswith(beginnings) and r.model.startswith(arguments.model)
    ]
    if not rows:
        parser.error("no row has that solver and model")
    return arguments, rows


def main():
    arguments, rows = parse()
    print(page.HEAD)
    for row in rows:
        known, cells, seeds = page.read(ROWS)[row], {}, arguments.seeds or row.seeds
        if arguments.only != "auto" and not (arguments.missing and known["Median"]):
            cells |= method_cells(row, seeds, arguments.option)
        if arguments.only != "methods" and not (arguments.missing and known["`auto`"]):
            cells |= auto_cell(row, seeds)
        print(page.line((known | cells).values()), flush=True)
        if arguments.write:
            table = page.read(ROWS)  # afresh: the page may have been edited meanwhile
            table[row] |= cells
            page.write(table)


if __name__ == "__main__":
    main()
