"""Runs and evaluations of one model, inside or beside each other, keep to their own calls."""

import json
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np

import mdco
from tests.simulators.rig import PARABOLA, Recorder, parabola, timeless


def entries(journal):
    return [json.loads(line) for line in journal.read_text().splitlines()[1:]]


def test_calls_made_by_progress_are_no_part_of_the_run(tmp_path):
    threads = {}

    def f(x):
        threads[x] = threading.current_thread()
        return parabola(x)

    def peek(progress):
        assert model.evaluate({"x": 0.125}).objective == 1.875**2
        assert model.objective([0.375]) == 1.625**2

    model = mdco.compile(PARABOLA, functions={"f": f})
    watched = model.solve("ga", max_evals=70, progress=peek, workers=2, journal=tmp_path / "a")
    here = {x for x, thread in threads.items() if thread is threading.main_thread()}
    assert (here, len(entries(tmp_path / "a"))) == ({0.125, 0.375}, 70)
    assert timeless(watched) == timeless(model.solve("ga", max_evals=70))


def test_two_threads_keep_their_own_journals_and_results(tmp_path):
    in_step = threading.Barrier(2, timeout=60)

    def solve(seed, name):
        return model.solve("ga", seed=seed, max_evals=12, journal=tmp_path / f"{name}{seed}")

    def f(x):
        in_step.wait()
        return parabola(x)

    model = mdco.compile(PARABOLA, functions={"f": f})
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(solve, (1, 2), ("together", "together")))
    in_step = threading.Barrier(1)
    for seed, result in enumerate(together, start=1):
        assert timeless(result) == timeless(solve(seed, "alone"))
        assert entries(tmp_path / f"together{seed}") == entries(tmp_path / f"alone{seed}")


def test_a_solver_may_evaluate_on_a_thread_of_its_own(tmp_path):
    def solve(search, random, options):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(search.evaluate, np.array([1.0])).result()

    model = mdco.compile(PARABOLA, functions={"f": parabola})
    model.solve(mdco.Solver("aside", "", solve), journal=tmp_path / "j")
    assert [entry["outputs"] for entry in entries(tmp_path / "j")] == [{"y": 1}]


def test_an_evaluation_inside_progress_reuses_the_calls_of_the_run():
    f = Recorder(parabola)
    model = mdco.compile(PARABOLA, functions={"f": f})
    model.solve("ga", max_evals=9, progress=lambda _: model.evaluate(f.calls[0]))
    assert len(f.calls) == 9


class KilledWorker(Exception):
    """As Dask names it."""


class OneWorker(Executor):
    """Runs together what is submitted together, and x = 3 takes all of that down."""

    def __init__(self, batch):
        self._batch, self._waiting = batch, []

    def submit(self, task, arguments):
        self._waiting.append((future := Future(), arguments))
        self._batch -= 1
        if self._batch <= 0:
            dies = any(each["x"] == 3 for _, each in self._waiting)
            while self._waiting:
                waiting, each = self._waiting.pop()
                waiting.set_exception(KilledWorker()) if dies else waiting.set_result(task(each))
        return future


def test_only_the_design_that_kills_a_worker_is_journalled_as_a_failure(tmp_path):
    batch = mdco.Solver("batch", "", lambda search, *_: search.evaluate(np.arange(4.0)[:, None]))
    model = mdco.compile(PARABOLA, functions={"f": parabola})
    result = model.solve(batch, executor=OneWorker(4), journal=tmp_path / "j")
    failed = {each["arguments"]["x"]: "failure" in each for each in entries(tmp_path / "j")}
    assert failed == {0: False, 1: False, 2: False, 3: True}
    assert result.variables == {"x": 2}
