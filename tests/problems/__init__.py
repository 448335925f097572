"""Models that no solver was designed around, each with a proved optimum in its header.

`python -m tests.problems.prove` proves them again.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import mdco


@dataclass(frozen=True)
class Known:
    name: str
    path: Path
    optimum: float  # in the model's own sense
    proof: str  # "SCIP" or "enumeration"

    def load(self):
        return mdco.load(self.path)

    def is_reached(self, result, within=1e-4):
        error = abs(result.objective - self.optimum) if result.feasible else float("inf")
        return error <= within * abs(self.optimum)


def _read(path):
    header = dict(re.findall(r"^# (Optimum|Proof): (.*)$", path.read_text("utf-8"), re.MULTILINE))
    return Known(path.stem, path, float(header["Optimum"]), header["Proof"])


PROBLEMS = {path.stem: _read(path) for path in sorted(Path(__file__).parent.glob("*.mdco"))}
