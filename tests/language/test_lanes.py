"""Random nests of lists, records and tests, against the same in plain Python."""

import random
import re
from types import SimpleNamespace

import numpy as np
import pytest

import mdco

PREAMBLE = """
param rows = [
  {name = "p", a = 2, l = [1, 4]},
  {name = "q", a = -1, l = [3, 2]},
  {name = "r", a = 5, l = [0, 7]},
]
param w[k in ["p", "q", "r"]] = if k == "q" then 3 else -2
real x[0..3]
choice s[0..1] in rows
let partial[i in 0..3, j in 0..i] = x[j] + i
let scaled(list, factor) = [factor*v + x[0] for v in list]
"""
# For each type, its forms in the language and in Python. `<type>` is a part, `<=type>` defines a
# name for the parts marked `<type+>`. Types in capitals are constants.
PART = re.compile(r"<(=?)(\w+)(\+?)>")
FORMS = {
    "INT": [
        ("2", "2"),
        ("0", "0"),
        ("(<INT> + <INT>)", "({0} + {1})"),
        ("(<INT> % 3)", "({0} % 3)"),
        ("len(<list>)", "len({0})"),
        ("sum(<INTS>)", "sum({0})"),
        ("w[<TEXT>]", "w[{0}]"),
        ("(if <TEST> then <INT> else <INT>)", "({1} if {0} else {2})"),
    ],
    "INTS": [
        ("(1..2)", "[1, 2]"),
        ("[]", "[]"),
        ("(1..<INT> % 4)", "list(range(1, {0} % 4 + 1))"),
        ("(0..<INT> % 5 step 2)", "list(range(0, {0} % 5 + 1, 2))"),
        ("[<INT>, <INT>]", "[{0}, {1}]"),
        ("(<INTS> ++ <INTS>)", "({0} + {1})"),
        ("[<INT+> for <=INT> in <INTS> if <TEST+>]", "[{0} for {1} in {2} if {3}]"),
        ("(if <TEST> then <INTS> else <INTS>)", "({1} if {0} else {2})"),
    ],
    "TEXT": [
        ('"p"', '"p"'),
        ('"q"', '"q"'),
        ("rows[<INT> % 3 + 1].name", "rows[{0} % 3].name"),
        ("(if <TEST> then <TEXT> else <TEXT>)", "({1} if {0} else {2})"),
    ],
    "TEST": [
        ("true", "True"),
        ("(<INT> < <INT>)", "({0} < {1})"),
        ("(<INT> % 2 == 0)", "({0} % 2 == 0)"),
        ("(<TEXT> != <TEXT>)", "({0} != {1})"),
        ("(<INTS> == <INTS>)", "({0} == {1})"),
        ("((<INT>, <TEXT>) == (<INT>, <TEXT>))", "(({0}, {1}) == ({2}, {3}))"),
        ("contains(<INTS>, <INT>)", "({1} in {0})"),
        ("(<TEST> and not <TEST>)", "({0} and not {1})"),
    ],
    "test": [
        ("(x[1] > 0)", "(x[1] > 0)"),
        ("<TEST>", "{0}"),
        ("(<number> < <number> + 0.01)", "({0} < {1} + 0.01)"),
        ("(<row>.name == <TEXT>)", "({0}.name == {1})"),
        ("(<test> or not <test>)", "({0} or not {1})"),
        ("(<test> and <test>)", "({0} and {1})"),
    ],
    "number": [
        ("x[2]", "x[2]"),
        ("<INT>", "{0}"),
        ("x[<INT> % 4]", "x[{0} % 4]"),
        ("(<number> * sin(<number>))", "({0} * sin({1}))"),
        ("(<number> - <number>)", "({0} - {1})"),
        ("sum(<list>)", "sum({0})"),
        ("sum(<lists>)", "sum(map(sum, {0}))"),
        ("prod(cos(<number+>) for <=number> in <list>)", "prod([cos({0}) for {1} in {2}])"),
        ("max(<list> ++ [-0.3])", "max({0} + [-0.3])"),
        ("([<number>] ++ <list> ++ [1])[<INT> % 2 + 1]", "([{0}] + {1} + [1])[{2} % 2]"),
        ("(<number>, <number>)[<INT> % 2 + 1]", "({0}, {1})[{2} % 2]"),
        ("<row>.a", "{0}.a"),
        ("<row>.l[<INT> % 2 + 1]", "{0}.l[{1} % 2]"),
        ("(if <test> then <number> else <number>)", "({1} if {0} else {2})"),
    ],
    "list": [
        ("x", "list(x)"),
        ("<INTS>", "{0}"),
        ("<row>.l", "{0}.l"),
        ("partial[<INT> % 4]", "partial[{0} % 4]"),
        ("[<number>, <number>]", "[{0}, {1}]"),
        ("scaled(<list>, <number>)", "scaled({0}, {1})"),
        ("(<list> ++ <list>)", "({0} + {1})"),
        ("[<number+> for <=INT> in <INTS> if <TEST+>]", "[{0} for {1} in {2} if {3}]"),
        ("[<number+> for <=row> in [<row>, <row>]]", "[{0} for {1} in [{2}, {3}]]"),
        ("[<number+> for <=list> in <lists>]", "[{0} for {1} in {2}]"),
        (
            "[a*b for p in <lists>, a in p, b in [1, 2]]",
            "[a*b for a in sum({0}, []) for b in [1, 2]]",
        ),
        ("(if <TEST> then <list> else <list>)", "({1} if {0} else {2})"),
    ],
    "lists": [
        ("partial", "partial"),
        ("[<list>, <list>]", "[{0}, {1}]"),
        ("[<list+> for <=INT> in <INTS>]", "[{0} for {1} in {2}]"),
        ("(<lists> ++ <lists>)", "({0} + {1})"),
    ],
    "row": [
        ("s[0]", "s[0]"),
        ("s[<INT> % 2]", "s[{0} % 2]"),
        ("rows[<INT> % 3 + 1]", "rows[{0} % 3]"),
        ("{name = <TEXT>, a = <number>, l = [1, <number>]}", "Row(name={0}, a={1}, l=[1, {2}])"),
        ("(if <test> then <row> else <row>)", "({1} if {0} else {2})"),
    ],
}


