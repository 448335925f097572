import pickle

import pytest

import mdco
from tests.language.tables.workbooks import xlsx

BOOK = xlsx([["A"], [1]], [["A"], [2]], [["A"], [3]], hidden=1)  # Sheet1, Sheet2 and Sheet3
SECTIONS = "Designation,A,Name\nIPE80,764,x\n007,1,y\n"


def test_each_sheet_is_read_by_its_name_and_travels_with_the_model(load, tmp_path):
    model = 'let A = [table("t.csv", sheet = s)[1].A for s in ["Sheet3", "sheet1", "Sheet2"]]'
    saved = pickle.dumps(load(BOOK, model))
    (tmp_path / "t.csv").unlink()
    assert pickle.loads(saved).evaluate().values == {"A": [3, 1, 2]}


def test_any_column_may_name_the_rows(load):
    model = 'choice s in table("t.csv", name = "Designation") minimize f: s.A'
    assert load(SECTIONS, model).solve().variables == {"s": "007"}


@pytest.mark.parametrize(
    ("content", "option", "message"),
    [
        (BOOK, 'sheet = "Shet2"', "no sheet 'Shet2'(.|\n)*did you mean 'Sheet2'"),
        (SECTIONS, 'sheet = "Loads"', "has no sheets"),
        (SECTIONS, 'name = "Designaton"', "did you mean 'Designation'"),
        (SECTIONS, 'encoding = "polish"', "not a known encoding"),
        (SECTIONS, 'encoding = "base64"', "not a known encoding"),
        ("name,A\nSłup,1\n", 'encoding = "cp1250"', "in UTF-8, not cp1250"),
        (b"name,A\n\x81,1\n", 'encoding = "cp1250"', "t.csv:2:1: .* not CP1250"),
        (SECTIONS, 'units = "no"', "expected true or false"),
        (SECTIONS, 'shet = "a"', "did you mean 'sheet'"),
    ],
    ids=lambda given: "file" if isinstance(given, bytes) else None,
)
def test_an_option_that_does_not_fit_is_refused(load, content, option, message):
    with pytest.raises(mdco.ModelError, match=message):
        load(content, f'param rows = table("t.csv", {option})')
