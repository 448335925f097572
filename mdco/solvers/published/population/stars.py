"""Each agent's star of neighbours and the directions that it gives.

Equations are those of Asil Gharebaghi et al. (2018).
"""

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.published.population.individuals import inverse_weights


def draw_neighbours(fitness: Floats, shape: tuple[int, int], random: np.random.Generator) -> Ints:
    """A roulette that favours the fit, (1) and (2)."""
    weights = fitness.max() - fitness
    cumulative = np.cumsum(weights if weights.any() else np.ones(len(fitness)))
    return cumulative.searchsorted(random.random(shape) * cumulative[-1])


class Stars:
    """The edges from k centres, of shape (k, n), to their neighbours, of shape (k, b, n)."""

    def __init__(self, centres: Floats, neighbours: Floats):
        edges = neighbours - centres[:, None]
        self._lengths = np.linalg.norm(edges, axis=2)
        self._directions = unit(edges)

    def downhill(self, own: Floats, theirs: Floats) -> Floats:
        """The unit direction in which a quantity falls, (5) to (7): V_f, or -V_c."""
        pulls = inverse_weights(theirs) * np.sign(own[:, None] - theirs)
        return unit((pulls[:, None] @ self._directions)[:, 0])

    def step_lengths(self, fitness: Floats, random: np.random.Generator) -> Floats:
        """A random share of the weighted distance to the neighbours, (11); of shape (k, 1)."""
        reach = (inverse_weights(fitness) * self._lengths).sum(axis=1, keepdims=True)
        return random.random(reach.shape) * reach


def unit(vectors: Floats) -> Floats:
    lengths = np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return vectors / np.where(lengths > 0, lengths, 1.0)
