"""One solve for each set of values of some params, each started from its neighbour."""

import math
import os
import pickle
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Protocol

import numpy as np

from mdco import interrupts
from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.formulation import Formulation
from mdco.language.statements.sweeps import MOST_SOLVES, Swept
from mdco.problem import Problem
from mdco.results.designs import completed, declared_spans, named_design, starting_design
from mdco.results.result import Result
from mdco.results.sweep import Sweep, SweepRow
from mdco.search.progress import Progress
from mdco.simulators.executors import as_they_finish, portable, width_of
from mdco.simulators.halting import Halt
from mdco.solvers.run import AbortedRun

Cell = tuple[int, ...]  # the place of each param's value


class Solvable(Protocol):
    """A `Model`."""

    @property
    def problem(self) -> Problem: ...

    @property
    def solve(self) -> Callable[..., Result]: ...


@dataclass(frozen=True)
class Request:
    """What every solve shares. It travels to the workers."""

    variant: Callable[[dict[str, object]], Solvable]  # the model with other params
    settings: dict[str, Any]  # arguments of `solve`

    def solve(self, params: dict[str, object], start: dict[str, Any], **more: Any) -> Result:
        model = interrupts.heeding(self.variant, params)
        return model.solve(start=_fitting(start, model.problem) or None, **self.settings, **more)


