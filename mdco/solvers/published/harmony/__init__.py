"""Harmony search and big bang-big crunch, each with JAYA, after Minooei Mazloom (2022)."""

from mdco.solvers.interface import Solver
from mdco.solvers.published.harmony import hbbbcja, hhsja
from mdco.solvers.published.harmony.memory import Options

SOLVERS = [
    Solver(
        "hhsja",
        "Harmony search with JAYA, along the cost's gradient (Minooei Mazloom 2022)",
        hhsja.solve,
        Options,
        needs_finite_bounds=True,
        default_max_evals=10_000,
    ),
    Solver(
        "hbbbcja",
        "Big bang-big crunch with JAYA and line searches (Minooei Mazloom 2022)",
        hbbbcja.solve,
        hbbbcja.BangOptions,
        needs_finite_bounds=True,
        default_max_evals=16_000,
    ),
]
