"""SCIP reads the .nl file, and must find the optimum that a formula or our own solver gives."""

import math
from pathlib import Path

import pytest
from pyscipopt import Model

import mdco
from tests.paths import MODELS
from tests.report.samples import BRACKET

ROWS = '[{name = "=a b", k = 1, c = 5}, {name = "#é", k = 2, c = 6}, {name = "z", k = -1, c = 1}]'


def solved_by_scip(cli, text, flags=""):
    Path("m.mdco").write_text(text, "utf-8")
    assert cli(f"export m.mdco --to nl --output m.nl {flags}") == (0, "", "")
    scip = Model()
    scip.hideOutput()
    scip.readProblem("m.nl")
    scip.setParams({"limits/gap": 1e-6, "limits/nodes": 2000})
    scip.optimize()
    return scip


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("integer n in 0..9 binary b real x in 0..2.5 maximize f: 1 + n + 2*b + x "
         "constraint c: 2*n + b <= 8", 8.5),
        ("real x, y in 0..9 let s = x*y minimize f: x + 4*y + s constraint c: s == 4", 12),
        ("integer n in 1..9 real x in 0..1 "
         "minimize f: (n - 3.3)^2 + abs(x - 2) + max(x, 0.5)", 2.09),
        ("real x in -1..1 minimize f: cosh(x) + hypot(3, 4 + x^2) + tan(x^2) + tanh(x^2)", 6),
        ("real x in 0..9 maximize f: sinh(x/9) "
         "constraint c: abs(x - 1) <= 2 constraint d: x <= inf", math.sinh(1 / 3)),
        ("discrete d in [1, 2.5, 4] real x in 0..9 minimize f: x + (if d > 2 then floor(d) else 9) "
         "constraint c: x*d >= 5", 4),
        (f"choice r in {ROWS} real x in 0..9 minimize f: r.c + x "
         "constraint c: x*sqrt(r.k) >= 6", 6 + 18**0.5),
        ("real q in 0..50 minimize f: (q - 30)^2 "
         "constraint c: q == 0 or (q >= 40 and (q <= 35 or q >= 42))", 144),
        ('real h in 1..900 unit "mm" minimize f: h unit "cm" '
         'constraint c: 0.2[m] <= h <= 1[m]', 20),
        (f"choice r in {ROWS} real x in 1..9 "
         "minimize f: r.c + (if r.k > 0 then x - 6 else x*x)", 0),
        ("choice s in [{I = 10[mm^4], c = 1}, {I = 12[mm^4], c = 2}] real x in 0..1 "
         "minimize f: s.c + x constraint c: s.I*x >= 11[mm^4]", 2 + 11 / 12),
    ],
)  # fmt: skip
def test_scip_finds_the_known_optimum(cli, text, optimum):
    assert solved_by_scip(cli, text).getObjVal() == pytest.approx(optimum, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", ["reducer_mixed", "reducer_discrete"])
def test_scip_finds_our_optimum(cli, name):
    text = (MODELS / f"{name}.mdco").read_text("utf-8")
    ours = mdco.compile(text).solve(max_evals=1500).objective
    assert solved_by_scip(cli, text).getObjVal() == pytest.approx(ours, rel=1e-4)


def test_the_columns_keep_their_names(cli):
    text = f'choice r in {ROWS} real x[["p q"]] in 2..3 minimize f: x["p q"]*r.k maximize g: r.c'
    scip = solved_by_scip(cli, text, "--objective g")
    values = {each.name: scip.getVal(each) for each in scip.getVars()}
    assert (values["r"], values["r=#é"], values["r==a b"]) == (2, 1, 0) and "x[p q]" in values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BRACKET, "m.mdco:15:"),
        ("real x in 0..1\nexternal f(x) -> y\nminimize g: f(x).y", "m.mdco:3:"),
        ("real x in 0..1\nminimize g: interp(x, [0, 1], [2, 3])", "m.mdco:2:"),
        ("real x in 0..1 minimize f: x\nmaximize g: x", "m.mdco:2:"),
    ],
)
def test_what_has_no_algebra_is_refused_with_its_place(cli, text, message):
    Path("m.mdco").write_text(text)
    status, out, err = cli("export m.mdco --to nl")
    assert (status, out) == (2, "") and message in err and ".nl file" in err


def test_an_if_on_a_binary_or_a_small_integer_needs_no_if_of_the_solver(cli):
    text = """
        real x in 0..4  binary on  integer n in 1..3
        maximize f: (if on == 1 then 2*x else 5) + (if n >= 2 then x else 0) - n - on
    """
    assert solved_by_scip(cli, text).getObjVal() == pytest.approx(8 + 4 - 2 - 1)


def test_a_branch_that_is_undefined_at_some_integer_keeps_its_if(cli):
    text = "real x in 0..4  integer n in 0..3  maximize f: if n > 0 then x*log(n) else x"
    Path("m.mdco").write_text(text)
    status, written, _ = cli("export m.mdco --to nl")
    assert status == 0
    assert {"o35", "o43"} <= set(written.split())  # the format's `if` and `log`
