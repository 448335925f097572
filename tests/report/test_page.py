"""What the page says."""

import re
from dataclasses import replace

import pytest

import mdco
from mdco.cli.app import run
from mdco.report.page.render import render_fragment, render_page
from tests.paths import MODELS
from tests.report import samples
from tests.report.samples import BEAM, BRACKET, BRACKET_DESIGN, MARKUP, ODD, parsed


def page_of(text, design=None, **solving):
    model = mdco.compile(text)
    answer = model.solve(**solving) if design is None else model.evaluate(design)
    return parsed(render_page(model, answer))


def test_the_design_shows_each_variables_place_in_its_range():
    design = page_of(BRACKET, BRACKET_DESIGN).section("design")
    assert design.rows() == [
        ["A[1]", "200", "50", "", "200", "at upper bound"],
        ["A[2]", "50", "50", "", "200", "at lower bound"],
        ["h", "750", "500", "", "1500", ""],
    ]
    places = [mark.attributes["style"] for mark in design.all("i")]
    assert places == ["left:100.0%", "left:0.0%", "left:25.0%"]


def test_constraints_come_most_utilised_first():
    rows = page_of(BRACKET, BRACKET_DESIGN).section("constraints").rows()
    assert rows[0][:5] == ["stress[tie,up]", "66.6667", "≤", "100", "66.7%"]
    assert [row[4] for row in rows] == ["66.7%", "33.3%", "13.3%", "6.7%"]


def test_each_case_has_a_drawing_and_its_extremes():
    *_, up, down = page_of(BRACKET, BRACKET_DESIGN).all("figure")
    extremes = [[each.text for each in figure.all("dd")][:2] for figure in (down, up)]
    assert extremes == [
        ["33.33 at member tie", "6.667 at member strut"],
        ["13.33 at member strut", "66.67 at member tie"],
    ]
    assert [len(list(figure.all("svg"))) for figure in (down, up)] == [1, 1]


def test_solve_and_eval_write_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.mdco").write_text(BRACKET)
    solve = "solve m.mdco --solver ga --max-evals 80 --set P=2*600 --output r.json --report a.html"
    assert run(solve.split()) == 0
    assert (
        run(["eval", "m.mdco", "--design", "r.json", "--set", "P=1e6", "--report", "b.html"]) == 1
    )
    solved, checked = (parsed((tmp_path / f"{name}.html").read_text("utf-8")) for name in "ab")
    assert "not proved optimal" in solved.section("verdict").text
    assert "P = 2*600" in solved.section("verdict").text
    assert "best feasible mass" in solved.section("convergence").text
    assert next(solved.section("model").all("pre")).text == BRACKET
    assert "not feasible" in checked.section("verdict").text
    assert checked.section("convergence") is None


def test_sensitivities_and_a_conflict_are_shown():
    model = mdco.compile("real x in 0..9 maximize y: x constraint c: 2*x <= 6")
    result = model.solve()
    assert parsed(render_page(model, result)).section("sensitivities").rows() == [
        ["c", "6", "+0.5", ""]
    ]
    page = page_of("real x in 0..1 constraint big: x >= 2")
    assert {item.text for item in page.section("conflict").all("li")} == {"big", "x <= 1"}
    assert "Least violating design" in page.section("design").text
    assert page.section("constraints").rows()[0][-1] == "violated"


def test_the_tower_gives_a_small_page_with_every_member():
    model = mdco.load(MODELS / "tower3586.mdco")
    html = render_page(model, samples.middling(model))
    page = parsed(html)
    assert len(html.encode()) < 1_200_000 and len(list(page.all())) < 8000
    drawings = list(page.all("svg"))
    assert len(drawings) == 5  # by utilisation, the envelope, and three cases
    for drawing in drawings[2:]:
        assert 3586 in [path.attributes["d"].count("m") for path in drawing.all("path")]


def test_a_page_stays_small_whatever_the_model():
    text = BRACKET.replace(
        "case up = -2*down", "for i in 1..300 { case truck[i] { load node 3 with fx = i } }"
    )
    model = mdco.compile(text + "real x[1..20000] in 0..1 constraint c[i in 1..20000]: x[i] <= 1")
    html = render_page(model, samples.middling(model))
    assert len(html) < 600_000
    assert "19,403 more variables" in html and "Case truck[300]" in html


