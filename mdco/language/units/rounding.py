"""Undoes the rounding that working in SI adds: 600/200 is 3, but 0.6/0.2 falls just short."""

from typing import Any

import numpy as np

# How far a conversion and an operation or two move a number, relative to its size.
ROUNDING = 1.5e-15
_DIGITS = 13


def tidied(number: Any, size: Any) -> Any:
    """Each number as the short decimal that it misses only by the rounding of one of that size."""
    with np.errstate(all="ignore"):
        size = np.abs(size)
        scale = 10.0 ** np.clip(_DIGITS - 1 - np.floor(np.log10(size)), 0, 22)  # exact floats
        short = np.rint(number * scale) / scale
        is_near = np.isfinite(size) & (np.abs(short - number) <= ROUNDING * size)
        result = np.where(is_near, short, number)
    return result if result.ndim else float(result)


def levelled(a: Any, b: Any) -> Any:
    """`b`, but `a` where the two differ only by rounding."""
    with np.errstate(all="ignore"):
        result = np.where(np.abs(a - b) <= 2 * ROUNDING * np.minimum(abs(a), abs(b)), a, b)
    return result if result.ndim else float(result)
