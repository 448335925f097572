"""Feasibility restoration (Fletcher and Leyffer 2002), where the linearised rows cannot all be met.

The rows are made elastic by one shared slack, which the step lowers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.backends.qp import Programme, Step
from mdco.solvers.nlp.linearisation import dense


@dataclass(frozen=True)
class Tuning:
    least_elastic_weight: float = 0.1  # a row that holds may break a little, or it bars the way
    slack_curvature: float = 1e-3  # keeps the programme strictly convex, and barely shows


TUNING = Tuning()


def proportional_weights(violations: Floats) -> Floats:
    """Lets each row keep a share of its own violation, so that all of them shrink together."""
    return np.maximum(violations / (violations.max() or 1.0), TUNING.least_elastic_weight)


def restoring_step(
    programme: Programme, elastic_weights: Floats, solve: Callable[[Programme], Step | None]
) -> Step | None:
    """A short step that lowers the slack; each row may be violated by that times its weight."""
    count, rows = len(programme.gradient), np.arange(len(elastic_weights))
    equalities = np.flatnonzero(programme.is_equality)
    signs = np.concatenate([np.ones(len(rows)), -np.ones(len(equalities))])
    rows = np.concatenate([rows, equalities])
    values, elastic_weights = signs * programme.values[rows], elastic_weights[rows]
    unit = float(np.linalg.norm(dense(programme.jacobian[rows[[values.argmax()]]]))) or 1.0
    reach = np.maximum(programme.upper, -programme.lower).mean()
    price = reach * np.clip(np.count_nonzero(values > 0), np.sqrt(count), count)
    diagonal = np.append(np.ones(count), TUNING.slack_curvature / max(1.0, values.max() / unit))
    if isinstance(programme.jacobian, np.ndarray):
        jacobian = np.column_stack(
            [signs[:, None] * programme.jacobian[rows], -unit * elastic_weights]
        )
    else:
        from scipy import sparse

        mirrored = sparse.diags_array(signs) @ programme.jacobian[rows]
        jacobian = sparse.hstack(
            [mirrored, sparse.csr_array(-unit * elastic_weights[:, None])], format="csr"
        )
    step = solve(
        Programme(
            diagonal,
            np.append(np.zeros(count), price),
            jacobian,
            values,
            np.zeros(len(rows), dtype=bool),
            np.append(programme.lower, 0.0),
            np.append(programme.upper, np.inf),
            programme.deadline,
        )
    )
    if step is None:
        return None
    slack = max(0.0, unit * step.direction[count])
    return Step(step.direction[:count], 0 * programme.values, 2 * step.work + 1e-4, slack)
