"""The kinds of array that the package passes around, and arrays cut into segments."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
# A `scipy.sparse.csr_array`. SciPy ships no types, and importing it slows start-up.
Sparse: TypeAlias = Any
# `Floats` where that is cheaper (small models, structures), otherwise `Sparse`.
Matrix: TypeAlias = Any


def offsets_of(counts: Ints) -> Ints:
    """Where each of some consecutive segments starts, and where the last ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.intp)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def segment_lanes(counts: Ints) -> tuple[Ints, Ints]:
    """For each item of some consecutive segments: its segment, and its place there from 0."""
    if len(counts) == 1:
        return np.zeros(counts[0], dtype=np.intp), np.arange(counts[0])
    segments = np.repeat(np.arange(len(counts)), counts)
    return segments, np.arange(len(segments)) - offsets_of(counts)[segments]
