"""Quantities in expressions and statements."""

import math
import pickle
import subprocess
import sys

import pytest

import mdco
from mdco.language import limits
from mdco.language.formulate import Typed
from tests.language.shortcuts import assert_refused, refusal, rows, value, values


def reported(expression, before="", design=None):
    evaluation = mdco.compile(f"{before}\nlet answer = {expression}").evaluate(design)
    return evaluation.values["answer"], evaluation.units.get("answer")


@pytest.mark.parametrize(
    ("expression", "number", "unit"),
    [
        ("210[GPa]", 2.1e11, "Pa"),
        ("2[m]^2", 4, "m^2"),
        ("1/4[s]", 0.25, "Hz"),
        ("-2 [kN] * 3[m]", -6000, "N*m"),
        ("3[m] / 600[mm]", 5, None),
        ("sin(30[deg])", 0.5, None),
        ("200 * 5[%]", 10, None),
        ('atan2(1[m], 100[cm]) unit "deg"', 45, "deg"),
        ('1[ft] + 3[in] unit "in"', 15, "in"),
        ("sqrt(9[mm^2]) + (8[m^3])^(1/3)", 2.003, "m"),
        ("sqrt(25[MPa]/1[MPa])", 5, None),
        ("max(0, -1[m], hypot(3[m], 400[cm]), abs(-2[m]))", 5, "m"),
        ("min(inf, 7[m] % 2[m])", 1, "m"),
        ("prod([2[m], 3[m]]) + sum([0, 1[m^2]])", 7, "m^2"),
        ("sum(1[m] for i in 1..0) / 1[s] + 2[m/s]", 2, "m/s"),
        ("sign(-2[kN])", -1, None),
        ("1.2[EUR/kg] * 2[t]", 2400, "EUR"),
        ('sorted(unique([2[m], 0, 50[cm], 2000[mm]])) unit "cm"', [0, 50, 200], "cm"),
        ('[if i > 1 then i*1[in] else 0 for i in 1..3] unit "in"', [0, 2, 3], "in"),
        ("if false then 1[m] else 0", 0, "m"),
        ('0.8[mm]..0.1[cm] step 100[um] unit "mm"', [0.8, 0.9, 1], "mm"),
        ("(1[m], 2[kg])[2] + {a = 1[s], b = 1[t]}.b", 1002, "kg"),
        ("if contains([1[m], 2[m]], 200[cm]) then 1 else 0", 1, None),
    ],
)
def test_values_and_their_units(expression, number, unit):
    assert reported(expression) == (pytest.approx(number, rel=1e-14), unit)


@pytest.mark.parametrize(
    "test", ["350[mm] == 0.35[m]", "12[in] == 1[ft]", "1[ksi] == 1000[psi]", "60[rpm] == 1[Hz]"]
)
def test_conversions_are_exact(test):
    assert value(f"if {test} then 1 else 0") == 1


@pytest.mark.parametrize("unit", ["mm", "ft", "ksi", "deg"])
def test_whole_numbers_of_a_unit_add_and_divide_as_whole_numbers_do(unit):
    text = """
        param S = 1..40
        discrete x[S] in 1..999 unit "U"
        let sums = sum(1 for i in S, j in S if i*10[U] + j*1[U] - (10*i + j)*1[U] == 0)
        let tests = sum(1 for i in S, j in S if sum(j*1[U] for k in 1..i) == i*j*1[U])
        let ratios = sum(floor(i*j*7[U] / (j*7[U])) - i for i in S, j in S)
        let rests = sum((i*j*1[U]) % (j*1[U]) for i in S, j in S)
        let own = [x[i]/1[U] for i in S]
    """
    design = {"x": list(range(300, 340))}
    found = values(text.replace("U", unit), design)
    assert found == {"sums": 1600, "tests": 1600, "ratios": 0, "rests": 0, "own": design["x"]}


def test_a_variable_meets_a_constant_exactly_at_each_of_its_values():
    text = """
        discrete t[1..30] in 0.1..3 step 0.1 unit "in"
        param thickness = 2.54[mm]..76.2[mm] step 2.54[mm]
        let hits = sum(if t[i] == thickness[i] then 1 else 0 for i in 1..30)
    """
    assert values(text, {"t": [i / 10 for i in range(1, 31)]}) == {"hits": 30}


