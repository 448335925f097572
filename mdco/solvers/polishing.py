"""Moves a sub-solver's design, which holds to its tolerance, to one that holds to the search's."""

import numpy as np
from scipy import sparse

from mdco.arrays import Floats
from mdco.backends.highs import LinearProgram
from mdco.backends.lp_scaling import ScaledProgram, usual_sizes
from mdco.search.landing import is_near_miss, land
from mdco.search.points import Analysis
from mdco.search.search import Search
from mdco.solvers.tangent import Tangent

_NEWTON_STEPS = 4
_NEARLY_ACTIVE = 1e-3
_DIGITS = 6


def polish(search: Search, design: Floats) -> bool:
    """Whether that gave a feasible design."""
    variables = search.variables
    is_feasible = restore(search, design).feasible
    if variables.is_real.any():
        # A test such as `x > 0` or `x >= 100` turns on the last digits.
        is_feasible |= restore(search, _rounded(search, design)).feasible
    return is_feasible


def _rounded(search: Search, design: Floats) -> Floats:
    variables = search.variables
    sizes = usual_sizes(variables.lower, variables.upper, design)
    digits = (_DIGITS - np.ceil(np.log10(sizes))).astype(int).tolist()
    rounded = [round(value, count) for value, count in zip(design.tolist(), digits, strict=True)]
    return variables.snap(np.where(variables.is_real, rounded, design))


def restore(search: Search, design: Floats) -> Analysis:
    """Newton's steps onto the constraints, by the real variables alone."""
    variables = search.variables
    point = search.analyse(variables.features(design))
    can_move = (variables.is_real & (variables.lower < variables.upper)).any()
    for _ in range(_NEWTON_STEPS * can_move):
        if is_near_miss(search, point.violation):
            break
        if point.feasible or not point.defined or (features := _step(search, point)) is None:
            break
        point = search.analyse(features)
    return point if point.feasible else land(search, point.features[: len(variables)])


def _step(search: Search, point: Analysis) -> Floats | None:
    """The nearest point, by its real variables, that meets the linearised constraints."""
    variables, tangent = search.variables, Tangent(search, point)
    columns = np.flatnonzero(variables.is_real)
    values, excess = point.features[columns], tangent.excess
    rows = np.flatnonzero(tangent.is_equality | (excess > -_NEARLY_ACTIVE))
    slopes = sparse.csr_array(tangent.slopes(rows)[1])[:, columns]
    if not np.isfinite(slopes.data).all():
        return None
    # The step is counted in multiples of the violation, as a rise and a fall of each variable.
    room = np.append(variables.upper[columns] - values, values - variables.lower[columns])
    limits = -excess[rows] / point.violation
    program = LinearProgram(
        np.tile(np.maximum(abs(slopes).sum(axis=0), 1e-30), 2),
        sparse.hstack([slopes, -slopes], format="csr"),
        np.where(tangent.is_equality[rows], limits, -np.inf),
        limits,
        np.zeros(len(room)),
        room / point.violation,
    )
    moves = ScaledProgram(program).solve(seconds=search.seconds_left).x
    if moves is None:
        return None
    features = point.features.copy()
    features[columns] += point.violation * (moves[: len(columns)] - moves[len(columns) :])
    return features
