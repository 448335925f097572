"""Small inputs for the tests of the operators."""

import numpy as np

import mdco
from mdco.search.search import Search
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.options import (
    PopulationOptions,
)


class Loaded:
    """A random generator whose every draw is the same number."""

    def __init__(self, draw):
        self.draw = draw

    def random(self, shape=None):
        return self.draw if shape is None else np.full(shape, self.draw)

    def uniform(self, low, high, shape):
        return low + (high - low) * self.random(shape)


def individuals(points, objective, excess=None):
    points, objective = np.array(points, dtype=float), np.array(objective, dtype=float)
    excess = np.full(len(points), -1.0) if excess is None else np.array(excess, dtype=float)
    excess = excess.reshape(len(points), -1)
    return Individuals(points, objective, np.maximum(excess, 0).sum(axis=1), excess)


def evaluator(text, options=None):
    search = Search(mdco.compile(text).problem)
    return PopulationEvaluator(search, np.random.default_rng(0), options or PopulationOptions())
