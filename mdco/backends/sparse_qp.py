"""Large quadratic programmes, by PIQP's interior-point method (Schwan et al. 2023)."""

import time
from dataclasses import dataclass, replace

import numpy as np
import piqp
from scipy import sparse

from mdco.arrays import Floats
from mdco.backends.qp import Programme, Step


@dataclass(frozen=True)
class Tuning:
    accuracy: float = 1e-10  # well below the tolerance of a design
    most_iterations: int = 60  # a programme that takes more has no solution, as a rule
    rough_accuracy: float = 1e-7  # of the rows: good enough for one step
    least_scale: float = 1e-3  # of the Hessian, where the gradient vanishes
    negligible: float = 1e-3  # beside a dense row's largest entry: dropping these makes it sparse
    first_margin: float = 1e-3  # rows this near their limits join at once
    entries_added_at_once: int = 100_000  # bounds the fill of the factorisation
    entries_worth_timing: int = 100_000  # a smaller programme is solved in a moment
    fill: float = 3.0  # times the work of sparse rows, as these fill the factor
    most_rounds: int = 8  # the line search copes with rows that are still left out


TUNING = Tuning()


def solve_sparse(programme: Programme, low_rank: Floats | None = None) -> Step | None:
    """None where the rows cannot all be met. `low_rank.T @ low_rank` adds to the Hessian."""
    if isinstance(programme.jacobian, np.ndarray):
        return _solve_by_rounds(programme)
    return _solve(
        programme, np.empty((0, len(programme.gradient))) if low_rank is None else low_rank
    )


def _solve_by_rounds(programme: Programme) -> Step | None:
    """Dense rows are thinned, and join only once a step breaks them."""
    jacobian, values = programme.jacobian, programme.values
    sizes = np.abs(jacobian)
    thin = sparse.csr_array(
        jacobian * (sizes > TUNING.negligible * sizes.max(axis=1, keepdims=True))
    )
    joined, work, step = programme.is_equality.copy(), 3e-8 * jacobian.size, None
    for _ in range(TUNING.most_rounds):
        excess = values + (thin @ step.direction if step else TUNING.first_margin)
        broken = np.flatnonzero((excess > TUNING.rough_accuracy) & ~joined)
        if step and not len(broken):
            break
        broken = broken[np.argsort(-excess[broken], kind="stable")]
        joined[broken[np.cumsum(np.diff(thin.indptr)[broken]) <= TUNING.entries_added_at_once]] = (
            True
        )
        rows = np.flatnonzero(joined)
        is_equality = programme.is_equality[rows]
        part = replace(programme, jacobian=thin[rows], values=values[rows], is_equality=is_equality)
        if not (step := solve_sparse(part)):
            return None
        multipliers = np.zeros(len(values))
        multipliers[rows] = step.multipliers
        work += TUNING.fill * step.work
        step = Step(step.direction, multipliers, work)
    return step


def _solve(programme: Programme, low_rank: Floats) -> Step | None:
    """The unknowns are the step, and then its extent along each row of `low_rank`."""
    hessian, jacobian, values = programme.hessian, programme.jacobian, programme.values
    hessian = sparse.diags_array(hessian) if hessian.ndim == 1 else hessian
    count, extras = len(programme.gradient), len(low_rank)
    size = max(np.abs(programme.gradient).mean(), TUNING.least_scale * hessian.diagonal().mean())
    held, limits = np.flatnonzero(programme.is_equality), np.flatnonzero(~programme.is_equality)
    ties = sparse.csr_array(np.hstack([low_rank / np.sqrt(size), -np.eye(extras)]))
    jacobian = sparse.hstack([jacobian, sparse.csr_array((len(values), extras))], format="csr")
    solver = piqp.SparseSolver()
    solver.settings.max_iter = TUNING.most_iterations
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = TUNING.accuracy
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = TUNING.accuracy
    solver.setup(
        P=sparse.csc_matrix(sparse.block_diag([hessian / size, sparse.eye_array(extras)])),
        c=np.append(programme.gradient / size, np.zeros(extras)),
        A=sparse.csc_matrix(sparse.vstack([jacobian[held], ties])),
        b=np.append(-values[held], np.zeros(extras)),
        G=sparse.csc_matrix(jacobian[limits]),
        h_u=-values[limits],
        x_l=np.append(programme.lower, np.full(extras, -np.inf)),
        x_u=np.append(programme.upper, np.full(extras, np.inf)),
    )
    if programme.deadline < np.inf and jacobian.nnz + hessian.nnz > TUNING.entries_worth_timing:
        if not (iterations := _iterations_in_time(solver, programme.deadline)):
            return None
        solver.settings.max_iter = iterations
    status, result = solver.solve(), solver.result
    nearly = status == piqp.PIQP_MAX_ITER_REACHED and result.info.primal_res < TUNING.rough_accuracy
    if status != piqp.PIQP_SOLVED and not nearly:
        return None
    multipliers = np.zeros(len(values))
    multipliers[held] = result.y[: len(held)]
    multipliers[limits] = np.where(result.z_u > result.s_u, result.z_u, 0.0)
    work = 3e-3 + 1e-7 * result.info.iter * (3 * count + jacobian.nnz + hessian.nnz)
    return Step(np.array(result.x[:count]), size * multipliers, work)


def _iterations_in_time(solver: piqp.SparseSolver, deadline: float) -> int:
    """PIQP cannot be stopped, so its first iteration is timed. That makes two factorisations."""
    if (began := time.perf_counter()) > deadline:
        return 0
    solver.settings.max_iter = 1
    solver.solve()
    now = time.perf_counter()
    return int(np.clip(2 * (deadline - now) / (now - began), 0, TUNING.most_iterations))
