"""Results, the summary and the page give each number with its unit."""

import json

import pytest

import mdco
from mdco.report.page.render import render_page
from mdco.report.terminal.summary import summary
from mdco.results.units import unit_in

# The mass is 7.85 t/m^3 * 2 m * 100 kN/limit, with both spares at 1 in.
TIE = """
    real A in 1..100 unit "cm^2"
    real spare[["a", "b"]] in 1[in]..2[in]
    let mass = 7850[kg/m^3] * 2[m] * A + sum(spare) * 1[kg/in] - 2[kg]
    let stress = 100[kN]/A/1[Pa]
    minimize mass: mass unit "t"
    constraint stress: 100[kN]/A <= 250[MPa]
"""


@pytest.fixture(scope="module")
def solved():
    model = mdco.compile(TIE)
    return model, model.solve()


def test_a_name_that_has_two_uses_has_a_unit_for_each(solved, tmp_path):
    solved[1].save(tmp_path / "tie.json")
    result = mdco.load_result(tmp_path / "tie.json")
    assert (result.objective, result.values["mass"]) == pytest.approx((6.28e-3, 6.28))
    assert (result.units["mass"], result.objective_unit) == ("t", "t")
    assert unit_in(result.units, "values", "mass") == "kg"
    assert unit_in(result.units, "values", "stress") == ""
    assert unit_in(result.units, "constraints", "stress") == "MPa"


def test_the_summary_has_units(solved):
    text = " ".join(summary(solved[0].problem.formulation, solved[1]).split())
    for phrase in ("mass = 0.00628 t", "A = 4 cm^2", "[a: 1, b: 1] in", "250 MPa <= 250 MPa"):
        assert phrase in text
    assert "0.001 t per in" in text


def test_the_page_and_the_notebook_have_units(solved):
    page = render_page(*solved)
    for phrase in (">0.00628 t<", ">4 cm^2<", ">250 MPa<"):
        assert phrase in page
        assert phrase in solved[1]._repr_html_()
    assert ">6.28 kg<" in page


def test_keys_follow_the_numbers_of_an_indexed_name():
    text = """
        param rows = [{name = "p", k = 1}, {name = "q", k = 2}]
        binary x[0..1] binary y[(i, j) in [(1, 2), (3, 4)]] binary z
        let a[r in rows, i in 1..2 if i >= r.k] = i
        let b[n in ["u"]] = x
        let c = x let d = [1, 2]
    """
    evaluation = mdco.compile(text).evaluate({"x": [0, 0], "y": [0, 0], "z": 0})
    assert json.loads(evaluation.to_json())["keys"] == {
        "x": [0, 1],
        "y": [[1, 2], [3, 4]],
        "a": [["p", 1], ["p", 2], ["q", 2]],
        "b": [["u", 0], ["u", 1]],
        "c": [0, 1],
    }
