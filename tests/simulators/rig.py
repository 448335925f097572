"""Small simulators for the tests, and ways to watch them."""

import json
import subprocess
import sys
import textwrap
import time
from dataclasses import replace
from pathlib import Path

import psutil

import mdco

TOP = Path(mdco.__file__).parent.parent

PARABOLA = """
real x in 0..3
external f(x) -> y
minimize cost: f(x).y
"""
# Each call appends its arguments to started.log, and to finished.log just before it answers.
SCRIPT = """
import json, os, sys, time

def note(log, item):
    with open(log, "a") as file:
        file.write(json.dumps(item) + "\\n")

def count(log):
    return len(open(log).readlines())

x = json.load(sys.stdin)["x"]
note("started.log", x)
{body}
note("finished.log", x)
print("some chatter")
print(json.dumps({{"y": (x - 2) ** 2}}))
"""
# Leaves a child in its own process group and another in a new session, notes all three, and hangs.
HANG = """
import subprocess
sleeper = [sys.executable, "-S", "-c", "import time; time.sleep(120)"]
children = [subprocess.Popen(sleeper, start_new_session=new).pid for new in (False, True)]
note("hanging.log", [os.getpid(), *children])
time.sleep(120)
"""


def write_model(folder, body="", clause=""):
    """The parabola as a command that runs `body` before it answers."""
    (folder / "f.py").write_text(SCRIPT.format(body=textwrap.dedent(body)))
    command = f'-> y command [{json.dumps(sys.executable)}, "-S", "f.py"] {clause}'
    (folder / "m.mdco").write_text(PARABOLA.replace("-> y", command))
    return folder / "m.mdco"


def command_model(folder, body="", clause=""):
    return mdco.load(write_model(folder, body, clause), allow_commands=True)


def when(test, body):
    return f"if {test}:\n{textwrap.indent(textwrap.dedent(body), '    ')}"


def logged(folder, name):
    path = folder / f"{name}.log"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [json.loads(line) for line in lines]


def parabola(x):
    return {"y": (x - 2) ** 2}


class Recorder:
    """A simulator that keeps the arguments of its calls."""

    def __init__(self, function):
        self.function = function
        self.calls = []

    def __call__(self, **arguments):
        self.calls.append(arguments)
        return self.function(**arguments)


def timeless(result):
    """What must not depend on the workers, nor on a resumption."""
    tallies = [{**tally, "replayed": 0} for tally in result.simulators]
    return replace(result, seconds=0.0, simulators=tallies).to_json()


def start_mdco(*arguments):
    command = [sys.executable, "-m", "mdco", *map(str, arguments)]
    return subprocess.Popen(command, cwd=TOP, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for_the_hanging_to_end(folder):
    pids = [pid for family in logged(folder, "hanging") for pid in family]
    assert pids
    wait_until(lambda: not any(map(is_running, pids)))
