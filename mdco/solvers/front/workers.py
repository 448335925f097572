"""Subproblems on other processes or a cluster, each of which compiles the model once."""

import pickle
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import Any

from mdco.blas import on_one_thread
from mdco.search.search import Search, Stop
from mdco.simulators.executors import as_they_finish, portable
from mdco.simulators.halting import Halt
from mdco.solvers.front.subproblems import Answer, Method, Subproblem

# How long the answers of subproblems that the time limit has ended are waited for.
_GRACE_SECONDS = 1.0


class Workers:
    def __init__(self, executor: Executor, model: object, method: Method):
        """`model` pickles, and has the `problem`."""
        self._executor = executor
        self._parcel = portable((model, method))

    def solve(self, wave: list[Subproblem], search: Search) -> Iterator[tuple[Subproblem, Answer]]:
        """In the order given. Whatever ends the run, those that have finished come first."""
        halt, patience = Halt(search.seconds_left), Halt(search.seconds_left + _GRACE_SECONDS)

        def look() -> None:
            if patience.is_due or not halt.is_due:
                search.check_limits()

        answers: dict[int, Answer] = {}
        try:
            as_they_finish(
                self._executor,
                [partial(_solve, self._parcel, each, halt) for each in wave],
                answers.__setitem__,
                look,
            )
        finally:
            yield from ((wave[place], answers[place]) for place in sorted(answers))


@lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> Any:
    return pickle.loads(parcel)


@on_one_thread
def _solve(parcel: bytes, subproblem: Subproblem, halt: Halt) -> Answer:
    def look(search: Search) -> None:
        if halt.is_due and search.evaluations:
            raise Stop("time_limit")

    model, method = _unpacked(parcel)
    return method.solve(model.problem, subproblem, partial(Search, watch=look))
