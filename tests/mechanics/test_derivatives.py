"""Derivatives and batches of random structures in which any number may be a variable."""

import numpy as np
import pytest

import mdco
from tests.mechanics.analysing import assert_close, differences
from tests.mechanics.random_structures import KINDS, random_structure

ROLES = {
    "sizes": {"area", "inertia"},
    "material": {"E", "density"},
    "loads": {"load"},
    "shape": {"place"},
    "all": {"area", "inertia", "E", "density", "load", "place"},
}
VARIABLES = 6


def varied_model(kind, seed, roles):
    """Every result is a constraint, and most numbers with the given roles scale with some x."""
    structure, random = random_structure(kind, seed, node_count=6), np.random.default_rng(seed)

    def spell(role, number):
        varies = role in roles and random.random() < 0.8
        return f"{float(number)!r}" + (f"*x[{random.integers(VARIABLES) + 1}]" if varies else "")

    lines = [f"real x[1..{VARIABLES}] in 0.9..1.1", structure.text(spell), "minimize w: T.weight"]
    for result in structure.results:
        items = "nodes" if result[0] in "ur" else "members"
        lines.append(f"constraint {result}[i in T.{items}, c in T.cases]: T.{result}[i, c] <= 0")
    return mdco.compile("\n".join(lines))


@pytest.mark.parametrize("roles", ROLES)
@pytest.mark.parametrize("kind", KINDS)
def test_derivatives_agree_with_finite_differences(kind, roles):
    model = varied_model(kind, 1 + 2 * list(ROLES).index(roles), ROLES[roles])
    x = np.random.default_rng(0).uniform(0.9, 1.1, VARIABLES)
    assert_close(model.gradient(x), differences(model.objective, x), 1e-7)
    exact, expected = model.jacobian(x).toarray(), differences(model.constraints, x)
    scales = np.abs(model.constraints(x)) + np.abs(expected).max(axis=1) + 1e-3
    assert (np.abs(exact - expected).max(axis=1) <= 1e-5 * scales).all()


@pytest.mark.parametrize("roles", ["sizes", "loads", "all"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_agrees_with_single_designs(kind, roles):
    model = varied_model(kind, 3, ROLES[roles])
    designs = np.random.default_rng(0).uniform(0.9, 1.1, (9, VARIABLES))
    singly = np.array([model.constraints(x) for x in designs])
    assert_close(model.constraints(designs), singly, 1e-11)
    assert_close(model.constraints(designs[:2]), singly[:2], 1e-11)


def test_one_row_by_the_adjoint_equals_that_row_by_the_direct_method():
    model = varied_model("frame", 1, ROLES["all"])
    problem, x = model.problem, np.linspace(0.92, 1.07, VARIABLES)
    rows = np.arange(len(problem.smooth_rows.parents))
    ones = np.ones(len(rows))
    direct = problem.smooth_jacobian(x, rows, ones, ones)
    for row in rows[::23]:
        adjoint = problem.smooth_jacobian(x, rows[[row]], ones[:1], ones[:1])
        assert abs(adjoint - direct[[row]]).max() <= 1e-11 * abs(direct).max()


def test_derivatives_are_for_the_design_asked_about_not_the_last_one_analysed():
    model = varied_model("truss2d", 1, ROLES["all"])
    x = np.full(VARIABLES, 0.95)
    first = model.jacobian(x).toarray()
    model.constraints(x + 0.1)
    np.testing.assert_array_equal(model.jacobian(x).toarray(), first)


def test_derivatives_by_the_fields_of_a_chosen_row():
    model = mdco.compile("""
        choice s in [{A = 2, Ix = 3, E = 100}, {A = 4, Ix = 5, E = 200}]
        frame T {
          node 1 at (0, 0)  node 2 at (2, 0)  support 1 fix x, y, rz
          beam 1 from 1 to 2 with section = s, E = s.E
          case tip { load node 2 with fx = 7, fy = 9 }
        }
        constraint moves: T.ux[2] + T.uy[2] <= 1""")
    problem = model.problem
    features, choice = problem.variables.features(np.array([2.0])), problem.variables.choices[0]
    slopes = problem.smooth_jacobian(features, np.array([0]), np.ones(1), np.ones(1))
    stretch, bend = 7 * 2 / (200 * 4), 9 * 2**3 / (3 * 200 * 5)
    by_field = {name: slopes[0, c] for name, c in zip(choice.fields, choice.columns, strict=True)}
    expected = {"A": -stretch / 4, "Ix": -bend / 5, "E": -(stretch + bend) / 200}
    assert by_field == pytest.approx(expected)


def test_one_structure_may_be_shaped_and_loaded_by_another():
    model = mdco.compile("""
        real a, b in 1..2
        truss S {
          node 1 at (0, 0)  node 2 at (1, 0)  support 1 fix x, y  support 2 fix y
          bar 1 from 1 to 2 with area = a, E = 1
          case pull { load node 2 with fx = 1 }
        }
        truss T {
          node 1 at (0, 0)  node 2 at (S.ux[2], 0)  support 1 fix x, y  support 2 fix y
          bar 1 from 1 to 2 with area = b, E = 1
          case pull { load node 2 with fx = S.stress[1] }
        }
        minimize move: T.ux[2]""")
    a, b = 1.5, 1.25
    assert model.objective([a, b]) == pytest.approx(1 / (a * a * b))
    assert model.gradient([a, b]) == pytest.approx([-2 / (a**3 * b), -1 / (a * b) ** 2])
