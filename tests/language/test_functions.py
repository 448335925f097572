"""Defaults, named arguments and `where`."""

import pytest

from tests.language.shortcuts import assert_refused, refusal, rows, value, values

F = "let f(a, k = 1, m = 10*k) = b + c + m where b = a*a, c = k*b"


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("f(3)", 9 + 9 + 10),
        ("f(3, 2)", 9 + 18 + 20),
        ("f(3, m = 0)", 9 + 9),
        ("f(m = 1, k = 2, a = 3)", 9 + 18 + 1),
        ("[f(i, k = i) for i in 1..2]", [1 + 1 + 10, 4 + 8 + 20]),
    ],
)
def test_defaults_and_local_names_use_those_before_them(call, expected):
    assert value(call, F) == expected


def test_a_default_reads_the_outer_name_that_a_later_parameter_hides():
    assert value("f(b = 2)", "param b = 5 let f(a = b, b = 0) = 10*a + b") == 52


def test_a_local_name_hides_an_outer_one_and_does_not_leak():
    assert values("param b = 5 let x = b where b = b + 1 let y = b") == {"x": 6, "y": 5}


def test_where_ends_any_definition():
    text = """
        param w[i in 1..2] = a + 1 where a = 10*i
        real x[i in 1..2] in 0..top where top = w[i] start top
        let y[i in 1..2] = d*d where d = x[i] - i
        minimize cost: 2*s where s = sum(y)
        constraint c[i in 1..2]: x[i] <= cap where cap = 2*w[i]
    """
    assert values(text, {"x": [11, 21]}) == {"y": [100, 361]}
    assert rows(text, {"x": [11, 21]})["c[2]"]["rhs"] == 42


def test_a_local_name_counts_only_where_it_is_read():
    text = "param x = [1, 4, 9] let d[i in 1..3] = if i > 1 then h else 0"
    assert values(f"{text} where g = x[i] - x[i-1], h = 2*g") == {"d": [0, 6, 10]}
    area = "let area(s) = if s.round then disc else s.b^2 where disc = 3*s.r^2"
    shapes = "[{round = true, r = 2}, {round = false, b = 5}]"
    assert value(f"[area(s) for s in {shapes}]", area) == [12, 25]
    summed = "let t[i in 1..3] = sum(g for j in 2..i) where g = [0, 5, 7][i - 1]"
    assert values(summed) == {"t": [0, 0, 10]}


def test_a_structure_is_an_argument():
    text = """
        truss T { material E = 100
          node 1 at (0, 0) node 2 at (4, 0) bar 1 from 1 to 2 with area = 2
          support 1 fix x, y support 2 fix y case pull { load node 2 with fx = 6 } }
        let stretch(S, m, L = S.length[m]) = S.force[m] * L / (S.E[m] * S.area[m])
    """
    assert value("[stretch(T, m) for m in T.members]", text) == pytest.approx([0.12])


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (f"{F} let y = ▸f()", "needs the argument 'a'"),
        (f"{F} let y = ▸f(1, 2, 3, 4)", "at most 3"),
        (f"{F} let y = f(1, ▸kk = 2)", "no argument 'kk'"),
        (f"{F} let y = f(1, ▸a = 2)", "twice"),
        ("let f(a) = a where ▸a = 2", "twice"),
        ("let y = a where a = 1 ▸where b = 2", "commas"),
        ("let y = a where a = ▸b, b = 2", "before it is defined"),
        ("let y = 1 where a = ▸c", "unknown name"),
        ("let y[i in 1..3] = a where a = ▸[1, 2][i]", "i = 3"),
        ("param y = a where a = ▸1/0", "undefined"),
        ("real x in 0..1 start 0 ▸start 1", "twice"),
    ],
)
def test_faults_are_located(text, phrase):
    assert_refused(text, phrase)


def test_an_error_in_a_function_shows_the_call():
    shown = str(refusal("let f(a) = a.b\nlet y = 1 + f(2)")).splitlines()
    assert shown[0].startswith("<model>:1:14: error: ")
    assert shown[3:5] == ["<model>:2:13: note: called from here", "    let y = 1 + f(2)"]


def test_a_mismatch_in_a_function_shows_the_dimensions_of_the_arguments():
    shown = str(refusal('let f(s, a, b) = a + b\nlet y = f("x", 1[m], 2)'))
    assert "note: called, with 'a' a length (m) and 'b' a plain number, from here" in shown
