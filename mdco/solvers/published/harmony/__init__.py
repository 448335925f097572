"""Harmony search and big bang-big crunch, each with JAYA, after Minooei Mazloom (2022)."""

from mdco.solvers.interface import Solver
from mdco.solvers.published.harmony.hbbbcja import BangOptions
from mdco.solvers.published.harmony.hbbbcja import solve as solve_hbbbcja
from mdco.solvers.published.harmony.hhsja import solve as solve_hhsja
from mdco.solvers.published.harmony.memory import Options

SOLVERS = [
    Solver(
        "hhsja",
        "Harmony search with JAYA, along the cost's gradient (Minooei Mazloom 2022)",
        solve_hhsja,
        Options,
        needs_finite_bounds=True,
        default_max_evals=10_000,
    ),
    Solver(
        "hbbbcja",
        "Big bang-big crunch with JAYA and line searches (Minooei Mazloom 2022)",
        solve_hbbbcja,
        BangOptions,
        needs_finite_bounds=True,
        default_max_evals=16_000,
    ),
]