def test_brackets_after_anything_but_a_number_still_index():
    text = "param m = 2 param x1 = [[3, 4], [5, 6]] let a = x1[m][1] + x1[1][m] + [7, 8][m]"
    assert values(f"{text} let b = 2[m]") == {"a": 17, "b": 2}


@pytest.mark.parametrize(
    ("declaration", "bounds", "unit", "size"),
    [
        ('real h in 300..1500 unit "mm" start 1000', (300, 1500), "mm", 1e-3),
        ('real h in 30[cm]..1500 start 1[m] unit "mm"', (300, 1500), "mm", 1e-3),
        ("real h in 0..5[ft] start 12[in]", (0, 5), "ft", 0.3048),
        ("real h in 1[ft]..36[in]", (1, 3), "ft", 0.3048),
        ("real h in 0..inf start 2[cm]", (0, math.inf), "cm", 0.01),
        ("real h in 0..top/2 where top = 8[km]", (0, 4), "km", 1000),
        ("integer h in 1[in]..1[ft]", (1, 12), "in", 0.0254),
        ('discrete h in 2..1[cm] unit "mm"', (2, 10), "mm", 1e-3),
        ('discrete h in [5, 2[cm]] unit "mm"', (5, 20), "mm", 1e-3),
        ("discrete h in [i*1[in] for i in 3..7]", (3, 7), "in", 0.0254),
    ],
)
def test_a_variable_is_held_in_its_own_unit(declaration, bounds, unit, size):
    model = mdco.compile(f"{declaration} let y = h")
    assert (model.bounds.lb[0], model.bounds.ub[0]) == bounds
    evaluation = model.evaluate({"h": min(bounds[1], 1500)})
    assert evaluation.units == {"h": unit, "y": "m"}
    assert evaluation.values["y"] == pytest.approx(min(bounds[1], 1500) * size)


@pytest.mark.parametrize(
    ("definition", "given", "metres"),
    [
        ("= 24[ft]", 10, 3.048),
        ("= 24[ft]", Typed("10"), 3.048),
        ("= 24[ft]", Typed("50[cm]"), 0.5),
        ("= 24[ft]", "50[cm]", 0.5),
        ('= 1[m] unit "mm"', 30, 0.03),
        ('= [50, 8[cm]] unit "mm"', None, [0.05, 0.08]),
        ("= [0, 5[mm], 1[m]]", [1, 2], [0.001, 0.002]),
        ('= 1..2 unit "mm"', Typed("9..1[cm]"), [0.009, 0.01]),
        ("[i in 1..2] = i*1[cm]", [3, 4], [0.03, 0.04]),
    ],
)
def test_a_replaced_param_keeps_its_unit(definition, given, metres):
    params = {} if given is None else {"p": given}
    model = mdco.compile(f'param p {definition} let y = p unit "m"', params)
    assert pickle.loads(pickle.dumps(model)).evaluate().values == {"y": metres}


def test_each_field_of_a_replaced_record_keeps_its_unit():
    text = "param steel = {fy = 355[MPa], k = 1} let y = steel.k * steel.fy"
    assert values(text, params={"steel": {"fy": 275, "k": 2}}) == {"y": 550e6}


def test_a_param_cannot_be_replaced_by_another_dimension():
    error = refusal("param span = 24[m]", params={"span": Typed("3[kg]")})
    assert all(word in error.message for word in ("span", "mass", "length"))


