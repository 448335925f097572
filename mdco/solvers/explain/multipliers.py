"""Lagrange multipliers, from sparse matrices alone."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mdco.arrays import Bools, Floats, Sparse
from mdco.backends.highs import LinearProgram, solve_program

# Unit normals that are closer than this to depending on each other count as dependent.
_RIDGE = 1e-7
_NOISE = 1e-9


@dataclass(frozen=True)
class Multipliers:
    values: Floats
    is_shared: Bools  # the normal depends on others, so that other values would balance too
    imbalance: float  # the largest part of the gradient that is left


def balance(gradient: Floats, normals: Sparse, is_equality: Bools) -> Multipliers:
    """Makes `gradient + values @ normals` least, with no negative value for an inequality.

    Dependent normals take even shares, where the signs allow it.
    """
    units = sparse.coo_array(normals, copy=True)
    count = units.shape[0]
    lengths = np.sqrt(np.bincount(units.row, units.data**2, count))
    lengths[lengths == 0] = 1.0
    units.data = units.data / lengths[units.row]
    factor = splu(_saddle(units))
    combine = units.T.dot

    def least_squares(target: Floats) -> Floats:
        return factor.solve(np.append(np.zeros(count), target))[:count]

    values = least_squares(-gradient)
    if (values[~is_equality] < -_NOISE).any():
        values = _with_signs(gradient, units, is_equality)
    values[(np.where(is_equality, np.abs(values), values)) < _NOISE] = 0.0
    # Any mixture of independent normals can be told apart again.
    probe = np.random.default_rng(0).uniform(1, 2, count)
    is_shared = np.abs(least_squares(combine(probe)) - probe) > 1e-5
    return Multipliers(values / lengths, is_shared, np.abs(gradient + combine(values)).max())


def _saddle(units: Sparse) -> Sparse:
    """[[r I, U], [U', -r I]], from its entries: `block_array` costs more than the solve."""
    count, size = units.shape[0], sum(units.shape)
    diagonal = np.arange(size)
    rows = np.concatenate([diagonal, units.row, count + units.col])
    columns = np.concatenate([diagonal, count + units.col, units.row])
    ridge = np.where(diagonal < count, _RIDGE, -_RIDGE)
    entries = np.concatenate([ridge, units.data, units.data])
    return sparse.csc_array((entries, (rows, columns)), shape=(size, size))


def _with_signs(gradient: Floats, normals: Sparse, is_equality: Bools) -> Floats:
    count, width = normals.shape
    slack = sparse.eye_array(width)
    program = LinearProgram(
        np.append(np.zeros(count), np.ones(2 * width)),
        sparse.hstack([normals.T, slack, -slack]),
        *(-gradient, -gradient),
        np.append(np.where(is_equality, -np.inf, 0.0), np.zeros(2 * width)),
        np.full(count + 2 * width, np.inf),
    )
    x = solve_program(program).x
    return np.zeros(count) if x is None else x[:count]
