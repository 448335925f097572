"""The formulas say what the model says, and its text stays text."""

import re

import pytest

import mdco
from mdco.errors import Source
from mdco.export.latex import latex_document
from mdco.language.parsing.parser import parse
from mdco.report.formulas.notations import Latex
from mdco.report.formulas.typesetting import Typesetter
from tests.paths import MODELS


def bare(latex):
    return re.sub(r"\\left|\\right|\\allowbreak|\\textrm|\\;|[{} ]", "", latex)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("x/x + 1 - 1", r"\frac{x}{x} + 1 - 1"),
        ("a - (b - c)*-d", r"a - (b - c) \cdot (-d)"),
        ("a - (b + c)", r"a - (b + c)"),
        ("-a^2 + (-a)^2 + (a^b)^c + (a/b)^2", r"-a^2 + (-a)^2 + (a^b)^c + (\frac{a}{b})^2"),
        ("a*b/c*d/e", r"\frac{a \cdot b}{c} \cdot \frac{d}{e}"),
        ("sqrt(sigma_y) + abs(x1) + exp(log(Q))", r"\sqrt{\sigma_y} + |x_1| + e^{\ln(Q)}"),
        ("sum(x[i] + 1 for i in 1..n)*2", r"(\sum_{i=1}^{n} (x_i + 1)) \cdot 2"),
        ("2[m]^2 + 1.5e-7", r"(2 m)^2 + 1.5 \times 10^{-7}"),
        ("if 0 < a <= 1 then a else 0",
         r"\begin{cases} a & if 0 < a \leq 1 \\ 0 & otherwise \end{cases}"),
    ],
)  # fmt: skip
def test_a_formula_is_typeset_as_it_was_written(text, latex):
    (statement,) = parse(Source("", f"let y = {text}"))
    assert bare(Typesetter(Latex())(statement.value)) == bare(latex)


def test_strings_are_never_commands():
    text = 'choice s in ["$}{%&#^~_", "b"] let abs(x) = x minimize top_f: abs(1)'
    document = latex_document(mdco.compile(text + ' param p = "a"', {"p": r"\input{secret}"}))
    assert r"\$\}\{\%\&\#\textasciicircum{}\textasciitilde{}\_" in document
    assert r"\input" not in document and r"\left|" not in document and r"top\_f" in document


@pytest.mark.parametrize("name", ["pump_and_pipe", "portal_frame", "welded_beam"])
def test_a_document_has_every_statement_and_is_balanced(cli, name):
    status, out, _ = cli("export --to latex", str(MODELS / f"{name}.mdco"))
    text = (MODELS / f"{name}.mdco").read_text("utf-8")
    assert status == 0 and out.count(":}\\quad") == text.count("\nconstraint ")
    unescaped = re.sub(r"\\[{}]", "", out)
    for opening, closing in (("{", "}"), (r"\left", r"\right"), (r"\begin", r"\end")):
        assert unescaped.count(opening) == unescaped.count(closing)
