"""Structural models, against OpenSeesPy with the quickest of its solvers for each."""

from functools import partial

import numpy as np

from tests.benchmarks.speed.opensees import SOLVERS, Peer
from tests.benchmarks.speed.timing import (
    Comparison,
    bundled,
    cycling,
    largest_child_megabytes,
    model_path,
    process_seconds,
    race,
)

MODULI = {"truss10": 1e7, "truss200": 3e7, "tower3586": 68.971e9, "frame24": 29732.0}


def contestants(name, count):
    model = bundled(name)
    designs = model.problem.variables.sample(np.random.default_rng(0), count)
    peer = Peer(model, designs[0], MODULI[name])
    peer.check()
    ways = [partial(peer.analyse, *solver) for solver in SOLVERS]
    return model, designs, ways[np.argmin(race(*ways, rounds=2))]


def one_design(name, goal):
    model, designs, peer = contestants(name, 50)
    times = race(cycling(model.constraints, designs), peer)
    yield Comparison(f"`{name}`, all constraints at a new design", "OpenSeesPy", *times, goal)


def truss200():
    return one_design("truss200", "15 less")


def tower():
    return one_design("tower3586", "8 less")


def frame():
    return one_design("frame24", "5 less")


def batch():
    model, designs, peer = contestants("truss10", 2000)
    ours, theirs = race(cycling(model.constraints, np.split(designs, 2)), peer)
    yield Comparison("`truss10`, 1,000 designs", "OpenSeesPy", ours, 1000 * theirs, "20 less")


def jacobian():
    model = bundled("tower3586")
    designs = model.problem.variables.sample(np.random.default_rng(0), 50)
    times = race(cycling(model.jacobian, designs), cycling(model.constraints, designs))
    yield Comparison("`tower3586`, the full Jacobian", "one evaluation", *times, "at most 50 more")


def whole_solve():
    ours = process_seconds("-m", "mdco", "solve", model_path("tower3586"))
    (theirs,) = race(contestants("tower3586", 1)[2])
    work = "`mdco solve` on `tower3586`"
    yield Comparison(work, "one OpenSeesPy analysis", ours, theirs, "at most 500 more")
    yield Comparison(f"{work}, memory", "the limit", largest_child_megabytes(), 500, "less", "MB")
