"""Exact derivatives of displacements: K du = df - dK u, with the factor of the analysis.

Displacements and loads are flattened from (unknowns, cases).
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Floats, Ints, Sparse, segment_lanes
from mdco.fem.compatibility import Compatibility
from mdco.fem.stiff import MixedSolver
from mdco.fem.storage import Factor

# Right-hand sides are made dense this many numbers at a time.
_NUMBERS_AT_ONCE = 4_000_000


def loads_by_stiffness(
    compatibility: Compatibility, entries: Floats, deformations: Floats
) -> Sparse:
    """The derivatives of -K u by each stiffness; `deformations` is B u."""
    rows = compatibility.rows
    values = -entries[:, None] * deformations[rows]
    return _scatter(compatibility, values, compatibility.unknowns, rows, compatibility.shape[0])


def loads_by_entry(
    compatibility: Compatibility,
    stiffnesses: Floats,
    entries: Floats,
    displacements: Floats,
    deformations: Floats,
) -> Sparse:
    """The derivatives of -K u by each entry of B, which turns a force and changes its size."""
    rows, unknowns = compatibility.rows, compatibility.unknowns
    moved, loaded = compatibility.pairs()
    turned = stiffnesses[rows, None] * deformations[rows]
    resized = (stiffnesses[rows] * entries)[loaded, None] * displacements[unknowns[moved]]
    return _scatter(
        compatibility,
        -np.concatenate([turned, resized]),
        np.concatenate([unknowns, unknowns[loaded]]),
        np.concatenate([np.arange(len(rows)), moved]),
        len(rows),
    )


def misfits_by_entry(compatibility: Compatibility, displacements: Floats) -> Sparse:
    """The derivatives of B u by each entry of B, with u held."""
    cases, count = displacements.shape[1], len(compatibility.rows)
    rows = (compatibility.rows[:, None] * cases + np.arange(cases)).ravel()
    values = displacements[compatibility.unknowns].ravel()
    shape = (compatibility.shape[0] * cases, count)
    return csr_array((values, (rows, np.repeat(np.arange(count), cases))), shape=shape)


def mixed_response(
    solver: MixedSolver, weights: Sparse, causes: tuple[Sparse, ...], cases: int
) -> Floats:
    """`weights` times the displacements, then the deformations, under each column of causes.

    Those are the arguments of `MixedSolver.solve`.
    """
    response = np.zeros((weights.shape[0], causes[0].shape[1]))
    for columns in _pieces(np.arange(causes[0].shape[1]), 4 * weights.shape[1]):
        some = (each[:, columns].toarray() for each in causes)
        effects = solver.solve(*(each.reshape(-1, cases * len(columns)) for each in some))
        response[:, columns] = weights @ np.vstack(effects).reshape(-1, len(columns))
    return response


def weighted_response(factor: Factor, weights: Sparse, loads: Sparse, cases: int) -> Floats:
    """`weights @ inverse(K) @ loads`, from whichever side has fewer right-hand sides."""
    loaded = np.flatnonzero(np.bincount(loads.indices, minlength=loads.shape[1]))
    if _adjoint_is_cheaper(weights, len(loaded) * cases, cases):
        return _adjoint(factor, weights, loads, cases)
    return _direct(factor, weights, loads, loaded, cases)


def _adjoint_is_cheaper(weights: Sparse, direct_count: int, cases: int) -> bool:
    """It takes a right-hand side for each case that each row reads."""
    counts = np.diff(weights.indptr)
    if np.count_nonzero(counts) >= direct_count:
        return False
    is_read = np.zeros((len(counts), cases), dtype=bool)
    is_read[segment_lanes(counts)[0], weights.indices % cases] = True
    return bool(np.count_nonzero(is_read) < direct_count)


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


def _adjoint(factor: Factor, weights: Sparse, loads: Sparse, cases: int) -> Floats:
    response = np.zeros((weights.shape[0], loads.shape[1]))
    rows = segment_lanes(np.diff(weights.indptr))[0]
    unknowns, own_cases = np.divmod(weights.indices, cases)
    for case in np.unique(own_cases):
        in_case = np.flatnonzero(own_cases == case)
        by_variable = (loads[case::cases] if cases > 1 else loads).T
        for some in _pieces(np.unique(rows[in_case]), by_variable.shape[1]):
            own = in_case[slice(*rows[in_case].searchsorted([some[0], some[-1] + 1]))]
            right = np.zeros((by_variable.shape[1], len(some)))
            np.add.at(right, (unknowns[own], some.searchsorted(rows[own])), weights.data[own])
            response[some] += (by_variable @ factor.solve(right)).T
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
