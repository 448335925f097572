import datetime
import io
import os
import pickle
import zipfile

import pytest

import mdco
from mdco.language.tables import grid, workbook
from tests.language.tables.workbooks import xlsx

FORMS = {
    "plain": "name,A\na,1.5\nb,2000",
    "semicolons": "name;A\na;1.5\nb;2000\n",
    "tabs": "name\tA\r\na\t1.5\r\nb\t2000\r\n",
    "decimal commas": "name;A\na;1,5\nb;2000\n",
    "decimal commas and tabs": "name\tA\na\t1,5\nb\t2000\n",
    "quoted decimal commas": 'name,A\na,"1,5"\nb,2000\n',
    "one column of decimal commas": "A\n1,5\n2000\n",
    "only numbers with decimal commas": "B;A\n0,5;1,5\n0,5;2000,0\n",
    "thousands with commas": 'name,A\na,1.5\nb,"2,000"\n',
    "thousands with points": "name;A\na;1,5\nb;2.000\n",
    "thousands with spaces": "name;A\na;1,5\nb;2\u202f000\n",
    "thousands with apostrophes": "name;A\na;1.5\nb;2'000\n",
    "exponents": "name;A\na;+1,5E+00\nb;2e3\n",
    "title": "Sections\nname,A\na,1.5\nb,2000\n",
    "padded title": "Sections;;\n;;\nname;A;B\na;1,5;1\nb;2000;2\n",
    "title with a comma": "Sections, second issue\nname,A\na,1.5\nb,2000\n",
    "title with a comma and a number": "Sections, 2024\nname,A\na,1.5\nb,2000\n",
    "titles with commas above semicolons": "Bars, steel\nMay 3, 2020\nname;A\na;1,5\nb;2000,0\n",
    "title above one column": "Stock sizes\nA\n1.5\n2000\n",
    "notes with numbers": "Job,2041\nname,A,B\na,1.5,1\nb,2000,2\n",
    "declared delimiter": "sep=;\nname;A\na;1,5\nb;2000\n",
    "empty rows": "\n\nname,A\n\na,1.5\n,\n  \nb,2000\n\n,\n",
    "stray spaces": ' name , A \n "a, b" ,\u00a01.5\nb,  2000 \n',
    "letter case": "NAME,a\na,1.5\nb,2000\n",
    "exact case first": "a,A\n7,1.5\n8,2000\n",
    "unnamed columns": ",name,A,\n0,a,1.5,\n1,b,2000,remark\n",
    "trailing commas": "name,A\na,1.5,\nb,2000,\n",
    "short rows": "A,note\n1.5\n2000\n",
    "numbers as headers": "name,A,2024\na,1.5,1\nb,2000,2\n",
    "semicolons inside cells": "tags,A\nx;y,1.5\nu;v,2000\n",
    "line break inside a cell": 'note,A\n"one\ntwo",1.5\nb,2000\n',
    "inch marks": 'name,A\n2" pipe,1.5\n3" pipe,2000\n',
    "unused bad cells": "A,B,B,C\n1.5,,1,#REF!\n2000,n/a,2,\n",
    "lined up with tabs": "name\t\tA\tB\na\t\t1.5\t1\nIPE100x50\t2000\t2\n",
    "tabs after short names": "designation\tA\tB\na\t\t1.5\t1\nb\t\t2000\t2\n",
    "tabs four wide": "name\tA\t\tB\na\t\t1.5\t\t1\nb\t\t2000\t2\n",
    "tabs around an empty cell": "name\t\tB\tA\na\t\t\t1.5\nIPE100x50\t2\t2000\n",
    "any number of tabs": "name\t\t\tA\tB\na\t1.5\t\t1\nb\t\t2000\t2\n",
    "tabs, a gap and a remark": "name\tB\tA\na\t\t1.5\tcheck\nb\t2\t2000\n",
    "tabs, a gap and an unnamed number": "name\tB\tA\t\na\t\t1.5\t7\nb\t2\t2000\t\n",
    "spaces": "Steel sections\n\nname      A     B\nIPE 80    1.5   1\nIPE 100   2000  2\n",
    "spaces and a rule": "  name     A\n------  ----\n     a   1.5\n     b  2000\n",
    "spaces around an empty cell": "name     B      A\nIPE 80        1.5\nb        2   2000\n",
    "spaces and decimal commas": "name  A       B\na     1,5     0,5\nb     2000,0  0,5\n",
    "spaces and commas in names": "name         A\nroof, north  1.5\nfloor        2000\n",
    "spaces and an empty row": 'name  A\na     1.5\n""\nb     2000\n',
    "single spaces": 'name A L (m)\n"IPE 80" 1.5 1\nb 2000 2\n',
    "single spaces and two columns": "name A\na 1.5\nb 2000\n",
    "one column with spaces in its numbers": "A\n1.5\n2 000\n",
    "UTF-16": "name\tA\r\né\t1.5\r\nb\t2000\r\n".encode("utf-16"),
    "Windows-1252": "name;A\r\né;1,5\r\nb;2000\r\n".encode("cp1252"),
    "byte-order mark": "A,name\n1.5,a\n2000,b\n".encode("utf-8-sig"),
    "workbook": xlsx(
        [["Sections"], [], [None, "name", " a "], [None, "a", 1.5], [], [None, "b", 2000]]
    ),
    "numbers stored as text": xlsx([["A"], ["1,5"], [" 2000"]]),
    "hidden first sheet": xlsx([["A"], [9]], [["A"], [1.5], [2000]], hidden=1),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(areas, form):
    assert areas(FORMS[form]) == [1.5, 2000]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("A,B\n1.234,1", 1.234),
        ("A;B\n1,234;1", 1.234),
        ("A;B\n1.234;0.5", 1.234),
        ("A;B\n1.234;0,5", 1234),
        ("A\tB\n1,234\t0,5", 1.234),
        ("A\tB\n0,234\t1", 0.234),
        ("A;B\n−1.234.567,5;1", -1234567.5),
    ],
)
def test_the_rest_of_the_file_settles_a_doubtful_separator(areas, content, expected):
    assert areas(content) == [expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,A\na,1\nb,\n", "empty"),
        ("name,A\na,1\nb\n", "empty"),
        ("name,A\na,1\nb,n/a\n", "not a number"),
        ("name,A\na,1\nb,NaN\n", "not a number"),
        ("name,A\na,1\nb,12 mm\n", "not a number"),
        ("name,A\n\nb,5%\n", "not a number"),
        ("name,A\na,1\nb,#DIV/0!\n", "#DIV/0!"),
        ("name,A\na,1\nb,1e999\n", "too large"),
        ('name,A\na,1\nb,"1,234"\n', "ambiguous"),
        ("name;A\na;1\nb;1.234\n", "ambiguous"),
        ("name\tA\na\t1\nb\t1,234\n", "ambiguous"),
        ('name,A\n"1,2",1\nb,1.234\n', "ambiguous"),
        ("name\tA\tB\na\t1\t1\nb\t100   200\n", "several numbers"),
        ("A,A\n\n1,2\n", "two columns"),
        (xlsx([["A"], [1], [datetime.date(2020, 5, 1)]]), "date"),
        (xlsx([["A", "B"], [1, 1], ["=1+1", 1]]), "never been calculated"),
    ],
    ids=lambda given: "workbook" if isinstance(given, bytes) else None,
)
def test_a_bad_cell_that_is_used_names_its_file_row_and_column(load, content, cause):
    with pytest.raises(mdco.ModelError, match=r"t\.csv, row 3, column 'A'") as caught:
        load(content, 'let total = sum(r.A for r in table("t.csv"))')
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "use",
    [
        "choice s in rows\nminimize f: s.A",
        "discrete A in [r.A for r in rows]",
        "let A = [r.A for r in rows]",
        "let big = len([r for r in rows if r.A > 1])",
        "let found = len([r for r in rows if r.A == 1])",
        "real x in 0..rows[2].A",
    ],
)
def test_an_empty_cell_is_an_error_however_it_is_used(load, use):
    with pytest.raises(mdco.ModelError, match="row 3, column 'A'"):
        load("name,A\na,1\nb,\n", f'param rows = table("t.csv")\n{use}')


