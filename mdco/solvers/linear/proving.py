"""Solves a linear model with HiGHS, and believes only what the search's own check confirms."""

import math
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats
from mdco.backends.highs import LinearProgram, Outcome
from mdco.backends.lp_scaling import ScaledProgram, elastic, with_integers_held
from mdco.search.points import Batch
from mdco.search.search import Search, Stop
from mdco.solvers.linear.affine import linear_model
from mdco.solvers.linear.encoding import Encoding

_GAP = 1e-8
_MOST_BRANCHES = 60
# The default effort, as branch-and-bound nodes times entries of the matrix.
_NODE_ENTRIES = 20_000_000
_FEWEST_NODES, _MOST_NODES = 200, 30_000
_SHARE_OF_TIME = 0.9
# Evaluations that passing solutions leave for the last one.
_RESERVE = 3
_REWEIGHINGS = 3


def solve_linear(search: Search, *, to_the_end: bool = False) -> bool:
    """Whether the model was proved optimal or infeasible; an unbounded one stops the run.

    Without a time limit or `to_the_end`, a hard model is given up after a number of nodes.
    """
    model = linear_model(search.problem)
    if model is None:
        return False
    encoding = Encoding(model, search.variables)
    options = {}
    if search.limits.time_limit is None and not to_the_end:
        nodes = _NODE_ENTRIES // (1 + encoding.program.matrix.nnz)
        options["mip_max_nodes"] = min(max(nodes, _FEWEST_NODES), _MOST_NODES)
    return _Prover(search, encoding, options).settle()


class _Prover:
    def __init__(self, search: Search, encoding: Encoding, options: dict[str, int]):
        self._search = search
        self._program = encoding.program
        self._offset = encoding.offset
        self._options = options

    def settle(self) -> bool:
        """HiGHS takes 1e-10 for a whole number. Where that matters, this branches on the column."""
        pending, bound = [self._program], math.inf
        for _ in range(_MOST_BRANCHES):
            program = pending.pop()
            scaled = ScaledProgram(program)
            watch = self._watch if program is self._program else self._heed_limits
            outcome = scaled.solve(self._options, self._seconds, watch)
            if outcome.status == "unbounded":
                return self._diverge()
            if outcome.x is not None:
                self._try(program, outcome.x)
            if program is self._program:
                self._note_bound(outcome.bound)
            if outcome.status == "unfinished":
                return False
            if outcome.x is not None and self._is_reached(outcome, scaled.cost_unit):
                bound = min(bound, outcome.bound)
            elif outcome.x is not None:
                if not (branches := _branches(program, outcome.x)):
                    return False
                pending += branches
            if not pending:
                return self._conclude(bound)
        return False

    @property
    def _seconds(self) -> float:
        return _SHARE_OF_TIME * self._search.seconds_left

    def _heed_limits(self, solutions: list[Floats], bound: float) -> None:
        self._search.check_limits()

    def _watch(self, solutions: list[Floats], bound: float) -> None:
        self._note_bound(bound)
        for x in solutions:
            if self._search.evaluations_left > _RESERVE:
                self._evaluate(x)
        self._search.check_limits()

    def _note_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._search.bound = self._offset + bound

    def _evaluate(self, x: Floats) -> Batch:
        return self._search.evaluate(x[: len(self._search.variables)])

    def _try(self, program: LinearProgram, x: Floats) -> Batch:
        """Rounds the integers, fits the real columns to them, and only then checks."""
        if program.is_mixed:
            fitted = ScaledProgram(with_integers_held(program, x)).solve(seconds=self._seconds).x
            x = x if fitted is None else fitted
        return self._evaluate(x)

    def _is_reached(self, outcome: Outcome, cost_unit: float) -> bool:
        best = self._search.best
        if best is None or not best.feasible:
            return False
        rounding = 1e-14 * abs(self._offset)
        allowed = _GAP * max(abs(outcome.bound), 0.1 * cost_unit) + rounding
        return best.objective - self._offset - outcome.bound <= allowed

    def _conclude(self, bound: float) -> bool:
        search = self._search
        if bound < math.inf:
            search.proof = "optimal"
            self._note_bound(bound)
            return True
        search.bound = None
        self._violate_least()
        if search.best is None or search.best.feasible:
            return False  # infeasible by less than the tolerance
        search.proof = "infeasible"
        return True

    def _diverge(self) -> bool:
        variables = self._search.variables
        if np.isfinite(variables.upper - variables.lower).all():
            return self._conclude(math.inf)
        aimless = replace(self._program, cost=0 * self._program.cost)
        outcome = ScaledProgram(aimless).solve(self._options, self._seconds, self._heed_limits)
        if outcome.status == "infeasible":
            return self._conclude(math.inf)
        if outcome.x is not None and self._try(aimless, outcome.x).feasible[0]:
            raise Stop("diverged")
        return False

    def _violate_least(self) -> None:
        """Minimises the worst violation. Its scales depend on the design, so they are iterated."""
        search = self._search
        limits = np.abs(self._program.row_upper[: search.problem.constraint_count])
        scale = np.where((limits > 0) & (limits < np.inf), limits, 1.0)
        for _ in range(int(min(_REWEIGHINGS, search.evaluations_left))):
            give = np.pad(scale, (0, len(self._program.row_upper) - len(scale)))
            loosened = ScaledProgram(elastic(self._program, give)[0])
            x = loosened.solve(self._options, self._seconds, self._heed_limits).x
            batch = self._evaluate(np.zeros(len(search.variables)) if x is None else x)
            if x is None or np.allclose(batch.scale[0], scale, rtol=1e-3, atol=0):
                return
            scale = batch.scale[0]


def _branches(program: LinearProgram, x: Floats) -> list[LinearProgram]:
    """Splits on the integer that is most to blame for the rows that break when x is rounded."""
    if program.integral is None:
        return []
    rounded = np.where(program.integral, np.rint(x), x)
    activity, sizes = program.matrix @ rounded, abs(program.matrix) @ np.abs(rounded)
    broken = np.maximum(activity - program.row_upper, program.row_lower - activity) > 1e-10 * sizes
    blame = (abs(program.matrix).T @ (1.0 * broken)) * (np.abs(x - rounded) + 1e-30)
    blame *= program.integral & (program.lower < program.upper)
    if not blame.any():
        return []
    column = int(blame.argmax())
    value = rounded[column]
    branches = []
    for low, high in ((-np.inf, value - 1), (value + 1, np.inf), (value, value)):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[column], upper[column] = max(low, lower[column]), min(high, upper[column])
        if lower[column] <= upper[column]:
            branches.append(replace(program, lower=lower, upper=upper))
    return branches
