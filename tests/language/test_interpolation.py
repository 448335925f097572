"""`interp` and `spline`, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator, RegularGridInterpolator

import mdco
from mdco.graph.plain import evaluate_plainly
from tests.language.shortcuts import assert_refused, value, values

REFERENCES = {
    "interp": lambda xs, ys: lambda x: np.interp(x, xs, ys, np.nan, np.nan),
    "spline": lambda xs, ys: PchipInterpolator(xs, ys, extrapolate=False),
}


def knots(rng, count=None):
    return np.cumsum(rng.uniform(0.1, 2, count or rng.integers(2, 9))) - 3


def assert_agrees(model, designs, expected):
    """In a batch, one design at a time, and in the plain evaluator."""
    close = {"rtol": 1e-11, "atol": 1e-12}
    np.testing.assert_allclose(model.objective(designs), expected, **close)
    np.testing.assert_allclose([model.objective(each) for each in designs], expected, **close)
    formulation = model.problem.formulation
    features = formulation.variables.features(designs).T
    plainly = evaluate_plainly([formulation.objective], features)[0][0]
    np.testing.assert_allclose(plainly, expected, **close)


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("seed", range(6))
def test_a_curve_and_its_slope(name, seed):
    rng = np.random.default_rng(seed)
    xs = knots(rng)
    ys = rng.normal(size=len(xs)).round(seed % 3)
    reference = REFERENCES[name](xs, ys)
    model = mdco.compile(f"real x minimize f: {name}(x, {xs.tolist()}, {ys.tolist()})")
    inside = rng.uniform(xs[0], xs[-1], 20)
    points = np.concatenate([[xs[0] - 1e-12, xs[-1] + 1e-12], xs, inside])
    assert_agrees(model, points[:, None], reference(points))
    assert model.objective(xs[:, None]).tolist() == ys.tolist()
    slopes = (reference(inside + 1e-7) - reference(inside - 1e-7)) / 2e-7
    np.testing.assert_allclose([model.gradient([x])[0] for x in inside], slopes, atol=1e-6)


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("count", [4, None], ids=["alike", "ragged"])
def test_curves_of_chosen_rows_and_of_each_lane(name, count):
    rng = np.random.default_rng(3)
    tables = [(xs := knots(rng, count), rng.normal(size=len(xs))) for _ in range(5)]
    references = [REFERENCES[name](*table) for table in tables]
    rows = [{"q": xs.tolist(), "h": ys.tolist()} for xs, ys in tables]
    text = f"""
    param rows = [] choice p[1..2] in rows real x[1..2]
    let head(r, x) = {name}(x, r.q, r.h)
    minimize f: head(p[2], x[1])
    constraint own[i in 1..2]: head(p[i], x[i]) <= 0
    constraint shared[i in 1..2]: head(p[1], x[i]) <= 0
    constraint fixed[i in 1..5]: head(rows[i], x[1]) <= 0
    """
    model = mdco.compile(text, params={"rows": rows})
    designs = np.hstack([rng.integers(1, 6, (60, 2)), rng.uniform(-2.5, 2, (60, 2))])

    def expected(p1, p2, x1, x2):
        first, second = references[int(p1) - 1], references[int(p2) - 1]
        return [first(x1), second(x2), first(x1), first(x2), *(each(x1) for each in references)]

    wanted = np.array([expected(*design) for design in designs], dtype=float)
    assert 0.1 < np.isnan(wanted).mean() < 0.8
    np.testing.assert_allclose(model.constraints(designs), wanted, atol=1e-12)
    assert_agrees(model, designs, np.array([references[int(d[1]) - 1](d[2]) for d in designs]))


@pytest.mark.parametrize("counts", [[(3, 4)], [(3, 4), (3, 4)], [(2, 2), (5, 3), (5, 4)]])
def test_a_surface(counts):
    rng = np.random.default_rng(len(counts))
    tables = [(knots(rng, m), knots(rng, n), rng.normal(size=(m, n))) for m, n in counts]
    rows = [dict(zip("abz", (part.tolist() for part in each), strict=True)) for each in tables]
    row = "s" if len(rows) > 1 else "rows[1]"
    text = f"param rows = [] choice s in rows real x, y let r = {row}"
    model = mdco.compile(f"{text} minimize f: interp(x, y, r.a, r.b, r.z)", params={"rows": rows})
    for number, (xs, ys, grid) in enumerate(tables, 1):
        reference = RegularGridInterpolator((xs, ys), grid, bounds_error=False)
        inside = np.column_stack([rng.uniform(each[0], each[-1], 15) for each in (xs, ys)])
        points = np.vstack([[xs[-1], ys[-1]], [xs[0], ys[-1] + 1e-9], [xs[0] - 1, ys[0]], inside])
        assert_agrees(model, np.insert(points, 0, number, axis=1), reference(points))
        steps = 1e-7 * np.eye(2)
        slopes = (reference(inside[0] + steps) - reference(inside[0] - steps)) / 2e-7
        np.testing.assert_allclose(model.gradient([number, *inside[0]])[1:], slopes, atol=1e-6)


def test_lists_may_be_worked_out_from_a_chosen_row():
    rows = "[{c = [{q = 1, h = 9}, {q = 2, h = 5}]}, {c = [{q = 2, h = 8}, {q = 6, h = 4}]}]"
    text = "interp(x, [0] ++ [pt.q for pt in p.c], [20] ++ [2*pt.h for pt in p.c])"
    designs = [{"p": 1, "x": 1.5}, {"p": 2, "x": 1}, {"p": 2, "x": 5}]
    assert [value(text, f"choice p in {rows} real x", each) for each in designs] == [14, 18, 10]


def test_constants_are_worked_out_at_once():
    text = "param y[i in 1..3] = interp(i/2, 0..2, [0, 10, 40]) param z = spline(1, (0, 2), (0, 6))"
    assert value("y ++ [z]", text) == [5, 10, 25, 3]


@pytest.mark.parametrize("name", REFERENCES)
def test_curves_have_units(name):
    text = f"""
    choice p in [{{q = [0, 36[m^3/h]], h = [3[bar], 1[bar]]}},
                 {{q = [0, 5[L/s], 10[L/s]], h = [100[kPa], 50[kPa], 0]}}]
    real q in 0..600 unit "L/min"
    let h = {name}(q, p.q, p.h) unit "kPa"
    """
    designs = [{"p": p, "q": q} for p in (1, 2) for q in (150, 600)]
    assert [values(text, each)["h"] for each in designs] == pytest.approx([250, 100, 75, 0])


def test_an_end_that_is_missed_by_rounding_belongs_to_the_table():
    assert value("interp(3*x, [0, 0.3], [0, 1])", "real x", {"x": 0.1}) == pytest.approx(1)


@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        ("let y = interp(x, ▸[1, 3, 3], [1, 2, 3])", "item 3 is not above item 2"),
        ("let y = spline(x, ▸[1], [1])", "at least two"),
        ("let y = interp(x, ▸[], [])", "at least two"),
        ("let y = interp(x, [1, 2], ▸[1, 2, 3])", "3 values for 2 points"),
        ("let y = interp(x, [1, 2], ▸[1, inf])", "infinite"),
        ("let y = interp(x, [1, 2], ▸[1, x])", "must be constant"),
        ('let y = interp(x, [1, 2], ▸["a", "b"])', "a number"),
        ("let y = interp(▸x, [1[m], 2[m]], [1, 2])", "must agree"),
        ("let y = interp(x, [1, 2], ▸[1[m], 2[s]])", "must agree"),
        ("let y = interp(x, ▸3, [1])", "a list"),
        ("let y = ▸interp(x, [1, 2])", "takes 3 arguments"),
        ("let y = interp(x, x, 1..2, 1..3, ▸[[1, 2], [3, 4], [5, 6]])", "3 by 2 values for 2 by 3"),
        ("let y = interp(x, x, 1..2, 1..2, ▸[[1, 2], [3]])", "differ in length"),
        ("let y = interp(x, x, 1..2, 1..2, ▸[1, 2])", "a list"),
        ("param y[i in 1..3] = ▸interp(i, [1, 2], [1, 2])", "outside its table (at i = 3)"),
        ("let y[i in 1..3] = interp(x, ▸[i, 3], [1, 2])", "(at i = 3)"),
        ('choice p in [{name = "A", q = [1, 2]}, {name = "B", q = [2, 1, 3]}]'
         " let y = interp(x, ▸p.q, p.q)", 'in the row "B"'),
        ("choice p, r in [{q = [1, 2]}, {q = [1, 3]}] let y = ▸interp(x, p.q, r.q)", "different"),
    ],
)  # fmt: skip
def test_a_faulty_table_is_refused(marked, phrase):
    assert_refused(f"real x {marked}", phrase)
