"""What shows only in a real process: start-up, signals, pipes and terminals."""

import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import mdco

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(mdco.__file__).parents[1]), "TERM": "xterm"}
# With its defaults, the search converges before a signal comes.
ENDLESS = " --option patience=1000000000 --option mutation=0.5 --option bits=50"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def start(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen([sys.executable, *arguments], env=ENVIRONMENT, text=True, **streams)


@pytest.mark.parametrize("line", ["--version", "--help", "solve --help", "examples"])
def test_start_up_loads_no_numerical_library(line):
    process = start("-X", "importtime", "-m", "mdco", *line.split())
    out, err = process.communicate()
    loaded = {entry.rpartition("|")[2].strip() for entry in err.splitlines()}
    assert (process.returncode, bool(out), "typer" in loaded) == (0, True, True)
    assert not loaded & {"numpy", "scipy", "sympy", "lark"}


@posix_only
def test_a_terminal_shows_progress_and_sigterm_saves_the_best_design(folder):
    screen, terminal = os.openpty()
    line = (
        "-m mdco solve box.mdco --solver ga --max-evals 1000000000 --json --output r.json" + ENDLESS
    )
    with start(*line.split(), stderr=terminal) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"feasible" not in shown and select.select([screen], [], [], 120)[0]:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGTERM)
            out, _ = process.communicate(timeout=120)
        finally:
            process.kill()
            os.close(screen)
    assert b"best " in shown
    assert process.returncode == 130
    result = json.loads(out)
    assert (result["stop"], result["feasible"]) == ("interrupted", True)
    assert json.loads(Path("r.json").read_text()) == result


@posix_only
def test_a_terminal_that_hangs_up_does_not_cost_the_result(folder):
    screen, terminal = os.openpty()
    line = "-m mdco solve box.mdco --solver ga --max-evals 1000000000 --output r.json" + ENDLESS
    default = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
    with start(*line.split(), stdout=terminal, stderr=terminal, **default) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"feasible" not in shown:
                shown += os.read(screen, 4096)
            os.close(screen)
            process.send_signal(signal.SIGHUP)
            process.wait()
        finally:
            process.kill()
    result = mdco.load_result("r.json")
    assert (process.returncode, result.stop, result.feasible) == (130, "interrupted", True)


@posix_only
def test_ctrl_c_during_an_import_gives_no_traceback():
    script = """if True:
        import signal, sys
        from mdco.cli import main

        class Library:
            def find_spec(self, name, *_):
                if name == "typer":
                    try:
                        signal.raise_signal(signal.SIGINT)
                    except KeyboardInterrupt:
                        raise ImportError("initialisation failed")

        sys.meta_path.insert(0, Library())
        main()
    """
    process = start("-c", script)
    assert (process.communicate(), process.returncode) == (("", ""), 130)


@posix_only
def test_a_closed_pipe_gives_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    process = start("-m", "mdco", "examples", stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == ("", 0)


@posix_only
def test_what_python_and_c_print_during_a_run_stays_out_of_the_answer():
    script = """if True:
        import ctypes
        from mdco.cli.streams import chatter_diverted, emit

        with chatter_diverted():
            print("from Python")
            ctypes.CDLL(None).printf(b"from C")
        emit("answer")
    """
    assert start("-c", script).communicate() == ("answer\n", "from Python\nfrom C")


@posix_only
def test_a_closed_standard_error_does_not_cost_the_answer(folder):
    line = "-m mdco solve box.mdco --solver ga --max-evals 50 --json"
    process = start(*line.split(), preexec_fn=lambda: os.close(2))
    assert json.loads(process.communicate()[0])["evaluations"] == 50


@posix_only
def test_an_interrupt_that_arrives_twice_counts_once():
    script = """if True:
        import signal, sys, types
        from mdco.cli import main

        def run(arguments):
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                signal.raise_signal(signal.SIGINT)
                print("delivered")

        sys.modules["mdco.cli.app"] = types.SimpleNamespace(run=run)
        main()
    """
    process = start("-c", script)
    assert (process.communicate(), process.returncode) == (("delivered\n", ""), 130)
