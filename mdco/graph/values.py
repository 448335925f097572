"""The operations on arrays that NumPy defines otherwise. An undefined result is NaN, and spreads.

Truth values are 0.0 and 1.0, so that a test on an undefined value can be undefined too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np


def divide(a: Any, b: Any) -> Any:
    return np.where(b == 0, np.nan, np.divide(a, b))


def power(a: Any, b: Any) -> Any:
    # IEEE defines NaN^0, 1^NaN and 0^-1; the language does not.
    return np.where(np.isnan(a) | np.isnan(b) | ((a == 0) & (b < 0)), np.nan, np.power(a, b))


def where(test: Any, a: Any, b: Any) -> Any:
    picked, undefined = np.where(test, a, b), np.isnan(test)
    return np.where(undefined, np.nan, picked) if np.count_nonzero(undefined) else picked


def logarithm(function: np.ufunc) -> Callable[[Any], Any]:
    return lambda a: np.where(a == 0, np.nan, function(a))


def comparison(function: np.ufunc) -> Callable[[Any, Any], Any]:
    def compare(a: Any, b: Any) -> Any:
        truth, undefined = function(a, b).astype(float), np.isnan(np.minimum(a, b))
        return np.where(undefined, np.nan, truth) if np.count_nonzero(undefined) else truth

    return compare


def hypot(a: Any, b: Any) -> Any:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, np.hypot(a, b))


def times(a: Any, b: Any) -> Any:
    """The chain rule's product: a zero factor wins, so an unused branch cannot spoil a slope."""
    return np.where((a == 0) | (b == 0), 0.0, a * b)


def nearest_whole(a: Any) -> Any:
    """Halves go away from zero. Adding the float just below a half never rounds up a lesser one."""
    return np.trunc(a + np.copysign(0.49999999999999994, a))


def within(x: Any, low: Any, high: Any) -> Any:
    return np.where((low <= x) & (x <= high), x, np.nan)


def distance(a: Any, b: Any) -> Any:
    return np.abs(a - b)
