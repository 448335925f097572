"""What a model may do with a chosen row."""

import numpy as np
import pytest

import mdco
from tests.language.shortcuts import assert_refused, value

PLANTS = """
param plants = [
  {name = "gas", cost = [3, 5], most = 10, least = -inf},
  {name = "grid", cost = [7, 2], most = inf, least = 4},
]
choice p, q in plants
real x
"""


def design(p="gas", q="gas", x=0):
    return {"p": p, "q": q, "x": x}


def test_a_field_may_be_a_list():
    assert value("[j * p.cost[j] for j in 1..2]", PLANTS, design(p="grid")) == [7, 4]
    assert value('sum(q["cost"])', PLANTS, design(p="grid")) == 8


def test_a_list_field_may_differ_in_length():
    rows = "choice s[1..2] in [{c = [1, 4]}, {c = [3, 2, 9]}]"
    text = "[[len(r.c), sum(r.c), max(r.c), r.c[1]] ++ [r.c[j] for j in 1..2] for r in s]"
    assert value(text, rows, {"s": [2, 1]}) == [[3, 14, 9, 3, 3, 2], [2, 5, 4, 1, 1, 4]]
    assert_refused(f"{rows} let y = ▸s[1].c[3]", "in the row 1, the field has no key 3")
    assert_refused(f"{rows} let y = [v for v in ▸s[1].c]", "one length", "interp")


@pytest.mark.parametrize(
    ("plant", "x", "feasible"),
    [("gas", -1e30, True), ("gas", 11, False), ("grid", 1e30, True), ("grid", 3, False)],
)
def test_an_infinite_field_is_no_limit(plant, x, feasible):
    model = mdco.compile(f"{PLANTS} constraint output: p.least <= x <= p.most")
    assert model.evaluate(design(p=plant, x=x)).feasible == feasible
    assert np.isfinite(model.problem.variables.feature_bounds[1][3:]).all()


@pytest.mark.parametrize(("x", "cost"), [(1, 3), (-1, 7)])
def test_a_test_on_variables_picks_between_chosen_rows(x, cost):
    assert value("(if x > 0 then p else q).cost[1]", PLANTS, design(q="grid", x=x)) == cost


def test_chosen_rows_are_equal_if_their_names_are():
    tests = "[if t then 1 else 0 for t in [p == q, p != q, p == plants[1], q == plants[1]]]"
    assert value(tests, PLANTS, design(q="grid")) == [0, 1, 1, 0]


def test_a_name_may_be_a_number():
    text = 'choice s in [{name = "S355"}, {name = 304}] start 304'
    assert value('if s.name == "304" then 1 else 0', text, {"s": "304"}) == 1
    assert mdco.compile(text).problem.variables.start.tolist() == [2]


@pytest.mark.parametrize("other", ['"S355"', "316"])
@pytest.mark.parametrize("wanted", ['"304"', "304"])
def test_a_chosen_name_equals_its_number_and_its_spelling(other, wanted):
    text = f"choice s in [{{name = {other}}}, {{name = 304}}]"
    test = f"if s.name == {wanted} then 1 else 0"
    assert [value(test, text, {"s": row}) for row in (1, 2)] == [0, 1]


def test_text_in_a_column_of_numbers_is_named_by_its_cell(tmp_path):
    (tmp_path / "rows.csv").write_text("name,E\nsteel,210\nwood,n/a\n")
    (tmp_path / "model.mdco").write_text('choice s in table("rows.csv") minimize f: s.E')
    with pytest.raises(mdco.ModelError, match="row 3, column 'E': 'n/a' is not a number"):
        mdco.load(tmp_path / "model.mdco")
