import json
import math

import numpy as np
import pytest

import mdco
from mdco.results.result import governing, utilisation
from tests.samples import BOX, EVERY_KIND, EVERY_KIND_DESIGN


@pytest.fixture(scope="module")
def model():
    return mdco.compile(EVERY_KIND)


def test_a_design_comes_back_as_it_was_given(model):
    evaluation = model.evaluate(EVERY_KIND_DESIGN)
    assert json.dumps(evaluation.variables) == json.dumps(EVERY_KIND_DESIGN)
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(3.75 - 1 + 2 + 0.3 + 355 + 7)


def test_the_json_has_no_fields_of_a_run(model):
    data = json.loads(model.evaluate(EVERY_KIND_DESIGN).to_json())
    fields = "format feasible objective variables max_violation constraints values units keys"
    assert list(data) == fields.split()
    assert data["values"] == {"sums": [0.75, 3.0], "root": None}


def test_constraints_keep_their_sides_as_written(model):
    rows = model.evaluate(EVERY_KIND_DESIGN | {"t": 0.1}).constraints
    assert [tuple(row.values()) for row in rows] == [
        ("band.lower", 0.2, 0.1, "<=", pytest.approx(0.5), False),
        ("band.upper", 0.1, 0.5, "<=", 0, False),
        ("cap[1]", 0.75, 3, "<=", 0, False),
        ("cap[2]", 3, 3, "<=", 0, True),
        ("fixed", -1, -1, "==", 0, True),
    ]
    enough = mdco.compile(BOX).evaluate({"x": 1, "n": 1}).constraints[0]
    assert tuple(enough.values()) == ("enough", 1, 4, ">=", 0.75, False)


def test_a_vector_an_array_and_an_earlier_result_are_designs_too(model):
    expected = model.evaluate(EVERY_KIND_DESIGN)
    vector = [0, 0.25, 0.5, 1, 1, 1, -1, 1, 0, 1, 0.3, 2, 2]
    assert model.vector(expected).tolist() == vector
    with_arrays = EVERY_KIND_DESIGN | {"r": np.reshape(vector[:6], (2, 3)), "t": 0.1 + 0.2}
    for design in (vector, np.array(vector), expected, with_arrays):
        assert model.evaluate(design) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stel": "S355"}, "no variable 'stel'.*\n.*did you mean 'steel'"),
        ({"n": None}, "no value for 'n'"),
        ({"n": 0.5}, "n = 0.5 is not an allowed value"),
        ({"n": 4}, r"n = 4 is outside -3\.\.3"),
        ({"t": 0.31}, "nearest allowed value is 0.3"),
        ({"t": "0.3"}, "'t' must be a finite number"),
        ({"t": math.nan}, "'t' must be a finite number"),
        ({"t": 10**400}, "'t' must be a finite number"),
        ({"t": [0.3]}, "'t' must be a finite number"),
        ({"b": 1}, "'b' must be a list of 3 values"),
        ({"r": [[0, 0, 0], [0, 0]]}, "each row of 'r' must be a list of 3 values, but it has 2"),
        ({"steel": "s355"}, "did you mean 'S355'"),
        ({"row": 3}, r"outside 1\.\.2"),
    ],
)
def test_a_bad_design_is_refused(model, change, message):
    with pytest.raises(mdco.ModelError, match=message):
        model.evaluate(EVERY_KIND_DESIGN | change)


@pytest.mark.parametrize(
    "goals", ["minimize f: sqrt(x)", "minimize f: x constraint c: log(x) <= 1"]
)
def test_an_undefined_design_is_infeasible_and_strict_json(goals):
    evaluation = mdco.compile(f"real x in -1..1 {goals}").evaluate({"x": -1})
    data = json.loads(evaluation.to_json(), parse_constant=pytest.fail)
    assert (data["feasible"], data["max_violation"]) == (False, None)


def test_an_infinite_limit_is_null_and_holds():
    evaluation = mdco.compile("real x constraint c: x <= inf").evaluate({"x": 2})
    assert evaluation.feasible
    assert (evaluation.constraints[0]["rhs"], evaluation.objective) == (None, None)


def test_the_tolerance_decides_what_is_feasible():
    model, design = mdco.compile(BOX), {"x": 4 - 4e-7, "n": 1}
    strict, lax = model.evaluate(design), model.evaluate(design, tolerance=1e-6)
    assert (strict.feasible, strict.constraints[0]["active"]) == (False, False)
    assert (lax.feasible, lax.constraints[0]["active"]) == (True, True)


def test_governing_constraints_are_the_violated_then_the_most_utilised():
    evaluation = mdco.compile("""
        real x
        constraint unrated: x - 9 <= 0
        constraint light: x <= 20
        constraint pushed: -x >= -2.5
        constraint half: x >= 1
        constraint over: x <= 1.6
        constraint far_over: x <= 1
    """).evaluate({"x": 2})
    rows = governing(evaluation, 5)
    assert [row["name"] for row in rows] == ["far_over", "over", "pushed", "half", "light"]
    assert [utilisation(row) for row in rows] == pytest.approx([2, 1.25, 0.8, 0.5, 0.1])
    assert utilisation(evaluation.constraints[0]) is None


def test_a_saved_result_serves_as_a_design_by_its_path_or_its_data(tmp_path):
    model, path = mdco.compile("real x minimize f: 2*x"), tmp_path / "r.json"
    model.evaluate({"x": 3}).save(path)
    for design in (path, str(path), json.loads(path.read_text())):
        assert model.evaluate(design).objective == 6


def test_names_match_however_their_spaces_and_accents_are_stored():
    model = mdco.compile('choice größe in [{name = "a"}, {name = "Stück B"}]')
    design = {"gro\u0308ße": " Stu\u0308ck\u00a0B "}
    assert model.evaluate(design).variables == {"größe": "Stück B"}


@pytest.mark.parametrize(("given", "wall"), [(150, 5), ("150", 5), ("1", 9), (1, 5), (2, 9)])
def test_a_row_with_a_numeric_name_is_found_by_it(given, wall):
    rows = "[{name = 150, wall = 5}, {name = 1, wall = 9}]"
    model = mdco.compile(f"choice pipe in {rows} minimize f: pipe.wall")
    assert model.evaluate({"pipe": given}).objective == wall


def test_a_single_item_of_an_indexed_variable_gets_a_hint():
    with pytest.raises(mdco.ModelError, match=r'one list: "x": \[...\]'):
        mdco.compile("real x[1..2]").evaluate({"x[1]": 0, "x[2]": 1})
