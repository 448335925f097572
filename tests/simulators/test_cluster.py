"""A real Dask scheduler with two workers, all on the loopback interface."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import mdco
from mdco.cli.app import run
from tests.simulators import rig
from tests.simulators.rig import HANG, PARABOLA, command_model, logged, timeless, when

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the worker processes by id."""
    folder = tmp_path_factory.mktemp("cluster")
    card, processes = folder / "scheduler.json", []

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, words), *local]
        processes.append(subprocess.Popen(command, cwd=rig.TOP, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", 0, "--scheduler-file", card)
        rig.wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", folder)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, {process.pid: process for process in processes[1:]}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_lambda_gives_the_same_result_on_a_cluster(cluster):
    model = mdco.compile(
        PARABOLA, functions={"f": lambda x: {"y": (x - 1) ** 2 if x > 0.5 else None}}
    )
    there = model.solve("ga", max_evals=30, scheduler=cluster[0])
    assert timeless(there) == timeless(model.solve("ga", max_evals=30))


def test_bench_gives_the_same_figures_on_a_cluster(cluster, capfd):
    line = ["bench", str(rig.TOP / "models" / "two_bar.mdco"), "--solver", "ga", "--json"]
    figures = []
    for more in ([], ["--scheduler", cluster[0]]):
        assert run([*line, "--seeds", "3", "--max-evals", "200", *more]) == 0
        (row,) = json.loads(capfd.readouterr().out)["rows"]
        figures.append([row[name] for name in ("best", "median", "worst")])
    assert figures[0] == figures[1]


def test_a_front_and_a_sweep_are_solved_on_a_cluster(cluster):
    model = mdco.compile("param a = 2  real x in 0..9  minimize f: x  minimize g: (x - a)^2 + a")
    front = {"points": 5, "max_evals": 60}
    assert timeless(model.solve(scheduler=cluster[0], **front)) == timeless(model.solve(**front))
    sweep = model.sweep({"a": [1, 2, 3]}, objective="g", max_evals=9, scheduler=cluster[0])
    assert [row["result"].objective for row in sweep] == pytest.approx([1, 2, 3])


def test_a_run_that_ends_leaves_no_command_on_the_cluster(cluster, tmp_path):
    path = rig.write_model(tmp_path, HANG)
    with rig.start_mdco("solve", path, "--allow-commands", "--scheduler", cluster[0]) as process:
        rig.wait_until(lambda: logged(tmp_path, "hanging"))
        process.kill()
    rig.wait_for_the_hanging_to_end(tmp_path)


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1"])
def test_a_malformed_address_is_explained(address):
    with pytest.raises(mdco.ModelError, match="the address that `dask scheduler` prints"):
        mdco.compile(PARABOLA, functions={"f": rig.parabola}).solve(scheduler=address)


def test_nothing_is_lost_when_a_worker_is_killed_in_mid_call(cluster, tmp_path):
    address, workers = cluster
    stall = """
    note("stalled.log", os.getppid())
    while not os.path.exists("killed"):
        time.sleep(0.02)
    """
    model = command_model(
        tmp_path, when('count("started.log") > 4 and not os.path.exists("killed")', stall)
    )
    with ThreadPoolExecutor(1) as background:
        running = background.submit(model.solve, "ga", max_evals=14, scheduler=address)
        try:
            rig.wait_until(lambda: logged(tmp_path, "stalled"))
            victim = workers[logged(tmp_path, "stalled")[0]]
            victim.kill()
            victim.wait()
        finally:
            (tmp_path / "killed").touch()
    assert len(logged(tmp_path, "started")) > 14
    assert timeless(running.result()) == timeless(model.solve("ga", max_evals=14))
