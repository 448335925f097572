"""Models that parse but mean nothing. `▸` marks where each error must point."""

import pytest

from tests.language.shortcuts import assert_refused, refusal

ROWS = 'param rows = [{name = "a", fy = 1}, {name = "b", fy = 2}]\n'

DECLARATIONS = [
    ("real x in ▸[0, 10]", "0..10"),
    ("real x in ▸5..1", "reversed"),
    ("integer n in ▸3..1", "reversed"),
    ("integer n in ▸0.2..0.8", "empty"),
    ("real x in ▸0..1 step 0.1", "discrete"),
    ("binary b in ▸0..2", "integer"),
    ("discrete ▸x", "allowed values"),
    ("discrete x in ▸[]", "empty"),
    ("discrete x in ▸0.5..3", "step"),
    ("discrete x in ▸0..1 step 0", "step"),
    ("discrete x in ▸1..0 step 0.1", "empty"),
    ("discrete x in ▸0..inf", "finite"),
    ("discrete x in ▸[1, inf]", "finite"),
    (ROWS + "discrete x in ▸rows", "choice"),
    ("choice c in ▸[]", "empty"),
    ("choice c in ▸[1, 2]", "discrete"),
    ("real x in 0..1 start ▸2", "outside"),
    (ROWS + 'choice c in rows start ▸"c"', "not one of the rows"),
    (ROWS + "choice c in rows start ▸3", "from 1 to 2"),
    ("real y\nreal x in 0..▸y", "constant"),
    ("real y\nreal x start ▸y", "constant"),
    ("real ▸x[[1, 1]]", "twice"),
    ("real x[▸3]", "1..n"),
    ("real x\nparam p = ▸x", "let"),
    ("param p = ▸1/0", "undefined"),
]
NAMES = [
    ("real x\nlet ▸x = 2", "already defined, on line 1"),
    ("let y = ▸z\nlet z = 1", "before it is defined"),
    ("let f(x) = ▸f(x)", "recursion"),
    ("real width\nlet y = ▸widht", "did you mean 'width'?"),
    ("real x\nlet y = ▸X", "did you mean 'x'?"),
    ("let y = ▸sqr(2)", "did you mean 'sqrt'?"),
    ("let y = sum(▸absent for i in 1..0)", "unknown name"),
    ("real x\nconstraint c[k in 1..2]: x <= k\nlet y = ▸k", "unknown name"),
    ("let f(a, ▸a) = a", "twice"),
    ("let y = {a = 1, ▸a = 2}", "twice"),
    ("real x\nminimize a: x\nminimize b: -x\nminimize c: x^2\n▸maximize d: x", "objective"),
    ("real x\nminimize a: x\nconstraint ▸a: x <= 1", "already defined"),
]
CONSTRAINTS = [
    ("integer n in 0..5\nconstraint c: n ▸> 2", ">= 3"),
    ("real x\nconstraint c: x ▸< 1", "'<='"),
    ("real x\nconstraint c: x ▸= 1", "'=='"),
    ("real x\nconstraint c: x ▸!= 1", "'!='"),
    ("real x\nconstraint c: ▸x", "compare"),
    ("real x\nconstraint c: 0 <= x ▸>= 1", "chain"),
    ("real x[1..3]\nconstraint c: ▸x <= 1", "x[i]"),
]
EXPRESSIONS = [
    ("real x[1..3]\nconstraint c[i in 1..3]: x[i] <= ▸x[i + 1]", "i = 3"),
    ("real x[1..3]\nlet y = ▸x[0]", "no key 0"),
    ("real x[1..3]\nlet y = ▸x[1.5]", "no key 1.5"),
    ("param a = [1, 2]\nlet y = ▸a[-1]", "no key -1"),
    ("real x[1..3]\nlet y = ▸x[1, 2]", "too many indices"),
    ('real w[["a", "b"]]\nlet y = ▸w["c"]', '"a", "b"'),
    ("let y = ▸(1, 2)[3]", "no key 3"),
    ("integer n in 1..2\nlet y = ▸[1, 2][n]", "choice"),
    ("integer n in 1..2\nlet y = sum(1..▸n)", "constant"),
    ("real x\nlet y = sum(i for i in 1..3 if ▸i < x)", "filter"),
    (ROWS + "choice c in rows\nlet y = c.▸nmae", "did you mean 'name'?"),
    (ROWS + "choice c in rows\nminimize f: ▸c", "field"),
    ("let f(a) = a\nlet y = ▸f(1, 2)", "takes 1 argument"),
    ("real x[1..3]\nlet y = ▸x(1)", "x[...]"),
    ("let y = sum(i for ▸(i, j) in [(1, 2, 3)])", "2 parts"),
    ("let y = sum(i for i in ▸3)", "range"),
    ("let y = ▸min([])", "empty"),
    ('let y = ▸"a" + 1', "string"),
    ("let y = if ▸1 then 2 else 3", "test"),
    ("let y = ▸(1 < 2) + 1", "then 1 else 0"),
]


@pytest.mark.parametrize(("text", "phrase"), DECLARATIONS + NAMES + CONSTRAINTS + EXPRESSIONS)
def test_the_error_points_at_the_fault(text, phrase):
    assert_refused(text, phrase)


def test_a_misspelt_override_gets_the_nearest_param():
    assert "'volume'" in refusal("param volume = 1", params={"volum": 2}).hint
