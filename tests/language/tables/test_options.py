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


AREAS = 'let A = [r.A / 1[cm^2] for r in table("t.csv")]'


@pytest.mark.parametrize(
    "content",
    [
        "name,A [mm2]\na,150\nb,200\n",
        "name;A (cm²);L (m)\na;1,5;1\nb;2;1\n",
        "name,A[mm^2],note (optional)\na,150,x\nb,200,y\n",
        "name,A,L\n,mm2,m\na,150,1\nb,200,1\n",
        "name,A,n\n-,mm2,pcs\na,150,1\nb,200,1\n",
        "name,A,n\n[-],[mm2],[pcs]\na,150,1\nb,200,1\n",
        "Section name,A,Cut length\nUnit,mm2,m\na,150,1\nb,200,1\n",
        "name,A,n,k\n,mm2,pcs,no.\na,150,1,1\nb,200,1,1\n",
        "A\nmm2\n150\n200\n",
        "name     A    L\n       mm2    m\na      150    1\nb      200    1\n",
        "name   A [mm2]\na      150\nb      200\n",
        xlsx([["name", "A"], [None, "mm²"], ["a", 150], ["b", 200]]),
    ],
    ids=lambda given: "workbook" if isinstance(given, bytes) else None,
)
def test_a_column_has_the_unit_of_its_header_or_of_the_row_below(load, content):
    model = pickle.loads(pickle.dumps(load(content, AREAS)))
    assert model.evaluate().values["A"] == pytest.approx([1.5, 2])


@pytest.mark.parametrize(
    ("content", "options", "field"),
    [
        ("A [mm2]\n150\n", "", '["A [mm2]"]'),
        ("A [mm2]\n150\n", ", units = false", ".A"),
        ("A\nmm2\n150\n", ", units = false", ".A"),
        ("name,A\n,EUR\na,150\n", ", units = false", ".A"),
        ("name,A\n,°C\na,150\n", "", ".A"),
        ("A [-]\n150\n", "", ".A"),
        ("A (net)\n150\n", "", '["A (net)"]'),
        ("A,A [mm2]\n150,1\n", "", ".A"),
    ],
)
def test_a_column_is_read_as_plain_numbers(load, content, options, field):
    model = f'let A = [r{field} + 1 for r in table("t.csv"{options})]'
    assert load(content, model).evaluate().values["A"] == [151]


def test_rows_with_units_in_their_headers_still_serve_as_keys(load):
    model = 'param t = table("t.csv") let y[r in t] = r["A [mm2]"] let z = y[t[2]]'
    assert load("A [mm2],B (net)\n1,2\n3,4\n", model).evaluate().values["z"] == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A (net)\n1\n", r'row\["A \(net\)"\]'),
        ("A [mm2],A [in2]\n1,2\n", r'row\["A \[mm2\]"\]'),
        ("name,A,B\na,TBD,TBD\nb,1,2\n", "row 2, column 'A': 'TBD' is not a number"),
        ("name,A\na,m\nb,1\n", "row 2, column 'A': 'm' is not a number"),
        ("name,A [mm2]\na,1\nb,n/a\n", "row 3, .* 'n/a' is not a number"),
        ("name,A [mm2]\na,1\nb,2\n,3\n", "row 4, .* is a total"),
    ],
)
def test_what_is_no_unit_is_not_taken_for_one(load, content, message):
    with pytest.raises(mdco.ModelError, match=message):
        load(content, AREAS)
