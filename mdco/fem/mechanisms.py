"""Finding a motion that strains no member."""

import numpy as np

from mdco.arrays import Floats
from mdco.fem.assembly import Assembly
from mdco.fem.storage import Factor

_ROUNDS = 50
_NEGLIGIBLE = 1e-6


def find_mechanism(assembly: Assembly, entries: Floats) -> Floats | None:
    """A motion v with B v = 0, or None if there is none.

    Each round takes from a random motion the part that strains the members. That leaves nothing
    of it in a stable structure, however slender, where a threshold on pivots could not tell.
    """
    matrix = assembly.compatibility.matrix(entries)
    factor = _shifted_factor(assembly, entries)
    motion = np.random.default_rng(0).standard_normal((matrix.shape[1], 2))
    for _ in range(_ROUNDS):
        straining = factor.solve(matrix.T @ (matrix @ motion))
        motion -= straining
        left = np.linalg.norm(motion)
        if left < _NEGLIGIBLE:
            return None
        if np.linalg.norm(straining) < _NEGLIGIBLE * left:
            break
    return motion[:, 0]


def _shifted_factor(assembly: Assembly, entries: Floats) -> Factor:
    """Factorises B'B, with no more added to its diagonal than that takes."""
    compatibility, storage = assembly.compatibility, assembly.storage
    stored = assembly.assemble(np.ones(compatibility.shape[0]), entries)
    unknowns = np.arange(compatibility.shape[1])
    shift = np.zeros(storage.size)
    shift[storage.slots(unknowns, unknowns)] = 1e-15 * (1 + compatibility.incidence.sum(axis=1))
    while (factor := storage.factorise(stored + shift)) is None:
        shift *= 4
    return factor
