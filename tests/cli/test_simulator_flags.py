"""The command line's side of external functions."""

import json
import sys
from pathlib import Path

import pytest

import mdco

SCRIPT = """
import json, sys
open("calls.txt", "a").write("call\\n")
n = json.load(sys.stdin)["n"]
if n == 0:
    sys.exit("the mesh is \\x1b[31mdegenerate")
print(json.dumps({"y": (n - 2) ** 2}))
"""


@pytest.fixture
def calls(folder):
    Path("sim.py").write_text(SCRIPT)
    Path("d.json").write_text('{"n": 0}')
    Path("m.mdco").write_text(f"""
        integer n in 0..3
        external sim(n) -> y command ["{Path(sys.executable).as_posix()}", "-S", "sim.py"]
        minimize f: sim(n).y
    """)
    Path("calls.txt").touch()
    return lambda: len(Path("calls.txt").read_text().split())


def test_nothing_runs_without_permission_and_check_runs_nothing_with_it(cli, calls):
    for line in ("solve m.mdco", "eval m.mdco --design d.json", "bench m.mdco"):
        status, _, err = cli(line)
        assert (status, "--allow-commands" in err) == (2, True)
    assert cli("check m.mdco").status == cli("check m.mdco --allow-commands").status == 0
    assert calls() == 0


def test_the_summary_counts_failures_and_shows_the_first(cli, calls):
    status, out, _ = cli("eval m.mdco --design d.json --allow-commands")
    assert status == 1
    assert "External sim: 1 call, 1 failed" in out
    assert "given n = 0, it exited with status 1" in out
    assert r"| the mesh is \x1b[31mdegenerate" in out


def test_workers_and_the_journal_reach_the_run(cli, calls):
    line = "solve m.mdco --solver ga --allow-commands --workers 2 --journal j --output r.json"
    assert "4 calls, 1 failed" in cli(line).out
    assert "4 from the journal" in cli(line).out
    assert calls() == 4
    saved = mdco.load_result("r.json")
    assert (saved.variables, saved.simulators[0]["failures"]) == ({"n": 2}, 1)
    assert json.loads(saved.to_json()) == json.loads(Path("r.json").read_text())


@pytest.mark.skipif(sys.platform == "win32", reason="needs an executable script")
def test_the_best_design_is_delivered_when_a_fault_ends_the_run(cli):
    Path("once").write_text("""#!/bin/sh\nrm once\necho '{"y": 7}'""")
    Path("once").chmod(0o755)
    Path("m.mdco").write_text(
        'real x in 0..1 external f(x) -> y command ["./once"] minimize c: f(x).y'
    )
    outcome = cli("solve m.mdco --solver ga --allow-commands --json --output r.json")
    assert (outcome.status, "cannot be started" in outcome.err) == (2, True)
    assert (outcome.json["objective"], outcome.json["stop"]) == (7, "interrupted")
    assert json.loads(Path("r.json").read_text()) == outcome.json
