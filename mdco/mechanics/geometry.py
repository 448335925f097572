"""The members' lengths and directions, and trial shapes on which to test a structure."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Node, Term
from mdco.graph.plain import evaluate_plainly
from mdco.mechanics.structure import Part, Structure
from mdco.mechanics.terms import plus
from mdco.variables import Variables

_RANDOM_TRIALS = 4
# A length this small beside the longest is what rounding leaves of zero.
_NO_LENGTH = 1e-12


class Geometry:
    def __init__(self, structure: Structure, variables_so_far: Callable[[], Variables]):
        self._structure, self._variables_so_far = structure, variables_so_far
        spans = self.offsets(*structure.ends.T)
        self.lengths = graph.apply("sqrt", plus(*(span * span for span in spans)))
        self.cosines = [span / self.lengths for span in spans]
        self.typical_lengths = self._typical_lengths()

    def offsets(self, starts: Ints, ends: Ints) -> list[Term]:
        """From some nodes to others, along each axis."""
        return [
            graph.gather(x, ends) - graph.gather(x, starts) for x in self._structure.coordinates
        ]

    def trials(self, term: Term) -> Iterator[Floats]:
        """A term at each of a few designs within the bounds; once, if it is a constant."""
        if not isinstance(term, Node):
            yield np.asarray(term)
            return
        stood_in = graph.rewrite([term], _without_procedure)
        for features in self._trial_features:
            yield evaluate_plainly(stood_in, features)[0]

    def analysed_trials(self, term: Node) -> Iterator[Floats]:
        """Likewise, but with the analyses of structures really run."""
        stood_in = graph.rewrite([term], lambda node: _without_procedure(node, "structure"))
        varies = any(node.op == "features" for node in graph.ordered(stood_in))
        for features in self._trial_features[: None if varies else 1]:
            yield evaluate_plainly(stood_in, features)[0]

    def tried(self, term: Term) -> Floats:
        """All the `trials`, as (designs, lanes), with NaN for what is not finite."""
        if isinstance(term, Node):
            stood_in = graph.rewrite([term], _without_procedure)
            seen = evaluate_plainly(stood_in, np.array(self._trial_features).T)[0].T
        else:
            seen = np.atleast_1d(term)[None]
        return np.where(np.isfinite(seen), seen, np.nan)

    def largest(self, term: Term) -> Floats:
        """The largest size of each lane in the `trials`."""
        return np.fmax.reduce(np.abs(self.tried(term)), axis=0, initial=0.0)

    def _typical_lengths(self) -> Floats:
        """A positive length for each member, at some design."""
        seen, ends = self.tried(self.lengths), self._structure.ends
        is_short = ~(seen > _NO_LENGTH * np.fmax.reduce(seen, axis=1, keepdims=True, initial=0.0))
        is_point = is_short.all(axis=0) & ~np.isnan(seen).all(axis=0)
        if (points := np.flatnonzero(is_point | (ends[:, 0] == ends[:, 1]))).size:
            start, end = ends[points[0]]
            cause = "both ends are {}" if start == end else "{} and {} are at one place"
            hint = "check its ends and their coordinates"
            parts: list[Part] = [("member", points[0]), ("node", start), ("node", end)]
            raise self._structure.error("{} has zero length: " + cause, hint, *parts)
        return np.nan_to_num(seen[is_short.argmin(axis=0), np.arange(len(ends))], nan=1.0)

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


def _without_procedure(node: Node, kept: str = "") -> Node:
    """No simulator may run while a model compiles, so arbitrary numbers stand for its outputs."""
    if node.op != "call" or node.data.kind == kept:
        return node
    return graph.as_node(np.random.default_rng(node.size).uniform(1, 2, node.size))
