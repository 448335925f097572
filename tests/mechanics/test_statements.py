"""What the statements of a structure mean."""

import pickle

import numpy as np
import pytest

import mdco
from tests.mechanics.analysing import read

# Three bars in a row, each of unit stiffness, so that the force in bar 1 is the sum of the loads.
ROW = """
  for i in 0..3 { node i at (i, 0) }
  support 0 fix x  support 0..3 fix y
"""
BARS = "material E = 1  for i in 1..3 { bar i from i - 1 to i with area = 1 }"


def view_of(text):
    return mdco.compile(text).problem.formulation.structures["T"]


def test_lists_keep_the_order_declared_through_loops():
    text = """truss T {
      material E = 1
      for i in [2, 1] {
        node 10*i at (i, 0)
        for j in 1..i { node 10*i + j at (i, j)  bar 10*i + j from 10*i + j to 10*i with area = 1 }
        support [10*i + j for j in 0..i] fix x
        support 10*i fix y
      }
    }"""
    nodes, free, members = read(text, "T.nodes", "T.free_nodes", "T.members")
    assert nodes.tolist() == [20, 21, 22, 10, 11]
    assert free.tolist() == members.tolist() == [21, 22, 11]


def test_a_material_holds_from_where_it_stands_and_a_members_own_wins():
    text = f"""truss T {{ {ROW}
      material E = 5, density = 2
      for i in 1..3 {{
        bar i from i - 1 to i with area = 1
        material E = 10*i
      }}
      bar 4 from 0 to 3 with area = 1, E = 7, density = 100
      bar 5 from 0 to 2 with area = 1
    }}"""
    moduli, weight = read(text, "T.E", "T.weight")
    assert moduli.tolist() == [5, 10, 20, 7, 30]
    assert weight == 2 * 5 + 100 * 3


def test_ids_of_every_kind_mix_and_may_be_used_before_they_are_declared():
    text = """truss T {
      material E = 1
      bar "a" from "wall" to (1, "mid") with area = 1
      bar (2, (3, 4)) from (1, "mid") to 7 with area = 2
      node "wall" at (0, 0)  node (1, "mid") at (1, 0)  node 7 at [2, 0]
      support "wall" fix x  support ["wall", (1, "mid"), 7] fix y
      case pull { load node 7 with fx = 4 }
    }"""
    values = read(text, '[T.ux[(1, "mid")], T.ux[7, "pull"], T.stress[(2, (3, 4))], T.force["a"]]')
    assert values == pytest.approx([4, 6, 2, 4])


def test_loads_add_up_and_combinations_hold_combinations():
    text = f"""param wind = 100
    truss T {{ {ROW} {BARS}
      case dead {{ load node [1, 1, 2] with fx = 1  load node 1..3 with fx = 2 }}
      case wind {{ load node 3 with fx = wind }}
      case empty {{ }}
      case first = 2*dead - wind/4
      case second = -(first + dead)*0.5 + empty
    }}"""
    assert read(text, "[T.force[1, c] for c in T.cases]") == pytest.approx([9, 100, 0, -7, -1])


def test_cases_and_combinations_made_in_loops():
    text = f"""truss T {{ {ROW} {BARS}
      case dead {{ load node 1 with fx = 1000 }}
      for i in 1..3 {{
        case truck[i] {{ for j in 1..i {{ load node j with fx = 10 }} }}
        case total[i, "uls"] = dead + i*truck[i]
      }}
      case convoy = sum(truck[i] for i in 1..3) + total[1, "uls"]
    }}"""
    assert view_of(text).cases[:4] == ["dead", "truck[1]", "total[1,uls]", "truck[2]"]
    forces = read(text, '[T.force[1, c] for c in ["truck[3]", "total[2,uls]", "convoy"]]')
    assert forces == pytest.approx([30, 1040, 1070])


def test_a_section_gives_the_sizes_unless_they_are_set():
    text = """param row = {A = 2, Ix = 3, Iy = 1}
    choice s in [{A = 4, Ix = 5, Iy = 6}]
    frame T {
      material E = 1
      node 1 at (0, 0)  node 2 at (1, 0)  support 1 fix x, y, rz
      beam 1 from 1 to 2 with section = row
      beam 2 from 1 to 2 with area = 9, inertia = 8
      beam 3 from 1 to 2 with section = s, inertia = s.Iy
      bar 4 from 1 to 2 with section = row
    }"""
    expressions = ("T.area", "T.inertia", "[T.section[m].Iy for m in [1, 3, 4]]")
    values = read(text, *expressions, design={"s": 1})
    assert [each.tolist() for each in values] == [[2, 9, 4, 2], [3, 8, 6, 0], [1, 6, 1]]


def test_a_truss_has_no_moments_and_ignores_loads_of_zero():
    text = f"""truss T {{ {ROW} {BARS}
      support 0 fix rz
      case pull {{ load node 3 with fx = 1, fz = 0, mz = 0 }}
    }}"""
    assert not read(text, "[T.rz[3], T.moment_max[1], T.shear_max[1], T.reaction_mz[0]]").any()


def test_the_weight_needs_no_analysis():
    model = mdco.load("models/truss10_continuous.mdco")
    assert model.problem.objective_is_free


def test_a_result_is_one_term_for_the_feasibility_rule():
    text = f"""real a in 1..2
    truss T {{ {ROW} material E = 1, density = 1
      for i in 1..3 {{ bar i from i - 1 to i with area = a }}
    }}
    constraint light: T.weight <= 1"""
    assert mdco.compile(text).evaluate({"a": 2}).max_violation == pytest.approx((6 - 1) / 6)


def test_the_view_has_the_layout_that_it_documents():
    model = mdco.compile("""frame T {
      node "a" at (0, 1)  node "b" at (2, 1)  support "a" fix x, y, rz
      beam 1 from "a" to "b" with area = 1, inertia = 1, E = 1
      case pull { load node "b" with fx = 3 }
      case bend { load member 1 with wy = -1 }
    }""")
    view = model.problem.formulation.structures["T"]
    terms = [view.coordinates, view.displacements, view.member_loads, view.end_moments]
    places, moves, loads, moments = model.problem.read(terms, np.empty(0))
    assert places.reshape(2, 2).tolist() == [[0, 2], [1, 1]]
    assert moves.reshape(3, 2, 2)[:, 1] == pytest.approx(np.array([[6, 0], [0, -2], [0, -4 / 3]]))
    assert loads.tolist() == [0, 0, 0, -1]
    assert moments == pytest.approx([0, 2, 0, 0])


def test_an_analysed_model_pickles():
    model, x = mdco.load("models/truss72.mdco"), np.ones(16)
    before = model.constraints(x)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).constraints(x), before)


@pytest.mark.parametrize("more", ["", "case none {}"])
def test_a_result_without_its_case_runs_over_the_cases_even_if_there_is_one(more):
    text = f"""truss T {{ {ROW} {BARS} case pull {{ load node 3 with fx = 2 }} {more} }}
      let largest = [max(T.ux[n]) for n in T.nodes]
      let squares = sum(f^2 for f in T.force[1])"""
    found = mdco.compile(text).evaluate().values
    assert [*found["largest"], found["squares"]] == pytest.approx([0, 2, 4, 6, 4])
