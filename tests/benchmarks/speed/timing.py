"""Times two pieces of work in turn, so that a busy machine slows both alike."""

import itertools
import resource
import subprocess
import sys
import time
from dataclasses import dataclass

import mdco
from mdco.bundled import bundled_folder


@dataclass
class Comparison:
    work: str
    peer: str
    ours: float
    theirs: float
    goal: str
    unit: str = "s"

    def row(self):
        ratio = self.theirs / self.ours
        verdict = f"{ratio:.3g} times less" if ratio >= 1 else f"{1 / ratio:.3g} times more"
        cells = [self.work, self.peer, self._shown(self.ours), self._shown(self.theirs)]
        return f"| {' | '.join([*cells, verdict, self.goal])} |"

    def _shown(self, amount):
        if self.unit != "s":
            return f"{amount:.0f} {self.unit}"
        factor, unit = (1, "s") if amount >= 1 else (1e3, "ms") if amount >= 1e-3 else (1e6, "µs")
        return f"{amount * factor:.3g} {unit}"


def model_path(name):
    return bundled_folder("models") / f"{name}.mdco"


def bundled(name, **params):
    return mdco.load(model_path(name), params=params)


def cycling(function, designs):
    """Calls the function on another design each time, so that no cache can answer."""
    designs = itertools.cycle(designs)
    return lambda: function(next(designs))


def seconds(work, repeats=1):
    began = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - began) / repeats


def race(*works, rounds=7):
    """The least CPU time that each piece of work takes, once warm."""
    for work in works:
        work()
    repeats = [max(1, int(0.05 / max(seconds(work), 1e-6))) for work in works]
    times = [[seconds(*pair) for pair in zip(works, repeats, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def process_seconds(*arguments):
    """The CPU time of a whole Python process."""

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return spent() - before


def largest_child_megabytes():
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
