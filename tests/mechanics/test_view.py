"""What drawings, schedules and exports read of a structure."""

import numpy as np

import mdco
from tests.mechanics.analysing import assert_close
from tests.mechanics.samples import EI, LENGTH, column

T = np.linspace(0, 1, 5)


def seen(text, term_of, *shape):
    problem = mdco.compile(text).problem
    return problem.read([term_of(problem.formulation.structures["T"])], np.empty(0))[0].reshape(
        shape
    )


def test_mode_shapes_and_the_buckled_shape_of_a_pinned_column():
    text = column("x, y", "x", "load node 2 with fy = -1").replace("14.1", "1e4")
    text = text.replace("E = 29000", "E = 29000, density = 1e-6")
    modes = seen(text, lambda view: view.results.mode_shapes(2, T).members, 2, 5, 2)[0]
    assert_close(modes / modes[1], np.sin(np.pi * np.outer(T, [1, 2])) / [np.sqrt(0.5), 1], 1e-4)
    buckled = seen(text, lambda view: view.results.buckled_shape(1, T).members, 2, 5)[0]
    assert_close(buckled / buckled[2], np.sin(np.pi * T), 1e-6)


def test_moments_and_movements_along_a_cantilever():
    text = column("x, y, rz", "", "load node 2 with fx = 3")
    moments = seen(text, lambda view: view.results.moments(T), 5, 2)
    assert_close(moments, np.outer(3 * LENGTH * (T - 1), [1, 1]), 1e-9)
    moves = seen(text, lambda view: view.results.movements(T).members, 2, 5, 2)[0, :, 0]
    assert_close(moves, LENGTH**3 / EI * T**2 * (3 - T) / 2, 1e-9)


def test_section_names():
    model = mdco.compile("""choice s[1..2] in [{name = "thin", A = 1}, {name = "thick", A = 2}]
      truss T {
        material E = 1  node 1 at (0, 0)  node 2 at (1, 0)  support 1..2 fix x, y
        for i in 1..2 { bar i from 1 to 2 with section = s[i] }
        bar 3 from 1 to 2 with section = {name = "set", A = 3}  bar 4 from 1 to 2 with area = 4
      }""")
    names = model.problem.formulation.structures["T"].section_names(np.array([2.0, 1.0]))
    assert names == ["thick", "thin", "set", None]
