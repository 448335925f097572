"""Tries every design of a small model without real variables, which proves the answer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.search import Search
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.variables import Variables


@dataclass(frozen=True)
class Tuning:
    few_designs: int = 32  # fewer than one local search would evaluate
    most_work: float = 1.5  # in seconds: about what a default run would take, and it gives a proof
    designs_at_once: int = 4096  # enough to outweigh the cost of a call


TUNING = Tuning()


def design_count(variables: Variables) -> float:
    """How many designs the model allows; `inf` where that is far too many to try."""
    counts = variables.level_counts
    return math.prod(counts.tolist()) if np.log(counts).sum() < 40 else math.inf


def is_trivial(counted: CountedProblem) -> bool:
    return design_count(counted.variables) <= min(
        TUNING.few_designs, counted.search.evaluations_left
    )


def is_affordable(counted: CountedProblem) -> bool:
    count = design_count(counted.variables)
    is_quick = count * counted.costs.swept_design <= TUNING.most_work
    return is_quick and count <= counted.search.evaluations_left


def all_designs(variables: Variables, at_once: int) -> Iterator[Floats]:
    counts = variables.level_counts.astype(np.int64)
    strides, total = np.cumprod(counts) // counts, int(counts.prod())
    lowest = variables.to_ranks(variables.lower)
    for first in range(0, total, at_once):
        numbers = np.arange(first, min(first + at_once, total))
        yield variables.from_ranks(lowest + numbers[:, None] // strides % counts)


def enumerate_designs(search: Search) -> None:
    for designs in all_designs(search.variables, TUNING.designs_at_once):
        search.sweep(designs)
    search.proof = "optimal" if search.best and search.best.feasible else "infeasible"
