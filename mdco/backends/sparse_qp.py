"""Large quadratic programmes, by PIQP's sparse interior-point method."""

from dataclasses import replace

import numpy as np
import piqp
from scipy import sparse

from mdco.arrays import Floats
from mdco.backends.qp import Programme, Step

_ACCURACY = 1e-10
_MOST_ITERATIONS = 60
# A structure's dense rows lose the entries that are this small beside their largest.
_NEGLIGIBLE = 1e-3
_ENTRIES_ADDED_AT_ONCE = 100_000
_MOST_ROUNDS = 8


def solve_sparse(programme: Programme, spikes: Floats | None = None) -> Step | None:
    """None where the rows cannot all be met. `spikes.T @ spikes` adds to the Hessian."""
    if isinstance(programme.jacobian, np.ndarray):
        return _solve_by_rounds(programme)
    return _solve(programme, np.empty((0, len(programme.gradient))) if spikes is None else spikes)


def _solve_by_rounds(programme: Programme) -> Step | None:
    """Dense rows are thinned, and join only once a step breaks them."""
    jacobian, values = programme.jacobian, programme.values
    sizes = np.abs(jacobian)
    thin = sparse.csr_array(jacobian * (sizes > _NEGLIGIBLE * sizes.max(axis=1, keepdims=True)))
    joined, work, step = programme.is_equality.copy(), 3e-8 * jacobian.size, None
    for _ in range(_MOST_ROUNDS):
        excess = values + (thin @ step.direction if step else 1e-3)
        broken = np.flatnonzero((excess > 1e-7) & ~joined)
        if step and not len(broken):
            break
        broken = broken[np.argsort(-excess[broken], kind="stable")]
        joined[broken[np.cumsum(np.diff(thin.indptr)[broken]) <= _ENTRIES_ADDED_AT_ONCE]] = True
        rows = np.flatnonzero(joined)
        is_equality = programme.is_equality[rows]
        part = replace(programme, jacobian=thin[rows], values=values[rows], is_equality=is_equality)
        if not (step := solve_sparse(part)):
            return None
        multipliers = np.zeros(len(values))
        multipliers[rows] = step.multipliers
        work += step.work
        step = Step(step.direction, multipliers, work)
    return step


def _solve(programme: Programme, spikes: Floats) -> Step | None:
    """The unknowns are the step, and then its extent along each spike."""
    hessian, jacobian, values = programme.hessian, programme.jacobian, programme.values
    hessian = sparse.diags_array(hessian) if hessian.ndim == 1 else hessian
    count, extras = len(programme.gradient), len(spikes)
    size = max(np.abs(programme.gradient).mean(), 1e-3 * hessian.diagonal().mean())
    held, limits = np.flatnonzero(programme.is_equality), np.flatnonzero(~programme.is_equality)
    ties = sparse.csr_array(np.hstack([spikes / np.sqrt(size), -np.eye(extras)]))
    jacobian = sparse.hstack([jacobian, sparse.csr_array((len(values), extras))], format="csr")
    solver = piqp.SparseSolver()
    solver.settings.max_iter = _MOST_ITERATIONS
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = _ACCURACY
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = _ACCURACY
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
    status, result = solver.solve(), solver.result
    nearly = status == piqp.PIQP_MAX_ITER_REACHED and result.info.primal_res < 1e-7
    if status != piqp.PIQP_SOLVED and not nearly:
        return None
    multipliers = np.zeros(len(values))
    multipliers[held] = result.y[: len(held)]
    multipliers[limits] = np.where(result.z_u > result.s_u, result.z_u, 0.0)
    work = 3e-3 + 1e-7 * result.info.iter * (3 * count + jacobian.nnz + hessian.nnz)
    return Step(np.array(result.x[:count]), size * multipliers, work)
