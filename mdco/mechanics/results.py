"""Every result of a structure, by name. Each case comes from the analysis that it asks for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.graph import Node, Term
from mdco.mechanics.analyses.buckling import Buckling
from mdco.mechanics.analyses.linear import LinearAnalysis
from mdco.mechanics.analyses.prestress import Prestress
from mdco.mechanics.analyses.second_order import SecondOrderAnalysis
from mdco.mechanics.analyses.taut import TautBeams
from mdco.mechanics.analyses.vibration import Vibration
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.loading import Loading
from mdco.mechanics.piecewise import Piecewise
from mdco.mechanics.shapes import Shapes, displaced, of_modes
from mdco.mechanics.spans import Bending, Spans
from mdco.mechanics.terms import in_each_case, plus


class MemberResult(NamedTuple):
    measure: str  # what it is: a key of the language's table of dimensions
    read: Callable[[Spans], Term]
    # The size that it varies inversely with, while the member's forces stay as they are.
    falls_with: str | None = None


def _bending(plane: int, read: Callable[[Bending], Term]) -> Callable[[Spans], Term]:
    def of(spans: Spans) -> Term:
        bending, analysis = spans.bending(plane), spans.analysis
        return read(bending) if bending else np.zeros(len(analysis.structure.ends) * analysis.cases)

    return of


MEMBER_RESULTS = {
    "force": MemberResult("force", lambda spans: spans.axial.largest),
    "force_min": MemberResult("force", lambda spans: spans.axial.least),
    "force_max": MemberResult("force", lambda spans: spans.axial.greatest),
    "stress": MemberResult("stress", lambda spans: spans.axial.stresses, "area"),
    "moment_start": MemberResult("moment", _bending(0, lambda each: each.end_moments[0])),
    "moment_end": MemberResult("moment", _bending(0, lambda each: each.end_moments[1])),
    "moment_max": MemberResult("moment", _bending(0, lambda each: each.largest_moments)),
    "shear_max": MemberResult("force", _bending(0, lambda each: each.largest_shears)),
    "deflection_max": MemberResult(
        "length", _bending(0, lambda each: each.deflections.largest_size()), "inertia"
    ),
    "moment_weak_max": MemberResult("moment", _bending(1, lambda each: each.largest_moments)),
    "shear_weak_max": MemberResult("force", _bending(1, lambda each: each.largest_shears)),
    "deflection_weak_max": MemberResult(
        "length", _bending(1, lambda each: each.deflections.largest_size()), "inertia_weak"
    ),
    "torque": MemberResult("moment", lambda spans: spans.torques),
}


@dataclass(frozen=True, eq=False)
class InternalForce:
    """Marks a result that, times `factor`, stays put when only its member is resized."""

    factor: Term


class Results:
    def __init__(self, deformations: Deformations):
        self.deformations, self.structure = deformations, deformations.structure
        self.loading = Loading(deformations, self.structure.loads)
        self.first_order = Spans(LinearAnalysis(deformations, self.loading))
        self._taut = TautBeams(self.first_order)
        self.vibration = Vibration(deformations)
        self._made: dict[str, Term] = {}
        self.bucklings: dict[int, Buckling] = {}
        # Of each result that the model reads: every lane's member and case, or -1.
        self.readings: dict[Node, tuple[Ints, Ints]] = {}

    def noted(self, result: Term, members: Ints | None = None, cases: Ints | None = None) -> Term:
        """Keeps whose it is. Unless told otherwise, its lanes run through the cases."""
        if isinstance(result, Node):
            lanes = np.arange(result.size)
            self.readings[result] = (
                np.full(result.size, -1) if members is None else members,
                lanes % self.loading.cases if cases is None else cases,
            )
        return result

    def by_member(self, name: str) -> Term:
        """(members, cases)."""
        if name not in self._made:
            result, properties = MEMBER_RESULTS[name], self.structure.properties
            size = properties[result.falls_with] if result.falls_with else 1.0
            if result.falls_with not in (None, "area"):
                size = plus(size, 1.0 * ~self._has(result.falls_with))
            factor = in_each_case(size, self.loading.cases) if result.falls_with else size
            self._made[name] = whole(self.in_every_case(result.read), InternalForce(factor))
        return self._made[name]

    def displacements(self, direction: int) -> Term:
        """(nodes, cases)."""
        return self.in_every_case(lambda spans: spans.analysis.displacements(direction))

    def reactions(self, direction: int) -> Term:
        return self.in_every_case(lambda spans: spans.analysis.reactions(direction))

    def moments_at(self, members: Ints, cases: Ints, fractions: Term) -> Term:
        """In the strong plane."""
        sources = self.structure.is_second_order[cases] * (cases + 1) - 1
        groups = [np.flatnonzero(sources == source) for source in np.unique(sources)]
        parts: list[Term] = []
        for lanes in groups:
            case = int(sources[lanes[0]])
            spans = self.first_order if case < 0 else self._second_order[case]
            own = members[lanes] * spans.analysis.cases + cases[lanes] * (case < 0)
            t = graph.gather(fractions, lanes)
            if not (bending := spans.bending(0)):
                parts.append(np.zeros(len(lanes)))
            elif isinstance(t, Node):
                parts.append(bending.moments.at_variable(own, t))
            else:
                parts.append(bending.moments.at(own, np.asarray(t)))
        moments = graph.gather(graph.concat(parts), np.argsort(np.concatenate(groups)))
        return whole(moments, None if isinstance(fractions, Node) else InternalForce(1.0))

    def buckling(self, case: int) -> Buckling:
        if case not in self.bucklings:
            taut = self._taut.at_buckling(case)
            self.bucklings[case] = Buckling(Prestress(self.first_order.analysis, case, taut))
        return self.bucklings[case]

    def moments(self, fractions: Floats, plane: int = 0) -> Term:
        """(points, members, cases), at these fractions of each length."""
        return self._sampled(plane, lambda bending: bending.moments, fractions)

    def shears(self, fractions: Floats, plane: int = 0) -> Term:
        """Likewise dM/dx, but times each length."""
        return self._sampled(plane, lambda bending: bending.moments.derivative(), fractions)

    def movements(self, fractions: Floats) -> Shapes:
        """In each case."""
        moves = [self.displacements(axis) for axis in range(self.structure.dimension)]
        planes = range(len(self.deformations.planes))
        bows = [self._sampled(plane, lambda each: each.deflections, fractions) for plane in planes]
        return displaced(self.deformations, moves, bows, fractions, self.loading.cases)

    def mode_shapes(self, count: int, fractions: Floats) -> Shapes:
        """Those of `vibration.frequencies`. Raises `ModelError` if a member has no density."""
        return of_modes(self.deformations, self.vibration.solver(count)[0], count, fractions)

    def buckled_shape(self, case: int, fractions: Floats) -> Shapes | None:
        """That of `buckling(case).factor`; None if no design can buckle."""
        solver = self.buckling(case).solver
        return of_modes(self.deformations, solver, 1, fractions) if solver else None

    def in_every_case(self, read: Callable[[Spans], Term]) -> Term:
        """Anything of the layout (items, cases)."""
        first_order, cases = read(self.first_order), self.loading.cases
        if not self._second_order:
            return first_order
        size = graph.size_of(first_order)
        lanes = np.arange(size).reshape(-1, cases)
        lanes[:, list(self._second_order)] = (
            size
            + np.arange(len(self._second_order) * len(lanes)).reshape(len(self._second_order), -1).T
        )
        parts = [first_order, *map(read, self._second_order.values())]
        return graph.gather(graph.concat(parts), lanes.ravel())

    def _sampled(self, plane: int, curve: Callable[[Bending], Piecewise], t: Floats) -> Term:
        def read(spans: Spans) -> Term:
            own = np.arange(len(self.structure.ends) * spans.analysis.cases)
            if not (bending := spans.bending(plane)):
                return np.zeros(len(own) * len(t))
            return curve(bending).at(np.tile(own, len(t)), np.repeat(t, len(own)))

        return self.in_every_case(read)

    @cached_property
    def _second_order(self) -> dict[int, Spans]:
        cases = np.flatnonzero(self.structure.is_second_order).tolist()
        first_order = self.first_order.analysis
        return {
            case: Spans(SecondOrderAnalysis(Prestress(first_order, case, self._taut.under(case))))
            for case in cases
        }

    def _has(self, size: str) -> Bools:
        return self.structure.is_beam & (size == "inertia" or self.structure.dimension == 3)


def whole(term: Term, mark: InternalForce | None = None) -> Term:
    """The feasibility rule takes a result as one term, whatever sum it comes from."""
    result = graph.apply("whole", term)
    if isinstance(result, Node):
        result.data = mark
    return result
