"""Discrete decisions whose worth the slopes do not show, against enumeration or a formula."""

import itertools

import numpy as np
import pytest

import mdco
from mdco.search.search import Limits, Search
from mdco.solvers.minlp import search_locally


def reaches(text, least, **limits):
    return mdco.compile(text).solve(target=least * (1 + 1e-6), **limits).stop == "target"


def test_the_best_of_many_switches_are_found():
    random = np.random.default_rng(0)
    a, b = random.uniform(1, 5, 26).round(2), random.uniform(2, 12, 26).round(2)
    # Units share the demand as 1/a, and at any price those with the least a*b pay first.
    order = np.argsort(a * b)
    least = (15**2 / np.cumsum(1 / a[order]) + np.cumsum(b[order])).min()
    text = f"""
    param a = {a.tolist()} param b = {b.tolist()}
    real x[1..26] in 0..15
    binary y[1..26]
    minimize f: sum(a[i]*x[i]^2 + b[i]*y[i] for i in 1..26)
    constraint on[i in 1..26]: x[i] <= 15*y[i]
    constraint demand: sum(x) >= 15
    """
    assert reaches(text, least, max_evals=3000)


@pytest.mark.parametrize("seed", range(3))
def test_choices_that_pay_to_match_change_together(seed):
    costs = np.random.default_rng(seed).integers(1, 9, (6, 5))
    pairs = list(itertools.combinations(range(6), 2))
    least = min(
        costs[range(6), rows].sum() + 4 * sum(rows[i] != rows[j] for i, j in pairs)
        for rows in itertools.product(range(5), repeat=6)
    )
    text = ""
    for i, own in enumerate(costs):
        rows = ", ".join(
            f'{{name = "{name}", c = {c}}}' for name, c in zip("abcde", own, strict=True)
        )
        text += f"choice s{i} in [{rows}]\n"
    terms = [f"s{i}.c" for i in range(6)]
    terms += [f"(if s{i}.name == s{j}.name then 0 else 4)" for i, j in pairs]
    assert reaches(text + "minimize f: " + " + ".join(terms), least, max_evals=200)


def test_the_discrete_step_sees_a_curved_objective():
    weights, counts = np.random.default_rng(0).uniform(1, 9, 60).round(2), np.ones(60)
    for _ in range(180):  # greed is exact for a sum of convex terms
        counts[np.argmax(weights / counts - weights / (counts + 1))] += 1
    model = mdco.compile(f"""
    param w = {weights.tolist()}
    integer n[1..60] in 1..30
    minimize f: sum(w[i]/n[i] for i in 1..60)
    constraint c: sum(n) <= 240
    """)
    search = Search(model.problem, Limits(max_evals=200))
    search.run(lambda search: search_locally(search, np.random.default_rng(0)))
    assert search.best.objective == pytest.approx((weights / counts).sum(), rel=1e-9)
