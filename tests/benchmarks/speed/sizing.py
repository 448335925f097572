"""Structures with many sizes: how a step grows, and `auto` beside the resizing loop."""

from functools import partial

import numpy as np

from mdco.search.search import Search
from mdco.solvers.minlp.resizing.checks import Checks
from mdco.solvers.minlp.resizing.criteria import Settings, criteria_step
from mdco.solvers.minlp.resizing.neighbourhood import Prices
from mdco.solvers.nlp.counted_problem import CountedProblem
from tests.benchmarks.resizing_loop import resizing_loop
from tests.benchmarks.speed.timing import Comparison, bundled, race
from tests.solvers.minlp.large_structures import frame


def stepping(model):
    """One step from a resized design, with its multipliers, as most steps of a run are."""
    checks = Checks.of(CountedProblem(Search(model.problem)))
    prices, random = Prices(checks), np.random.default_rng(0)
    held = checks.at(checks.sizes.largest_rows(model.problem.variables.lower))
    for limit in (3.0, 2.0, 1.0, 0.5):
        settings = Settings(np.full(len(held.design), limit), flow=float(limit < 1))
        held = checks.at(criteria_step(checks, held, prices, settings, random).design)
    return partial(criteria_step, checks, held, prices, settings, random)


@np.errstate(all="ignore")
def step():
    times = race(stepping(frame(storeys=40, bays=25)), stepping(frame(storeys=8)), rounds=3)
    yield Comparison("A step of resizing, 2,040 choices", "200 choices", *times, "at most 15 more")


def to_the_loop():
    model = frame()
    ours = partial(model.solve, target=resizing_loop(model.problem).objective)
    times = race(ours, partial(resizing_loop, model.problem), rounds=1)
    work = "A frame of 500 choices, down to the resizing loop's weight"
    yield Comparison(work, "that loop", *times, "at most 10 more")


def easy_run():
    (ours,) = race(bundled("truss10").solve, rounds=3)
    yield Comparison("A whole default run on `truss10`", "the limit", ours, 1.0, "about the same")
