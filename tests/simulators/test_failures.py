"""Simulators that crash, hang or talk nonsense, and runs that are cut short."""

import json
import signal
import sys
import threading
from concurrent.futures import Executor, Future

import pytest

import mdco
from mdco.simulators.session import FAILURES_TO_GIVE_UP
from tests.simulators import rig
from tests.simulators.rig import HANG, PARABOLA, Recorder, command_model, logged, parabola, when

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def only_failure(evaluation):
    assert not evaluation.feasible and evaluation.objective is None
    (tally,) = evaluation.simulators
    assert (tally["calls"], tally["failures"]) == (1, 1)
    return tally["first_failure"]


@pytest.mark.parametrize(
    ("body", "reason", "output"),
    [
        ("1 / 0", "exited with status 1", "ZeroDivisionError"),
        ("""print('{"y": 1}'); sys.exit(3)""", "exited with status 3", '"y"'),
        pytest.param("os.kill(os.getpid(), 9)", "signal 9", "", marks=posix_only),
        ("sys.exit()", "printed nothing", ""),
        ("print('mesh failed'); sys.exit()", "not JSON", "mesh failed"),
        ("os.write(1, bytes(range(256))); sys.exit()", "not JSON", ""),
        ("print('[' * 100000); sys.exit()", "not JSON", ""),
        ("print([1]); sys.exit()", "in place of its outputs", ""),
        ("""print('{"Y": 1}'); sys.exit()""", "gave no 'y'", ""),
        ("""print('{"y": NaN}'); sys.exit()""", "gave nan for 'y'", ""),
        ("""print('{"y": 1e999}'); sys.exit()""", "gave inf for 'y'", ""),
        ("""print('{"y": "1"}'); sys.exit()""", "gave '1' for 'y'", ""),
        ("""print('{"y": null}'); sys.exit()""", "gave None for 'y'", ""),
        ("sys.exit('x' * 10**6 + 'the cause')", "status 1", "the cause"),
    ],
)
def test_a_failed_command_makes_the_design_infeasible(body, reason, output, tmp_path):
    failure = only_failure(command_model(tmp_path, body).evaluate({"x": 1}))
    assert reason in failure["reason"]
    assert output in failure["error_output"] and len(failure["error_output"]) < 5000


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda x: 1 / 0, "raised ZeroDivisionError"),
        (lambda x: sys.exit(1), "raised SystemExit"),
        (lambda other: {}, "raised TypeError"),
        (lambda x: None, "gave None in place"),
        (lambda x: {"y": 1j}, "not a finite number"),
    ],
)
def test_a_failed_function_makes_the_design_infeasible(function, reason):
    model = mdco.compile(PARABOLA, functions={"f": function})
    assert reason in only_failure(model.evaluate({"x": 1}))["reason"]


def test_a_hanging_command_is_ended_with_its_children(tmp_path):
    failure = only_failure(command_model(tmp_path, HANG, "timeout 3").evaluate({"x": 1}))
    assert failure["reason"] == "ran past its timeout of 3 s"
    rig.wait_for_the_hanging_to_end(tmp_path)


@posix_only
def test_a_child_left_behind_neither_delays_the_answer_nor_lives_on(tmp_path):
    body = HANG.replace("(False, True)", "(False,)").removesuffix("time.sleep(120)\n")
    assert command_model(tmp_path, body).objective([0.0]) == 4
    rig.wait_for_the_hanging_to_end(tmp_path)


def test_a_hanging_function_is_abandoned():
    release = threading.Event()
    text = PARABOLA.replace("-> y", "-> y timeout 0.05")
    evaluation = mdco.compile(text, functions={"f": lambda x: release.wait()}).evaluate({"x": 1})
    release.set()
    assert "timeout" in only_failure(evaluation)["reason"]


@pytest.mark.parametrize("solver", ["auto", "mam-coordinate", "tade"])
def test_a_failure_at_the_start_does_not_end_the_run(solver):
    f = Recorder(lambda x: parabola(x) if x >= 1 else 1 / 0)
    model = mdco.compile(PARABOLA.replace("0..3", "0..3 start 0"), functions={"f": f})
    result = model.solve(solver, max_evals=600 if solver == "tade" else None)
    assert result.variables["x"] == pytest.approx(2, abs=0.01)
    failed = [call for call in f.calls if call["x"] < 1]
    assert result.simulators[0]["failures"] == len(failed) > 0
    assert result.simulators[0]["first_failure"]["arguments"] == failed[0]


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_a_run_stops_and_says_why_if_the_first_calls_all_fail(solver):
    def unlicensed(x):
        raise RuntimeError("no \x1b[2Jlicence")

    f = Recorder(unlicensed)
    with pytest.raises(mdco.ModelError, match=r"(?s)all failed.*RuntimeError: no \[2Jlicence"):
        mdco.compile(PARABOLA, functions={"f": f}).solve(solver)
    assert len(f.calls) == FAILURES_TO_GIVE_UP


def test_failures_that_do_not_count_never_stop_a_run():
    text = PARABOLA + "external g(x) -> y let extra[i in 1..40] = g(x + i).y"
    model = mdco.compile(text, functions={"f": parabola, "g": lambda x: 1 / 0})
    result = model.solve("ga", max_evals=5)
    assert result.feasible and result.values["extra"] == [None] * 40


@pytest.mark.parametrize("workers", [1, 2])
def test_the_time_limit_ends_calls_and_keeps_the_finished_ones(workers, tmp_path):
    model = command_model(tmp_path, when('count("started.log") > 2', HANG))
    result = model.solve("ga", time_limit=3, workers=workers)
    finished = logged(tmp_path, "finished")
    assert (result.stop, result.evaluations) == ("time_limit", len(finished))
    assert result.objective == min((x - 2) ** 2 for x in finished)
    assert result.simulators[0]["failures"] == 0
    rig.wait_for_the_hanging_to_end(tmp_path)


@posix_only
@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_ends_calls_and_keeps_the_finished_ones(workers, tmp_path):
    path = rig.write_model(tmp_path, when('count("started.log") > 4', HANG))
    flags = ["--solver", "ga", "--allow-commands", "--json", "--workers", workers]
    with rig.start_mdco("solve", path, *flags) as process:
        rig.wait_until(lambda: len(logged(tmp_path, "hanging")) == workers)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, b"")
    assert json.loads(out)["objective"] == min((x - 2) ** 2 for x in logged(tmp_path, "finished"))
    rig.wait_for_the_hanging_to_end(tmp_path)


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_the_error_of_a_lost_executor_carries_the_best_design(solver):
    class Doomed(Executor):
        def submit(self, task, arguments):
            if len(f.calls) == 3:
                raise RuntimeError("the cluster is gone")
            (future := Future()).set_result(task(arguments))
            return future

    f = Recorder(parabola)
    with pytest.raises(mdco.ModelError, match="the cluster is gone") as caught:
        mdco.compile(PARABOLA, functions={"f": f}).solve(solver, executor=Doomed())
    result = caught.value.result
    assert (result.stop, result.evaluations) == ("interrupted", 3)
    assert result.objective == min(parabola(**call)["y"] for call in f.calls)
