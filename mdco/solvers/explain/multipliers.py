"""Lagrange multipliers, from sparse matrices alone."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mdco.arrays import Bools, Floats, Sparse
from mdco.search.highs import LinearProgram, solve_program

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
    lengths = np.sqrt(normals.multiply(normals).sum(axis=1))
    lengths[lengths == 0] = 1.0
    units = sparse.diags_array(1 / lengths) @ normals
    count, width = units.shape
    blocks = [
        [_RIDGE * sparse.eye_array(count), units],
        [units.T, -_RIDGE * sparse.eye_array(width)],
    ]
    factor = splu(sparse.block_array(blocks, format="csc"))

    def least_squares(target: Floats) -> Floats:
        return factor.solve(np.append(np.zeros(count), target))[:count]

    values = least_squares(-gradient)
    if (values[~is_equality] < -_NOISE).any():
        values = _with_signs(gradient, units, is_equality)
    values[(np.where(is_equality, np.abs(values), values)) < _NOISE] = 0.0
    # Any mixture of independent normals can be told apart again.
    probe = np.random.default_rng(0).uniform(1, 2, count)
    is_shared = np.abs(least_squares(probe @ units) - probe) > 1e-5
    return Multipliers(values / lengths, is_shared, np.abs(gradient + values @ units).max())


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
