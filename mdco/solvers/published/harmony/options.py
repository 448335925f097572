"""The parameters of Minooei Mazloom (2022)."""

from dataclasses import dataclass
from typing import Literal

from mdco.errors import ModelError
from mdco.solvers.interface import option
from mdco.solvers.published.population.options import MAX_POPULATION, PopulationOptions


@dataclass(frozen=True)
class Options(PopulationOptions):
    population: int = option(20, "designs in memory, N_POP", at_least=3, at_most=MAX_POPULATION)
    convergence: float = option(1e-15, "relative scatter that ends the run", at_least=0)
    patience: int = option(200, "iterations without a better design that end the run", at_least=1)
    penalty: float = option(
        0.0,
        "factor of a static penalty that ranks the memory; 0 for none",
        at_least=0,
        at_most=1e20,
    )
    rounding_mirrors: int = option(
        5, "most mirrorings of a trial that rounding made heavier", at_least=0
    )


@dataclass(frozen=True)
class HarmonyOptions(Options):
    least_rate: float = option(0.01, "lower limit of HMCR and PAR in (27)", at_least=0, at_most=1)
    greatest_rate: float = option(0.99, "their upper limit", at_least=0.01, at_most=1)
    count_ratio: bool = option(
        False, "keep the ratio of counts in (26), which locks HMCR at a limit"
    )

    def __post_init__(self) -> None:
        if self.least_rate > self.greatest_rate:
            raise ModelError("least_rate exceeds greatest_rate", hint="swap them")


@dataclass(frozen=True)
class BangOptions(Options):
    explode: Literal["stalled", "improved", "always"] = option(
        "stalled", "after which iterations the population explodes"
    )
    explosion: float = option(2.0, "upper limit of rho in (B9)", at_least=0, at_most=100)
