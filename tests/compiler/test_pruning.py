"""Lanes that nothing reads are dropped, and that changes no value."""

import numpy as np

import mdco
from mdco import graph
from mdco.compiler import pruning
from mdco.compiler.simplify import simplify
from mdco.graph.plain import evaluate_plainly
from tests.mechanics.random_frames import random_frame


def test_a_few_results_of_a_frame(monkeypatch):
    monkeypatch.setattr(pruning, "_FEWEST_SAVED", 1)
    frame = random_frame(3).text(lambda number: f"{float(number)!r}*x")
    model = mdco.compile(f"""real x in 0.9..1.1  {frame}
      constraint some[m in [0, 4, 8]]: T.deflection_max[m, "p"] + T.moment_max[m, "a"] <= T.weight
      constraint one: T.reaction_z[1, "a"] <= 0""")
    sides = model.problem.formulation.lesser, model.problem.formulation.greater
    lesser, greater = evaluate_plainly(sides, np.array([1.05]))
    np.testing.assert_allclose(model.constraints([1.05]), lesser - greater, rtol=1e-12)
    before, after = (sum(n.size for n in graph.ordered(each)) for each in (sides, simplify(sides)))
    assert after < 0.8 * before


def test_only_the_cases_that_are_read_are_analysed_for_buckling():
    model = mdco.compile("""real a in 1..2
      frame T {
        node 1 at (0, 0)  node 2 at (0, 1)  support 1 fix x, y, rz
        beam 1 from 1 to 2 with area = 1, inertia = a, E = 1
        for i in 1..9 { case c[i] { load node 2 with fy = -i } }
      }
      constraint stands[c in ["c[2]", "c[8]"]]: T.buckling[c] <= 0""")
    procedures = graph.procedures(simplify([model.problem.formulation.lesser]))
    assert [each.is_smooth for each in procedures] == [True, False, False]
    np.testing.assert_allclose(model.constraints([1.0]), np.pi**2 / 4 / np.array([2, 8]))
