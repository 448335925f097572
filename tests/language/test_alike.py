"""Statements that a program wrote mean together what they mean one at a time."""

import random

import numpy as np
import pytest

import mdco
from mdco import graph
from mdco.results.diagnosis import warnings_about
from tests.language.shortcuts import assert_refused, value

MANY = 70
# A model that passes a simulator on as a value is read one statement and one term at a time.
ONE_AT_A_TIME = "\nexternal unused(a) -> b let other = unused"


def lines(pattern, count=MANY, **others):
    """The pattern for i = 1, 2, ..., with `at7 = "..."` in place of line 7."""
    each = (others.get(f"at{i}", pattern) for i in range(1, count + 1))
    return "\n".join(line.replace("@", str(i)) for i, line in enumerate(each, 1)) + "\n"


def node_count(text):
    return len(graph.ordered(mdco.compile(text).problem.formulation.roots))


def random_model(rng):
    constants, variables = ["2"], []

    def atom():
        number = f"{rng.uniform(0.5, 2):.2f}"
        pools = [[number], constants, variables or [number], [f"z[{rng.randint(1, 3)}]", "s.E"]]
        return rng.choice(rng.choice(pools))

    def expression(depth):
        if not depth:
            return atom()
        a, b, c = (expression(rng.randrange(depth)) for _ in range(3))
        terms = [f"{rng.choice('+-')} {expression(0)}*{atom()}" for _ in range(rng.randint(3, 9))]
        return rng.choice(
            [
                *(f"({a} * {b})", f"({a} - {b})", f"(-{a})", f"f({a}, k = {b})"),
                f"(if {a} < 1.2 then {b} else {c})",
                f"({a} {' '.join(terms)})",
                f"sum({a}*z[i] for i in 1..{rng.randint(1, 3)})",
                f"max([{', '.join([a, b, c][: rng.randint(1, 3)])}])",
                f"{{p = {a}, q = {b}}}.{rng.choice('pq')}",
            ]
        )

    text = ["real z[1..3] in 1..2 choice s in [{E = 1}, {E = 2}] let f(a, k) = max(a, k)/2"]
    for i in range(MANY):
        kind = rng.choice(
            ["real x{} in 1..{}", "integer x{} in 1..{}", "real x{} in 1..{} start 1"]
        )
        text += [kind.format(i, rng.randint(2, 3)), f"param c{i} = {rng.randint(1, 4)}/3"]
    constants += [f"c{i}" for i in range(MANY)]
    variables += [f"x{i}" for i in range(MANY)]
    for i in range(MANY):
        text += [f"let y{i} = {expression(2)}", f"let unused{i} = {atom()} * {atom()}"]
        text += [f"constraint a{i}: y{i} + {atom()} <= 3", f"constraint b{i}: 0 <= x{i} <= y{i}"]
        text.append(f"constraint e{i}: {expression(2)} + 1 - x{i} - 2 == 0")
        text.append(f"constraint o{i}: x{i} >= 2 or {rng.randint(1, 2)} == 1 or y{i} <= 1")
    text.append("minimize total: " + " - ".join(expression(1) for _ in range(MANY)))
    return "\n".join(text)


@pytest.mark.parametrize("seed", range(3))
def test_random_models_give_what_they_do_one_statement_at_a_time(seed):
    text = random_model(random.Random(seed))
    together, alone = (mdco.compile(each).problem for each in (text, text + ONE_AT_A_TIME))
    assert together.variables.names == alone.variables.names
    assert together.constraint_names == alone.constraint_names
    for field in ("kinds", "lower", "upper", "start"):
        np.testing.assert_array_equal(*(getattr(p.variables, field) for p in (together, alone)))
    design = together.variables.sample(np.random.default_rng(seed), 1)[0]
    found = []
    for problem in together, alone:
        formulation = problem.formulation
        lets = {layout.name: term for layout, term in formulation.lets}
        constants = [name for name, term in lets.items() if not isinstance(term, graph.Node)]
        terms = [*formulation.roots, *lets.values()]
        numbers = np.concatenate(problem.read(terms, problem.variables.features(design)))
        found.append((list(lets), constants, formulation.is_equality.tolist(), numbers))
    assert found[0][:3] == found[1][:3]
    np.testing.assert_allclose(found[0][3], found[1][3], rtol=1e-11, atol=1e-12)


TRUSS = """real A in 1..2
truss T {{
material E = 1
{}
{}
support [0, -1] fix x, y node 0 at (0, 0) node -1 at (0, 1)
case c {{
{} }} }}
minimize f: sum(T.force[m]^2 for m in T.members)
"""


def truss(count=MANY, nodes=None, bars=None, loads=None):
    return TRUSS.format(
        lines("node @ at (@, 1 - @ % 2)", count, **nodes or {}),
        lines(
            "bar (@, 1) from @ to @ - 1 with area = A bar (@, 2) from @ to @ - 2 with area = 2",
            count,
            **bars or {},
        ),
        lines("load node @ with fy = -@", count, **loads or {}),
    )


