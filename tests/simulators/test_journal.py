"""Resuming from the journal."""

import json
import shutil
from pathlib import Path

import pytest

import mdco
from tests.simulators import rig
from tests.simulators.rig import PARABOLA, Recorder, command_model, logged, parabola, timeless


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "calls.jsonl"


def solve(journal, max_evals=10, function=parabola, solver="ga"):
    """The result and the calls made, for a model that is compiled anew."""
    f = Recorder(function)
    model = mdco.compile(PARABOLA, functions={"f": f})
    return model.solve(solver, seed=1, max_evals=max_evals, journal=journal), f.calls


@pytest.mark.parametrize("workers", [1, 3])
def test_a_killed_run_repeats_no_finished_call_and_ends_the_same(workers, tmp_path, journal):
    # From the seventh on, calls wait until the run has been killed, and then die unfinished.
    stall = """
    note("stalled.log", os.getpid())
    while not os.path.exists("killed"):
        time.sleep(0.02)
    sys.exit(1)
    """
    test = 'count("started.log") > 6 and not os.path.exists("killed")'
    path = rig.write_model(tmp_path, rig.when(test, stall))
    flags = ["--solver", "ga", "--max-evals", 14, "--allow-commands", "--journal", journal]
    with rig.start_mdco("solve", path, *flags, "--workers", workers) as process:
        try:
            rig.wait_until(lambda: len(logged(tmp_path, "stalled")) == workers)
            with pytest.raises(mdco.ModelError, match="in use by another run"):
                mdco.load(path, allow_commands=True).solve(journal=journal)
        finally:
            process.kill()
            process.wait()
            (tmp_path / "killed").touch()
    before = len(logged(tmp_path, "finished"))
    model = mdco.load(path, allow_commands=True)
    resumed = model.solve("ga", max_evals=14, journal=journal, workers=workers)
    finished = logged(tmp_path, "finished")
    assert len(finished) == len(set(finished)) == 14
    assert resumed.simulators[0]["replayed"] == before > 0
    assert timeless(resumed) == timeless(model.solve("ga", max_evals=14))


@pytest.mark.parametrize(("solver", "budget"), [("auto", 12), ("tade", 200), ("ga", 200)])
def test_two_halves_of_a_budget_are_one_whole(solver, budget, journal):
    unbroken, calls = solve(None, budget, solver=solver)
    _, first = solve(journal, budget // 2, solver=solver)
    resumed, second = solve(journal, budget, solver=solver)
    assert first + second == calls
    assert timeless(resumed) == timeless(unbroken)


def test_failures_are_replayed_too(journal):
    first, _ = solve(journal, function=lambda x: parabola(x) if x > 1.5 else 1 / 0)
    again, calls = solve(journal)
    assert first.simulators[0]["failures"] and timeless(again) == timeless(first)
    assert calls == []


def test_a_journal_cut_off_anywhere_resumes(journal):
    unbroken, _ = solve(journal, 3)
    whole = journal.read_bytes()
    for length in [*range(0, len(whole), 23), len(whole) - 1]:
        journal.write_bytes(whole[:length])
        resumed, calls = solve(journal, 3)
        assert len(calls) == min(3, whole[length:].count(b"\n"))
        assert (timeless(resumed), journal.read_bytes()) == (timeless(unbroken), whole)


def test_calls_are_made_again_once_a_broken_simulator_is_mended(journal):
    with pytest.raises(mdco.ModelError, match="all failed"):
        solve(journal, 30, function=lambda x: 1 / 0)
    result, calls = solve(journal, 30)
    assert (len(calls), result.simulators[0]["failures"]) == (30, 0)


def test_version_1_stays_readable(journal):
    shutil.copy(Path(__file__).with_name("journal_version_1.jsonl"), journal)
    text = 'integer n in 1..3 external f(n) -> y command ["./retired-solver"] minimize c: f(n).y'
    result = mdco.compile(text, allow_commands=True).solve("ga", max_evals=3, journal=journal)
    assert (result.variables, result.objective) == ({"n": 2}, 0.25)
    assert result.simulators[0]["first_failure"]["error_output"] == "no mesh"


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("f.py", "x - 2", "x - 1", "differs in its scripts"),
        ("m.mdco", '"-S"', '"-B"', "differs in its command"),
        ("m.mdco", "-> y", "-> y, z", "differs in its outputs"),
        ("m.mdco", "f(x)", "g(x)", "it has calls of 'f'"),
    ],
)
def test_the_journal_of_another_command_is_refused(file, old, new, fault, tmp_path, journal):
    command_model(tmp_path).solve("ga", max_evals=1, journal=journal)
    kept = journal.read_bytes()
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(mdco.ModelError, match=f"different simulator.*{fault}"):
        mdco.load(tmp_path / "m.mdco", allow_commands=True).solve(journal=journal)
    assert journal.read_bytes() == kept


def test_the_journal_of_another_function_is_refused(journal):
    def attempt(function):
        mdco.compile(PARABOLA, functions={"f": function}).solve("ga", max_evals=1, journal=journal)

    attempt(lambda x: {"y": x + 1})
    attempt(lambda x: {"y": x + 1})
    with pytest.raises(mdco.ModelError, match="differs in its code"):
        attempt(lambda x: {"y": x + 2})


def test_the_model_around_the_simulator_may_change(tmp_path, journal):
    command_model(tmp_path).solve("ga", max_evals=2, journal=journal)
    changed = command_model(tmp_path, clause="timeout 99 constraint low: x <= 1")
    assert changed.solve("ga", max_evals=2, journal=journal).simulators[0]["replayed"] == 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "my notes", "is not a journal"),
        (lambda text: json.dumps({"format": 1}) + "\n", "is not a journal"),
        (lambda text: text.replace('"mdco_journal": 1', '"mdco_journal": 2'), "has version 2"),
        (lambda text: text.replace("\n", "\nrubbish\n", 1), "damaged at line 2"),
        (lambda text: text.replace('{"y": ', '{"w": '), "damaged at line 2"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_refused_and_kept(spoil, message, journal):
    solve(journal, 3)
    journal.write_text(spoilt := spoil(journal.read_text()))
    with pytest.raises(mdco.ModelError, match=message):
        solve(journal)
    assert journal.read_text() == spoilt


@pytest.mark.parametrize(("name", "fault"), [("no/such.jsonl", "written"), (".", "regular file")])
def test_a_bad_path_is_found_before_any_call(name, fault, tmp_path):
    with pytest.raises(mdco.ModelError, match=fault):
        command_model(tmp_path).solve(journal=tmp_path / name)
    assert logged(tmp_path, "started") == []
