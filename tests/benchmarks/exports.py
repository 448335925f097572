"""Runs the exported OpenSeesPy script of every kind of structure, and compares its displacements.

Run `python -m tests.benchmarks.exports`, with any words that the names of the rows must hold.
"""

import sys

import mdco
from tests.export.structures import FEATURES, gaps
from tests.mechanics.random_frames import random_frame
from tests.paths import MODELS
from tests.report.samples import middling

BUNDLED = ["truss10", "truss72", "tower1938", "frame24", "portal_frame", "footbridge", "building"]
LIMITS = 1e-5, 5e-3  # a roller is a stiff spring, and a second-order beam a chain of pieces


def main(words):
    texts = FEATURES | {f"random space frame {n}": random_frame(n).text() for n in range(5)}
    is_close = True
    print(f"{'':36}first order  second order")
    for name in [*texts, *BUNDLED]:
        if all(word in name for word in words):
            model = (
                mdco.compile(texts[name]) if name in texts else mdco.load(MODELS / f"{name}.mdco")
            )
            first, second = gaps(model, middling(model))
            is_close &= bool(first <= LIMITS[0] and second <= LIMITS[1])
            print(f"{name:36}{first:11.1e}  {f'{second:.1e}' if second else '-':>12}", flush=True)
    return 0 if is_close else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