@pytest.mark.parametrize(
    ("relation", "lhs", "rhs", "unit"),
    [
        ("x <= 5[in]", 2, 5, "in"),
        ("5[in] >= x", 5, 2, "in"),
        ("x <= span/200", 2 / 12, 0.15, "ft"),
        ("x <= steel.reach * 90[%]", 5.08, 9, "cm"),
        ("x + 1[in] <= 2*x", 0.0762, 0.1016, "m"),
        ("x <= derived", 0.0508, 0.127, "m"),
        ("0 - sum(x for i in 1..0) + x <= 5[in]", 2, 5, "in"),
        ("x*x >= 0", 0.0508**2, 0, "m^2"),
        ("x/span <= 2[%]", 100 / 180, 2, "%"),
    ],
)
def test_a_constraint_is_reported_in_the_unit_of_its_limit(relation, lhs, rhs, unit):
    text = 'param span = 30[ft] param steel = {reach = 10[cm]} let derived = 5[in] real x unit "in"'
    evaluation = mdco.compile(f"{text} constraint c: {relation}").evaluate({"x": 2})
    (row,) = evaluation.constraints
    assert (row["lhs"], row["rhs"]) == pytest.approx((lhs, rhs), rel=1e-14)
    assert evaluation.units["c"] == unit


def test_a_limit_is_reported_as_it_was_written():
    text = "real s in 0[MPa]..inf constraint c[i in 1..40]: s <= i*1[ksi]"
    assert [row["rhs"] for row in rows(text, {"s": 1}).values()] == list(range(1, 41))


def test_the_objective_and_the_sensitivities_are_in_their_units():
    # The mass is 7.85 t/m^3 * 2 m * 100 kN/limit, so it falls by mass/limit for each MPa.
    result = mdco.compile("""
        real A in 1..100 unit "cm^2"
        minimize mass: 7850[kg/m^3] * 2[m] * A unit "t"
        constraint stress: 100[kN]/A <= 250[MPa]
    """).solve()
    assert result.variables["A"] == pytest.approx(4)
    assert result.objective == pytest.approx(6.28e-3)
    assert result.units == {"A": "cm^2", "mass": "t", "stress": "MPa"}
    (entry,) = result.sensitivities
    assert (entry["limit"], entry["value"]) == pytest.approx((250, -6.28e-3 / 250), rel=1e-5)


def test_a_chosen_row_and_a_table_have_units(tmp_path):
    (tmp_path / "bars.csv").write_text("name,A [mm2],price (EUR/m)\nthin,50,2\nthick,80,3\n")
    (tmp_path / "m.mdco").write_text("""
        choice bar in [r for r in table("bars.csv") if r.A >= 0.5[cm^2]]
        let plain = bar["A [mm2]"]
        minimize cost: bar.price * 10[ft]
        constraint c: 16[kN]/bar.A <= 235[MPa]
    """)
    result = mdco.load(tmp_path / "m.mdco").solve()
    assert (result.variables, result.values) == ({"bar": "thick"}, {"plain": 80})
    assert (result.objective, result.units["cost"]) == (pytest.approx(9.144), "EUR")


def test_an_external_takes_and_gives_plain_numbers():
    text = """
        external probe(d) -> y timeout 2[min]
        real d in 1..9 unit "in"
        let y = probe(d/1[mm]).y * 1[kN]
    """
    model = mdco.compile(text, functions={"probe": lambda d: {"y": d}})
    assert model.evaluate({"d": 2}).values["y"] == pytest.approx(50_800)
    assert model.problem.formulation.externals["probe"].timeout == 120


def test_quantities_may_be_keys():
    text = "param S = [2[m], 250[cm]] let w[L in S] = 2*L constraint c[L in S]: w[L] <= 5[m]"
    assert {name: row["lhs"] for name, row in rows(text).items()} == {"c[2 m]": 4, "c[2.5 m]": 5}


