"""The one door through which solvers evaluate: it counts, caches, keeps the best and stops."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints, Matrix
from mdco.graph import ordered
from mdco.problem import DEFAULT_TOLERANCE, Problem
from mdco.search.points import Analysis, Batch, Incumbent

_CACHE_BYTES = 40_000_000
# Repeats cost no budget, so a solver that proposes nothing new would never end.
_REPEATS_TO_CONVERGE = 20_000
# A batch is evaluated in slices of about this many numbers, to bound memory and heed the clock.
_SLICE_NUMBERS = 400_000
# Few results may still take much work. That is estimated, not timed, so that seeded runs repeat.
_SLICE_SECONDS = 0.2
_SECONDS_A_LANE = 3e-9
_DIVERGED_OBJECTIVE = -1e20
_DIVERGED_VARIABLE = 1e15


class Stop(BaseException):
    """Ends a run. Not an `Exception`, so that a solver's own error handling lets it through."""

    def __init__(self, reason: str):
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Limits:
    max_evals: int | None = None
    time_limit: float | None = None
    target: float | None = None  # in the model's own sense
    tolerance: float = DEFAULT_TOLERANCE


class Search:
    """One run of a solver on a problem. Any evaluation may end the run by raising `Stop`."""

    def __init__(
        self,
        problem: Problem,
        limits: Limits | None = None,
        start: Floats | None = None,
        watch: Callable[["Search"], None] | None = None,
    ):
        self.problem = problem
        self.variables = problem.variables
        self.limits = limits or Limits()
        self.start = self.variables.start if start is None else start  # NaN where not given
        self.evaluations = 0
        self.gradients = 0
        self.best: Incumbent | None = None
        self.history: list[tuple[int, float]] = []  # objectives in the model's own sense
        self.proof: str | None = None  # "optimal" or "infeasible", set by a solver that has one
        self.bound: float | None = None  # a proven lower bound on the minimised objective
        self.why_unproved: str | None = None  # why a sub-solver's proof was not accepted
        self._watch = watch
        self._began = time.perf_counter()
        self._repeats = 0
        self._best_row: Floats = np.empty(0)
        self._differentiated: Analysis | None = None
        self._differentiated_hashes: set[int] = set()
        numbers = len(self.variables) + 2 * problem.constraint_count + 2
        self._cache: OrderedDict[bytes, Floats] = OrderedDict()
        self._analyses: OrderedDict[bytes, Analysis] = OrderedDict()
        self._cache_size = max(8, _CACHE_BYTES // (8 * numbers + 300))
        work = sum(
            node.data.cost if node.op == "call" else _SECONDS_A_LANE * node.size
            for node in ordered(problem.formulation.roots)
        )
        affordable = int(_SLICE_SECONDS / max(work, _SECONDS_A_LANE))
        self._slice_size = max(1, min(_SLICE_NUMBERS // numbers, affordable))
        self._unbounded = np.flatnonzero(np.isinf(self.variables.upper - self.variables.lower))

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        limit = self.limits.time_limit
        return math.inf if limit is None else max(0.0, limit - self.seconds)

    @property
    def evaluations_left(self) -> float:
        limit = self.limits.max_evals
        return math.inf if limit is None else limit - self.evaluations

    @property
    def best_scales(self) -> Floats:
        """The constraints' scales at the best design."""
        return self._best_row[2 + self.problem.constraint_count :]

    @property
    def differentiated_designs(self) -> int:
        """What a result reports: `gradients` also counts each return to a design."""
        return len(self._differentiated_hashes)

    def run(self, solve: Callable[["Search"], None]) -> str:
        """Runs a solver to its end, and says why it stopped."""
        try:
            solve(self)
        except Stop as stop:
            return stop.reason
        except KeyboardInterrupt:
            return "interrupted"
        return "converged"

    def check_limits(self) -> None:
        """Ends the run if the budget or the time is spent. The first evaluation always runs."""
        if self._watch:
            self._watch(self)
        if self.evaluations_left <= 0:
            raise Stop("max_evals")
        if self.evaluations and self.seconds_left <= 0:
            raise Stop("time_limit")

    def check_time(self) -> None:
        """For work that needs no evaluations, so that only the time and the watch can end it."""
        if self._watch:
            self._watch(self)
        if self.seconds_left <= 0:
            raise Stop("time_limit")

    def evaluate(self, designs: Floats) -> Batch:
        """Evaluates designs of shape (k, n) or (n,), each moved to the nearest allowed one."""
        designs = self.variables.snap(np.atleast_2d(designs))
        count = self.problem.constraint_count
        table = np.empty((len(designs), 2 + 2 * count))
        fresh: dict[bytes, int] = {}
        twins: list[tuple[int, int]] = []
        for row, key in enumerate(map(np.ndarray.tobytes, designs)):
            if (known := self._cache.get(key)) is not None:
                table[row] = known
            elif (first := fresh.setdefault(key, row)) != row:
                twins.append((row, first))
        if not fresh:
            self._note_repeats(max(1, len(designs)))
        pending = list(fresh.values())
        while pending:
            self.check_limits()
            size = int(min(self._slice_size, self.evaluations_left))
            rows = slice(None) if len(pending) == len(designs) <= size else pending[:size]
            pending = pending[size:]
            chosen = designs[rows]
            table[rows] = packed = self._respond(chosen)
            self._record(chosen, packed)
        for row, first in twins:
            table[row] = table[first]
        violation = table[:, 1]
        feasible = violation <= self.limits.tolerance
        excess, scale = table[:, 2 : 2 + count], table[:, 2 + count :]
        return Batch(designs, table[:, 0], violation, feasible, excess, scale)

    def sweep(self, designs: Floats) -> None:
        """Evaluates distinct allowed designs and keeps only the best, which is far quicker."""
        while len(designs):
            self.check_limits()
            chosen, designs = np.split(designs, [int(min(self._slice_size, self.evaluations_left))])
            packed = self._respond(chosen)
            least = np.flatnonzero(packed[:, 1] <= max(packed[:, 1].min(), self.limits.tolerance))
            ties = packed[least, 0]
            if packed[least[0], 1] > self.limits.tolerance:
                excess = packed[least, 2 : 2 + self.problem.constraint_count]
                ties = self.problem.violations(excess, np.ones(1)).sum(axis=1)
            best = least[[ties.argmin()]]
            self.evaluations += len(chosen) - 1
            self._record(chosen[best], packed[best])

    def analyse(self, features: Floats) -> Analysis:
        """Evaluates one point, given by its features and clipped to their bounds.

        A point between allowed values counts as an evaluation but never becomes the answer.
        """
        lower, upper = self.variables.feature_bounds
        features = np.minimum(np.maximum(features, lower), upper) + 0.0
        key = features.tobytes()
        if (known := self._analyses.get(key)) is not None:
            self._note_repeats(1)
            return known
        self.check_limits()
        design = self.variables.snap(features[: len(self.variables)])
        allowed = self.variables.features(design).tobytes() == key
        objective, excess, scale, left, right = self.problem.analyse(features)
        packed = self._pack(np.array([objective]), excess[None], scale[None])
        if allowed:
            self._judge_strictly(features[None], packed)
        objective, violation = packed[0, :2].tolist()
        feasible = violation <= self.limits.tolerance
        analysis = Analysis(
            features, objective, violation, feasible, allowed, excess, scale, left, right
        )
        self._analyses[key] = analysis
        if len(self._analyses) > self._cache_size // 4:
            self._analyses.popitem(last=False)
        if allowed:
            self._record(design[None], packed)
        else:
            self.evaluations += 1
            self._repeats = 0
        return analysis

    def differentiate(
        self,
        at: Analysis,
        rows: Ints,
        left_weights: Floats | None = None,
        right_weights: Floats | None = None,
    ) -> tuple[Floats, Matrix]:
        """The objective's gradient, and the Jacobian of the given smooth rows, by features.

        A row is `left - right`; weights of `1/left` and `1/right` give its logarithmic form.
        Asking again at the same point, for more rows, counts no second gradient.
        """
        if at is not self._differentiated:
            self._differentiated = at
            self.count_gradient(at.features)
        ones = np.ones(len(rows))
        jacobian = self.problem.smooth_jacobian(
            at.features,
            rows,
            ones if left_weights is None else left_weights,
            ones if right_weights is None else right_weights,
        )
        return self.problem.objective_gradient(at.features), jacobian

    def remembered_violations(self) -> Floats:
        """Each constraint's violation, for each design that is still in the cache."""
        count = self.problem.constraint_count
        table = np.reshape(list(self._cache.values()), (-1, 2 + 2 * count))
        return self.problem.violations(table[:, 2 : 2 + count], table[:, 2 + count :])

    def count_gradient(self, features: Floats) -> None:
        """For a solver that takes derivatives by other means than `differentiate`."""
        self.gradients += 1
        self._differentiated_hashes.add(hash(features.tobytes()))

    def weigh(self, designs: Floats) -> Floats:
        """The objective alone, which costs no evaluation where `problem.objective_is_free`."""
        if not self.problem.objective_is_free:
            return self.evaluate(designs).objective
        if self.evaluations and self.seconds_left <= 0:
            raise Stop("time_limit")
        features = self.variables.features(self.variables.snap(np.atleast_2d(designs)))
        objective = self.problem.objective(features)
        return np.where(np.isfinite(objective), objective, np.inf)

    def _respond(self, designs: Floats) -> Floats:
        features = self.variables.features(designs)
        packed = self._pack(*self.problem.respond(features))
        self._judge_strictly(features, packed)
        return packed

    def _judge_strictly(self, features: Floats, packed: Floats) -> None:
        """A design that only the strict scales refuse gets a violation of up to twice the
        tolerance: it is infeasible, yet nearer to feasible than the rest.
        """
        tolerance, count = self.limits.tolerance, self.problem.constraint_count
        violation = packed[:, 1]
        if np.count_nonzero(violation[violation <= tolerance]):
            close = np.flatnonzero((violation > 0) & (violation <= tolerance))
            excess, scale = packed[close, 2 : 2 + count], packed[close, 2 + count :]
            scale = self.problem.final_scales(features[close], excess, scale, tolerance)
            worst = self.problem.violations(excess, scale).max(axis=1)
            missed = np.nextafter(tolerance * (1 + worst), np.inf)
            packed[close, 1] = np.where(worst > tolerance, missed, worst)

    def _pack(self, objective: Floats, excess: Floats, scale: Floats) -> Floats:
        """One row a design: objective, violation, excesses, scales."""
        count = self.problem.constraint_count
        packed = np.empty((len(objective), 2 + 2 * count))
        packed[:, 0] = objective
        packed[:, 1] = np.maximum.reduce(self.problem.violations(excess, scale), 1, initial=0.0)
        packed[:, 2 : 2 + count] = excess
        packed[:, 2 + count :] = scale
        finite = np.isfinite(packed)
        if np.count_nonzero(finite) < finite.size:
            undefined = ~finite.all(axis=1)
            packed[undefined, : 2 + count] = np.inf
            packed[undefined, 2 + count :] = 1.0
        return packed

    def _record(self, designs: Floats, packed: Floats) -> None:
        """Counts newly evaluated designs, and keeps the best."""
        before = self.evaluations
        self.evaluations += len(designs)
        self._repeats = 0
        self._cache.update(zip(map(np.ndarray.tobytes, designs), packed, strict=True))
        while len(self._cache) > self._cache_size:
            self._cache.popitem(last=False)
        previous = self.best
        for place, (objective, violation) in enumerate(packed[:, :2].tolist()):
            if self.best and self.best.feasible and objective >= self.best.objective:
                continue
            feasible = violation <= self.limits.tolerance
            if self._improves(objective, violation, packed[place]):
                self.best = Incumbent(designs[place].copy(), objective, violation, feasible)
                self._best_row = packed[place]
                if feasible:
                    self.history.append((before + place + 1, self.problem.sign * objective))
        if self.best is not previous and self.best and self.best.feasible:
            self._stop_if_finished(self.best)

    def _improves(self, objective: float, violation: float, row: Floats) -> bool:
        if self.best is None:
            return True
        if self.best.feasible:
            return objective < self.best.objective and violation <= self.limits.tolerance
        if violation != self.best.violation:
            return violation < self.best.violation
        # The violation of `g <= 0` is 1 for every g above 1, so the excess itself breaks ties.
        ours, theirs = self._total_excess(row), self._total_excess(self._best_row)
        return (ours, objective) < (theirs, self.best.objective)

    def _total_excess(self, row: Floats) -> float:
        excess = row[2 : 2 + self.problem.constraint_count]
        return float(self.problem.violations(excess, np.ones(1)).sum())

    def _stop_if_finished(self, best: Incumbent) -> None:
        if not self.problem.has_objective:
            raise Stop("converged")
        target = self.limits.target
        if target is not None and best.objective <= self.problem.sign * target:
            raise Stop("target")
        if len(self._unbounded):
            reach = np.abs(best.design[self._unbounded]).max()
            far = reach > _DIVERGED_VARIABLE and len(self.history) > 1
            if far or best.objective < _DIVERGED_OBJECTIVE * max(1.0, abs(self.history[0][1])):
                raise Stop("diverged")

    def _note_repeats(self, count: int) -> None:
        self._repeats += count
        if self._repeats > _REPEATS_TO_CONVERGE:
            raise Stop("converged")
        self.check_limits()
