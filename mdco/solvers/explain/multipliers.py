"""Lagrange multipliers, from the entries of sparse normals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mdco.arrays import Bools, Floats, Ints, Sparse, offsets_of
from mdco.backends.highs import LinearProgram, solve_program

# Unit normals that are closer than this to depending on each other count as dependent.
_RIDGE = 1e-7
_NOISE = 1e-9


class Entries(NamedTuple):
    """Of a matrix. In a small model, making a SciPy array costs more than the solve."""

    rows: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True)
class Multipliers:
    values: Floats
    is_shared: Bools  # the normal depends on others, so that other values would balance too
    imbalance: float  # the largest part of the gradient that is left


def joined(*parts: Entries) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def balance(gradient: Floats, normals: Entries, is_equality: Bools) -> Multipliers:
    """Makes `gradient + values @ normals` least, with no negative value for an inequality.

    Dependent normals take even shares, where the signs allow it.
    """
    count, width = len(is_equality), len(gradient)
    lengths = np.sqrt(np.bincount(normals.rows, normals.values**2, count))
    lengths[lengths == 0] = 1.0
    units = normals._replace(values=normals.values / lengths[normals.rows])
    factor = splu(_saddle(units, count, width))

    def combine(values: Floats) -> Floats:
        return 1.0 * np.bincount(units.columns, units.values * values[units.rows], width)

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


def _saddle(units: Entries, count: int, width: int) -> Sparse:
    """[[r I, U], [U', -r I]]"""
    diagonal = np.arange(count + width)
    entries = joined(
        Entries(diagonal, diagonal, np.where(diagonal < count, _RIDGE, -_RIDGE)),
        Entries(units.rows, count + units.columns, units.values),
        Entries(count + units.columns, units.rows, units.values),
    )
    return _by_columns(entries, count + width, count + width)


def _with_signs(gradient: Floats, normals: Entries, is_equality: Bools) -> Floats:
    count, width = len(is_equality), len(gradient)
    slacks = np.arange(2 * width)
    entries = joined(
        Entries(normals.columns, normals.rows, normals.values),
        Entries(slacks % width, count + slacks, np.where(slacks < width, 1.0, -1.0)),
    )
    program = LinearProgram(
        np.append(np.zeros(count), np.ones(2 * width)),
        _by_columns(entries, width, count + 2 * width),
        *(-gradient, -gradient),
        np.append(np.where(is_equality, -np.inf, 0.0), np.zeros(2 * width)),
        np.full(count + 2 * width, np.inf),
    )
    x = solve_program(program).x
    return np.zeros(count) if x is None else x[:count]


def _by_columns(entries: Entries, height: int, width: int) -> Sparse:
    order = np.argsort(entries.columns, kind="stable")
    offsets = offsets_of(np.bincount(entries.columns, minlength=width))
    arrays = entries.values[order], entries.rows[order].astype(np.int32), offsets.astype(np.int32)
    return sparse.csc_array(arrays, shape=(height, width))