@pytest.mark.parametrize(
    "write",
    [
        lambda n: lines("real x@ in 1..@ let y@ = x@^2 constraint c@: y@ - x@ <= @", n),
        lambda n: "real x[1..500] let f(a) = a^2 + 1" + lines(" constraint c@: f(x[@]) <= @", n),
        lambda n: "real x[1..500] minimize f: 0" + lines(" - @*x[@]", n),
        lambda n: "real x[1..500] minimize f: max([" + lines("x[@]/@,", n) + "])",
        lambda n: (
            "real x[1..500] let f(a) = {p = a^2, q = (a, 1)}"
            + lines(" let r@ = f(x[@]) constraint c@: r@.p <= r@.q[2]", n)
        ),
        lambda n: "real x[1..500] minimize f: max(0" + lines(", x[@]/@", n) + ")",
        lambda n: lines("real x@[1..2] constraint c@[i in 1..2]: x@[i]^2 <= @", n),
        lambda n: "real x" + lines(" let y@[i in 1..2] = x^i/@ constraint c@: sum(y@) <= 1", n),
        truss,
    ],
)
def test_the_graph_does_not_grow_with_the_statements(write):
    assert node_count(write(MANY)) == node_count(write(3 * MANY))


def test_a_written_out_structure_is_the_one_of_its_loops():
    looped = TRUSS.format(
        f"for i in 1..{MANY} {{ node i at (i, 1 - i % 2)",
        "bar (i, 1) from i to i - 1 with area = A bar (i, 2) from i to i - 2 with area = 2 }",
        f"for i in 1..{MANY} {{ load node i with fy = -i }}",
    )
    forces = [value("[T.force[m] for m in T.members]", each, [1.5]) for each in (truss(), looped)]
    np.testing.assert_allclose(*forces, rtol=1e-9)


def test_like_statements_in_a_loop_keep_their_order():
    text = "truss T { material E = 1 node 0 at (0, 0) for j in 1..2 {"
    text += lines("node (j, @) at (@, j) bar (j, @) from 0 to (j, @) with area = 1")
    text += "} support [(j, i) for j in 1..2, i in 1..70] ++ [0] fix x, y }"
    expected = [100 * j + i for j in (1, 2) for i in range(1, MANY + 1)]
    assert value("[100*j + i for (j, i) in T.members]", text) == expected


def test_calls_that_are_written_out_meet_no_limit():
    body = " + ".join(f"sin({k}*a)" for k in range(40))
    text = f"real x let f(a) = {body} " + lines("constraint c@: f(x + @) <= 1", 2_000)
    expected = np.sin(np.outer(np.arange(1, 2_001), np.arange(40))).sum(axis=1) - 1
    np.testing.assert_allclose(mdco.compile(text).constraints([0.0]), expected, atol=1e-9)


def test_a_constant_stays_one_beside_variables_and_rounds_as_written():
    text = "real x, z[1..3]" + lines(" let n@ = 2*x", at9="let n9 = 2*1") + "let y = z[n9]"
    assert value("y", text, {"x": 0, "z": [5, 6, 7]}) == 6
    assert value("1e16" + " + 1" * MANY + " - 1e16") == 0
    items = "real x, z[1..3] let a = [" + lines("1*x,", at9="1*3,") + "]"
    assert value("z[a[9]]", items, {"x": 0, "z": [5, 6, 7]}) == 7


def test_each_statement_keeps_its_own_unit():
    text = lines("param p@ = @[mm]", at9="param p9 = 9[kg]", at8="param p8 = 8[m]")
    text += lines("real x@ in 0..p@") + lines("constraint c@: x@ <= p@")
    units = mdco.compile(text).evaluate([0] * MANY).units
    assert [units[name] for name in ("x7", "x8", "x9", "c7", "c8", "c9")] == ["mm", "m", "kg"] * 2


@pytest.mark.parametrize(
    "pattern",
    [
        "param p@ = {{L = @[{}]}} real x@ in 0..p@.L",
        "param p@ = [@[{}]] real x@ in 0..p@[1]",
        'real x@ in 0..(if "{}" == "m" then @[m] else @[mm])',
        "discrete x@ in [@[{}], 0, 0, 0, 0, 0, 0, 0, 0]",
    ],
)
def test_a_variable_keeps_a_unit_that_comes_from_a_record_a_list_or_a_branch(pattern):
    model = mdco.compile(lines(pattern.format("mm"), at9=pattern.format("m")))
    assert model.bounds.ub.tolist() == list(range(1, MANY + 1))


def test_like_families_keep_their_own_indices():
    text = lines(
        "let y@[i in 1..@ % 3, j in 1..i] = @ + 10*i + j "
        "constraint c@[i in 1..@ % 3]: y@[i, 1] <= 0"
    )
    model = mdco.compile(text)
    rows = [(k, i) for k in range(1, MANY + 1) for i in range(1, k % 3 + 1)]
    assert list(model.problem.constraint_names) == [f"c{k}[{i}]" for k, i in rows]
    assert model.constraints([]).tolist() == [k + 10 * i + 1 for k, i in rows]
    assert model.evaluate().values["y5"] == [[16], [26, 27]]


