"""Some terms of a graph, ready to evaluate by the quickest code that suits them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from mdco.arrays import Floats
from mdco.compiler.array_code import Kernel, array_kernels
from mdco.compiler.scalar_code import scalar_kernel, suits_scalar_code
from mdco.compiler.simplify import simplify
from mdco.graph import Term, ordered
from mdco.graph.plain import evaluate_plainly

# Up to this many designs, float code run once for each beats array code run once.
_FEW_DESIGNS = 6


class Program:
    """Generated code does the usual case; at a singular point the plain evaluator takes over."""

    def __init__(self, terms: Sequence[Term]):
        self.outputs = simplify(terms)
        self._nodes = ordered(self.outputs)
        ends = [0, *accumulate(output.size for output in self.outputs)]
        self._slices = [slice(*pair) for pair in pairwise(ends)]

    @cached_property
    def scalar(self) -> Callable[[list[float]], Any] | None:
        if not suits_scalar_code(self._nodes):
            return None
        return scalar_kernel(self._nodes, self.outputs)

    @cached_property
    def _arrays(self) -> tuple[Kernel, Kernel]:
        return array_kernels(self._nodes, self.outputs)

    def at(self, features: Floats) -> list[Floats]:
        """Each term's lanes at one point. The arrays may be views of `features`."""
        if self.scalar:
            try:
                lanes = np.array(self.scalar(features.tolist()))
                return [lanes[part] for part in self._slices]
            except (ArithmeticError, ValueError):
                pass
        return self._run(self._arrays[0], features)

    def over(self, features: Floats) -> list[Floats]:
        """Each term's lanes, of shape (k, lanes), for features of shape (k, features)."""
        if len(features) == 1:
            return [lanes[None] for lanes in self.at(features[0])]
        if values := self._one_by_one(features):
            return values
        return [lanes.T for lanes in self._run(self._arrays[1], np.ascontiguousarray(features.T))]

    @np.errstate(all="ignore")
    def unguarded(self, features: Floats) -> list[Floats]:
        """Like `over`, but a division by zero is infinite, which spares the plain evaluator."""
        if values := self._one_by_one(features):
            return values
        return [lanes.T for lanes in self._arrays[1](np.ascontiguousarray(features.T))]

    def _one_by_one(self, features: Floats) -> list[Floats] | None:
        if not (0 < len(features) <= _FEW_DESIGNS and self.scalar):
            return None
        try:
            table = np.array([self.scalar(point) for point in features.tolist()])
        except (ArithmeticError, ValueError):
            return None
        return [table[:, part] for part in self._slices]

    def _run(self, kernel: Kernel, features: Floats) -> list[Floats]:
        try:
            with np.errstate(divide="raise", over="ignore", under="ignore", invalid="ignore"):
                return kernel(features)
        except FloatingPointError:
            return evaluate_plainly(self.outputs, features)
