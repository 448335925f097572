"""Large quadratic programmes, by PIQP's sparse interior-point method."""

from dataclasses import replace

import numpy as np
import piqp
from scipy import sparse

from mdco.arrays import Floats, Sparse
from mdco.solvers.auto.quadratic import ELASTIC_PRICE, Programme, Step

_ACCURACY = 1e-10
_MOST_ITERATIONS = 60
# A structure's dense rows lose the entries that are this small beside their largest.
_NEGLIGIBLE = 1e-3
_ENTRIES_ADDED_AT_ONCE = 100_000
_MOST_ROUNDS = 8


def solve_sparse(programme: Programme, spikes: Floats) -> Step | None:
    """The Hessian is the programme's plus `spikes.T @ spikes`, which is never formed."""
    if isinstance(programme.jacobian, np.ndarray):
        return _solve_by_rounds(programme, spikes)
    return _solve(programme, spikes, elastic=False) or _solve(programme, spikes, elastic=True)


def _solve_by_rounds(programme: Programme, spikes: Floats) -> Step | None:
    """Dense rows are thinned, and join only once a step breaks them."""
    jacobian, values = programme.jacobian, programme.values
    sizes = np.abs(jacobian)
    thin = sparse.csr_array(jacobian * (sizes > _NEGLIGIBLE * sizes.max(axis=1, keepdims=True)))
    joined, work, step = programme.is_equality.copy(), 3e-8 * jacobian.size, None
    for _ in range(_MOST_ROUNDS):
        excess = values + thin @ step.direction - step.shortfall if step else values + 1e-3
        broken = np.flatnonzero((excess > 1e-7) & ~joined)
        if step and not len(broken):
            break
        broken = broken[np.argsort(-excess[broken], kind="stable")]
        joined[broken[np.cumsum(np.diff(thin.indptr)[broken]) <= _ENTRIES_ADDED_AT_ONCE]] = True
        rows = np.flatnonzero(joined)
        part = replace(
            programme,
            jacobian=thin[rows],
            values=values[rows],
            is_equality=programme.is_equality[rows],
        )
        if not (step := solve_sparse(part, spikes)):
            return None
        multipliers = np.zeros(len(values))
        multipliers[rows] = step.multipliers
        step.multipliers = multipliers
        step.work = work = work + step.work
    return step


def _solve(programme: Programme, spikes: Floats, elastic: bool) -> Step | None:
    """The unknowns are the step, a slack that loosens every row, and the step along each spike."""
    count, extras = len(programme.gradient), 1 + len(spikes)
    size = max(np.abs(programme.gradient).mean(), 1e-3 * programme.hessian.diagonal().mean())
    jacobian, values = programme.jacobian, programme.values
    equalities = np.flatnonzero(programme.is_equality)
    held, mirrored = (equalities[:0], equalities) if elastic else (equalities, equalities[:0])
    limits = np.flatnonzero(~programme.is_equality | elastic)
    above = sparse.vstack([jacobian[limits], -jacobian[mirrored]])
    level = sparse.vstack([jacobian[held], sparse.csr_array(spikes / np.sqrt(size))])
    loosening = np.zeros((above.shape[0], extras))
    loosening[:, 0] = -1.0 * elastic
    solver = piqp.SparseSolver()
    solver.settings.max_iter = _MOST_ITERATIONS
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = _ACCURACY
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = _ACCURACY
    solver.setup(
        sparse.csc_matrix(sparse.block_diag([programme.hessian / size, sparse.eye_array(extras)])),
        np.concatenate(
            [programme.gradient / size, [ELASTIC_PRICE * count * elastic], 0 * spikes[:, 0]]
        ),
        _widened(level, np.vstack([np.zeros((len(held), extras)), -np.eye(extras)[1:]])),
        np.concatenate([-values[held], np.zeros(len(spikes))]),
        _widened(above, loosening),
        None,
        np.concatenate([-values[limits], values[mirrored]]),
        np.concatenate(
            [programme.lower, [0.0 if elastic else -1.0], np.full(len(spikes), -np.inf)]
        ),
        np.concatenate([programme.upper, np.full(extras, np.inf)]),
    )
    status, result = solver.solve(), solver.result
    nearly = status == piqp.PIQP_MAX_ITER_REACHED and result.info.primal_res < 1e-7
    if status != piqp.PIQP_SOLVED and not nearly:
        return None
    multipliers = np.zeros(len(values))
    multipliers[limits] = result.z_u[: len(limits)]
    multipliers[mirrored] -= result.z_u[len(limits) :]
    multipliers[held] = result.y[: len(held)]
    multipliers[np.abs(multipliers) < 1e-8] = 0.0
    work = 3e-3 + 1e-7 * result.info.iter * (3 * count + jacobian.nnz + programme.hessian.nnz)
    shortfall = result.x[count] if elastic else 0.0
    return Step(np.array(result.x[:count]), size * multipliers, shortfall, work)


def _widened(matrix: Sparse, columns: Floats) -> Sparse:
    return sparse.csc_matrix(sparse.hstack([matrix, sparse.csr_array(columns)]))
