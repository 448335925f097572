import re

import pytest

from mdco.errors import ModelError, Source, did_you_mean
from mdco.language.parsing.hints import HINTS
from mdco.language.parsing.parser import parse_expression
from tests.language.shortcuts import assert_refused, refusal


def filled_in(template):
    return ".*".join(map(re.escape, re.split(r"\{\d\}", template)))


@pytest.mark.parametrize("before", ["", "param first = 1\n"])
@pytest.mark.parametrize("hint", HINTS, ids=lambda hint: hint.example)
def test_each_slip_gets_its_own_hint(hint, before):
    error = refusal(f"{before}{hint.example}\nlet last = 2")
    assert re.fullmatch(filled_in(hint.cause), error.message)
    assert re.fullmatch(filled_in(hint.remedy), error.hint)
    assert error.line == before.count("\n") + 1


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("real x\nminimize f: 3 + ▸2x", "2*x"),
        ("▸var width in 0..1", "real width"),
        ("real x\nminimize f: x\n▸subject to\n  x >= 1", "constraint"),
        ("real x\n▸maximise f: x", "maximize"),
        ("discrete x in ▸{1, 2}", "[1, 2]"),
        ("real x in 0..▸2,5", "2.5"),
        ("param sizes = [1,▸000, 2]", "comma"),
        ("param a = ▸1e999", "inf"),
        ("▸constrant c: x <= 1", "did you mean 'constraint'?"),
        ("▸Minimize f: x", "did you mean 'minimize'?"),
        ("truss T {\n  ▸nod 1 at (0, 0) }", "did you mean 'node'?"),
        ("truss T {\n  ▸let a = 1\n}", "cannot stand in a structure"),
        ("▸node 1 at (0, 0)", "belongs in a structure"),
        ("truss T { bar 1 from 1 ▸with area = 1 }", "'to'"),
        ("external f(a) ▸u", "'->'"),
        ("let a = [1 ▸2]", "','"),
        ("let a = ▸* 2", "a value"),
        ("let a = ▸©", "copyright sign"),
        ("let a = 1▸)", "closes nothing"),
        ("let a = (1 + 2▸]", "')'"),
        ("let a = 2 *\n  load * ▸2x", "2*x"),
        ("let a = 1 ≤ 2 × π + ▸2x", "2*x"),
        ("let a[▸1 in 1..2] = 1", "name"),
    ],
)
def test_the_caret_and_the_remedy(text, phrase):
    assert_refused(text, phrase)


@pytest.mark.parametrize(
    "following", ["", "\n\n# note\nlet b = 2", "\nreal y in 0..1", "\nconstraint c: y <= 1", ";"]
)
@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("let a = 1 ▸+", "nothing follows"),
        ("real x in 0▸..", "nothing follows"),
        ("real x▸,", "nothing follows"),
        ("constraint k: 1 ▸<=", "nothing follows"),
        ("param n ▸=", "nothing follows"),
        ("param ▸n", "'='"),
        ("let a = if true then ▸1", "'else'"),
        ("let a = ▸(1 + 2", "never closed"),
        ("let a = sqrt▸(2 * (1 + 2)", "never closed"),
        ("let a = ▸[1,\n  2,", "never closed"),
        ("let a = ▸{b = 1", "never closed"),
        ("truss T ▸{\n  node 1 at (0, 0)", "never closed"),
    ],
)
def test_an_unfinished_statement_is_reported_where_it_stands(text, phrase, following):
    assert_refused(text + following, phrase)


@pytest.mark.parametrize(
    "text",
    [
        "truss T {\n  node 1 at ▸(0, 0\n  node 2 at (1, 1)\n}",
        "truss T { node 1 at ▸(0, 0 }",
        "truss T {\n  material E = 1 ▸+\n  node (1, 2) at (1, 1)\n}",
        "truss T {\n  material E = 1▸,\n  support [1, 2] fix x\n}",
        "truss T {\n  case a {\n    load node 1 with fx = 2 ▸*\n    load node 2 with fx = 1 } }",
        "truss T {\n  node 1 at f▸(0\n  for i in 1..2 { node i at p } }",
        "truss T {\n  for i in 1..2 ▸{\n    node i at (1, 1)\n}\nlet a = 1",
        "let a = (1 ▸+)",
    ],
)
def test_an_unfinished_part_is_reported_where_it_stands(text):
    assert_refused(text)


@pytest.mark.parametrize(
    "body",
    [
        "= ▸{ let b = a*a; b + 1 }",
        "= ▸{\n  let b = a*a\n  b + 1\n}",
        "= ▸{ b = a*a; b + 1 }",
        "= ▸{\n  b = a*a\n  b + 1\n}",
        "= ▸{ return a }",
        "= ▸{ a*a }",
        "= ▸{ if a > 0 then a else 0 }",
        "= ▸(let b = a*a in b)",
        "▸{ a*a }",
        "▸: a*a",
    ],
)
def test_a_body_in_brackets_is_told_of_where(body):
    assert_refused(f"let f(a) {body}\nlet y = f(1)", "where b =")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("let f(a) = {b▸: a}", "'='"),
        ("let f(a) = ▸{b = a\nlet y = 1", "never closed"),
        ("let a = ▸[1,\n  let b = 2\n]", "ends before"),
        ("param w = ▸2.5 kN/m^2", "2.5[kN/m^2]"),
        ("real x in 0..▸300mm", "300[mm]"),
        ("let a = 2*▸kN", "2[kN]"),
        ("let f(m) = m let a = (1 + 2)[▸m]", "follows only a number"),
        ("real x[▸mm] in 0..1", 'unit "mm"'),
        ('real x in 0..1 unit ▸= "mm"', 'unit "mm"'),
        ("let y = a where a = 1 and b ▸= 2", "comma"),
        ("let y = ▸cot(1)", "1/tan"),
        ("let y = ▸asinh(1)", "log"),
        ("let s[t in 1..9] = ▸s[t-1] + 1", "total[t-1]"),
        ("real x[1..8760] let s[t in 1..8760] = sum(x[k] for k in ▸1..t)", "total[t-1]"),
        ("param T = 1..8760 let s[t in T] = sum(k for k in ▸T if k <= t)", "total[t-1]"),
    ],
)
def test_the_remedy_fits_the_mistake(text, phrase):
    assert_refused(text, phrase)


@pytest.mark.parametrize(
    ("typed", "known", "is_offered"),
    [
        ("EU/SHS", "EU/HEM", False),
        ("EU/UPE", "EU/IPE", False),
        ("AISC/C", "AISC/W", False),
        ("mean", "min", False),
        ("height", "width", False),
        ("moment_min", "moment_end", False),
        ("EU/IEP", "EU/IPE", True),
        ("eu-ipe", "EU/IPE", True),
        ("IPE", "EU/IPE", True),
        ("lenght", "length", True),
        ("densty", "density", True),
        ("utilization", "utilisation", True),
        ("moment", "moment_max", True),
    ],
)
def test_a_name_is_offered_only_when_it_is_near(typed, known, is_offered):
    assert bool(did_you_mean(typed, [known])) == is_offered


def test_an_error_shows_the_line_with_a_caret():
    shown = str(refusal("real x\nlet y = 2x")).splitlines()
    assert shown[1:3] == ["    let y = 2x", "            ^^"]


@pytest.mark.parametrize("text", ["", "1 +", "1,5", "let a = 1"])
def test_a_lone_expression_is_refused_with_a_place(text):
    with pytest.raises(ModelError, match=r"^--set n:1:\d+: error: "):
        parse_expression(Source("--set n", text))