def test_a_bad_cell_in_a_row_that_is_filtered_out_does_no_harm(load):
    model = 'let total = sum(r.A for r in table("t.csv") if r.name != "2b")'
    assert load("name,A\na,1\n2b,\n", model).evaluate().values == {"total": 1}


def test_a_table_of_text_alone_and_one_without_rows(load):
    model = 'let n = len([r for r in table("t.csv") if r.grade == "high"])'
    assert load("Grades\nname,grade\na,high\nb,low\n", model).evaluate().values == {"n": 1}
    assert load("name,grade\n", model).evaluate().values == {"n": 0}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1\n2\n", "row 1: the table has no header"),
        ("1,2,3\n4,5,6\n", "row 1: the table has no header"),
        ("name,A\na,1\nb,2,5\n", "row 3: the row has 3 cells"),
        ("name,A\na,1,5\nb,2,5\n", "row 2: the row has 3 cells"),
        ('name,A\na,1\n"b,2\nc,3\n', "row 3: a quote is not closed"),
        ('name,A,B\na,1,1\n",2,2\n",3,3\n', "row 3: a quote is not closed"),
        ("name,A\na,1\nb,2\nTotal,3\n", "row 4: .* a total"),
        ("name\t\tA\tB\na\t1\nb\t\t\t2\t\t3\n", "row 2: .* a cell under none"),
        ("name   A   B\na  1  2\nb  1  2  3\nc  1  2\n", "row 3: .* not lined up"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or encrypted"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(load, content, message):
    with pytest.raises(mdco.ModelError, match=message) as caught:
        load(content)
    assert (caught.value.line, caught.value.column) == (1, 14)


def test_a_misspelt_file_or_field_gets_the_nearest_one(load):
    with pytest.raises(mdco.ModelError, match=r"did you mean 't\.csv'"):
        load("A\n1", 'param rows = table("t.cvs")')
    with pytest.raises(mdco.ModelError, match="did you mean 'area'"):
        load("area\n1", 'let a = table("t.csv")[1].aera')


def test_a_model_pickles_with_its_table(load, tmp_path):
    saved = pickle.dumps(load("A,B\n1,\n2,n/a\n3,1"))
    (tmp_path / "t.csv").unlink()
    assert pickle.loads(saved).evaluate().values == {"A": [1, 2, 3]}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_or_a_device_is_refused_without_waiting(load, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in ("pipe", os.devnull, "."):
        with pytest.raises(mdco.ModelError, match="not a regular file"):
            load("", f'param rows = table("{path}")')


def test_too_many_cells_are_refused(load):
    with pytest.raises(mdco.ModelError, match="more cells than the limit"):
        load("A,B\n" + "1,2\n" * (grid.MAX_CELLS // 2 + 1))
    wide_and_sparse = ",".join(f"c{place}" for place in range(2000)) + "\n" + "1,1\n" * 2000
    with pytest.raises(mdco.ModelError, match="more cells than the limit"):
        load(wide_and_sparse)


def test_a_workbook_that_unpacks_to_too_much_is_refused(load):
    packed = io.BytesIO(xlsx([["A"], [1]]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding.xml", bytes(workbook.MAX_UNPACKED_BYTES))
    with pytest.raises(mdco.ModelError, match="unpacks to more than"):
        load(packed.getvalue())


GRADES = "name,A,ok,L (m)\nS355,1,true,5\n304,2,false,6\n"


@pytest.mark.parametrize(
    "test",
    [
        'r.name == "304"',
        "r.name == 304",
        'contains(["304"], r.name)',
        'startswith(r.name, "3")',
        'r["L (m)"] == 6',
    ],
)
def test_a_row_is_found_by_a_name_that_is_a_number(load, test):
    model = load(GRADES, f'let A = [r.A for r in table("t.csv") if {test}]')
    assert model.evaluate().values["A"] == [2]


@pytest.mark.parametrize(("test", "remedy"), [("r.ok == true", '"true"'), ("r.L == 5", "2[m]")])
def test_a_cell_that_is_read_in_the_wrong_way_gets_the_right_one(load, test, remedy):
    with pytest.raises(mdco.ModelError) as caught:
        load(GRADES, f'let A = [r.A for r in table("t.csv") if {test}]')
    assert remedy in caught.value.hint


def test_of_several_bad_cells_the_one_that_is_read_is_named(load):
    model = 'param t = table("t.csv") let A = [r.A for r in t ++ t if r.name != "a"]'
    with pytest.raises(mdco.ModelError, match="row 4, column 'A'"):
        load("name,A\na,\nb,2\nc,\n", model)


def test_one_column_of_names_with_spaces_stays_one_column(load):
    model = 'let n = len([r for r in table("t.csv") if r["Section name"] == "IPE 80"])'
    assert load("Section name\nIPE 80\nIPE 100\n", model).evaluate().values == {"n": 1}
