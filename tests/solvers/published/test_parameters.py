"""Each parameter of a paper is an option that reaches the method."""

import pytest

import mdco
from tests.solvers.test_conformance import Witness

MIXED = """real x, y, z in 0.1..3  integer n in 1..40
minimize f: x + 4*y + z + n/9  constraint c: x*y*z*n >= 9"""
SMALL = {
    "mits": {"starts": 4, "fan": 8, "selected_size": 3, "consistency": 0.02},
    "tade": {"steps": 5},
    "ga": {"population": 20},
}
CHANGES = {
    "tade": """factor=0.9 schedule=product discrete_divisor=9
        growth_cycles=0.1 growth_exponent=5 cost_ratio=30""",
    "mits": """least_radius=0.4 tabu_rho=1e-6 scatter_rho=1e-6 moved=1 combinations=1
        combination_weights=1/4,2 generator_weights=0.5,0.5
        alpha=0.2 alpha_step=0.3 alpha_count=2 recent_bests=1""",
    "hhsja": "least_rate=0.5 greatest_rate=0.5 count_ratio=true penalty=0.5",
    "hbbbcja": "explosion=1 penalty=0.5",
    "ga": "generations=2",
}


def visited(solver, **options):
    witness = Witness(MIXED)
    witness.searched(solver, 2500 if solver == "mits" else 700, **SMALL.get(solver, {}), **options)
    return [point.tolist() for point in witness.points]


@pytest.mark.parametrize("solver", CHANGES)
def test_each_changes_the_run(solver):
    plain = visited(solver)
    changes = [change.split("=") for change in CHANGES[solver].split()]
    assert [name for name, value in changes if visited(solver, **{name: value}) == plain] == []


@pytest.mark.parametrize(
    ("solver", "options", "fault"),
    [
        ("mits", {"generator_weights": "1,2,3"}, "must be pairs"),
        ("mits", {"least_radius": 0.5, "greatest_radius": 0.1}, "exceeds"),
        ("hhsja", {"least_rate": 0.9, "greatest_rate": 0.1}, "exceeds"),
    ],
)
def test_values_that_do_not_fit_together_are_refused(solver, options, fault):
    with pytest.raises(mdco.ModelError, match=fault):
        mdco.compile(MIXED).solve(solver, options=options)
