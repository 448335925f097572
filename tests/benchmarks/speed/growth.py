"""Start-up, larger structures, and BLAS threads."""

import os
import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from tests.benchmarks.speed.timing import (
    Comparison,
    bundled,
    cycling,
    largest_child_megabytes,
    model_path,
    process_seconds,
    race,
)
from tests.mechanics.lattice import lattice

TALL = [150, 100, 160, 210, 260]


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def start_up():
    check = ("-m", "mdco", "check", model_path("welded_beam"))
    imports = ("-c", "import numpy, scipy.linalg, sympy, lark")
    times = np.min([[process_seconds(*check), process_seconds(*imports)] for _ in range(5)], axis=0)
    peer = "importing NumPy, SciPy's linalg, sympy, lark"
    yield Comparison("`mdco check` on `welded_beam`", peer, *times, "at most 1.5 more")


def tall_tower():
    def ready(**params):
        model = bundled("tower3586", **params)
        model.constraints(model.bounds.ub)
        return model

    builders = [lambda: ready(levels=TALL), ready]
    work, goal = "A tower of ten times the members", "at most 15 more"
    yield Comparison(f"{work}: compile", "`tower3586`", *race(*builders, rounds=2), goal)
    yield Comparison(f"{work}: memory", "`tower3586`", *map(peak_megabytes, builders), goal, "MB")
    models = [build() for build in builders]
    random = np.random.default_rng(0)
    calls = [cycling(m.constraints, m.problem.variables.sample(random, 5)) for m in models]
    yield Comparison(f"{work}: evaluate", "`tower3586`", *race(*calls), goal)


def tall_solve():
    # With the short tower's limits so tall a tower has no feasible design.
    settings = [f"levels={TALL}", "displacement_limit=400", "allowable=2.759e9", "lateral=0.01"]
    flags = [word for setting in settings for word in ("--set", setting)]
    process_seconds("-m", "mdco", "solve", model_path("tower3586"), *flags)
    work = "Solving that tower: memory"
    yield Comparison(work, "the limit", largest_child_megabytes(), 2048, "less", "MB")


def wide_lattice():
    model = lattice(17)  # 31,024 members
    model.constraints([1.0])
    # Numbered layer by layer, a node's furthest neighbour is one layer, one row and one node on.
    band = 8 * (3 * 16 * 17**2) * 3 * (17**2 + 17 + 2) / 2**20
    ours = peak_megabytes(lambda: model.constraints([2.0]))
    yield Comparison("A lattice of 31,024 members: memory", "its band", ours, band, "less", "MB")


def threads():
    def wall_seconds(count, model, designs):
        with threadpool_limits(count):
            began = time.perf_counter()
            for design in designs:
                model.constraints(design), model.jacobian(design)
            return time.perf_counter() - began

    model = bundled("truss200")
    designs = model.problem.variables.sample(np.random.default_rng(0), 50)
    counts = (os.cpu_count(), 1)
    times = np.min([[wall_seconds(n, model, designs) for n in counts] for _ in range(7)], axis=0)
    yield Comparison("`truss200` with a BLAS thread a core", "one thread", *times, "the same")
