"""What a simulator is called with, and how often."""

import math
import pickle

import numpy as np
import pytest

import mdco
from mdco.solvers.table import SOLVER_NAMES
from tests.simulators.rig import PARABOLA, Recorder, parabola

MIXED = """
integer n in 1..6
discrete t in [0.5, 1.25, 4]
real x in 0..3
choice m in [{name = "oak", k = 1.5}, {name = "ash", k = 2.5}, {name = "elm", k = 7.25}]
external f(n, t, x, k) -> cost, load
let run = f(n, t, x, m.k)
minimize cost: run.cost + 0.1*x
constraint load: run.load <= 5
constraint total: x + n == 4.5
"""


def mixed(n, t, x, k):
    return {"cost": (n - 3.3) ** 2 + t + (x - 1) ** 2 + k, "load": 12 / (t * k)}


def compiled(text, **functions):
    recorders = {name: Recorder(function) for name, function in functions.items()}
    return mdco.compile(text, functions=recorders), *recorders.values()


def test_arguments_arrive_as_plain_python_values():
    model, f = compiled(
        """
        integer n in 1..9
        real x[1..2] in 0..5
        discrete size in [10, 20]
        choice m in [{name = "oak", k = 1.5}, {name = "ash", k = 2.5}]
        external f(whole, half, size, xs, wood, k, mode, fine, big, point) -> y
        minimize c: f(2*n + 1, n/2, size, x, m.name, m.k, "fast", true, x[1] > 1,
                      point = {at = (n, x[2])}).y
        """,
        f=lambda **_: {"y": 0, "unused": "anything"},
    )
    assert model.evaluate({"n": 4, "x": [2, 3], "size": 20, "m": "ash"}).objective == 0
    expected = {
        "whole": 9, "half": 2.0, "size": 20, "xs": [2.0, 3.0], "wood": "ash", "k": 2.5,
        "mode": "fast", "fine": True, "big": True, "point": {"at": [4, 3.0]},
    }  # fmt: skip
    assert repr(f.calls) == repr([expected])


def test_calls_stand_in_families_and_feed_each_other():
    model, f, g = compiled(
        """
        real x in 0..9
        external f(a, tag) -> u, v
        external g(b) -> w
        let r[i in 1..3] = f(x + i, if i == 2 then "even" else "odd")
        minimize c: sum(g(r[i].u).w for i in 1..3)
        constraint each[i in 1..3]: r[i].v <= 0
        """,
        f=lambda a, tag: {"u": 10 * a, "v": a * len(tag)},
        g=lambda b: {"w": b + 1},
    )
    assert model.objective([[0.0], [1.0]]).tolist() == [63, 93]
    assert model.constraints([[0.0], [1.0]]).tolist() == [[3, 8, 9], [6, 12, 12]]
    assert (len(f.calls), len(g.calls)) == (6, 4)


def test_equal_arguments_make_one_call_wherever_they_stand():
    model, f = compiled(
        """
        real x, free in 0..3
        integer n in 0..3
        external f(x) -> y
        minimize c: f(x).y + f(n).y + free
        constraint d: f(2).y <= f(x).y
        """,
        f=parabola,
    )
    model.evaluate({"x": 2, "free": 0, "n": 2})
    model.evaluate({"x": 2, "free": 1, "n": 2})
    model.constraints([2, 3, 2])
    assert len(f.calls) == 1


def test_round_off_in_an_argument_makes_no_second_call():
    # The compiled constraints and the reported values compute a power in different ways.
    text = "real x in 1..3 external f(x) -> y let y = f(x^4 - x^3).y constraint c: y <= 9"
    model, f = compiled(text, f=parabola)
    for x in np.linspace(1.1, 2.9, 20):
        model.evaluate([x])
    assert len(f.calls) == 20


def test_a_simulator_and_a_structure_feed_each_other():
    model, _, _ = compiled(
        """
        real a in 1..4
        external wind(a) -> force
        external fatigue(stress) -> life
        truss T {
          material E = 100
          node 1 at (0, 0) node 2 at (5, 0)
          bar 1 from 1 to 2 with area = a
          support 1 fix x, y  support 2 fix y
          case gust { load node 2 with fx = wind(a).force }
        }
        maximize life: fatigue(T.stress[1]).life
        """,
        wind=lambda a: {"force": 10 + a},
        fatigue=lambda stress: {"life": 60 / stress},
    )
    assert model.evaluate({"a": 2}).objective == pytest.approx(10)


