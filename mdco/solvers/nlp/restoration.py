"""The step towards feasibility where the linearised rows cannot all be met."""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Floats
from mdco.backends.qp import Programme, Step
from mdco.solvers.nlp.tangent import dense

_LEAST_GIVE = 0.1


def proportional_give(violations: Floats) -> Floats:
    """Lets each row keep a share of its own violation, so that all of them shrink together."""
    return np.maximum(violations / (violations.max() or 1.0), _LEAST_GIVE)


def restoring_step(
    programme: Programme, give: Floats, solve: Callable[[Programme], Step | None]
) -> Step | None:
    """A short step that lowers the shortfall; each row may be violated by that times its `give`."""
    count, rows = len(programme.gradient), np.arange(len(give))
    equalities = np.flatnonzero(programme.is_equality)
    signs = np.concatenate([np.ones(len(rows)), -np.ones(len(equalities))])
    rows = np.concatenate([rows, equalities])
    values, give = signs * programme.values[rows], give[rows]
    unit = float(np.linalg.norm(dense(programme.jacobian[rows[[values.argmax()]]]))) or 1.0
    reach = np.maximum(programme.upper, -programme.lower).mean()
    price = reach * np.clip(np.count_nonzero(values > 0), np.sqrt(count), count)
    diagonal = np.append(np.ones(count), 1e-3 / max(1.0, values.max() / unit))
    if isinstance(programme.jacobian, np.ndarray):
        jacobian = np.column_stack([signs[:, None] * programme.jacobian[rows], -unit * give])
    else:
        from scipy import sparse

        mirrored = sparse.diags_array(signs) @ programme.jacobian[rows]
        jacobian = sparse.hstack([mirrored, sparse.csr_array(-unit * give[:, None])], format="csr")
    step = solve(
        Programme(
            diagonal,
            np.append(np.zeros(count), price),
            jacobian,
            values,
            np.zeros(len(rows), dtype=bool),
            np.append(programme.lower, 0.0),
            np.append(programme.upper, np.inf),
        )
    )
    if step is None:
        return None
    shortfall = max(0.0, unit * step.direction[count])
    return Step(step.direction[:count], 0 * programme.values, 2 * step.work + 1e-4, shortfall)
