"""A structure's numbers at one design, and the curves along its beams."""

from functools import cached_property
from typing import SupportsIndex

import numpy as np

from mdco.arrays import Floats
from mdco.mechanics.view import Id, StructureView, id_text
from mdco.problem import Problem
from mdco.report.text import harmless, shortened

_ALONG = np.linspace(0.0, 1.0, 13)
_ROUND_OFF = 1e-9


class Pose:
    """Arrays have the case first, then the node or member, then the direction."""

    def __init__(self, problem: Problem, structure: StructureView, design: Floats):
        self.structure = structure
        nodes, members, cases = (
            len(structure.node_ids),
            len(structure.member_ids),
            len(structure.cases),
        )
        directions = len(structure.directions)
        terms = [
            (structure.coordinates, (structure.dimension, nodes)),
            (structure.areas, (members,)),
            (structure.rigidities, (members,)),
            (structure.node_loads, (directions, nodes, cases)),
            (structure.member_loads, (structure.dimension, members, cases)),
            (structure.displacements, (directions, nodes, cases)),
            (structure.forces, (members, cases)),
            (structure.stresses, (members, cases)),
            (structure.end_moments, (2, members, cases)),
        ]
        lanes = problem.read([term for term, _ in terms], problem.variables.features(design))
        (
            self.coordinates,
            self.areas,
            self.rigidities,
            self.node_loads,
            self.member_loads,
            self.displacements,
            self.forces,
            self.stresses,
            self.end_moments,
        ) = (each.reshape(shape).T for each, (_, shape) in zip(lanes, terms, strict=True))

    @cached_property
    def has_shape(self) -> bool:
        return bool(np.isfinite(self.coordinates).all() and np.ptp(self.coordinates, axis=0).any())

    @cached_property
    def is_solved(self) -> bool:
        results = self.displacements, self.stresses, self.end_moments, self.member_loads
        return bool(self.structure.cases) and all(np.isfinite(each).all() for each in results)

    @cached_property
    def has_beams(self) -> bool:
        return bool(self.structure.is_beam.any())

    @cached_property
    def axial(self) -> Floats:
        """What colours the members. Where there is bending, axial stress alone would mislead."""
        values = self.forces if self.has_beams else self.stresses
        return np.where(np.abs(values) > _ROUND_OFF * np.abs(values).max(initial=0), values, 0.0)

    @property
    def axial_name(self) -> str:
        return "axial force" if self.has_beams else "stress"

    @cached_property
    def axes(self) -> Floats:
        """Points along each member: (members, points, dimension)."""
        return self._between(self.coordinates)

    @cached_property
    def normals(self) -> Floats:
        """In a frame, each member's direction turned a quarter counter-clockwise."""
        return self._spans[:, ::-1] * [-1, 1] / self._lengths

    def member_name(self, member: SupportsIndex) -> str:
        return _name(self.structure.member_ids[member])

    def node_name(self, node: SupportsIndex) -> str:
        return _name(self.structure.node_ids[node])

    def movements(self, case: int) -> Floats:
        """The displacements of `axes`: a beam bends from its chord by the integral of M/EI."""
        chords = self._between(self.displacements[case, :, : self.structure.dimension])
        if not self.has_beams:
            return chords
        t, (first, last, load) = _ALONG, self._bending(case)
        bow = t * (1 - t) * (load * (1 + t - t * t) / 24 - (first * (2 - t) + last * (1 + t)) / 6)
        rigidities = np.where(self.structure.is_beam, self.rigidities, np.inf)[:, None]
        return chords + (bow * self._lengths**2 / rigidities)[..., None] * self.normals[:, None]

    def moments(self, case: int, t: Floats = _ALONG) -> Floats:
        """At shares `t` of each length; positive stretches the side away from the normal."""
        first, last, load = self._bending(case)
        return first * (1 - t) + last * t - load * t * (1 - t) / 2

    def largest_moments(self, case: int) -> Floats:
        first, last, load = self._bending(case)
        peak = (0.5 + (first - last) / np.where(load, load, np.inf)).clip(0, 1)
        return np.abs(np.hstack([first, last, self.moments(case, peak)])).max(axis=1)

    def _bending(self, case: int) -> tuple[Floats, Floats, Floats]:
        """The bending moment at each end, and the transverse load times the length squared."""
        load = (self.member_loads[case] * self.normals).sum(axis=1, keepdims=True)
        moments = self.end_moments[case]
        return -moments[:, :1], moments[:, 1:], load * self._lengths**2

    def _between(self, at_nodes: Floats) -> Floats:
        t = (_ALONG if self.has_beams else _ALONG[[0, -1]])[:, None]
        start, end = at_nodes[self.structure.ends.T, None]
        return start * (1 - t) + end * t

    @cached_property
    def _spans(self) -> Floats:
        return self.axes[:, -1] - self.axes[:, 0]

    @cached_property
    def _lengths(self) -> Floats:
        return np.linalg.norm(self._spans, axis=1, keepdims=True)


def _name(key: Id) -> str:
    return shortened(harmless(id_text(key)), 40)
