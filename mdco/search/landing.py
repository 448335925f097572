"""Makes a near miss feasible: a design that only the rule's strict scales refuse.

Solvers leave noise in place of 0, and meet each row to a share of its largest term. Iterative
refinement (Wilkinson, 1963) removes both, as each step is solved in units of what is left.
"""

from typing import Any

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.backends.qp import Programme, solve_dense
from mdco.search.points import Analysis
from mdco.search.search import Search

# A double root takes a step for each halving of the distance.
_MOST_STEPS = 20
_LEAST_CONTRACTION = 0.6
# Below this share of its usual size a value may be meant as 0: its square is within the tolerance.
_NEGLIGIBLE = 1e-4
# A step that leaves this share of a value has cancelled it.
_CANCELLED = 1e-6
# Rows this near their limits are held, and a step that breaks one by more has gone astray.
_NEAR = 1e-3
# In units of the residual: beyond this a limit is none, and would only spoil the programme.
_FAR = 1e7
_MOST_DENSE_ENTRIES = 100_000


def is_near_miss(search: Search, violation: Any) -> Any:
    """Of one violation, or of each in an array."""
    return (search.limits.tolerance < violation) & (violation <= 2 * search.limits.tolerance)


def land(search: Search, design: Floats) -> Analysis:
    """A feasible design next to this one if it is a near miss and one is found; else this one."""
    variables = search.variables
    start = search.analyse(variables.features(design))
    is_free = variables.is_real & (variables.lower < variables.upper)
    if not is_near_miss(search, start.violation) or not is_free.any():
        return start
    may_vanish = is_free & (variables.lower <= 0) & (variables.upper >= 0)
    has_slopes = not search.problem.formulation.externals
    if has_slopes:  # other small values may well be meant
        excess, allowed, rows = _residuals(search, start)
        slopes = search.differentiate(start, rows[np.abs(excess) > allowed])[1]
        may_vanish &= np.asarray(abs(slopes).sum(axis=0))[: len(design)] != 0
    # A range is often far wider than any value, so the values themselves are believed first.
    spans, sizes = variables.upper - variables.lower, np.abs(design)
    usual = np.maximum(sizes, np.minimum(spans, max(sizes.max(), 1.0)))
    tried = set()
    for limit in (usual, np.where(spans < np.inf, spans, usual), -usual):
        is_noise = may_vanish & (sizes <= _NEGLIGIBLE * limit)
        if (key := is_noise.tobytes()) in tried:
            continue
        tried.add(key)
        point = search.analyse(variables.features(np.where(is_noise, 0.0, design)))
        if has_slopes and (moves := is_free & ~is_noise).any():
            point = _refined(search, point, np.flatnonzero(moves), usual)
        if point.feasible:
            return point
    return start


def _residuals(search: Search, point: Analysis) -> tuple[Floats, Floats, Ints]:
    """The excess of the smooth rows near their limits, how much each may have, and the rows."""
    problem, smooth = search.problem, search.problem.smooth_rows
    excess = point.left - point.right
    rows = np.flatnonzero(smooth.is_equality | (excess > -_NEAR * point.scale[smooth.parents]))
    wanted: Bools = np.bincount(smooth.parents[rows], minlength=len(point.scale)) > 0
    strict = problem.strict_scales(point.features[None], point.excess[None], wanted[None])[0]
    allowed = search.limits.tolerance * np.fmin(point.scale, strict)[smooth.parents[rows]]
    return excess[rows], allowed, rows


def _refined(search: Search, point: Analysis, columns: Ints, usual: Floats) -> Analysis:
    variables, last = search.variables, np.inf
    for count in range(_MOST_STEPS):
        if point.feasible or not point.violation < _NEAR:
            break
        step = _least_step(search, point, columns, usual[columns])
        if step is None:
            break
        length = np.abs(step / usual[columns]).max()
        if length > _NEAR or (count > 2 and length > _LEAST_CONTRACTION * last):
            break
        design, last = point.features[: len(variables)].copy(), length
        moved = design[columns] + step
        design[columns] = np.where(np.abs(moved) <= _CANCELLED * np.abs(step), 0.0, moved)
        point = search.analyse(variables.features(variables.snap(design)))
    return point


@np.errstate(all="ignore")
def _least_step(search: Search, point: Analysis, columns: Ints, units: Floats) -> Floats | None:
    """The shortest that takes each missed row half-way into what it is allowed, and no row out."""
    from scipy import sparse

    excess, allowed, rows = _residuals(search, point)
    slopes = sparse.csr_array(search.differentiate(point, rows)[1])[:, columns]
    slopes.data = np.nan_to_num(slopes.data * units[slopes.indices], posinf=0.0, neginf=0.0)
    twice = np.flatnonzero(search.problem.smooth_rows.is_equality[rows])
    slopes = sparse.vstack([slopes, -slopes[twice]], format="csr")
    excess, allowed = np.append(excess, -excess[twice]), np.append(allowed, allowed[twice])
    lengths = np.sqrt(slopes.multiply(slopes).sum(axis=1))
    values = np.where(excess > allowed, excess - allowed / 2, np.minimum(excess - allowed / 2, 0))
    if (values[lengths == 0] > 0).any() or not (values > 0).any():
        return None
    values = np.where(lengths > 0, values / lengths, -np.inf)
    residual = values.max()
    kept = np.flatnonzero(values > -_FAR * residual)
    slopes = sparse.csr_array(sparse.diags_array(1 / lengths[kept]) @ slopes[kept])
    here, variables = point.features[columns], search.variables
    lower, upper = (
        np.clip((ends[columns] - here) / units / residual, -_FAR, _FAR)
        for ends in (variables.lower, variables.upper)
    )
    ones, none = np.ones(len(columns)), np.zeros(len(kept), dtype=bool)
    programme = Programme(ones, 0 * ones, slopes, values[kept] / residual, none, lower, upper)
    if len(columns) * (len(columns) + len(kept)) <= _MOST_DENSE_ENTRIES:
        programme.jacobian = slopes.toarray()
        step = solve_dense(programme)
    else:
        from mdco.backends.sparse_qp import solve_sparse

        step = solve_sparse(programme)
    return None if step is None else step.direction * residual * units
