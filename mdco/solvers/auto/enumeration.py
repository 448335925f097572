"""Tries every design of a small model without real variables, which proves the answer."""

import math

import numpy as np

from mdco.solvers.auto.meter import Meter

_DESIGNS_AT_ONCE = 4096


def design_count(meter: Meter) -> float:
    """How many designs the model allows; `inf` where that is far too many to try."""
    counts = meter.variables.level_counts
    return math.prod(counts.tolist()) if np.log(counts).sum() < 40 else math.inf


def enumerate_designs(meter: Meter) -> None:
    variables, search = meter.variables, meter.search
    counts = variables.level_counts.astype(np.int64)
    strides, total = np.cumprod(counts) // counts, int(counts.prod())
    lowest = variables.to_ranks(variables.lower)
    for first in range(0, total, _DESIGNS_AT_ONCE):
        numbers = np.arange(first, min(first + _DESIGNS_AT_ONCE, total))
        meter.evaluate(variables.from_ranks(lowest + numbers[:, None] // strides % counts))
    search.proof = "optimal" if search.best and search.best.feasible else "infeasible"
