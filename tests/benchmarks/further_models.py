"""Default runs of `auto` on the test models with proved optima.

python -m tests.benchmarks.further_models [--seeds N]
"""

import argparse
from statistics import median

from tests.problems import PROBLEMS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    solved, seconds = 0, []
    for known in PROBLEMS.values():
        results = [known.load().solve(seed=seed) for seed in seeds]
        missed = [result.objective for result in results if not known.is_reached(result)]
        if missed:
            print(f"`{known.name}`, {known.optimum:.7g}, was missed with {missed}", flush=True)
        solved += len(results) - len(missed)
        seconds += [result.seconds for result in results]
    print(f"{solved} of {len(seconds)} runs came within 1e-4 of the optimum.")
    print(f"The median run took {median(seconds):.1f} s, and the longest {max(seconds):.1f} s.")


if __name__ == "__main__":
    main()
