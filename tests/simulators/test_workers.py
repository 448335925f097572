"""Local workers and users' executors give what one worker gives."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import mdco
from tests.simulators import rig
from tests.simulators.rig import HANG, PARABOLA, command_model, logged, timeless


def test_commands_give_the_same_result_on_any_number_of_workers(tmp_path):
    model = command_model(tmp_path, "time.sleep(x / 100); assert x > 1")
    one, three = (model.solve("tade", max_evals=16, workers=workers) for workers in (1, 3))
    assert one.simulators[0]["failures"] and timeless(one) == timeless(three)


def test_calls_overlap_and_need_not_pickle():
    together = threading.Barrier(4, timeout=30)
    model = mdco.compile(PARABOLA, functions={"f": lambda x: {"y": x + 0 * together.wait()}})
    (tally,) = model.solve("ga", max_evals=8, workers=4).simulators
    assert (tally["calls"], tally["failures"]) == (8, 0)


def test_a_lambda_gives_the_same_result_on_spawned_workers():
    model = mdco.compile(PARABOLA, functions={"f": lambda x: {"y": (x - 1) ** 2}})
    alone = model.solve(seed=3, max_evals=30)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        spawned = model.solve(seed=3, max_evals=30, executor=pool)
        assert pool.submit(abs, -1).result() == 1  # it is left open
    assert timeless(alone) == timeless(spawned)
    assert alone.variables["x"] == pytest.approx(1, abs=0.01)


def test_a_function_that_cannot_leave_the_process_is_explained():
    lock = threading.Lock()
    model = mdco.compile(PARABOLA, functions={"f": lambda x: {"y": x * lock.locked()}})
    with ProcessPoolExecutor(1) as pool, pytest.raises(mdco.ModelError, match="use workers=N"):
        model.solve("ga", executor=pool)


@pytest.mark.parametrize("solver", ["auto", "tade", "mits"])
def test_ties_between_infeasible_designs_break_alike_in_every_run(solver):
    text = "integer x, y in 0..9 external f(x, y) -> total constraint c: f(x, y).total >= 30"
    model = mdco.compile(text, functions={"f": lambda x, y: {"total": min(x + y, 12)}})
    runs = {timeless(model.solve(solver, seed=5, max_evals=20, workers=n)) for n in (1, 1, 3)}
    assert len(runs) == 1


def test_an_executor_that_is_shut_down_is_not_taken_for_a_failing_simulator():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(mdco.ModelError, match="the workers cannot go on"):
        mdco.compile(PARABOLA, functions={"f": rig.parabola}).solve("ga", executor=pool)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"workers": 0}, "from 1 to"),
        ({"workers": 2.5}, "whole number"),
        ({"executor": 4}, "concurrent.futures.Executor"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "only one of"),
        ({"journal": 7}, "the journal must be a path"),
    ],
)
def test_a_wrong_choice_is_explained(choice, message):
    with pytest.raises(mdco.ModelError, match=message):
        mdco.compile(PARABOLA, functions={"f": rig.parabola}).solve("ga", **choice)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_workers_of_a_bench_end_with_it(ending, tmp_path):
    path = rig.write_model(tmp_path, HANG)
    flags = ["--solver", "ga", "--allow-commands", "--seeds", 1, "--workers", 2]
    with rig.start_mdco("bench", path, *flags) as process:
        rig.wait_until(lambda: logged(tmp_path, "hanging"))
        process.send_signal(getattr(signal, ending))
        _, err = process.communicate(timeout=60)
    assert b"Traceback" not in err
    rig.wait_for_the_hanging_to_end(tmp_path)