@pytest.mark.parametrize(
    ("text", "design", "words"),
    [
        ("let a = 1 + 1", {}, "Derived values"),
        ("real x constraint c: x <= inf", {"x": 1}, "unlimited"),
        ("real x in -1..1 minimize f: log(x) constraint c: 1/x == 2", {"x": 0}, "undefined"),
        (BRACKET.replace("500..", "0.."), {"A": [50, 50], "h": 0}, "cannot be analysed"),
        (BRACKET.replace("(0, h)", "(0, sqrt(h - 600))"), {"A": [50, 50], "h": 500}, "nodes are"),
        (BRACKET.replace("P = 1000", "P = 0"), BRACKET_DESIGN, "Deflected shape"),
        (re.sub(r"  case .*|constraint.*", "", BRACKET), BRACKET_DESIGN, "0 load cases"),
    ],
)
def test_unusual_models_get_a_page(text, design, words):
    model = mdco.compile(text)
    html = render_page(model, model.evaluate(design))
    assert words in parsed(html).text
    assert not re.search(r"\b(nan|None)\b", html)


def test_a_page_needs_nothing_else_and_keeps_strings_as_text():
    model = samples.odd_model()
    result = replace(model.solve("ga", max_evals=2), conflict=[MARKUP], solver=MARKUP)
    for html in (render_page(model, result), render_fragment(result)):
        page = parsed(html)
        assert MARKUP in page.text and ODD in page.text
        assert not {"script", "img", "link", "iframe"} & {each.tag for each in page.all()}
        addresses = re.findall(r'(?:href="|url\(|@import)(.)', html)
        assert set(addresses) <= {"#"} and "://" not in html


def test_a_structure_comes_first_with_its_tables_and_only_its_governing_case():
    page = page_of(BEAM, {})
    headings = [each.text for each in page.all() if each.tag in ("h2", "h3", "h4")]
    assert headings[:7] == [
        "Structure F", "Member schedule", "Reactions", "Envelopes", "Governing case",
        "Case heavy", "Case light",
    ]  # fmt: skip
    folded = next(page.all("details"))
    assert "open" not in folded.attributes and [h.text for h in folded.all("h4")] == ["Case light"]
    rows = page.rows()
    assert rows[0] == ["(b,1)", "mine", "6", "235.5", "27", "18", "50.0%", "bending", "heavy"]
    assert ["2", "heavy", "18"] in rows
    assert ["Largest moment", "27 kN·m", "member (b,1)", "heavy"] in rows
    assert {"6 kN/m", "27 kN·m", "18 kN", "6.027 mm"} <= {each.text for each in page.all("text")}


def formulas_of(text, design):
    section = page_of(text, design).section("calculation")
    lines = [each for each in section.all() if each.tag in ("li", "summary", "div", "p")]
    return ["".join(each.text.split()) for each in lines]


def test_a_statement_is_typeset_with_the_figures_of_its_governing_row():
    text = """
        param loads[k in ["a", "b"]] = if k == "a" then 2[kN] else 6[kN]
        choice s in [{name = "thin", A = 20[mm^2]}, {name = "thick", A = 40[mm^2]}]
        let resistance(s, f = 300[MPa]) = s.A*strength where strength = f/1.5
        let twice[k in ["a", "b"]] = 2*loads[k] unit "N"
        constraint c[k in ["a", "b"]]: twice[k]/2 <= resistance(s)
    """
    text += 'choice g in ["x", "y"] constraint d: (if g == "x" then 1 else 2) <= 3'
    lines = formulas_of(text, {"s": "thick", "g": "y"})
    assert "g=y" in lines
    for line in ("k=b", "s=thick", "loadsk=6kN", "strength=f1.5=200MPa", "12,000N2≤8kN"):
        assert line in lines
    assert any(line.startswith("resistance(s)=8kN") for line in lines)


def test_the_calculation_runs_no_simulator_again():
    calls = []
    text = "real x external f(x) -> y minimize g: f(x).y + x"
    model = mdco.compile(text, functions={"f": lambda x: calls.append(x) or {"y": 2 * x}})
    page = parsed(render_page(model, model.evaluate({"x": 3})))
    assert calls == [3] and "g = 9" in page.section("calculation").text


def test_a_simulator_that_loads_a_structure_is_not_run_again():
    calls = []
    text = BRACKET.replace("truss T", "external wind(h) -> P truss T").replace("-P", "-wind(h).P")
    model = mdco.compile(text, functions={"wind": lambda h: calls.append(h) or {"P": 2 * h}})
    page = parsed(render_page(model, model.evaluate(BRACKET_DESIGN)))
    assert calls == [750] and "1500" in {each.text for each in page.all("text")}
