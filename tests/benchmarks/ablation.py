"""What each move of `auto` pays: python -m tests.benchmarks.ablation [--seeds N] [MODEL ...]

Default runs on the test models and the bundled ones stop at the best known objective. Each is
repeated without each move that had a turn in it.
"""

import argparse
import time
from collections import defaultdict
from unittest.mock import patch

import mdco
from mdco.solvers.minlp.schedule import Schedule
from tests.paths import MODELS
from tests.problems import PROBLEMS
from tests.solvers.minlp.best_known import CLOSE, TARGETS

CASES = {name: (known.path, known.optimum) for name, known in PROBLEMS.items()} | {
    target.model: (MODELS / f"{target.model}.mdco", target.best) for target in TARGETS
}
# Too rugged for descents and too large for SCIP. Each term is least, and 0, where z is 0.
RUGGED = {
    "rastrigin": "sum(z[i]^2 + 10 - 10*cos(2*pi*z[i]) for i in 1..n)",
    "ackley": "20 + exp(1) - 20*exp(-0.2*sqrt(1e-20 + sum(z[i]^2 for i in 1..n)/n))"
    " - exp(sum(cos(2*pi*z[i]) for i in 1..n)/n)",
    "griewank": "1 + sum(z[i]^2 for i in 1..n)/40 - prod(cos(10*z[i]/sqrt(i)) for i in 1..n)",
    "steps": "sum(floor(abs(3*z[i] + z[1 + i % n]))^2 for i in 1..n)",
    "ripples": "sum(sqrt(1e-20 + (z[i] - z[i + 1]/2)^2)*(2 + sin(9*z[i])) for i in 1..n - 1)",
    "twisted": "sum((z[i] + z[1 + i % n]/2)^2 + 3 - 3*cos(5*(z[i] - z[1 + (i + 6) % n]/3))"
    " for i in 1..n)",
    "plateaus": "sum(round(abs(z[i] - z[1 + (2*i) % n]/2))*(1 + i % 3) for i in 1..n)",
}
SHIFTED = "param n = 30  real x[1..n] in -5..5  let z[i in 1..n] = x[i] - 2*sin(i)"
CASES |= {name: (f"{SHIFTED}  minimize f: 1 + {f}", 1.0) for name, f in RUGGED.items()}
WHOLE = "param n = 24  integer x[1..n] in -9..9  let z[i in 1..n] = x[i] - round(7*sin(i))"
CASES |= {f"whole_{name}": (f"{WHOLE}  minimize f: 1 + {f}", 1.0) for name, f in RUGGED.items()}


def run(model, best, seed, without=None):
    """Whether it got there, its CPU seconds, and the moves that had a turn."""
    taken, take = set(), Schedule.take

    def take_or_skip(schedule, turn):
        if turn.move.__name__ == without:
            turn.claim = float("inf")
            schedule._batch_turns = [each for each in schedule._batch_turns if each is not turn]
        else:
            taken.add(turn.move.__name__)
            take(schedule, turn)

    began = time.process_time()
    with patch.object(Schedule, "take", take_or_skip):
        result = model.solve(seed=seed, target=best + model.problem.sign * CLOSE * abs(best))
    return result.stop == "target", time.process_time() - began, taken


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    pairs = defaultdict(list)
    for name in arguments.models:
        source, best = CASES[name]
        model = mdco.compile(source) if isinstance(source, str) else mdco.load(source)
        model.solve(max_evals=20)  # so that no timed run generates code
        for seed in range(arguments.seeds):
            usual = run(model, best, seed)
            for move in sorted(usual[2]):
                pairs[move].append((name, usual, other := run(model, best, seed, move)))
                if other[0] != usual[0]:
                    print(f"{name}, seed {seed}, without {move}: reached {other[0]}", flush=True)
    print("| Without | Runs | Lost | Gained | Seconds with it | Without it |\n" + "|---" * 6 + "|")
    for move, runs in pairs.items():
        lost = sum(usual[0] and not other[0] for _, usual, other in runs)
        gained = sum(other[0] and not usual[0] for _, usual, other in runs)
        before, after = (sum(each[place][1] for each in runs) for place in (1, 2))
        print(f"| {move} | {len(runs)} | {lost} | {gained} | {before:.1f} | {after:.1f} |")


if __name__ == "__main__":
    main()