def test_like_loads_stay_in_their_own_cases():
    text = "truss T { node 1 at (0, 0) node 2 at (1, 0) bar 1 from 1 to 2 with area = 1, E = 1"
    text += " support 1 fix x, y support 2 fix y " + lines("case c@ { load node 2 with fx = @ }")
    assert value("[f for f in T.force[1]]", text + "}") == pytest.approx(range(1, MANY + 1))


def test_a_stray_string_is_traced_to_its_own_statement():
    pattern = 'constraint c@: @ >= if s == "{}" then 1 else 0'
    text = 'choice s in ["a", "b"]\n' + lines(pattern.format("a"), at50=pattern.format("z"))
    ((where, message),) = warnings_about(mdco.compile(text).problem)
    assert (where.line, message[:10]) == (51, '"z" is not')


def test_a_name_means_what_it_does_where_it_stands():
    text = lines("let a@ = @*pi") + "let pi = 3\n" + lines("let a1@0 = @*pi")
    assert value("[a2, a120]", text) == pytest.approx([2 * np.pi, 6])
    model = mdco.compile(lines("param p@ = @") + lines("let q@ = 2*p@"), params={"p5": 1})
    assert [model.evaluate().values[name] for name in ("q4", "q5")] == [8, 2]


X = "real x[1..70] in 1..2\n"


@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        (X + lines("constraint c@: x[@] <= 1", at50="constraint c50: ▸x[0] <= 1"), "no key 0"),
        (X + lines("constraint c@: x[@] <= 1", at50='constraint c50: x[1] <= ▸"a"'), "a number"),
        (X + lines("constraint c@: x[@] <= 1", at50="constraint ▸c3: x[1] <= 1"), "on line 4"),
        (X + lines("let y@ = 2*x[@]", at50="let y50 = 2*▸y51"), "before it is defined"),
        (X + lines("let y@ = 2*x[@]", at50="let ▸y3 = 2*x[1]"), "on line 4"),
        (
            lines("let y@ = if @ > 0 then 1 else pi", at50="let y50 = if 1 > 0 then 1 else ▸w"),
            "'w'",
        ),
        (lines("real v@ in 0..@", at50="real v50 in ▸1..0"), "reversed"),
        (lines("param p@ = 1/@", at50="param p50 = ▸1/0"), "undefined"),
        (X + "minimize f: 0" + lines("+ 2*x[@]", at50="+ 2*▸x[0]"), "no key 0"),
        (X + "minimize f: 0" + lines("+ x[@]*1[m]", at50="▸+ x[1]*1[s]"), "must agree"),
        ("param a = [" + lines("1/@,", at50="▸1/0,") + "]", "undefined"),
        (truss(nodes={"at50": "▸node 3 at (50, 1)"}), "on line 6"),
        (truss(nodes={"at50": "node ▸50.5 at (50, 1 - 0 % 2)"}), "not an id"),
        (truss(nodes={"at50": "node 50 at (50, ▸1 % 0)"}), "undefined"),
        (truss(bars={"at50": "bar (50, 1) from ▸99 to 50 - 1 with area = A"}), "no node 99"),
        (truss(bars={"at50": 'bar (50, 1) from 50 to 49 with area = ▸"a"'}), "a number"),
        (truss(bars={"at50": "bar (50, 1) from 50 to 49 with area = ▸-2"}), "area"),
        (truss(loads={"at50": "load node ▸99 with fy = -1"}), "no node 99"),
    ],
    ids=range(18),
)
def test_an_error_points_at_its_own_statement(marked, phrase):
    assert_refused(marked, phrase)


@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        (
            lines("let a@ = @ constraint c@: a@ <= 1", at3="constraint c: ▸u <= 1") + "let b = v",
            "'u'",
        ),
        (lines("param p@ = 1/@", at3="param p3 = ▸1/0", at50="param p50 = 1/w"), "undefined"),
        (X + "minimize f: 0" + lines("+ x[@]", at3="+ 2*▸x[0]", at50="+ x[99]"), "no key 0"),
        ("constraint c: 1 ▸< 2\n" + lines("real v@ in @..9"), "strict"),
        (
            lines(
                "constraint c@: 1 <= @", at3="constraint c9: 1 >= 0", at9="constraint ▸c9: 1 <= 9"
            ),
            "line 3",
        ),
    ],
    ids=range(5),
)
def test_of_two_faults_the_upper_one_is_reported(marked, phrase):
    assert_refused(marked, phrase)


@pytest.mark.parametrize("statement", ["constraint c@: {} <= 1", "+ {}"])
def test_an_undefined_value_is_traced_to_its_own_statement(statement):
    good, bad = (statement.format(f"sqrt(x[@] - {shift})/2") for shift in (0, 9))
    ((where, message),) = warnings_about(
        mdco.compile(X + "minimize f: 0 " + lines(good, at50=bad)).problem
    )
    assert (where.line, message[:18]) == (51, "'sqrt(x[50] - 9)' ")
