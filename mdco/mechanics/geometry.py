"""The members' lengths and directions, and trial shapes on which to test a structure."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Node, Term
from mdco.graph.plain import evaluate_plainly
from mdco.mechanics.terms import plus
from mdco.variables import Variables

_RANDOM_TRIALS = 4


class Geometry:
    def __init__(
        self, coordinates: Sequence[Term], ends: Ints, variables_so_far: Callable[[], Variables]
    ):
        spans = [graph.gather(x, ends[:, 1]) - graph.gather(x, ends[:, 0]) for x in coordinates]
        self.lengths = graph.apply("sqrt", plus(*(span * span for span in spans)))
        self.cosines = [span / self.lengths for span in spans]
        self._variables_so_far = variables_so_far

    def trials(self, term: Term) -> Iterator[Floats]:
        """A term at each of a few designs within the bounds; once, if it is a constant."""
        if not isinstance(term, Node):
            yield np.asarray(term)
            return
        stood_in = graph.rewrite([term], _without_procedure)
        for features in self._trial_features:
            yield evaluate_plainly(stood_in, features)[0]

    @cached_property
    def _trial_features(self) -> list[Floats]:
        """Random points, which have no special alignment, then allowed designs for the `if`s."""
        variables = self._variables_so_far()
        lower, upper = variables.feature_bounds
        start = np.resize(np.nan_to_num(variables.start), len(lower))
        middle = np.clip(start, lower, upper)
        reach = 1 + np.abs(middle)
        lower = np.where(np.isfinite(lower), lower, middle - reach)
        upper = np.where(np.isfinite(upper), upper, middle + reach)
        shares = np.random.default_rng(0).random((_RANDOM_TRIALS, len(lower)))
        points = (1 - shares) * lower + shares * upper
        designs = np.vstack([middle, lower, upper, points])[:, : len(variables)]
        return [*points, *variables.features(variables.snap(designs))]


def _without_procedure(node: Node) -> Node:
    """No simulator may run while a model compiles, so arbitrary numbers stand for its outputs."""
    if node.op != "call":
        return node
    return graph.as_node(np.random.default_rng(node.size).uniform(1, 2, node.size))
