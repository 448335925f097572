"""Tries every design of a small model without real variables, which proves the answer."""

import math

import numpy as np

from mdco.search.search import Search
from mdco.solvers.nlp.meter import Meter
from mdco.variables import Variables

_DESIGNS_AT_ONCE = 4096
_WORK_PER_VALUE = 4e-8


def design_count(variables: Variables) -> float:
    """How many designs the model allows; `inf` where that is far too many to try."""
    counts = variables.level_counts
    return math.prod(counts.tolist()) if np.log(counts).sum() < 40 else math.inf


def enumeration_work(meter: Meter) -> float:
    each = meter.formula_cost + _WORK_PER_VALUE * meter.variables.feature_count
    return design_count(meter.variables) * each


def enumerate_designs(search: Search) -> None:
    variables = search.variables
    counts = variables.level_counts.astype(np.int64)
    strides, total = np.cumprod(counts) // counts, int(counts.prod())
    lowest = variables.to_ranks(variables.lower)
    for first in range(0, total, _DESIGNS_AT_ONCE):
        numbers = np.arange(first, min(first + _DESIGNS_AT_ONCE, total))
        search.sweep(variables.from_ranks(lowest + numbers[:, None] // strides % counts))
    search.proof = "optimal" if search.best and search.best.feasible else "infeasible"
