"""Workbooks and CSV files, read back by openpyxl and csv."""

import csv
import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

import mdco
from mdco.cli.app import run
from tests.report.samples import BEAM, BRACKET, BRACKET_DESIGN

LINE = 'param k = 1[m] real x[["a", "b"]] in 0..5 unit "m" minimize f: sum(x) unit "mm" '
LINE += 'constraint c[i in ["a", "b"]]: k <= x[i] '


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(text, line):
    Path("m.mdco").write_text(text)
    Path("d.json").write_text(json.dumps(BRACKET_DESIGN))
    verb, *flags = line.split()
    return run([verb, "m.mdco", *flags])


def sheets(path="r.xlsx"):
    return {page.title: [list(row) for row in page.values] for page in load_workbook(path)}


def records(path="r.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_workbook_has_a_structure_in_the_engineers_units():
    assert command(BEAM, "eval --output r.xlsx") == 0
    book = sheets()
    beam = dict(zip(*book["Members"], strict=True))
    assert (beam["id"], beam["section"], beam["case"]) == ("(b,1)", "mine", "heavy")
    assert (beam["moment_max [kN*m]"], beam["area [cm^2]"]) == pytest.approx((27, 50))
    assert book["Reactions"][0][3] == "reaction_y [kN]"
    assert [row[3] for row in book["Reactions"][1:]] == pytest.approx([6, 18, 6, 18])
    assert book["Nodes"][-1][-1] == pytest.approx(6e3 * 6**3 / (24 * 210e9 * 8e-5))
    assert book["Constraints"][1][3:5] == [54, "kN*m"]


def test_a_model_in_feet_gets_kips():
    text = BEAM.replace("[m]", "[ft]").replace("[kN/m]", "[kip/ft]").replace("[GPa]", "[ksi]")
    command(
        text.replace("F.moment_max[ft", "F.moment_max[m").replace("kN*m", "kip*ft"),
        "eval --output r.csv",
    )
    assert float(records()[0]["moment_max [kip*ft]"]) == pytest.approx(27)


def test_names_that_look_like_formulas_stay_text():
    text = BRACKET.replace('"tie"', '"=1+1"').replace('"strut"', '"#N/A"')
    for kind in ("xlsx", "csv"):
        command(text, f"eval --design d.json --output r.{kind}")
    cells = [cell for page in load_workbook("r.xlsx") for row in page for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b", "inlineStr"}
    assert {"=1+1", "#N/A"} <= {cell.value for cell in cells}
    assert [row["id"] for row in records()] == ["#N/A", "'=1+1"]
    assert float(records()[1]["force_min"]) == pytest.approx(-10000 / 3)


def test_without_a_structure_a_csv_is_the_design_under_its_keys():
    evaluation = mdco.compile(LINE).evaluate({"x": [2, 3]})
    evaluation.save("r.CSV")
    assert [list(row.values()) for row in records("r.CSV")] == [
        ["x[a]", "2.0", "m"],
        ["x[b]", "3.0", "m"],
    ]


def test_a_sweep_has_a_row_a_design():
    command(LINE, "sweep --over k=[1,2,9] --output r.xlsx")
    titles, *rows = sheets()["Sweep"]
    assert titles == ["k [m]", "status", "f [mm]", "x[a] [m]", "x[b] [m]"]
    assert rows == [
        [1, "optimal", 2000, 1, 1],
        [2, "optimal", 4000, 2, 2],
        [9, "infeasible", None, None, None],
    ]


def test_a_front_has_a_row_a_design():
    command("integer n in 1..3 minimize n: n maximize g: 2*n", "solve --output r.csv")
    assert Path("r.csv").read_text().split() == ["n,g,n", "1.0,2.0,1", "2.0,4.0,2", "3.0,6.0,3"]


@pytest.mark.parametrize("line", ["solve", "eval --design d.json", "sweep --over P=[1]"])
@pytest.mark.parametrize("flag", ["--report r.pdf", "--output r.xls", "--output r.html"])
def test_another_format_is_refused(line, flag, capsys):
    assert command(BRACKET, f"{line} {flag}") == 2
    out, err = capsys.readouterr()
    assert not out and "end its name with" in err and not list(Path().glob("r.*"))


@pytest.mark.parametrize("name", ["r", "r.txt", "run.3", "tol.1e-3"])
def test_a_name_that_promises_no_format_gets_json(name):
    command(BRACKET, f"eval --design d.json --output {name}")
    assert mdco.load_result(name).variables == BRACKET_DESIGN