X = 'real x in 1..2 unit "m" real n in 1..2\n'


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("let a = x ▸+ 2[kg]", "length mass"),
        ("let a = x ▸- 1", "length plain"),
        ("let a = 1[EUR] ▸+ 1[USD]", "EUR USD"),
        ("let a = x ▸% 2", "length plain"),
        ("let a = ▸max(x, 1[s])", "length time"),
        ("let a = ▸atan2(x, n)", "length plain"),
        ("let a = if x ▸> 1[N] then 1 else 2", "length force"),
        ("let a = ▸if n > 1 then x else 1[s]", "length time"),
        ("let a = ▸if true then x else 1[s]", "length time"),
        ("let a = if true then x else x ▸+ 1", "length plain"),
        ("let a = if true then x else ▸(if true then x else 1[s])", "length time"),
        ("let a = true or x ▸< 1[s]", "length time"),
        ("let a[i in 1..2] = ▸if i == 1 then x else x*x", "length area"),
        ("let a[i in 1..2] = ▸(x, 1[s])[i]", "length time"),
        ("param a = ▸[1[m], 2]", "length plain"),
        ("let a = sum(▸[x, 1[s]])", "length time"),
        *((f"let a = ▸{f}(x)", "length plain") for f in ["exp", "sin", "floor", "round", "log"]),
        ("let a = 2▸^x", "length plain"),
        ("let a = x▸^n", "length constant"),
        ("let a[i in 1..2] = x▸^i", "length constant"),
        ("let a = ▸[1, 2][1[m]]", "length plain"),
        ("let a = ▸0..3[m]", "step"),
        ("external f(u) -> v let a = f(▸x).v", "length plain"),
        ("external f(u) -> v timeout ▸2[m]", "length time"),
        ("constraint c: x ▸<= 1[kg]", "length mass"),
        ("constraint c: 1[m] ▸<= x <= 2", "length plain"),
        ("constraint c: x ▸+ 1 <= 2[m]", "length plain"),
        ("real y in 1[m]..▸2[s]", "length time"),
        ("real y in 1..▸2[m]", "length plain"),
        ("real y in 1[m]..2[m] start ▸1[s]", "length time"),
        ('real y in 0..▸2[kg] unit "mm"', "mass length"),
        ("discrete y in ▸[1[m], 2[s]]", "length time"),
        ('param p = ▸1[s] unit "mm"', "time length"),
        ('let a = n unit ▸"mm"', "plain length"),
        ('minimize f: x unit ▸"t"', "length mass"),
        ('let a = x unit ▸"mmm"', "mmm"),
        ("let f(a) = a * ▸2[meeter]", "'meter'"),
        ("let a = ▸20[degC]", "K"),
        ('choice s in [{a = 1}] unit ▸"m"', "choice"),
        ("choice s in [{a = 1[m]}, {a = 1[s]}] let y = s.▸a", "length time"),
        ("let f(a) = a ▸+ 1 let y = f(x)", "length plain"),
        ("let a = 1 where b = x ▸+ 1", "length plain"),
    ],
)
def test_a_mismatch_is_located_and_names_both_dimensions(text, phrases):
    assert_refused(X + text, *phrases.split())


def test_a_branch_that_is_not_taken_may_still_be_out_of_range():
    assert value("if n > 1 then w[n - 1] else 1[m]", "param n = 1 param w = [2[m]]") == 1


def test_branches_that_are_not_taken_cannot_make_the_work_explode(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FUNCTION_STEPS", 2000)
    chain = (f"let f{i + 1}(a) = if true then f{i}(a) else f{i}(a)" for i in range(40))
    assert value("f40(2[m])", f"let f0(a) = a {' '.join(chain)}") == 2


def test_a_model_that_reads_no_unit_does_not_load_pint(tmp_path):
    (tmp_path / "t.csv").write_text("name,A [mm2]\na,5\n")
    script = """if True:
        import sys, mdco
        mdco.compile('let a = table("t.csv")[1]["A [mm2]"] let f(x) = x*1[m]').evaluate()
        assert "pint" not in sys.modules
    """
    root = mdco.__path__[0] + "/.."
    code = f"import sys; sys.path.insert(0, {root!r})\n{script}"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("domain", "warned"),
    [
        ("10[deg]..45", True),
        ("0.5..45[deg]", True),
        ("0..20[%] start 0.1", True),
        ("0..45[deg]", False),
        ('10[deg]..45 unit "deg"', False),
        ("1[rad]..2", False),
    ],
)
def test_plain_numbers_beside_degrees_or_percent_get_a_warning(domain, warned):
    warnings = mdco.compile(f"real a in {domain}").problem.formulation.warnings
    assert any("plain numbers here are not in" in text for _, text in warnings) == warned
