"""Solves a linear model with HiGHS, and claims only what a second look confirms."""

import math
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats
from mdco.backends.highs import Outcome
from mdco.backends.lp_scaling import ScaledProgram, elastic, with_integers_held
from mdco.backends.lp_tightening import tightened
from mdco.search.points import Batch
from mdco.search.search import Search, Stop
from mdco.solvers.linear.checked_tree import CheckedTree
from mdco.solvers.linear.encoding import NO_OWNER, Encoding
from mdco.solvers.linear.model import linear_model
from mdco.solvers.polishing import restore

# Two of these must agree. HiGHS's presolve and its tolerance on integers fail in different ways.
SETTINGS: tuple[dict[str, object], ...] = (
    {},
    {"presolve": "off", "mip_feasibility_tolerance": 1e-8, "random_seed": 1},
    {"mip_feasibility_tolerance": 1e-8, "random_seed": 2},
)
# Of the scaled numbers. Up to the first ratio two settings are believed; up to the second, only
# where the checked tree is too slow; beyond it, never.
TAME, _WILD = 1e4, 1e8
_GAP = 1e-7
# The default effort, as branch-and-bound nodes times entries of the matrix.
_NODE_ENTRIES = 20_000_000
_FEWEST_NODES, _MOST_NODES = 200, 30_000
# The same for the checked tree, each of whose solves costs as much as this many entries at least.
_CHECKED_ENTRIES, _ENTRIES_A_SOLVE = 300_000, 2_000
_SHARE_OF_TIME = 0.9
# Evaluations that passing solutions leave for the last one.
_RESERVE = 3
_REWEIGHINGS = 3


def solve_linear(search: Search, *, to_the_end: bool = False) -> bool:
    """Whether the model was proved optimal or infeasible; an unbounded one stops the run.

    Without a time limit or `to_the_end`, a hard model is given up after a number of nodes.
    """
    model = linear_model(search.problem, search.check_time)
    if model is None:
        return False
    is_patient = to_the_end or search.limits.time_limit is not None
    encoding = Encoding(model, search.variables)
    return encoding.is_exact and _Prover(search, encoding, is_patient).settle()


