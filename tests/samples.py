"""Small models with known answers, and solvers that do just what a test needs."""

import numpy as np

import mdco

# The cost is at least 4/n + 3n, so the best design is n = 1 and x = 4, at a cost of 7.
BOX = """
param area = 4
real x in 0.5..10
integer n in 1..5
let ratio = x / n
minimize cost: x + 3*n
constraint enough: x*n >= area
constraint slim: x <= 8
"""

EVERY_KIND = """
real r[1..2, 1..3] in 0..1
integer n in -3..3
binary b[i in 1..4 if i != 2]
discrete t in [0.5, 0.1, 0.3]
choice steel in [{name = "S235", fy = 235}, {name = "S355", fy = 355}]
choice row in [{p = 2}, {p = 7}]
let sums[i in 1..2] = sum(r[i, j] for j in 1..3)
let root = sqrt(n)
let label = "text"
maximize gain: sum(r) + n + sum(b) + t + steel.fy + row.p
constraint band: 0.2 <= t <= 0.5
constraint cap[i in 1..2]: sums[i] <= 3
constraint fixed: n == -1
"""
EVERY_KIND_DESIGN = {
    "r": [[0.0, 0.25, 0.5], [1.0, 1.0, 1.0]],
    "n": -1,
    "b": [1, 0, 1],
    "t": 0.3,
    "steel": "S355",
    "row": 2,
}


def trying(*designs, proof=None, bound=None, then=None):
    """A solver that evaluates the given designs, makes the given claims, and calls `then`."""

    def solve(search, random, options):
        for design in designs:
            search.evaluate(np.array(design, dtype=float))
        search.proof, search.bound = proof, bound
        if then:
            then()

    return mdco.Solver("trying", "Tries the given designs.", solve)


def _sample_for_ever(search, random, options):
    while True:
        search.evaluate(search.variables.sample(random, 10))


SAMPLING = mdco.Solver(
    "sampling", "Samples.", _sample_for_ever, needs_finite_bounds=True, default_max_evals=70
)
