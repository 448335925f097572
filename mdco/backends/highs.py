"""Linear and mixed-integer programs through HiGHS: silent, on one thread, open to Ctrl-C."""

import math
import threading
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.backends.worker_thread import supervise

Status = Literal["optimal", "infeasible", "unbounded", "unfinished"]
# Gets the solutions found since its last call and the proven bound. It may raise to end the solve.
Watch = Callable[[list[Floats], float], None]

_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
}
_ROW_WISE, _MINIMISE = 2, 1
# The error of a short sum, as a share of the sizes of its terms.
ROUNDING = 1e-15


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost @ x` with `row_lower <= matrix @ x <= row_upper` and x within its bounds."""

    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integral: Bools | None = None
    # The size of the terms that were netted to give each row's limit, and so of its rounding.
    netted: Floats | None = None

    @property
    def is_mixed(self) -> bool:
        return self.integral is not None and bool(self.integral.any())

    def with_rows(self, rows: Ints) -> "LinearProgram":
        lower, upper = self.row_lower[rows], self.row_upper[rows]
        netted = None if self.netted is None else self.netted[rows]
        matrix = self.matrix[rows]
        return replace(self, matrix=matrix, row_lower=lower, row_upper=upper, netted=netted)

    @property
    def is_whole(self) -> Bools:
        return np.zeros(len(self.cost), dtype=bool) if self.integral is None else self.integral

    @property
    def limit_sizes(self) -> Floats:
        return magnitudes(self.row_lower, self.row_upper)

    @property
    def rounding(self) -> Floats:
        """How far each row's limit may be from what the model's text means."""
        return ROUNDING * (self.limit_sizes if self.netted is None else self.netted)


def magnitudes(lower: Floats, upper: Floats) -> Floats:
    """The size of the larger finite end; 0 if there is none."""
    return np.maximum(*(np.where(np.isfinite(ends), np.abs(ends), 0.0) for ends in (lower, upper)))


@dataclass(frozen=True)
class Outcome:
    """`unbounded` means unbounded or infeasible; `unfinished`, a limit or a numerical failure."""

    status: Status
    x: Floats | None = None  # the best solution, if one was found
    bound: float = -math.inf
    # Of a program without integers: the optimum's change per unit of each row's limit.
    row_duals: Floats = field(default_factory=lambda: np.empty(0))
    iterations: int = 0  # of the simplex method, in a program with integers


def solve_program(
    program: LinearProgram,
    options: Mapping[str, object] | None = None,
    *,
    start: Floats | None = None,
    seconds: float = math.inf,
    watch: Watch | None = None,
) -> Outcome:
    """`options` are those of HiGHS, such as `mip_max_nodes` and `mip_rel_gap`."""
    import highspy

    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, "time_limit": seconds, **(options or {})}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value}")
    if _pass(highs, program) == highspy.HighsStatus.kError:
        return Outcome("unfinished")
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _Run(highs, watch).finish()
    return _outcome(highs, program)


def _pass(highs: Any, program: LinearProgram) -> Any:
    from scipy.sparse import csr_array

    matrix = csr_array(program.matrix, dtype=float)
    matrix.sum_duplicates()
    rows, columns = matrix.shape
    vectors = program.cost, program.lower, program.upper, program.row_lower, program.row_upper
    return highs.passModel(
        *(columns, rows, matrix.nnz, _ROW_WISE, _MINIMISE, 0.0),
        *(np.ascontiguousarray(vector, dtype=float) for vector in vectors),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        program.is_whole.astype(np.int32),
    )


class _Run:
    """Carries solutions from the solver's thread to the caller's, and a cancellation back."""

    def __init__(self, highs: Any, watch: Watch | None):
        self._highs = highs
        self._watch = watch
        self._cancelled = threading.Event()
        self._found: deque[Floats] = deque()
        self._bound = -math.inf

    def finish(self) -> None:
        highs = self._highs
        highs.setOptionValue("threads", 1)
        highs.cbSimplexInterrupt.subscribe(self._heed)
        highs.cbIpmInterrupt.subscribe(self._heed)
        highs.cbMipInterrupt.subscribe(self._note_bound)
        if self._watch:
            highs.cbMipImprovingSolution.subscribe(self._note_solution)
        try:
            supervise(highs.run, self._cancelled.set, self._report)
        finally:
            highs.clearCallbacks()
        if self._found:
            self._report()

    def _heed(self, event: Any) -> None:
        if self._cancelled.is_set():
            event.interrupt()

    def _note_bound(self, event: Any) -> None:
        self._bound = event.data_out.mip_dual_bound
        self._heed(event)

    def _note_solution(self, event: Any) -> None:
        self._found.append(np.array(event.data_out.mip_solution))

    def _report(self) -> None:
        if self._watch:
            self._watch([self._found.popleft() for _ in range(len(self._found))], self._bound)


def _outcome(highs: Any, program: LinearProgram) -> Outcome:
    status = _STATUSES.get(highs.getModelStatus().name, "unfinished")
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    info, solution = highs.getInfo(), highs.getSolution()
    is_found = status == "optimal" or info.primal_solution_status == 2
    x = np.array(solution.col_value) if is_found else None
    if program.is_mixed:
        is_sound = "Error" not in highs.getModelStatus().name
        bound = info.mip_dual_bound if is_sound else -math.inf
        return Outcome(status, x, bound, iterations=max(0, info.simplex_iteration_count))
    bound = info.objective_function_value if status == "optimal" else -math.inf
    return Outcome(status, x, bound, np.array(solution.row_dual))
