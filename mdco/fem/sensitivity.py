"""Exact derivatives of displacements: K du = df - dK u, with the factor of the analysis.

Displacements and loads are flattened from (unknowns, cases).
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Floats, Ints, Sparse
from mdco.fem.compatibility import Compatibility
from mdco.fem.storage import Factor

# Right-hand sides are made dense this many numbers at a time.
_NUMBERS_AT_ONCE = 4_000_000


def loads_by_stiffness(
    compatibility: Compatibility, entries: Floats, deformations: Floats
) -> Sparse:
    """The derivatives of -K u by each mode's stiffness; `deformations` is B u."""
    modes = compatibility.modes
    values = -entries[:, None] * deformations[modes]
    return _scatter(compatibility, values, compatibility.unknowns, modes, compatibility.shape[0])


def loads_by_entry(
    compatibility: Compatibility,
    stiffnesses: Floats,
    entries: Floats,
    displacements: Floats,
    deformations: Floats,
) -> Sparse:
    """The derivatives of -K u by each entry of B, which turns a force and changes its size."""
    modes, unknowns = compatibility.modes, compatibility.unknowns
    moved, loaded = compatibility.pairs()
    turned = stiffnesses[modes, None] * deformations[modes]
    resized = (stiffnesses[modes] * entries)[loaded, None] * displacements[unknowns[moved]]
    return _scatter(
        compatibility,
        -np.concatenate([turned, resized]),
        np.concatenate([unknowns, unknowns[loaded]]),
        np.concatenate([np.arange(len(modes)), moved]),
        len(modes),
    )


def weighted_response(factor: Factor, weights: Sparse, loads: Sparse, cases: int) -> Floats:
    """`weights @ inverse(K) @ loads`, from whichever side has fewer right-hand sides."""
    loaded = np.flatnonzero(np.bincount(loads.indices, minlength=loads.shape[1]))
    direct_count = len(loaded) * cases
    if np.count_nonzero(np.diff(weights.indptr)) < direct_count:
        entries = weights.tocoo()
        is_read = np.zeros((cases, weights.shape[0]), dtype=bool)
        is_read[entries.col % cases, entries.row] = True
        if np.count_nonzero(is_read) < direct_count:
            return _adjoint(factor, weights, loads, [np.flatnonzero(rows) for rows in is_read])
    return _direct(factor, weights, loads, loaded, cases)


def _direct(factor: Factor, weights: Sparse, loads: Sparse, loaded: Ints, cases: int) -> Floats:
    def respond(some_loads: Sparse) -> Floats:
        right = some_loads.toarray().reshape(loads.shape[0] // cases, -1)
        return weights @ factor.solve(right).reshape(some_loads.shape)

    if len(loaded) == loads.shape[1] and 0 < loads.shape[0] * len(loaded) <= _NUMBERS_AT_ONCE:
        return respond(loads)
    response = np.zeros((weights.shape[0], loads.shape[1]))
    for columns in _pieces(loaded, loads.shape[0]):
        response[:, columns] = respond(loads[:, columns])
    return response


def _adjoint(factor: Factor, weights: Sparse, loads: Sparse, rows_by_case: list[Ints]) -> Floats:
    cases = len(rows_by_case)
    response = np.zeros((weights.shape[0], loads.shape[1]))
    for case, case_rows in enumerate(rows_by_case):
        for rows in _pieces(case_rows, loads.shape[0]):
            adjoints = factor.solve(weights[rows].toarray()[:, case::cases].T)
            response[rows] += (loads[case::cases].T @ adjoints).T
    return response


def _pieces(items: Ints, numbers_each: int) -> Iterator[Ints]:
    size = max(1, _NUMBERS_AT_ONCE // numbers_each)
    return (items[start : start + size] for start in range(0, len(items), size))


def _scatter(
    compatibility: Compatibility, values: Floats, unknowns: Ints, columns: Ints, width: int
) -> Sparse:
    """Adds each row of values, one a case, to the loads on an unknown in a column."""
    cases = values.shape[1]
    rows = (unknowns[:, None] * cases + np.arange(cases)).ravel()
    shape = (compatibility.shape[1] * cases, width)
    return csr_array((values.ravel(), (rows, np.repeat(columns, cases))), shape=shape)
