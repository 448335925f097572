"""Models at the edge of what SCIP can see."""

import math

import pytest

import mdco
from mdco.report.terminal.summary import summary
from mdco.solvers.interface import Solver
from mdco.solvers.polishing import polish
from mdco.solvers.scip.proving import Prover
from tests.solvers.exact.hidden_designs import hidden_case
from tests.solvers.linear.badly_scaled import false_claim


def run_briefly(search, random, options):
    search.evaluate(search.variables.lower / 2 + search.variables.upper / 2)
    Prover(search, lambda design: polish(search, design), 1e-6).run(work=0.1)


BRIEF = Solver("brief", "SCIP alone, with little work", run_briefly)


def solve_cold(text):
    return mdco.compile(text).solve("exact", options={"warm_start": False})


def test_no_claim_on_a_model_with_a_hidden_design_is_false():
    claims, proofs = {}, 0
    for seed in range(100):
        case = hidden_case(seed)
        try:
            result = mdco.compile(case.text).solve(BRIEF, max_evals=200)
        except mdco.ModelError:  # numbers that overflow are refused
            continue
        claims[seed] = false_claim(case, result)
        proofs += result.status == "optimal"
    assert {seed: claim for seed, claim in claims.items() if claim} == {}
    assert proofs >= 65


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("real x in 0..1 minimize f: -x constraint c: log(x) <= -25", -math.exp(-25)),
        ("real x, y in 0..inf minimize f: x + y constraint c: x*y >= 1e25", 2 * math.sqrt(1e25)),
        (
            """param lo = [65, 36, 31, 49, 43, 65] param hi = [85, 49, 47, 65, 65, 70]
               param rate = [19, 23, 19, 28, 29, 26]
               real q[i in 1..6] in 0..hi[i] real x in 0..inf minimize cost: x
               constraint link: 1e12*x >= sum(rate[i]*q[i] for i in 1..6)
               constraint gap[i in 1..6]: q[i] >= if q[i] > 0 then lo[i] else 0
               constraint demand: sum(q) == 171""",
            (19 * 85 + 23 * 39 + 19 * 47) * 1e-12,
        ),
        (
            """param M = 1e9 real a, b in 1..8 binary first minimize f: (a - 4)^2 + (b - 4)^2
               constraint ab: a + 1 + M*first <= b + M constraint ba: b + 1 <= a + M*first""",
            0.5,
        ),
    ],
)
def test_the_units_do_not_hide_the_optimum(text, optimum):
    result = solve_cold(text)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-5, abs=0)
    assert result.bound <= optimum + 1e-7 * abs(optimum)


@pytest.mark.parametrize(
    ("text", "witness", "reason"),
    [
        (
            "real x in 0..1000 real y in 0..1 minimize f: "
            "2 - exp(-(x - 1)^2) - 1.5*exp(-((x - 700)/0.01)^2) + y*(y - 1)",
            {"x": 700, "y": 0.5},
            "ranges too widely",
        ),
        ("real x in 0..1 minimize f: 10*(x - 0.5)^2 + 0.01*log(x)", {"x": 1e-300}, "pole"),
    ],
)
def test_a_withheld_proof_has_its_reason_and_a_true_bound(text, witness, reason):
    model = mdco.compile(text)
    result = model.solve("exact", options={"warm_start": False}, max_evals=300)
    assert result.status == "feasible"
    assert result.bound is None or result.bound <= model.evaluate(witness).objective
    assert reason in result.why_unproved
    assert "No proof" in summary(model.problem.formulation, result)


@pytest.mark.parametrize("metre", [1e-6, 1.0, 1e6])
def test_a_frame_is_proved_in_any_unit_of_length(metre):
    result = solve_cold(f"""
        param m = {metre} discrete size in [1, 2, 3, 5, 8]
        frame F {{ material E = 1000/m^2 node 1 at (0, 0) node 2 at (3*m, 0)
          beam 1 from 1 to 2 with area = 10*size*m^2, inertia = size*m^4
          support 1 fix x, y, rz case tip {{ load node 2 with fy = -1 }} }}
        minimize f: size constraint sag: -F.uy[2] <= 0.004*m""")
    assert (result.status, result.objective) == ("optimal", 3)  # P L³ / 3 E I = 0.009 / size


CURVE = "interp(x, [0, 1, 2, 9, 10], [0, -1, 3, -4, 1e15])"
PRICED_OUT = "real x in 1..2 choice s in [{c = -1}, {c = -2}, {c = -3}, {c = 1e30}]"
GRID = "[-2, 1, 4], [-3, 5], [[1, 2], [0, 5], [3, -1]]"


@pytest.mark.parametrize(
    ("text", "witness"),
    [
        (f"real x in 0..10 minimize f: {CURVE} + x^2/100", {"x": 9}),
        (f"real x in 0..10 minimize f: (x - 3)^2 constraint c: {CURVE} <= -3.5", {"x": 9}),
        (f"{PRICED_OUT} minimize f: s.c*x", {"x": 2, "s": 3}),
        (f"{PRICED_OUT} minimize f: s.c constraint c: x^2 >= 2", {"x": 2, "s": 3}),
        ("real x in 1..3 real y in 1..5 minimize f: 1/(if x < 2 then x - 2 else floor(y))",
         {"x": 1.99, "y": 1}),
        # SCIP's presolving cuts this design off.
        (f"""real x in 1000..5000 binary z
             minimize f: interp(z, interp(x/1000, x/1000, {GRID}), {GRID}) - atan2(x/1000, x/1000)
             constraint c: min([z, 1, x/1000])^-1 >= 2
               or prod([z, x/1000 - x/1000, interp(z, [-2, 1, 4], [0, 0, 1])]) <= 0""",
         {"x": 4000, "z": 0}),
    ],
    ids=["curve", "curve in a row", "factor", "cost", "stepped divisor", "presolving"],
)  # fmt: skip
def test_no_bound_passes_a_known_design(text, witness):
    model = mdco.compile(text)
    known = model.evaluate(witness)
    result = model.solve(BRIEF, max_evals=100)
    assert known.feasible
    assert result.status != "infeasible"
    assert result.bound is None or result.bound <= known.objective + 1e-9
