"""The parameters of section 4 of Beausoleil (2017)."""

from dataclasses import dataclass

from mdco.solvers.interface import option
from mdco.solvers.published.population.evaluator import MAX_POPULATION, PopulationOptions

LEAST_RADIUS, GREATEST_RADIUS = 1e-6, 1.0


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
    radius: float = option(
        0.4,
        "first radius of a duplicate ball, delta",
        at_least=LEAST_RADIUS,
        at_most=GREATEST_RADIUS,
    )
    scatter_rounds: int = option(3, "least rounds of a scatter phase, maxi", at_least=1)
    consistency: float = option(0.1, "variation below which a variable is held", at_least=0)
    cutoff: float = option(1e-5, "relative gain of a round that ends the run", at_least=0)
