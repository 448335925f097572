"""Optima on the knots and ends of tabulated curves, against programs that know no curves."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator, RegularGridInterpolator
from scipy.optimize import linprog

import mdco
from tests.paths import TOP
from tests.solvers.test_either_or import moves_alone, scip_alone


def test_descents_start_outside_the_tables_and_end_on_the_knots():
    rng = np.random.default_rng(0)
    xs, slopes = rng.uniform(1, 3, (12, 6)).cumsum(1), rng.uniform(0.2, 1, (12, 5)).cumsum(1)
    ys = np.insert((slopes * np.diff(xs)).cumsum(1), 0, 0, axis=1)
    text = (
        f"param X = {xs.tolist()} param Y = {ys.tolist()} real q[1..12] in 0..40"
        " minimize f: sum(interp(q[i], X[i], Y[i]) for i in 1..12) constraint d: sum(q) == 80"
    )
    pieces = [(0, width) for width in np.diff(xs).ravel()]
    shares = np.ones((1, 60)), [80 - xs[:, 0].sum()]
    optimum = linprog(slopes.ravel(), None, None, *shares, bounds=pieces).fun
    assert moves_alone(text, 0, rounds=0).objective == pytest.approx(optimum, rel=1e-7)


def test_the_end_of_a_table_binds_only_where_its_value_counts():
    text = """
    real x, y in 0..10 let h[v in [x, y]] = interp(v, [1, 2], [0, 1])
    maximize f: x + y + h[1] + (if y < 1.5 then h[2] else 0)
    """
    assert mdco.compile(text).solve(seed=1, max_evals=200).objective == pytest.approx(13)


def test_scip_proves_the_best_row_and_place():
    rows = [([0, 1, 3, 4], [3, 1, 2, 0.5]), ([2, 5, 6], [4, 0.2, 3]), ([-9, -8], [0.1, 2])]
    listed = ", ".join(f"{{x = {xs}, y = {ys}}}" for xs, ys in rows)
    text = f"choice p in [{listed}] real x in -1..6 minimize f: spline(x, p.x, p.y) + x^2/50"
    grid = np.linspace(-1, 6, 70_001)
    curves = [PchipInterpolator(*row, extrapolate=False)(grid) for row in rows]
    assert scip_alone(mdco.compile(text)) == pytest.approx(np.nanmin(curves + grid**2 / 50), 1e-5)


def test_scip_proves_a_surface():
    grid = np.random.default_rng(1).uniform(1, 9, (3, 4))
    text = f"""
    real x in 0..2 real y in 0..5
    minimize f: interp(x, y, 0..2, [0, 1, 3, 5], {grid.tolist()}) constraint c: x + y == 3.5
    """
    x = np.linspace(0, 2, 20_001)
    optimum = RegularGridInterpolator(([0, 1, 2], [0, 1, 3, 5]), grid)((x, 3.5 - x)).min()
    assert scip_alone(mdco.compile(text)) == pytest.approx(optimum, 1e-5)


PUMPS = [
    (6200, [25, 45, 65, 80], [58, 54, 46, 36], [52, 68, 72, 66]),
    (8400, [35, 60, 85, 105, 125], [56, 54, 49, 43, 34], [50, 68, 76, 76, 69]),
    (11900, [50, 90, 120, 150, 175, 195], [55, 53, 50, 45, 39, 32], [50, 70, 78, 80, 77, 70]),
    (17500, [80, 150, 210, 260, 300], [57, 55, 50, 43, 35], [52, 73, 82, 81, 74]),
]
PIPES = [(0.123, 58), (0.141, 69), (0.198, 96), (0.247, 137)]


def least_yearly_cost(pump, pipe):
    """On a grid of flows, each at the speed that just reaches the reservoir."""
    (price, flows, heads, efficiencies), (bore, price_a_metre) = pump, pipe
    duty = np.linspace(flows[0], flows[-1], 4001)
    full_head, low, high = PchipInterpolator(flows, heads)(duty), 0.7, 1.01
    for _ in range(40):
        speed = (low + high) / 2
        need = 32 + 10.67 * 1800 * (duty * speed / 3600 / 140) ** 1.852 / bore**4.87
        is_slow = speed**2 * full_head < need
        low, high = np.where(is_slow, speed, low), np.where(is_slow, high, speed)
    flow = duty * high
    power = 9.81 * flow / 3600 * high**2 * full_head / np.interp(duty, flows, efficiencies) * 100
    runs = (high <= 1) & (flow / 3600 >= 0.6 * np.pi / 4 * bore**2)
    if not runs.any():
        return np.inf
    flow, power = flow[runs], power[runs]
    night, peak = np.meshgrid(np.append(0, flow[::-1][::8]), np.append(0, flow[::40]))
    day = np.maximum(1500 - 8 * night - 4 * peak, 0) / 12
    powers = [(q > 0) * np.interp(q, flow, power, right=1e9) for q in (night, day, peak)]
    energy = 365 * np.tensordot([8 * 0.11, 12 * 0.21, 4 * 0.38], powers, 1)
    return energy.min() + 0.08 * (price + 1800 * price_a_metre)


def test_the_pump_and_the_pipe_are_those_of_a_search_on_a_grid():
    best = min(least_yearly_cost(pump, pipe) for pump in PUMPS for pipe in PIPES)
    text = (TOP / "models" / "pump_and_pipe.mdco").read_text(encoding="utf-8")
    assert moves_alone(text, 1, rounds=8).objective == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize(
    "statements",
    ["minimize f: {}", "maximize f: x constraint c: {} <= 0.5"],
    ids=["objective", "side"],
)
def test_a_curve_may_stand_alone(statements):
    text = "real x in 0..3 " + statements.format("interp(x, [0, 1, 2, 3], [1, 2, 0.5, 3])")
    result = mdco.compile(text).solve("exact", options={"warm_start": False})
    assert (result.status, result.variables["x"]) == ("optimal", pytest.approx(2))
