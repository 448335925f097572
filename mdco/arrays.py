"""Names for the kinds of array that the package passes around."""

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
