"""Rows that a binary column switches off, by the least big-M that the other rows allow."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdco.arrays import Ints, segment_lanes
from mdco.backends.highs import LinearProgram
from mdco.backends.lp_tightening import TOLERATED, implied_bounds

ALWAYS = -1


@np.errstate(all="ignore")
def with_switches(program: LinearProgram, switches: Ints) -> tuple[LinearProgram, bool]:
    """Row i is off where the column `switches[i]` is 1, which leaves its limit exact where on.

    A row whose excess has no bound is left out. The flag says whether all were kept.
    """
    rows = np.flatnonzero(switches != ALWAYS)
    if not len(rows):
        return program, True
    firm = program.with_rows(np.flatnonzero(switches == ALWAYS))
    lower, upper = implied_bounds(firm, np.inf) or (program.lower, program.upper)
    matrix, limits = sparse.csr_array(program.matrix[rows]), program.row_upper[rows]
    owners = segment_lanes(np.diff(matrix.indptr))[0]
    terms = matrix.data * np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
    most, size = (np.bincount(owners, each, len(rows)) for each in (terms, np.abs(terms)))
    excess = np.maximum(most - limits + TOLERATED * (size + np.abs(limits)), 0.0)
    is_kept = np.isfinite(excess)
    entries = -excess[is_kept], (rows[is_kept], switches[rows[is_kept]])
    row_upper = program.row_upper.copy()
    row_upper[rows[~is_kept]] = np.inf
    whole = sparse.csr_array(program.matrix + sparse.csr_array(entries, shape=program.matrix.shape))
    is_whole = bool((is_kept | (limits == np.inf)).all())
    return replace(program, matrix=whole, row_upper=row_upper), is_whole
