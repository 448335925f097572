"""Harmony search and big bang-big crunch, each with JAYA, after Minooei Mazloom (2022)."""

from mdco.solvers.published.harmony.hbbbcja import solve as solve_hbbbcja
from mdco.solvers.published.harmony.hhsja import solve as solve_hhsja
from mdco.solvers.published.harmony.options import BangOptions, HarmonyOptions
from mdco.solvers.published.population.options import population_solver

SOLVERS = [
    population_solver(
        "hhsja",
        "Harmony search with JAYA, along the cost's gradient (Minooei Mazloom 2022)",
        solve_hhsja,
        HarmonyOptions,
        budget=10_000,
    ),
    population_solver(
        "hbbbcja",
        "Big bang-big crunch with JAYA and line searches (Minooei Mazloom 2022)",
        solve_hbbbcja,
        BangOptions,
        budget=16_000,
    ),
]
