"""Regressors that a user adds to the model bank, such as an empirical formula (section 4)."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.solvers.published.mam.regression import Terms
from mdco.solvers.published.mam.space import Space

_HINT = "a regressor maps designs (k, n) to terms (k,) or (k, q), as lambda x: x[:, 0] * x[:, 1]"


def checked_terms(regressors: Any, space: Space) -> list[Terms]:
    """The user's function, or functions, as terms of the method's points."""
    functions = list(regressors) if isinstance(regressors, Iterable) else [regressors]
    if not all(map(callable, functions)):
        raise ModelError("the option 'regressors' must be a list of functions", hint=_HINT)
    return [_terms(function, number, space) for number, function in enumerate(functions, 1)]


def _terms(function: Callable[[Floats], Any], number: int, space: Space) -> Terms:
    def terms(points: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(function(space.designs(points)), dtype=float)
        except Exception as error:
            raise ModelError(f"regressor {number} failed: {error!r}", hint=_HINT) from error
        if values.ndim not in (1, 2) or len(values) != len(points):
            message = f"regressor {number} gave the shape {values.shape} for {len(points)} designs"
            raise ModelError(message, hint=_HINT)
        return values.reshape(len(points), -1)

    return terms