class Sweeper:
    def __init__(
        self,
        request: Request,
        over: Mapping[str, Swept],
        objective_name: str | None,
        progress: Callable[[Progress], object] | None,
    ):
        shape = [len(each.overrides) for each in over.values()]
        if math.prod(shape) > MOST_SOLVES:
            message = f"a sweep may have at most {MOST_SOLVES:,} solves"
            raise ModelError(message, hint="give fewer values, or a longer step")
        self._request, self._over, self._objective_name = request, over, objective_name
        self._progress = progress
        self._cells = _snake(shape)
        self._results: dict[Cell, Result] = {}
        self._unfinished: SweepRow | None = None
        self._evaluations = 0
        self._began = time.perf_counter()

    def check(self, journal: str | os.PathLike[str] | None) -> None:
        """Compiles every variant, so that a bad value is found before any time is spent."""
        identities = []
        for cell in self._cells:
            try:
                externals = self._request.variant(self._params(cell)).problem.formulation.externals
            except ModelError as error:
                raise self._located(error, cell) from None
            if journal is not None:
                identities.append([each.identity() for each in externals.values()])
        if any(each != identities[0] for each in identities):
            message = "a command changes in this sweep, so one journal cannot hold its calls"
            raise ModelError(message, hint="pass the param as an argument of the external")

    def run(self, start: dict[str, Any], workers: Executor | None, **calls: Any) -> Sweep:
        """`workers` take whole solves; `calls` say where each solve makes external calls."""
        try:
            if workers is None:
                self._in_turn(start, calls)
            else:
                self._side_by_side(start, workers)
        except KeyboardInterrupt:
            if not (self._results or self._unfinished):
                raise
        except ModelError as error:
            if not (self._results or self._unfinished):
                raise
            aborted = AbortedRun(error.message, error.where, error.hint)
            aborted.result = self._sweep()
            raise aborted from error
        return self._sweep()

    def _in_turn(self, start: dict[str, Any], calls: dict[str, Any]) -> None:
        relay = self._tell if self._progress else None
        for cell in self._cells:
            try:
                result = self._request.solve(self._params(cell), start, progress=relay, **calls)
            except ModelError as error:
                if isinstance(cut_short := getattr(error, "result", None), Result):
                    self._unfinished = self._row(cell, cut_short)
                raise self._located(error, cell) from None
            if result.stop == "interrupted":
                self._unfinished = self._row(cell, result)
                return
            self._keep(cell, result)
            start = result.variables if result.feasible else start
            if self._tell(Progress(result.objective, result.max_violation, result.feasible, 0, 0)):
                return

    def _side_by_side(self, start: dict[str, Any], executor: Executor) -> None:
        """Each worker takes one stretch of the values in turn."""
        parcel, count = portable(self._request), len(self._cells)
        stretches = np.array_split(np.arange(count), min(count, width_of(executor)))
        firsts = {int(stretch[0]) for stretch in stretches}
        tasks: list[Callable[[], Result]] = []
        given: list[tuple[int, dict[str, Any]]] = []
        latest = Progress(None, None, False, 0, 0.0)

        def begin(place: int, start: dict[str, Any]) -> None:
            given.append((place, start))
            tasks.append(partial(_solve, parcel, self._params(self._cells[place]), start))

        def keep(task: int, result: Result) -> None:
            nonlocal latest
            place, start = given[task]
            self._keep(self._cells[place], result)
            latest = Progress(result.objective, result.max_violation, result.feasible, 0, 0.0)
            if place + 1 < count and place + 1 not in firsts:
                begin(place + 1, result.variables if result.feasible else start)

        def look() -> None:
            if self._tell(latest):
                raise KeyboardInterrupt

        for place in sorted(firsts):
            begin(place, start)
        as_they_finish(executor, tasks, keep, look)

    def _keep(self, cell: Cell, result: Result) -> None:
        self._results[cell] = result
        self._evaluations += result.evaluations

    def _tell(self, state: Progress) -> bool:
        """Passes on the state of one solve, with the counts of all. True asks for an end."""
        answer = self._progress and self._progress(
            replace(
                state,
                evaluations=self._evaluations + state.evaluations,
                seconds=time.perf_counter() - self._began,
                points=len(self._results),
            )
        )
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def _params(self, cell: Cell) -> dict[str, object]:
        pairs = zip(self._over.items(), cell, strict=True)
        return {name: each.overrides[place] for (name, each), place in pairs}

    def _labels(self, cell: Cell) -> dict[str, Any]:
        pairs = zip(self._over.items(), cell, strict=True)
        return {name: each.labels[place] for (name, each), place in pairs}

    def _row(self, cell: Cell, result: Result) -> SweepRow:
        return SweepRow(params=self._labels(cell), result=result)

    def _located(self, error: ModelError, cell: Cell) -> ModelError:
        if error.where is None:  # such as a misspelt option, which no value is to blame for
            return error
        values = ", ".join(f"{name} = {label}" for name, label in self._labels(cell).items())
        return ModelError(f"with {values[:200]}: {error.message}", error.where, error.hint)

    def _sweep(self) -> Sweep:
        return Sweep(
            rows=[self._row(cell, self._results[cell]) for cell in sorted(self._results)],
            units={name: each.unit for name, each in self._over.items() if each.unit},
            objective_name=self._objective_name,
            missing=len(self._cells) - len(self._results),
            unfinished=self._unfinished,
        )


def _snake(shape: list[int]) -> list[Cell]:
    """Every cell of a grid, each next to the one before."""
    cells: list[Cell] = [()]
    for size in shape:
        ways = range(size), range(size - 1, -1, -1)
        cells = [(*cell, last) for place, cell in enumerate(cells) for last in ways[place % 2]]
    return cells


def given_in(formulation: Formulation, start: Floats) -> dict[str, Any]:
    """A first guess by name, without the variables that it leaves open."""
    named = named_design(formulation, completed(formulation.variables, start))
    spans = declared_spans(formulation)
    return {each.name: named[each.name] for each, span in spans if not np.isnan(start[span]).all()}


def _fitting(start: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """The variables that still have their size, and their rows, under the new params."""
    kept = {}
    for name, value in start.items():
        with suppress(ModelError):
            starting_design(problem.formulation, {name: value})
            kept[name] = value
    return kept


@lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> Request:
    return pickle.loads(parcel)


def _solve(parcel: bytes, params: dict[str, object], start: dict[str, Any]) -> Result:
    halt = Halt()
    return _unpacked(parcel).solve(params, start, progress=lambda _: halt.is_due)
