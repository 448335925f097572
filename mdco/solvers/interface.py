"""What a solver is: a function of the search, a random generator and its options."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdco.search.search import Search


def option(
    default: Any, meaning: str, *, at_least: float | None = None, at_most: float | None = None
) -> Any:
    """A field of a solver's options dataclass. Its type is bool, int, float or a `Literal`."""
    return field(default=default, metadata={"meaning": meaning, "range": (at_least, at_most)})


class Numbers(tuple[float, ...]):
    """The type of an option that is a list of numbers, written as `0.5,2/3`."""

    def __str__(self) -> str:
        return ",".join(f"{number:g}" for number in self)


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Solver:
    """A method and what it needs. `solve` returns when it has converged."""

    name: str
    summary: str
    solve: Callable[[Search, np.random.Generator, Any], None]
    options: type = NoOptions
    needs_finite_bounds: bool = False
    needs_real_variables: bool = False
    # The budget where the user gives neither `max_evals` nor `time_limit`.
    default_max_evals: int | None = None
    # Raises a `ModelError` for any other problem that the method cannot take.
    check: Callable[[Any], None] | None = None
    # Likewise, for a problem that it cannot take with these options.
    check_options: Callable[[Any, Any], None] | None = None
