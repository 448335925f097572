"""The parameters of section 4 of Beausoleil (2017)."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

from mdco.errors import ModelError
from mdco.solvers.interface import Numbers, option
from mdco.solvers.published.population.options import (
    MAX_POPULATION,
    PopulationOptions,
)

_LEAST_RADIUS = 1e-6
_COMBINATION_WEIGHTS = Numbers([1 / 2, 1 / 3, 2 / 3, 3 / 4, 4 / 5, 9 / 10, 7 / 6, 6 / 5])
_GENERATOR_PAIRS = [(first, second) for first in (0.8, 0.9, 1.1, 1.2) for second in (0.2, -0.2)]
_GENERATOR_WEIGHTS = Numbers(chain(*_GENERATOR_PAIRS, (0.8, 0.0), (1.2, 0.0)))


def _weights(default: Numbers, meaning: str) -> Any:
    return option(default, meaning, at_least=-100, at_most=100)


def _radius(default: float, meaning: str) -> Any:
    return option(default, meaning, at_least=_LEAST_RADIUS, at_most=1)


@dataclass(frozen=True)
class Options(PopulationOptions):
    scatter: bool = option(True, "run the scatter phase")
    starts: int = option(100, "first starting points", at_least=2, at_most=MAX_POPULATION)
    iterations: int = option(100, "most rounds of both phases, maxiglob", at_least=1)
    fan: int = option(60, "candidates for each tabu move", at_least=1, at_most=MAX_POPULATION)
    sub_ranges: int = option(12, "parts of each variable's range, s", at_least=3, at_most=1000)
    patience: int = option(3, "deficient moves that end a tabu search, b3", at_least=1)
    tabu_distance: float = option(
        0.01, "share of a move that becomes tabu, w", at_least=0, at_most=1
    )
    trial_size: int = option(450, "most trial solutions, b", at_least=1, at_most=5000)
    reference_size: int = option(200, "most reference solutions, b1", at_least=1, at_most=5000)
    selected_size: int = option(20, "most selected solutions, b2", at_least=1, at_most=5000)
    spacing: float = option(0.01, "least distance in a thinned reference set, epsilon", at_least=0)
    radius: float = _radius(0.4, "first radius of a duplicate ball, delta")
    least_radius: float = _radius(_LEAST_RADIUS, "its lower limit, deltamin")
    greatest_radius: float = _radius(1.0, "its upper limit, deltamax, at which the run ends")
    tabu_rho: float = _radius(0.2, "radius of a duplicate ball in the objectives, tabu phase")
    scatter_rho: float = _radius(1.0, "radius of a duplicate ball in the objectives, scatter phase")
    moved: int = option(5, "most variables that a tabu move changes", at_least=1)
    combinations: int = option(
        15, "linear combinations in a tabu phase: starts/numcomb", at_least=1
    )
    combination_weights: Numbers = _weights(_COMBINATION_WEIGHTS, "weights wc")
    generator_weights: Numbers = _weights(_GENERATOR_WEIGHTS, "pairs of theta")
    alpha: float = option(
        1.0, "where the scatter's factors begin, alpha_0", at_least=0, at_most=100
    )
    alpha_step: float = option(0.1, "step between those factors, Delta", at_least=0, at_most=100)
    alpha_count: int = option(6, "number of those factors, s-hat", at_least=1, at_most=100)
    recent_bests: int = option(
        4, "best designs that show a consistent variable", at_least=1, at_most=1000
    )
    scatter_rounds: int = option(3, "least rounds of a scatter phase, maxi", at_least=1)
    consistency: float = option(0.1, "variation below which a variable is held", at_least=0)
    cutoff: float = option(1e-5, "relative gain of a round that ends the run", at_least=0)

    def __post_init__(self) -> None:
        if len(self.generator_weights) % 2:
            message = "generator_weights must be pairs, but its count of numbers is odd"
            raise ModelError(message, hint="write theta_1,theta_2 for each pair, as 0.8,0.2,1.2,0")
        if self.least_radius > self.greatest_radius:
            raise ModelError("least_radius exceeds greatest_radius", hint="swap them")
