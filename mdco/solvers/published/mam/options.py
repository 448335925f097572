"""The method's parameters. Those that the paper states have its values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mdco.solvers.interface import option


@dataclass(frozen=True)
class Options:
    extra_points: int = option(
        5, "evaluations an iteration, beyond the number of variables", at_least=2, at_most=10_000
    )
    distance_ratio: float = option(
        0.9, "r of (3): the least distance between points, at first", at_least=0, at_most=1
    )
    boundary_weight: float = option(
        4.0, "how fast a point's weight falls away from a constraint's limit", at_least=0
    )
    alpha: float = option(0.5, "the factor of penalty (8), at first", at_least=1e-6, at_most=1e6)
    beta: float = option(1.0, "the exponent of penalty (8)", at_least=0.1, at_most=10)
    first_size: float = option(
        0.5, "the first trust region, as a share of each range", at_least=1e-6, at_most=1
    )
    last_size: float = option(
        1e-5, "the size of trust region at which a descent ends", at_least=1e-12, at_most=1
    )
    iterations: int = option(200, "the most iterations of one descent", at_least=1)
    variables_at_once: int = option(
        200, "the most variables that one iteration moves", at_least=1, at_most=400
    )
    restart: bool = option(True, "spend what is left of a given budget on further descents")
    regressors: Sequence[Callable[[Any], Any]] = option(
        (), "more regressors: functions from designs (k, n) to terms (k,) or (k, q)"
    )
