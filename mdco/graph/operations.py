"""What each operation means, on arrays. An undefined result is NaN, and NaN spreads.

Truth values are 0.0 and 1.0, so that a test on an undefined value can be undefined too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints


def divide(a: Any, b: Any) -> Any:
    return np.where(b == 0, np.nan, np.divide(a, b))


def power(a: Any, b: Any) -> Any:
    # IEEE defines NaN^0, 1^NaN and 0^-1; the language does not.
    return np.where(np.isnan(a) | np.isnan(b) | ((a == 0) & (b < 0)), np.nan, np.power(a, b))


def where(test: Any, a: Any, b: Any) -> Any:
    picked, undefined = np.where(test, a, b), np.isnan(test)
    return np.where(undefined, np.nan, picked) if np.count_nonzero(undefined) else picked


def _logarithm(function: np.ufunc) -> Callable[[Any], Any]:
    return lambda a: np.where(a == 0, np.nan, function(a))


def _comparison(function: np.ufunc) -> Callable[[Any, Any], Any]:
    def compare(a: Any, b: Any) -> Any:
        truth, undefined = function(a, b).astype(float), np.isnan(np.minimum(a, b))
        return np.where(undefined, np.nan, truth) if np.count_nonzero(undefined) else truth

    return compare


def _hypot(a: Any, b: Any) -> Any:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, np.hypot(a, b))


def _times(a: Any, b: Any) -> Any:
    """The chain rule's product: a zero factor wins, so an unused branch cannot spoil a slope."""
    return np.where((a == 0) | (b == 0), 0.0, a * b)


ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": divide,
    "mod": np.mod,
    "pow": power,
    "neg": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": _logarithm(np.log),
    "log10": _logarithm(np.log10),
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "hypot": _hypot,
    "floor": np.floor,
    "ceil": np.ceil,
    "min": np.minimum,
    "max": np.maximum,
    "lt": _comparison(np.less),
    "le": _comparison(np.less_equal),
    "eq": _comparison(np.equal),
    "ne": _comparison(np.not_equal),
    "where": where,
    # The identity. It marks a structure's result, which the feasibility rule takes as one term.
    "whole": np.positive,
    # The rest occur only in derivatives, where an infinite slope is a value.
    "sign": np.sign,
    "quotient": np.divide,
    "raised": np.power,
    "times": _times,
}

# Each reduction's pairwise operation and its value over no lanes.
REDUCTIONS: dict[str, tuple[str, float]] = {
    "sum": ("add", 0.0),
    "prod": ("mul", 1.0),
    "smallest": ("min", np.inf),
    "largest": ("max", -np.inf),
}


def reduce_segments(op: str, values: Floats, offsets: Ints) -> Floats:
    """Reduces `values[offsets[i]:offsets[i + 1]]` along the first axis, for each i."""
    pairwise, identity = REDUCTIONS[op]
    function: Any = ELEMENTWISE[pairwise]
    if len(offsets) == 2:
        return function.reduce(values, axis=0, keepdims=True, initial=identity)
    filled = offsets[1:] > offsets[:-1]
    reduced = np.full((len(filled), *values.shape[1:]), identity)
    if len(values):
        reduced[filled] = function.reduceat(values, offsets[:-1][filled], axis=0)
    return reduced
