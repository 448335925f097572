"""Signals and failing files, at the worst moments."""

import json
import signal
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import mdco
from mdco import interrupts
from mdco.cli import answers
from mdco.results.result import Evaluation
from tests.samples import BOX, trying


def signalling_at(moment, work):
    """Sends two signals at a function call, from the first design to the delivery."""
    calls = 0

    def count(frame, event, _):
        nonlocal calls
        if event == "return" and frame.f_code is answers.deliver.__code__:
            sys.setprofile(None)
        elif calls or (event == "return" and frame.f_code.co_name == "_record"):
            calls += event in ("call", "return")
            if calls == moment:
                sys.setprofile(None)
                try:
                    signal.raise_signal(signal.SIGINT)
                finally:
                    signal.raise_signal(signal.SIGINT)

    sys.setprofile(count)
    try:
        return work(), calls
    finally:
        sys.setprofile(None)


# Python only prints what is raised while it closes a generator.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_two_signals_at_any_moment_leave_the_design_printed_and_saved(cli):
    def solve():
        return cli("solve box.mdco --max-evals 4 --json --output r.json")

    solve()  # so that the imports are not counted
    _, total = signalling_at(-1, solve)
    distances = np.geomspace(1, total - 1, 20).astype(int)
    stops = set()
    for moment in sorted({*distances, *(total - distances)}):
        Path("r.json").unlink()
        outcome, _ = signalling_at(moment, solve)
        assert outcome.out, (moment, outcome)
        assert outcome.json == json.loads(Path("r.json").read_text())
        stops.add(outcome.json["stop"])
    assert stops == {"interrupted", "max_evals"}


def test_a_signal_waits_for_an_import_to_end(folder, monkeypatch):
    Path("slow_library.py").write_text(
        "import signal\nsignal.raise_signal(signal.SIGINT)\nis_whole = True"
    )
    monkeypatch.syspath_prepend(folder)

    def solve(search, random, options):
        search.evaluate(np.array([5.0, 1.0]))
        __import__("slow_library")
        search.evaluate(np.array([4.0, 1.0]))

    result = mdco.compile(BOX).solve(mdco.Solver("importing", "", solve))
    assert (result.stop, result.objective) == ("interrupted", 8)
    assert sys.modules.pop("slow_library").is_whole
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_signal_that_a_library_turns_into_another_error_still_keeps_the_design():
    def garble():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise SystemError("returned a result with an exception set") from None

    result = mdco.compile(BOX).solve(trying([4, 1], then=garble))
    assert (result.stop, result.objective) == ("interrupted", 7)


def test_a_signal_long_after_the_first_is_not_held(monkeypatch):
    with interrupts.held():
        signal.raise_signal(signal.SIGINT)
        monkeypatch.setattr(interrupts, "_PATIENCE_SECONDS", 0)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_search_that_runs_out_of_memory_keeps_the_design():
    with pytest.raises(mdco.ModelError, match="not enough memory") as caught:
        mdco.compile(BOX).solve(trying([4, 1], then=lambda: np.empty(2**58)))
    assert caught.value.result.objective == 7


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_an_output_that_fails_late_is_rescued_and_the_report_is_written(cli):
    outcome = cli("solve box.mdco --max-evals 50 --output /dev/full --report r.html")
    (rescued,) = Path().glob("mdco-result-*.json")
    assert (outcome.status, "no space left" in outcome.err) == (2, True)
    assert str(rescued.absolute()) in outcome.err
    assert mdco.load_result(rescued).objective == pytest.approx(7)
    assert "cost = 7" in outcome.out
    assert "enough" in Path("r.html").read_text()


def test_the_rescue_goes_on_to_the_next_folder_and_last_to_the_screen(cli, folder, monkeypatch):
    def refuse(*_):
        raise mdco.ModelError("the disk is full")

    spare = folder / "spare"
    spare.mkdir()
    monkeypatch.setattr(Evaluation, "save", refuse)
    monkeypatch.setattr(tempfile, "tempdir", str(spare))
    with monkeypatch.context() as patch:
        patch.setattr("mdco.files.writing.os.getcwd", lambda: str(folder / "gone"))
        outcome = cli(f"solve {folder}/box.mdco --max-evals 50 --output {folder}/r.json")
    assert str(next(spare.iterdir())) in outcome.err
    monkeypatch.setattr(answers, "write_somewhere", lambda *_: None)
    outcome = cli("solve box.mdco --max-evals 50 --output r.json")
    assert json.JSONDecoder().raw_decode(outcome.err)[0]["objective"] == pytest.approx(7)
