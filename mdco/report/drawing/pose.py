"""What a drawing needs of a structure at one design: its loads, and the curves along its beams."""

from functools import cached_property
from typing import SupportsIndex

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.mechanics.shapes import Shapes
from mdco.mechanics.view import Id, id_text
from mdco.model import Model
from mdco.report.measures import Measures
from mdco.report.text import harmless, shortened
from mdco.results.analysed import Analysed
from mdco.results.result import ConstraintRow

_ROUND_OFF = 1e-9
_MOST_KINKS = 12
_CROWD = 60
_MODES = 3
_BUCKLED_SHAPES = 2


class Pose(Analysed):
    def __init__(self, model: Model, name: str, design: Floats, rows: list[ConstraintRow]):
        super().__init__(model.problem, name, design, rows)
        view = self.structure
        self.measures = Measures.of(model.source.text, view.has_units)
        self._results, self._by_member = view.results, (len(view.ends), len(view.cases))

    @cached_property
    def has_shape(self) -> bool:
        is_spread = np.isfinite(self.coordinates).all() and np.ptp(self.coordinates, axis=0).any()
        return bool(is_spread and len(self.areas))

    @property
    def is_crowded(self) -> bool:
        """Whether it is a space frame whose members hide each other."""
        return self.has_beams and self.structure.dimension == 3 and len(self.areas) >= _CROWD

    @cached_property
    def is_solved(self) -> np.ndarray:
        """In each case. One of second order may be past buckling where the others are not."""
        results = [self.displacements.sum(axis=2), *self.forces.values()]
        return np.isfinite(np.hstack(results)).all(axis=1)

    @cached_property
    def axial(self) -> Floats:
        """What colours the members. Where there is bending, axial stress alone would mislead."""
        least, greatest = self.forces["force_min"], self.forces["force_max"]
        values = np.where(least + greatest < 0, least, greatest)
        values = values if self.has_beams else values / self.areas
        noise = _ROUND_OFF * np.abs(np.nan_to_num(values)).max(initial=0)
        return np.where(np.abs(values) > noise, values, 0.0)

    @property
    def axial_name(self) -> str:
        return "axial force" if self.has_beams else "stress"

    @property
    def axial_measure(self) -> str:
        return "force" if self.has_beams else "stress"

    @cached_property
    def fractions(self) -> Floats:
        """Of each length: evenly spaced, and on either side of point loads, where shear jumps."""
        even = np.linspace(0, 1, 2 if not self.has_beams else 17 if len(self.areas) < 200 else 7)
        kinks = np.unique(self.structure.record.loads.points.fractions)
        if len(kinks) > _MOST_KINKS:
            return np.linspace(0, 1, 3 * len(even) - 2)
        return np.unique(np.concatenate([even, kinks - 1e-9, kinks + 1e-9]).clip(0, 1))

    @cached_property
    def axes(self) -> Floats:
        """Points along each member: (members, points, dimension)."""
        (start, end), t = self.coordinates[self.structure.ends.T, None], self.fractions[:, None]
        return start * (1 - t) + end * t

    @cached_property
    def normals(self) -> Floats:
        """Axis 2 and in space axis 3: (planes, members, dimension)."""
        shape = self.structure.dimension - 1, self.structure.dimension, len(self.areas)
        return self.read((self.structure.normals, shape))[0].transpose(2, 0, 1)

    @cached_property
    def movements(self) -> Floats:
        """The displacements of `axes`: (cases, members, points, dimension)."""
        return self._shapes(self._results.movements(self.fractions), len(self.structure.cases))

    @cached_property
    def moments(self) -> Floats:
        """(planes, cases, members, points): positive stretches the side away from the normal."""
        return self._along(
            [self._results.moments(self.fractions, p) for p in range(len(self.normals))]
        )

    @cached_property
    def shears(self) -> Floats:
        terms = [self._results.shears(self.fractions, plane) for plane in range(len(self.normals))]
        return self._along(terms) / self.lengths[:, None]

    @cached_property
    def node_loads(self) -> Floats:
        return self.read((self.structure.node_loads, self.displacements.T.shape))[0]

    @cached_property
    def line_loads(self) -> Floats:
        """(cases, members, start and end, dimension), own weight included."""
        view, shape = self.structure, (self.structure.dimension, *self._by_member)
        start, rise = self.read((view.member_loads, shape), (view.member_load_rises, shape))
        return np.stack([start, start + rise], axis=2)

    @cached_property
    def point_loads(self) -> Floats:
        """The force of each of the record's `loads.points`."""
        points = self.structure.record.loads.points
        return np.array(self.read(*((term, points.members.shape) for term in points.forces))).T

    def modes(self) -> list[tuple[float, Floats]]:
        """The lowest frequencies with their shapes, if the model reads any."""
        vibration = self._results.vibration
        if not vibration.is_read:
            return []
        (frequencies,) = self.read((vibration.frequencies(np.arange(_MODES)), (_MODES,)))
        shapes = self._shapes(self._results.mode_shapes(_MODES, self.fractions), _MODES)
        return [pair for pair in zip(frequencies, shapes, strict=True) if _can_be_drawn(*pair)]

    def buckled_shapes(self) -> list[tuple[int, float, Floats]]:
        """Of the cases whose buckling the model reads, those with the lowest factors."""
        formulation = self.problem.formulation
        goals = [each.node for each in formulation.objectives]
        reached = set(
            graph.ordered([*formulation.roots, *goals, *(x for _, x in formulation.lets)])
        )
        factors = {case: each.factor for case, each in self._results.bucklings.items()}
        factors = {c: x for c, x in factors.items() if isinstance(x, graph.Node) and x in reached}
        values = [float(each[0]) for each in self.read(*((x, (1,)) for x in factors.values()))]
        lowest = sorted((x, case) for x, case in zip(values, factors, strict=True) if x < np.inf)
        found = []
        for factor, case in lowest[:_BUCKLED_SHAPES]:
            if shapes := self._results.buckled_shape(case, self.fractions):
                found.append((case, factor, self._shapes(shapes, 1)[0]))
        return [each for each in found if _can_be_drawn(*each[1:])]

    def member_name(self, member: SupportsIndex) -> str:
        return _name(self.structure.member_ids[member])

    def node_name(self, node: SupportsIndex) -> str:
        return _name(self.structure.node_ids[node])

    def _shapes(self, shapes: Shapes, count: int) -> Floats:
        return self.read((shapes.members, (*self.axes.T.shape, count)))[0]

    def _along(self, terms: list[graph.Term]) -> Floats:
        return np.array(self.read(*((x, (len(self.fractions), *self._by_member)) for x in terms)))


def _can_be_drawn(value: float, shape: Floats) -> bool:
    return bool(np.isfinite(value) and np.isfinite(shape).all() and shape.any())


def _name(key: Id) -> str:
    return shortened(harmless(id_text(key)), 40)