class _Prover:
    def __init__(self, search: Search, encoding: Encoding, is_patient: bool):
        self._search = search
        self._program = program = encoding.program
        self._offset = encoding.offset
        self._owners = encoding.owners[encoding.owners != NO_OWNER]
        nodes = min(max(_NODE_ENTRIES // (1 + program.matrix.nnz), _FEWEST_NODES), _MOST_NODES)
        self._brief = {"mip_max_nodes": nodes}
        self._effort = {} if is_patient else self._brief
        self._best = math.inf  # the cost of the program's best feasible solution
        self._best_x: Floats | None = None
        self._spread = math.inf

    def settle(self) -> bool:
        is_mixed = self._program.is_mixed
        bounds = self._ask_highs() if is_mixed else []
        is_agreed = len(bounds) == 2
        if is_agreed and self._spread <= TAME:
            return self._conclude(min(bounds))
        tree = CheckedTree(self._program, self._solve, self._offer, best := self._best)
        if self._search.bound is None or self._spread > TAME:
            solves = 1 + _CHECKED_ENTRIES // (_ENTRIES_A_SOLVE + self._program.matrix.nnz)
            tree.grow(solves * (1 if is_agreed else 5))
        if tree.is_closed:
            return self._conclude(tree.bound)
        if tree.seems_unbounded:
            return self._diverge()
        # Where the tree is stuck, only rounding stands in the way of a design that HiGHS denies.
        if is_agreed and self._best == best and not tree.is_stuck:
            return self._conclude(min(bounds))
        if self._spread > TAME:
            self._search.bound = None
            self._note_bound(tree.bound)
        if tree.is_stuck or (is_mixed and self._spread > _WILD):
            self._search.why_unproved = (
                "the model's numbers differ too much in size for HiGHS; "
                "narrow the bounds and shrink any big-M"
            )
        return False

    def _ask_highs(self) -> list[float]:
        """The bounds of up to two runs that end at the best design, or without one infeasible."""
        claims: list[tuple[float, float]] = []
        for turn, settings in enumerate(SETTINGS):
            if not (program := tightened(self._program, self._best)):
                break
            scaled = ScaledProgram(program)
            self._spread = scaled.spread
            if turn and self._spread > _WILD:
                break
            # Without presolve a proof can take far longer, and then the third setting stands in.
            is_brief = "presolve" in settings or self._spread > _WILD
            options = settings | (self._brief if is_brief else self._effort)
            watch = self._heed_limits if turn else self._watch
            outcome = scaled.solve(options, self._seconds, watch, self._best_x)
            if outcome.x is not None:
                self._offer(outcome.x)
            if outcome.status in ("optimal", "infeasible"):
                bound = outcome.bound if outcome.status == "optimal" else math.inf
                claims.append((bound, 0.1 * scaled.cost_unit))
            elif not turn:
                self._watch([], outcome.bound)
                break
            if len(agreeing := [b for b, unit in claims if self._is_reached(b, unit)]) == 2:
                return agreeing
            self._search.bound = None if claims else self._search.bound
        return []

    def _is_reached(self, bound: float, unit: float) -> bool:
        if math.inf in (bound, self._best):
            return bound == self._best
        return abs(self._best - bound) <= _GAP * max(abs(bound), unit)

    @property
    def _seconds(self) -> float:
        return _SHARE_OF_TIME * self._search.seconds_left

    def _solve(self, scaled: ScaledProgram) -> Outcome:
        self._search.check_time()
        return scaled.solve(seconds=self._seconds, watch=self._heed_limits)

    def _heed_limits(self, solutions: list[Floats], bound: float) -> None:
        self._search.check_time()

    def _watch(self, solutions: list[Floats], bound: float) -> None:
        if self._spread <= TAME:
            self._note_bound(bound)
        for x in solutions:
            if self._search.evaluations_left > _RESERVE:
                self._evaluate(x)
        self._search.check_time()

    def _note_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._search.bound = self._offset + bound

    def _evaluate(self, x: Floats) -> Batch:
        return self._search.evaluate(x[: len(self._search.variables)])

    def _offer(self, x: Floats) -> float:
        """Rounds the integers, fits the real columns to them, and only then checks."""
        program, search = self._program, self._search
        if program.is_mixed:
            held = ScaledProgram(with_integers_held(program, x))
            fitted = held.solve(seconds=self._seconds).x
            x = np.where(program.is_whole, np.rint(x), x) if fitted is None else fitted
        cost = float(program.cost @ x)
        if self._best == math.inf or cost < self._best - 1e-12 * abs(self._best):
            batch = self._evaluate(x)
            if batch.feasible[0]:
                self._note_design(x, float(batch.objective[0]))
            elif (point := restore(search, batch.designs[0])).feasible:
                self._note_design(x, point.objective)
        return self._best

    def _note_design(self, x: Floats, objective: float) -> None:
        cost, checked = float(self._program.cost @ x), objective - self._offset
        # The program's own sum has the digits that a large constant takes from the objective.
        if self._program.cost.any() and abs(cost - checked) > 1e-14 * abs(self._offset):
            cost = checked
        if cost < self._best:
            self._best, self._best_x = cost, x

    def _conclude(self, bound: float) -> bool:
        search = self._search
        search.bound = None
        if self._best < math.inf:
            search.proof = "optimal"
            self._note_bound(bound)
            return True
        self._violate_least()
        if search.best is None or search.best.feasible:
            return False  # infeasible by less than the tolerance
        search.proof = "infeasible"
        return True

    def _diverge(self) -> bool:
        """The relaxation has no bottom. Unless the model has no design, neither has the model."""
        search = self._search
        search.bound = None
        if np.isfinite(search.variables.upper - search.variables.lower).all():
            return False
        if self._best == math.inf:
            self._program = replace(self._program, cost=0 * self._program.cost)
            is_settled = self.settle()
            if self._best == math.inf:
                return is_settled
            search.proof = search.bound = None
        raise Stop("diverged")

    def _violate_least(self) -> None:
        """Minimises the worst violation. Its scales depend on the design, so they are iterated."""
        search = self._search
        limits = np.abs(self._program.row_upper[: len(self._owners)])
        scale = np.where((limits > 0) & (limits < np.inf), limits, 1.0)
        for _ in range(int(min(_REWEIGHINGS, search.evaluations_left))):
            give = np.pad(scale, (0, len(self._program.row_upper) - len(scale)))
            loosened = ScaledProgram(elastic(self._program, give)[0])
            x = loosened.solve(self._brief, self._seconds, self._heed_limits).x
            batch = self._evaluate(np.zeros(len(search.variables)) if x is None else x)
            if x is None or np.allclose(batch.scale[0, self._owners], scale, rtol=1e-3, atol=0):
                return
            scale = batch.scale[0, self._owners]
