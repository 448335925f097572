"""What the terminal's summary puts first, and how it spells it."""

import mdco
from mdco.report.terminal.summary import summary


def lines_of(text, design=None):
    model = mdco.compile(text)
    answer = model.evaluate(design) if design else model.solve()
    return [
        " ".join(line.split()) for line in summary(model.problem.formulation, answer).split("\n")
    ]


def test_one_family_cannot_hide_another_limit():
    text = (
        "real x constraint many[i in 1..50]: x <= 1 constraint one: x <= 1 constraint far: x <= 4"
    )
    rows = [line.split()[0] for line in lines_of(text, {"x": 1}) if "<=" in line]
    assert rows[:4] == ["many[1]", "one", "far", "many[2]"] and len(rows) == 10


def test_the_constant_side_is_the_limit():
    text = (
        "real v constraint a: 0.8 <= v <= 4 constraint b: v == 0 or 1 <= v constraint c: v <= 2*v"
    )
    lines = lines_of(text, {"v": 2})
    for line in (
        "a.lower 2 >= 0.8 40.0%",
        "a.upper 2 <= 4 50.0%",
        "b 2 >= 1 50.0%",
        "c 2 <= 4 50.0%",
    ):
        assert line in lines


def test_a_solve_shows_keys_and_scalar_lets():
    lines = lines_of(
        'real x[["a", "b"]], y[1..2], z[0..0, ["p"]] in 1..2 let total = sum(x) let each = x\n'
        'minimize f: total + sum(y) + z[0, "p"]'
    )
    assert {"x = [a: 1, b: 1]", "y = [1, 1]", "z = [(0,p): 1]", "total = 2"} <= set(lines)
    assert not any(line.startswith("each") for line in lines)
