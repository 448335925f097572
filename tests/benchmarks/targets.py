"""`auto` beside the published and the best known designs, as a Markdown table.

python -m tests.benchmarks.targets [MODEL ...] [--seeds N]
"""

import argparse
import json
from statistics import median

from threadpoolctl import threadpool_limits

import mdco
from mdco.results.designs import named_design
from tests.paths import MODELS
from tests.solvers.minlp.best_known import CLOSE, PUBLISHED_BEST, TARGETS, run

COLUMNS = [
    *("Model", "Paper", "Its evaluations", "Best known", "`auto`", "Runs there"),
    *("To get there: evaluations", "Gradients", "Objective alone", "Seconds"),
    *("Whole run: evaluations", "Objective alone", "Seconds"),
]


def cells(target, outcomes):
    def middle(effort, field):
        return median(getattr(getattr(outcome, effort), field) for outcome in outcomes)

    unproved = "published" if target.model in PUBLISHED_BEST else "ours"
    source = "proved" if target.is_proved else unproved
    reached = sum(outcome.objective <= target.goal for outcome in outcomes)
    return [
        f"`{target.model}`",
        f"{target.published:,.7g}" + (f" ({target.caveat})" if target.caveat else ""),
        f"{target.published_evaluations:,}" if target.published_evaluations else "",
        f"{target.best:,.7g}" + f" ({source})",
        f"{median(outcome.objective for outcome in outcomes):,.7g}",
        f"{reached} of {len(outcomes)}",
        f"{middle('to_goal', 'evaluations'):,.0f}",
        f"{middle('to_goal', 'gradients'):,.0f}",
        f"{middle('to_goal', 'objectives'):,.0f}",
        f"{middle('to_goal', 'seconds'):.2g}",
        f"{middle('in_all', 'evaluations'):,.0f}",
        f"{middle('in_all', 'objectives'):,.0f}",
        f"{middle('in_all', 'seconds'):.1f}",
    ]


def print_row(cells):
    print("|", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - {target.model for target in TARGETS}:
        parser.error(f"no target for {', '.join(sorted(unknown))}")
    print_row(COLUMNS)
    print_row(["---"] + ["---:"] * (len(COLUMNS) - 1))
    records = []
    for target in TARGETS:
        if arguments.models and target.model not in arguments.models:
            continue
        problem = mdco.load(MODELS / f"{target.model}.mdco").problem
        with threadpool_limits(1):
            outcomes = [run(problem, target, seed) for seed in range(arguments.seeds)]
        print_row(cells(target, outcomes))
        best = min(outcomes, key=lambda outcome: outcome.objective)
        if best.objective < target.best * (1 - CLOSE):
            design = json.dumps(named_design(problem.formulation, best.design))
            records.append(f"A better design for `{target.model}`, {best.objective:.7g}: {design}")
    print("", *records, sep="\n")


if __name__ == "__main__":
    main()
