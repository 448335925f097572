import json
import logging
import re

import lark
import pytest

from mdco.bundled import bundled_folder
from mdco.errors import Source
from mdco.language.expressions.functions import built_ins
from mdco.language.parsing import lalr
from mdco.language.parsing.parser import parse, parse_expression
from tests.language.shortcuts import assert_refused, value, values

GRAMMAR = (bundled_folder("grammar") / "mdco.lark").read_text(encoding="utf-8")
RESERVED = ["for", "if", "then", "else", "in", "and", "or", "not", "true", "false"]
KEYWORDS = {
    word
    for choices in re.findall(r"^\w+: /\(?([a-z|]+)\)?\\b/$", GRAMMAR, re.MULTILINE)
    for word in choices.split("|")
}


def conflicts(grammar, caplog):
    with caplog.at_level(logging.DEBUG, logger="lark"):
        lark.Lark(grammar, parser="lalr", start=["model", "value"], debug=True)
    return "conflict" in caplog.text


def test_the_grammar_has_no_conflicts(caplog):
    assert not conflicts(GRAMMAR, caplog)


def test_a_conflict_would_be_noticed(caplog):
    assert conflicts('model: value\nvalue: value "+" value | "1"', caplog)


@pytest.mark.parametrize("word", sorted(KEYWORDS - set(RESERVED)))
def test_a_keyword_is_an_ordinary_name_wherever_a_name_can_stand(word):
    text = """
        param w = w real w, w[w in w] in w..w step w start w let w(w) = w.w + w(w = w)
        minimize w: w constraint w[w]: w <= w external w(w) -> w, w command w timeout w
        truss w { material w = w node w at w bar w from w to w with w = w support w fix w
                  for w in w if w { case w[w] { load node w with w = w } } case w = w }
    """
    assert len(parse(Source("m", re.sub(r"\bw\b", word, text)))) == 7
    assert value(f"{word} + 1", f"param {word} = 2") == 3


@pytest.mark.parametrize("word", RESERVED)
def test_a_reserved_word_is_no_name(word):
    assert_refused(f"param ▸{word} = 1", "reserved")


def test_a_name_is_not_split_into_a_keyword_and_a_remainder():
    names = ["index", "format", "minimum", "iffy", "order", "notch", "android", "trueish", "inσ"]
    assert value("+".join(names), " ".join(f"param {name} = 1" for name in names)) == len(names)
    assert_refused("param a = [1]\ndiscrete x ▸ina", "'in'")
    assert_refused("▸realx in 0..1", "'real'")


def test_line_breaks_are_white_space_and_semicolons_optional():
    text = "param\na\n=\n1; let b = a # one\n  + 2 let c = b; # the end"
    assert values(text) == {"b": 3, "c": 3}


def test_a_hash_inside_a_string_starts_no_comment():
    assert value('if startswith("#4 bar", "#4") then 1 else 0') == 1


@pytest.mark.parametrize("name", ["σ", "Δx", "_a", "größe", "x_1", "λ2", "长度", "x̄", "लंबाई"])
def test_names_hold_any_letters(name):
    assert values(f"let {name} = 2") == {name: 2}


def test_an_accent_is_the_same_however_it_is_stored():
    assert value("e\u0301", "param \u00e9 = 2") == 2


@pytest.mark.parametrize(
    "text", ["3", "0.5", ".5", "5.", "1e-6", "1.e-6", "1E+3", "1_000", "1_000.000_1", "007"]
)
def test_numbers_read_as_in_python(text):
    assert value(text) == float(text)


@pytest.mark.parametrize(
    ("text", "ends"), [("1..3", (1, 3)), ("0.5..1.5", (0.5, 1.5)), (".5..1e1", (0.5, 10))]
)
def test_two_dots_make_a_range(text, ends):
    tree = parse_expression(Source("m", text))
    assert (tree.first.value, tree.last.value) == ends


def test_a_node_spans_its_text_with_any_brackets():
    (statement,) = parse(Source("m", "\n  let y = (a + b) * f(x)[1][2].c # note"))
    assert statement.where.excerpt == "let y = (a + b) * f(x)[1][2].c"
    assert (statement.value.where.line, statement.value.where.column) == (2, 11)
    assert statement.value.operands[1].target.where.excerpt == "f(x)[1][2]"


def test_damaged_or_unwritable_lalr_are_rebuilt(tmp_path, monkeypatch):
    build = lalr.lalr_parser.__wrapped__
    monkeypatch.setattr(lalr, "_CACHE_FOLDER", tmp_path)
    build()
    (saved,) = tmp_path.iterdir()
    saved.write_bytes(saved.read_bytes()[:1000])
    assert build().parse("", "model") == []
    assert saved.stat().st_size > 1000
    monkeypatch.setattr(lalr, "_CACHE_FOLDER", saved / "no folder")
    assert build().parse("", "model") == []


def test_the_editor_grammar_knows_every_keyword_and_built_in():
    path = bundled_folder("grammar") / "mdco.tmLanguage.json"
    rules = json.loads(path.read_text(encoding="utf-8"))["patterns"]
    patterns = [re.compile(rule["match"]) for rule in rules]
    for word in KEYWORDS | set(built_ins()) | {"table", "catalog", "interp", "spline"}:
        assert any(each.match(f"{word} x") or each.match(f"{word}(x)") for each in patterns), word
    assert not any(each.search("format index") for each in patterns)