def random_expression(rng, kind, names, depth):
    """The same expression in the language and in Python."""
    own = [name for name, its_kind in names.items() if its_kind == kind]
    if own and rng.random() < (0.3 if depth > 0 else 0.9):
        return (rng.choice(own),) * 2
    forms = [form for form in FORMS[kind] if depth > 0 or not PART.search(form[0])]
    text, python = rng.choice(forms)
    name, parts = f"v{len(names)}", []
    marks = PART.findall(text)
    inner = names | {name: next((defined for sign, defined, _ in marks if sign), None)}
    for defines, part_kind, sees in marks:
        visible = inner if sees else names
        part = (name, name) if defines else random_expression(rng, part_kind, visible, depth - 1)
        parts.append(part)
    texts = iter(part[0] for part in parts)
    return PART.sub(lambda _: next(texts), text), python.format(*(part[1] for part in parts))


def in_python(code, design):
    rows = [
        SimpleNamespace(name=name, a=a, l=items)
        for name, a, items in [("p", 2, [1, 4]), ("q", -1, [3, 2]), ("r", 5, [0, 7])]
    ]
    x = design[:4]
    names = {
        "rows": rows,
        "w": {"p": -2, "q": 3, "r": -2},
        "x": x,
        "s": [rows[int(number) - 1] for number in design[4:]],
        "partial": [[x[j] + i for j in range(i + 1)] for i in range(4)],
        "scaled": lambda items, factor: [factor * v + x[0] for v in items],
        "Row": SimpleNamespace,
        "sin": np.sin,
        "cos": np.cos,
        "prod": np.prod,
    }
    return np.array([eval(code, names | {"i": i}) for i in range(4)], dtype=float)


def check(seed):
    rng = random.Random(seed)
    text, code = random_expression(rng, "number", {"i": "INT"}, 5)
    model = mdco.compile(f"{PREAMBLE} constraint c[i in 0..3]: {text} <= 0")
    designs = np.array(
        [[*(rng.uniform(-1, 1) for _ in range(4)), *rng.choices([1, 2, 3], k=2)] for _ in range(8)]
    )
    expected = np.array([in_python(code, design) for design in designs])
    assert model.constraints(designs) == pytest.approx(expected, abs=1e-9), text
    design, steps = designs[0], 1e-6 * np.eye(6)[:4]
    assert model.constraints(design) == pytest.approx(expected[0], abs=1e-9), text
    slopes = [(in_python(code, design + h) - in_python(code, design - h)) / 2e-6 for h in steps]
    jacobian = model.jacobian(design).toarray()[:, :4]
    assert jacobian == pytest.approx(np.transpose(slopes), rel=1e-4, abs=1e-5), text


@pytest.mark.parametrize("first_seed", range(0, 120, 20))
def test_lanes_agree_with_plain_python_in_value_and_slope(first_seed):
    for seed in range(first_seed, first_seed + 20):
        check(seed)
