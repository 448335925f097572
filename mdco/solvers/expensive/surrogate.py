"""The surrogate problem: the model with a fitted surface in place of each simulator call.

Formulas stay exact, as in the grey-box method of Eason and Biegler (2016).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Sparse
from mdco.formulation import Formulation
from mdco.graph import Node, Procedure, Term
from mdco.graph.junctions import junctions_of
from mdco.search.points import Batch
from mdco.search.search import Limits, Search
from mdco.solvers.expensive.archive import Archive, by_lane
from mdco.solvers.expensive.input_space import Region
from mdco.solvers.expensive.rbf import RBF
from mdco.solvers.minlp import search_globally, search_locally


@dataclass(frozen=True)
class Tuning:
    # Enough for a solvable surrogate; one with no feasible design takes far more.
    evaluations_a_variable: int = 10
    overhead_variables: int = 4  # a descent takes some steps however few its variables
    most_risk: float = 0.5  # a failure counts 1 and a success 0, so this is half-way between them
    saturated: float = 0.99  # a relative violation this near to 1 has stopped growing
    ballast: int = 10  # times the excess: brings it back to where it is about linear


TUNING = Tuning()


class FittedCalls(Procedure):
    """For some lanes of a call node, surfaces that give `width` outputs; the rest are undefined."""

    kind = "surrogate"

    def __init__(self, surfaces: dict[int, RBF], lanes: int, arguments: int, width: int):
        self.output_size = width * lanes
        self.surfaces = surfaces
        self._lanes, self._argument_size = lanes, arguments * lanes
        self._recent_jacobian = lru_cache(maxsize=1)(self._jacobian)

    def run(self, inputs: Floats) -> Floats:
        arguments = by_lane(inputs[: self._argument_size].T, self._lanes)
        outputs = np.full((self.output_size, inputs.shape[1]), np.nan)
        with np.errstate(all="ignore"):
            for lane, surface in self.surfaces.items():
                outputs[lane :: self._lanes] = surface(arguments[lane]).T
        return outputs

    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        return weights @ self.jacobian(inputs) @ tangents

    def jacobian(self, inputs: Floats) -> Floats:
        # The objective and the constraints ask in turn at the same point.
        return self._recent_jacobian(inputs.tobytes())

    def _jacobian(self, key: bytes) -> Floats:
        inputs = np.frombuffer(key)
        jacobian = np.zeros((self.output_size, len(inputs)))
        for lane, surface in self.surfaces.items():
            own = slice(lane, self._argument_size, self._lanes)
            jacobian[lane :: self._lanes, own] = surface.jacobian(inputs[own])
        return jacobian


class SurrogateProblem:
    """Approximates the simulators about one evaluated design, at which it is exact.

    Where calls have failed nearby, it has a further constraint that keeps designs away from them.
    """

    def __init__(self, archive: Archive, centre: int, radius: float):
        self._search, self._random = archive.search, archive.random
        formulation = archive.search.problem.formulation
        places = archive.neighbours(centre, radius)
        fits = {
            call.data: _fitted(*archive.readings(number, places), archive.batch.defined[places])
            for number, call in enumerate(archive.calls)
        }
        risks: list[Term] = []

        def substitute(node: Node) -> Node:
            if node.op != "call" or node.data not in fits:
                return node
            outputs, risk = fits[node.data]
            lanes = np.array(list(risk.surfaces), dtype=np.intp)
            risks.append(graph.gather(graph.call(risk, node.args[0]), lanes))
            return graph.call(outputs, node.args[0])

        objective, lesser, greater = graph.rewrite(formulation.roots, substitute)
        added = graph.size_of(graph.concat(risks))
        never = np.zeros(added, dtype=bool)
        self._formulation = replace(
            formulation,
            objective=objective,
            lesser=graph.as_node(graph.concat([lesser, *risks])),
            greater=graph.as_node(graph.concat([greater, np.full(added, TUNING.most_risk)])),
            is_equality=np.append(formulation.is_equality, never),
            is_swapped=np.append(formulation.is_swapped, never),
            lets=[],
            externals={},
        )
        # A relative violation such as that of `g <= 0` stops growing at 1, and so shows no way
        # back. A large term on both sides puts that right.
        excess = np.abs(archive.batch.excess[centre])
        ballast = (
            TUNING.ballast * excess * (excess > TUNING.saturated * archive.batch.scale[centre])
        )
        ballast *= formulation.is_equality | (archive.batch.excess[centre] > 0)
        self._formulation = _raised(self._formulation, ballast, ballast)

    def optimum(
        self,
        region: Region,
        start: Floats,
        margins: Floats | None = None,
        thorough: bool = False,
    ) -> Batch:
        """The best design found in the region, with its predicted responses.

        It leaves the given margin to each constraint's limit. A `thorough` search is global.
        """
        formulation = replace(self._formulation, variables=region.variables)
        if margins is not None:
            formulation = _raised(formulation, margins, 0 * margins)
        outer = self._search
        effort = (
            None
            if thorough
            else TUNING.evaluations_a_variable * (len(start) + TUNING.overhead_variables)
        )
        limits = Limits(effort, outer.seconds_left, tolerance=outer.limits.tolerance / 2)
        solve: Callable[..., Any] = search_globally if thorough else search_locally
        search = Search(outer.problem.reformulated(formulation), limits, region.inner(start))
        search.evaluate(search.start)
        if search.run(lambda search: solve(search, self._random)) == "interrupted":
            raise KeyboardInterrupt
        outer.check_limits()
        assert search.best is not None
        search.limits = Limits(tolerance=limits.tolerance)
        best, count = search.evaluate(search.best.design), outer.problem.constraint_count
        designs = region.outer(best.designs)
        return replace(
            best, designs=designs, excess=best.excess[:, :count], scale=best.scale[:, :count]
        )


def _raised(formulation: Formulation, lesser: Floats, greater: Floats) -> Formulation:
    """Adds constants to the sides of the first constraints, but for those with `or` or `and`."""
    count = len(formulation.is_equality)
    lanes = np.arange(count)
    if junctions := junctions_of(formulation.lesser, formulation.greater):
        lanes[junctions.joined] += count

    def raised(side: Node, amounts: Floats) -> Node:
        higher = side + np.pad(amounts, (0, count - len(amounts)))
        return graph.as_node(graph.gather(graph.concat([higher, side]), lanes))

    return replace(
        formulation,
        lesser=raised(formulation.lesser, lesser),
        greater=raised(formulation.greater, greater),
    )


def _fitted(arguments: Floats, outputs: Floats, defined: Bools) -> tuple[FittedCalls, FittedCalls]:
    """Surfaces for a call node's outputs, and for the risk that it fails and spoils a design."""
    values: dict[int, RBF] = {}
    risks: dict[int, RBF] = {}
    for lane, (given, returned) in enumerate(zip(arguments, outputs, strict=True)):
        worked = np.isfinite(returned).all(axis=1)
        failed = ~worked & ~defined & np.isfinite(given).all(axis=1)
        if worked.any():
            distinct = np.sort(np.unique(given[worked], axis=0, return_index=True)[1])
            values[lane] = RBF(given[worked][distinct], returned[worked][distinct])
        if worked.any() and failed.any():
            called = worked | failed
            risks[lane] = RBF(given[called], 1.0 * failed[called, None], plain=True)
    lanes, _, count = arguments.shape
    return FittedCalls(values, lanes, count, outputs.shape[2]), FittedCalls(risks, lanes, count, 1)
