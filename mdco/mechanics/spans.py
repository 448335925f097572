"""The forces and deflections along the members, from an analysis. Terms are (members, cases)."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.graph import Term, apply
from mdco.mechanics.analyses.linear import LinearAnalysis
from mdco.mechanics.elements import beam3d
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.piecewise import Piecewise, largest_on_parabola
from mdco.mechanics.terms import (
    TermMatrix,
    case_lanes,
    gathered,
    is_zero,
    nonzero,
    plus,
    scattered,
    times,
)


class AxialForces:
    """Tension is positive."""

    def __init__(self, analysis: LinearAnalysis):
        self._analysis, self._mean = analysis, analysis.mean_forces
        self._loads = analysis.loading.along(analysis.geometry.cosines)
        self._is_constant = self._loads.is_uniform and is_zero(self._loads.uniform)

    @cached_property
    def along(self) -> Piecewise:
        return self._analysis.loading.axial_forces(self._mean)

    @cached_property
    def least(self) -> Term:
        return (
            plus(self._mean, -self._swings) if self._loads.is_uniform else -(-self.along).greatest()
        )

    @cached_property
    def greatest(self) -> Term:
        return plus(self._mean, self._swings) if self._loads.is_uniform else self.along.greatest()

    @cached_property
    def largest(self) -> Term:
        """Of the two extremes, the larger in size."""
        if self._is_constant:
            return self._mean
        middle = self._mean if self._loads.is_uniform else self.least + self.greatest
        return apply("where", apply("lt", middle, 0.0), self.least, self.greatest)

    @cached_property
    def stresses(self) -> Term:
        analysis = self._analysis
        if self._is_constant:
            return analysis.mean_stresses
        return self.largest / analysis.loading.each_case(analysis.structure.properties["area"])

    @cached_property
    def _swings(self) -> Term:
        """Under a uniform load, how far the force at either end is from its mean."""
        return 0.5 * abs(self._loads.uniform)


class Bending:
    """In one plane. A moment in a span is positive with tension on the side opposite its normal."""

    def __init__(self, analysis: LinearAnalysis, plane: Plane):
        self._analysis, self._plane, self._loading = analysis, plane, analysis.loading
        self._loads = analysis.loading.along(plane.normal)
        self._added = analysis.added_moments(plane)
        self._is_parabola = self._loads.is_uniform and self._added is None
        self._lengths = analysis.geometry.lengths

    @cached_property
    def end_moments(self) -> list[Term]:
        """On the starts and on the ends, about the plane's pivot."""
        analysis, bent, shares = self._analysis, self._plane.bent, self._plane.end_shares
        count, lengths = len(analysis.structure.ends), graph.gather(self._lengths, bent)
        blocks = [
            (side * count + bent, np.arange(len(bent)), shares[:, side] * lengths)
            for side in (0, 1)
        ]
        by_row = TermMatrix.of(blocks, (2 * count, len(bent)))
        moments = by_row.times(analysis.bending_forces(self._plane), analysis.cases)
        return [analysis.of(moments, side * count + np.arange(count)) for side in (0, 1)]

    @cached_property
    def moments(self) -> Piecewise:
        loading, (start, end) = self._loading, self.end_moments
        in_span = loading.so_far(self._loads).scaled(loading.each_case(self._lengths)).integral()
        total = Piecewise.line(loading.pieces, -start, plus(start, end)) + in_span.from_chord()
        return total + self._added if self._added else total

    @cached_property
    def deflections(self) -> Piecewise:
        """From the chord: twice the integral of M/EI."""
        is_beam = self._analysis.structure.is_beam
        beams = np.flatnonzero(is_beam)
        stiffnesses = self._plane.stiffnesses(beams) * graph.gather(self._lengths, beams)
        per_moment = self._loading.each_case(scattered(1.0 / stiffnesses, beams, len(is_beam)))
        return self.moments.scaled(per_moment).integral().integral().from_chord()

    @cached_property
    def largest_moments(self) -> Term:
        if not self._is_parabola:
            return self.moments.largest_size()
        (start, end), is_loaded = self.end_moments, nonzero(self._loads.uniform)
        loaded, unloaded = np.flatnonzero(is_loaded), np.flatnonzero(~is_loaded)
        bows = times(self._loads.uniform, self._loading.each_case(self._lengths))
        parts = [
            largest_on_parabola(*gathered([start, end, bows], loaded)),
            apply("max", *map(abs, gathered([start, end], unloaded))),
        ]
        return graph.gather(graph.concat(parts), np.argsort(np.concatenate([loaded, unloaded])))

    @cached_property
    def largest_shears(self) -> Term:
        per_length = self._loading.each_case(1.0 / self._lengths)
        if not self._is_parabola:
            return self.moments.derivative().scaled(per_length).largest_size()
        mean, swing = times(plus(*self.end_moments), per_length), 0.5 * self._loads.uniform
        return abs(mean) if is_zero(swing) else apply("max", abs(mean + swing), abs(mean - swing))


class Spans:
    def __init__(self, analysis: LinearAnalysis):
        self.analysis = analysis
        self._size = len(analysis.structure.ends) * analysis.cases
        self._bending: dict[int, Bending] = {}

    @cached_property
    def axial(self) -> AxialForces:
        return AxialForces(self.analysis)

    def bending(self, plane: int) -> Bending | None:
        """In the strong plane, 0, or the weak one; None where the structure has no such plane."""
        planes = self.analysis.deformations.planes
        if plane < len(planes) and plane not in self._bending:
            self._bending[plane] = Bending(self.analysis, planes[plane])
        return self._bending.get(plane)

    @cached_property
    def torques(self) -> Term:
        analysis, rows = self.analysis, self.analysis.deformations.twisting
        if not len(rows):
            return np.zeros(self._size)
        members = beam3d.twisted(analysis.deformations.dofs)
        lengths = analysis.loading.each_case(graph.gather(analysis.geometry.lengths, members))
        lanes = case_lanes(members, analysis.cases)
        return abs(scattered(analysis.forces_in(rows) * lengths, lanes, self._size))
