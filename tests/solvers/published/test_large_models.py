"""Thousands of variables: no phase may hold a square of them, or go long without the clock."""

import tracemalloc
from functools import cache

import numpy as np
import pytest

import mdco
from mdco.search import slices
from mdco.solvers.table import SOLVER_NAMES

SIZE = 5000
CHAIN = f"""real x[1..{SIZE}] in 0.1..10  minimize f: sum(x[i] for i in 1..{SIZE})
constraint c[i in 2..{SIZE}]: x[i]*x[i - 1] >= 1"""
PUBLISHED = [name for name in SOLVER_NAMES if name not in ("auto", "exact")]
POPULATION = [name for name in PUBLISHED if not name.startswith("mam")]

compiled = cache(mdco.compile)


@pytest.mark.parametrize("solver", ["mam-round", *POPULATION])
def test_a_spent_time_limit_ends_the_run_in_little_memory(solver):
    model = compiled(CHAIN)
    many = {"mam-round": {}, "mits": {"starts": 20_000}}.get(solver, {"population": 20_000})
    tracemalloc.start()
    try:
        result = model.solve(solver=solver, time_limit=0, options=many)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.stop == "time_limit"
    assert peak < 8 * SIZE**2 / 2


def test_mam_moves_a_few_variables_at_once_and_still_converges():
    text = """real x[1..12] in 0.5..9 start 8  minimize f: sum(x[i] for i in 1..12)
    constraint c[i in 1..12]: 1/x[i] <= 2/i"""
    options = {"variables_at_once": 4, "restart": False}
    first = mdco.compile(text).solve("mam-round", options=options | {"iterations": 1})
    assert first.evaluations == 1 + 4 + 5
    result = mdco.compile(text).solve("mam-round", options=options)
    assert result.objective == pytest.approx(np.arange(1, 13).sum() / 2, rel=1e-3)


@pytest.mark.parametrize("solver", POPULATION)
def test_work_in_small_slices_still_finds_the_optimum(solver, monkeypatch):
    monkeypatch.setattr(slices, "_NUMBERS_AT_ONCE", 40)
    model = compiled("real x, y in 0.1..3  minimize f: x + 4*y  constraint c: x*y >= 1")
    options = {"path_projection": True} | ({"starts": 4, "fan": 10} if solver == "mits" else {})
    result = model.solve(solver=solver, max_evals=2000, options=options)
    assert result.objective == pytest.approx(4, rel=0.03)


def test_a_population_too_large_for_memory_is_refused():
    with pytest.raises(mdco.ModelError, match=r"(?s)8 GB.*'population' to at most 50005"):
        compiled(CHAIN).solve("ga", options={"population": 100_000})
