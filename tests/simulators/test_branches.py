"""A simulator is not called in the branch of an `if` that is not taken."""

import pytest

import mdco
from tests.simulators.rig import Recorder

HEAD = "real x in 0..9 external f(a) -> y let through(a) = f(a).y minimize cost: "


@pytest.mark.parametrize(
    ("objective", "value", "called_with"),
    [
        ("if x > 1 then f(1).y else f(2).y", 10, [1]),
        ("if x > 5 then through(1) else if x > 4 then through(2) else through(3)", 30, [3]),
        ("if x > 5 and f(1).y > 0 then 1 else 0", 0, []),
        ("sum(if x > i then f(i).y else 0 for i in 1..4)", 30, [1, 2]),
        ("sum(if x < i then f(7).y else 0 for i in 1..4)", 140, [7]),
        ("sum(if x < i then sum(f(j).y for j in i..4) else 0 for i in 1..4)", 110, [3, 4]),
        ("sum(if x < i then sum(f(j).y for j in 1..2) else 0 for i in 1..4)", 60, [1, 2]),
        ("if sqrt(x - 5) > 1 then f(1).y else f(2).y", None, []),
    ],
)
def test_only_the_branch_taken_makes_its_calls(objective, value, called_with):
    f = Recorder(lambda a: {"y": 10 * a})
    assert mdco.compile(HEAD + objective, functions={"f": f}).evaluate([2.5]).objective == value
    assert [call["a"] for call in f.calls] == called_with


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_a_search_makes_no_call_that_a_test_guards_against(solver):
    f = Recorder(lambda a: {"y": (a - 6) ** 2})
    model = mdco.compile(HEAD + "if x > 4 then f(x).y else 9 - x", functions={"f": f})
    assert model.solve(solver, max_evals=30).objective < 0.5
    assert min(call["a"] for call in f.calls) > 4
