from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import mdco
from mdco.comparison import Contest, plan, play
from mdco.search.search import Limits
from tests.samples import BOX, trying


@pytest.mark.parametrize(("sense", "best", "worst"), [("minimize", 2, 9), ("maximize", 9, 2)])
def test_statistics_are_of_the_feasible_runs_in_the_models_sense(sense, best, worst):
    model = mdco.compile(f"real x in 0..9 {sense} f: x constraint c: x >= 1")
    results = [model.solve(trying([x])) for x in (3, 0, 9, 2)]
    row = Contest(model, "trying", {}, None, results).statistics()
    assert (row["best"], row["median"], row["worst"]) == (best, 3, worst)
    assert (row["feasible_share"], row["evaluations"]) == (0.75, 1)


def test_each_run_is_the_one_that_solve_makes_with_that_seed(cli):
    outcome = cli("bench box.mdco --solver ga --solver tade --seeds 3 --max-evals 40 --json")
    assert (outcome.status, outcome.err) == (0, "")
    model = mdco.compile(BOX)
    for row, solver in zip(outcome.json["rows"], ["ga", "tade"], strict=True):
        expected = [model.solve(solver, seed=seed, max_evals=40).objective for seed in range(3)]
        assert [run["objective"] for run in row["runs"]] == expected


def test_a_refusal_is_a_row_and_only_an_error_if_nothing_can_run(cli):
    Path("free.mdco").write_text("real x minimize f: (x - 1)^2")
    status, out, _ = cli("bench box.mdco free.mdco --solver ga --seeds 2 --max-evals 50")
    assert status == 0
    assert "2/2" in out.splitlines()[1]
    assert "free, ga: solver 'ga' needs finite bounds" in out
    assert cli("bench free.mdco --solver ga").status == 2


def test_without_a_feasible_run_the_status_is_1(cli):
    outcome = cli("bench box.mdco --solver ga --seeds 1 --max-evals 20 --set area=99 --json")
    assert (outcome.status, outcome.json["rows"][0]["median"]) == (1, None)


def test_an_option_goes_to_the_solvers_that_have_it():
    contests = plan([mdco.compile(BOX)], ["auto", "ga"], {"population": "12"})
    assert [contest.options for contest in contests] == [{}, {"population": "12"}]


def test_an_interrupted_run_is_left_out(monkeypatch):
    model = mdco.compile(BOX)
    runs = [model.solve(trying([4, 1])), model.solve(trying([5, 1], [6, 1]), progress=bool)]
    monkeypatch.setattr(model, "solve", lambda solver, seed, **_: runs[seed])
    contest = Contest(model, "auto", {}, None)
    with pytest.raises(KeyboardInterrupt):
        list(play([contest], 3, Limits()))
    assert [run.objective for run in contest.results] == [7]


def test_workers_change_nothing_but_the_time(cli):
    def objectives(flags):
        outcome = cli(f"bench box.mdco --solver ga --seeds 3 --max-evals 40 --json {flags}")
        return [run["objective"] for run in outcome.json["rows"][0]["runs"]]

    assert objectives("--workers 2") == objectives("")


def test_the_plot_shows_each_solver(cli):
    cli("bench box.mdco --solver ga --solver tade --seeds 2 --max-evals 40 --plot curves.SVG")
    drawing = Path("curves.SVG").read_text()
    assert ">ga<" in drawing
    assert ">tade<" in drawing


def test_the_finished_runs_are_shown_when_the_workers_are_lost(cli, monkeypatch):
    class Doomed(ThreadPoolExecutor):
        def submit(self, run, model, solver, options, seed, limits):
            if not seed:
                return super().submit(run, model, solver, options, seed, limits)
            return super().submit(lose_a_worker)

    def lose_a_worker():
        raise BrokenExecutor("a worker died")

    monkeypatch.setattr("mdco.simulators.executors.ProcessPool", lambda _: Doomed(1))
    outcome = cli("bench box.mdco --solver ga --seeds 2 --max-evals 40 --workers 2 --json")
    assert [run["seed"] for run in outcome.json["rows"][0]["runs"]] == [0]
    assert (outcome.status, "a worker died" in outcome.err) == (2, True)
