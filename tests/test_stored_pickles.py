"""What version 0.1.0 pickled still loads, with none of the model's files at hand."""

import json
import pickle
from pathlib import Path

import pytest

import mdco


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(Path(__file__).with_name("released.pickle").read_bytes())


def test_a_model_keeps_its_table_catalogue_params_and_function(stored):
    # cost = bar.A + column.A + x, and bar.A*probe(x).y >= load. IPE80 has 764 mm^2.
    evaluation = stored["model"].evaluate({"bar": "heavy", "column": "IPE80", "x": 2})
    assert evaluation.objective == pytest.approx(30 + 764 + 2, abs=0.5)
    assert [(row["lhs"], row["rhs"]) for row in evaluation.constraints] == [(60, 60)]


def test_a_result_and_an_evaluation_are_whole(stored, tmp_path):
    # maximize x, with 2*x <= 6
    result, evaluation = stored["result"], stored["evaluation"]
    assert isinstance(result, mdco.Result)
    assert (result.status, result.variables) == ("optimal", {"x": 3})
    assert not json.loads(evaluation.to_json())["feasible"]
    result.save(tmp_path / "again.json")
    assert mdco.load_result(tmp_path / "again.json") == result
    assert "optimal" in result._repr_html_()
    assert result.plot().axes
