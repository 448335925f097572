"""Like statements go together beside a simulator, whose calls stay as they are written."""

import numpy as np
import pytest

import mdco
from mdco import graph
from mdco.language import limits
from tests.language.test_alike import MANY, lines, node_count

START = "real x[1..300] in 1..2 integer n in 1..3 external sim(a, b) -> y\n"


def recorded(text):
    calls = []

    def sim(a, b):
        calls.append((a, b))
        return {"y": a + b}

    return mdco.compile(START + text, functions={"sim": sim}), calls


@pytest.mark.parametrize(
    "write",
    [
        lambda n: "minimize f: sim(x[1], n).y " + lines("constraint c@: x[@]^2 <= @", n),
        lambda n: "let r = sim(x[1], n) " + lines("let u@ = r.y/x[@] constraint c@: u@ <= @", n),
        lambda n: "minimize f: sim(x[1], n).y " + lines("+ @*x[@]", n),
    ],
)
def test_the_graph_does_not_grow_with_the_statements(write):
    assert node_count(START + write(MANY)) == node_count(START + write(3 * MANY))


def test_calls_are_made_in_the_order_of_the_text():
    model, calls = recorded(
        lines("constraint a@: sim(x[@], @).y <= 0 let r@ = sim(0.5, @) constraint b@: r@.y <= 0")
        + "constraint c: 0 >= 0"
        + lines("+ x[@] + sim(-1, @).y")
    )
    excess = model.constraints(np.ones(301))
    counts = range(1, MANY + 1)
    in_turn = [(a, i) for i in counts for a in (1, 0.5)]
    assert calls == in_turn + [(-1, i) for i in counts]
    np.testing.assert_allclose(excess, [a + b for a, b in in_turn] + [sum(counts)])


def test_an_argument_keeps_its_type_and_reads_only_its_own_variables():
    text = lines("let u@ = @*x[@]", at5="let u5 = 5*n") + "minimize f: sim(u5, u7).y"
    model, calls = recorded(text)
    assert model.objective(np.ones(301)) == 12
    assert repr(calls) == "[(5, 7.0)]"
    (call,) = graph.procedures(model.problem.formulation.roots)
    assert call.features.tolist() == [6, 300]


@pytest.mark.parametrize(
    "text",
    [
        lines("let u@ = 2*r@.y") + "constraint c: u3 <= 0",
        "let u = [" + lines("2*r@.y,") + "] constraint c: u[3] <= 0",
        lines("constraint c@: (if @ == 3 then u else 0) <= 0 where u = 2*r@.y"),
    ],
    ids=range(3),
)
def test_a_call_that_nothing_reads_is_not_made(text):
    model, calls = recorded(lines("let r@ = sim(x[@], @)") + text)
    assert model.constraints(np.ones(301)).sum() == 8
    assert calls == [(1, 3)]


def test_calls_that_must_stay_apart_have_an_allowance_each(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FUNCTION_STEPS", 100)
    model, _ = recorded("let f(a) = 2*sim(a, 1).y " + lines("constraint c@: f(@) <= 2"))
    np.testing.assert_array_equal(model.constraints(np.ones(301)), 2 * np.arange(1, MANY + 1))