def test_undefined_arguments_make_no_call():
    model, f = compiled(PARABOLA.replace("f(x).y", "f(sqrt(x - 1)).y"), f=parabola)
    assert not model.evaluate({"x": 0.5}).feasible
    assert f.calls == []


def test_a_call_without_arguments():
    model, _ = compiled("external f() -> y let z = f().y", f=lambda: {"y": np.float32(1.5)})
    assert model.evaluate().values == {"z": 1.5}


@pytest.mark.parametrize("solver", [name for name in SOLVER_NAMES if name != "exact"])
def test_no_solver_repeats_a_call_or_leaves_the_allowed_values(solver):
    model, f = compiled(MIXED, f=mixed)
    result = model.solve(solver, max_evals=25)
    assert result.simulators[0]["calls"] == len(f.calls) == len(set(map(repr, f.calls))) > 1
    for call in f.calls:
        assert type(call["n"]) is int and 1 <= call["n"] <= 6
        assert call["t"] in (0.5, 1.25, 4) and call["k"] in (1.5, 2.5, 7.25)


@pytest.mark.parametrize(
    ("design", "name"), [([1.5, 0.5, 1, 1], "n"), ([7, 0.5, 1, 1], "n"), ([1, 0.6, 1, 1], "t")]
)
def test_the_callables_refuse_a_design_between_allowed_values(design, name):
    model, f = compiled(MIXED, f=mixed)
    with pytest.raises(mdco.ModelError, match=f"'{name}' is not at one of its allowed values"):
        model.constraints([[1, 0.5, 1, 1], design])
    assert f.calls == []


def test_a_blend_of_rows_is_refused():
    model, f = compiled(MIXED, f=mixed)
    with pytest.raises(mdco.ModelError, match="'m' is not at one of its allowed values"):
        model.problem.analyse(np.array([1, 0.5, 1, 1, 2.0]))
    assert f.calls == []


def test_only_derivatives_through_a_simulator_are_refused():
    model, _ = compiled(PARABOLA + "constraint c: x^2 <= 4", f=parabola)
    assert model.jacobian([1.5]).toarray().tolist() == [[3]]
    with pytest.raises(mdco.ModelError, match="'f' is an external function, so it has no deriv"):
        model.gradient([1.5])


def test_a_model_with_a_lambda_pickles():
    model = mdco.compile(PARABOLA, functions={"f": lambda x: {"y": math.sin(x)}})
    assert pickle.loads(pickle.dumps(model)).objective([1.0]) == math.sin(1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("external f(a, a) -> y", "'a' is given twice"),
        ("external f(a) -> y, y", "'y' is given twice"),
        ('external f(a) -> y command "run it"', "no shell splits"),
        ("external f(a) -> y command []", "names no program"),
        ('external f(a) -> y command [["a"]]', "only strings and numbers"),
        ('real x external f(a) -> y command ["a", x]', "expected a constant"),
        ("external f(a) -> y timeout 0", "must be positive"),
        ("real x external f(a) -> y timeout x", "must be a constant"),
        ("external f(a) -> y let z = f(1, 2).y", "takes 1 argument"),
        ("external f(a) -> y let z = f(1).w", "'w'"),
        ("external f(a) -> y minimize z: f(1)", "this is a record"),
        ("external f(a) -> y choice c in [{k = 1}] let z = f(c).y", "this is a chosen row"),
        ("external f(a) -> y let z[i in 1..2] = f(1..i).y", "one length"),
    ],
)
def test_mistakes_are_located(text, message):
    with pytest.raises(mdco.ModelError, match=message) as caught:
        mdco.compile(text)
    assert caught.value.line == 1


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ({"ff": parabola}, "did you mean 'f'"),
        ({"f": 3}, "cannot be called"),
        (parabola, "must be a dict"),
        ({}, "neither a command nor a Python function"),
    ],
)
def test_wrong_functions_are_explained(functions, message):
    with pytest.raises(mdco.ModelError, match=message):
        mdco.compile(PARABOLA, functions=functions).solve()
