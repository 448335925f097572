"""A structure's numbers at one design, and what the constraints say of its members."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.problem import Problem
from mdco.results.assessment import finite
from mdco.results.limits import with_limits_last
from mdco.results.provenance import Provenance, provenance
from mdco.results.result import ConstraintRow, is_violated, urgency, utilisation

# The extreme forces of a member: those of a bar, and what a beam adds in a plane and in space.
_AXIAL = ("force_min", "force_max")
_IN_PLANE = ("moment_max", "shear_max")
_IN_SPACE = ("moment_weak_max", "shear_weak_max", "torque")
FORCES = (*_AXIAL, *_IN_PLANE, *_IN_SPACE)
_ROUND_OFF = 1e-11


class Analysed:
    """Arrays have the case first, then the node or member, then the direction.

    `rows` are the constraints at that design, or none if they do not matter.
    """

    def __init__(self, problem: Problem, name: str, design: Floats, rows: list[ConstraintRow]):
        self.problem, self.name, self.design, self.rows = problem, name, design, rows
        self.structure = view = problem.formulation.structures[name]
        self._features = problem.variables.features(design)
        self.has_beams = bool(view.is_beam.any())
        kinds = _AXIAL + (_IN_PLANE + _IN_SPACE * (view.dimension == 3)) * self.has_beams
        members, cases = len(view.member_ids), len(view.cases)
        by_node = len(view.directions), len(view.node_ids), cases
        numbers = self.read(
            (view.coordinates, (view.dimension, len(view.node_ids))),
            (view.lengths, (members,)),
            (view.areas, (members,)),
            (view.displacements, by_node),
            (view.reactions, by_node),
            *((view.by_member(kind), (members, cases)) for kind in kinds),
        )
        self.coordinates, self.lengths, self.areas, self.displacements, reactions = numbers[:5]
        self.reactions = without_noise(reactions)
        noise = _ROUND_OFF * np.abs(numbers[5:7]).max(axis=(0, 2), initial=0)[:, None]
        self.forces = {
            kind: np.where(np.abs(each) <= noise, 0.0, without_noise(each))
            for kind, each in zip(kinds, numbers[5:], strict=True)
        }

    def read(self, *terms: tuple[Term, tuple[int, ...]]) -> list[Floats]:
        """Each term in its shape, transposed."""
        lanes = self.problem.read([term for term, _ in terms], self._features)
        return [each.reshape(shape).T for each, (_, shape) in zip(lanes, terms, strict=True)]

    @cached_property
    def masses(self) -> Floats:
        """NaN unless every member has a density."""
        try:
            return self.read((self.structure.masses, self.areas.shape))[0]
        except ModelError:
            return np.full(self.areas.shape, np.nan)

    @cached_property
    def sections(self) -> list[str | None]:
        return self.structure.section_names(self.design)

    @cached_property
    def supported(self) -> Ints:
        """The nodes that can have a reaction."""
        supports = self.structure.record.supports
        is_held = supports.fixed.copy()
        is_held.flat[supports.sprung] = True
        return np.union1d(np.flatnonzero(is_held.any(axis=0)), supports.rollers)

    @cached_property
    def provenance(self) -> Provenance:
        return provenance(self.problem, self.name, self._features)

    @cached_property
    def governing_rows(self) -> list[int | None]:
        """For each member, its worst row."""
        worst: list[int | None] = [None] * len(self.areas)
        if not self.rows:
            return worst
        members = self.provenance.members
        checks = np.flatnonzero(members >= 0).tolist()
        for row in sorted(checks, key=self._severity, reverse=True)[::-1]:
            worst[members[row]] = row
        return worst

    @cached_property
    def utilisations(self) -> Floats:
        """NaN for a member that no row gives a ratio."""
        rows = self.governing_rows
        return np.array([math.nan if row is None else _ratio(self._limits[row]) for row in rows])

    @cached_property
    def fails(self) -> list[bool]:
        return [row is not None and is_violated(self.rows[row]) for row in self.governing_rows]

    def case_of(self, row: int | None) -> str | None:
        number = -1 if row is None else self.provenance.cases[row]
        return self.structure.cases[number] if number >= 0 else None

    def schedule(self) -> list[dict[str, Any]]:
        """One dict a member; what is undefined or unknown is None."""
        view, rows = self.structure, self.governing_rows
        columns: dict[str, list[Any]] = {
            "structure": [self.name] * len(rows),
            "id": view.member_ids,
            "start": [view.node_ids[node] for node in view.ends[:, 0]],
            "end": [view.node_ids[node] for node in view.ends[:, 1]],
            "section": self.sections,
            "area": _plain(self.areas),
            "length": _plain(self.lengths),
            "mass": _plain(self.masses),
            **{kind: _plain(self.envelope(kind)) for kind in FORCES},
            "utilisation": _plain(self.utilisations),
            "constraint": [None if row is None else self.rows[row]["name"] for row in rows],
            "case": [self.case_of(row) for row in rows],
            "violated": self.fails,
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def envelope(self, kind: str) -> Floats:
        """Each member's extreme over the cases."""
        if not self.structure.cases:
            return np.full(self.areas.shape, np.nan)
        if kind not in self.forces:
            return 0.0 * self.envelope("force_max")
        return (np.min if kind == "force_min" else np.max)(self.forces[kind], axis=0)

    @cached_property
    def _limits(self) -> list[ConstraintRow]:
        return with_limits_last(self.problem.formulation, self.rows)

    def _severity(self, row: int) -> tuple[bool, float, tuple[int, float]]:
        own, ratio = self.rows[row], _ratio(self._limits[row])
        unknown = math.inf if is_violated(own) else -1.0
        return is_violated(own), unknown if math.isnan(ratio) else ratio, urgency(own)


def analyses(problem: Problem, design: Floats, rows: list[ConstraintRow]) -> list[Analysed]:
    return [Analysed(problem, name, design, rows) for name in problem.formulation.structures]


def without_noise(values: Floats) -> Floats:
    """With 0 for what rounding leaves of it, case by case."""
    axes = tuple(range(1, values.ndim))
    largest = np.abs(values).max(axis=axes, initial=0, keepdims=True)
    return np.where(np.abs(values) < _ROUND_OFF * largest, 0.0, values)


def _ratio(row: ConstraintRow) -> float:
    """A limit on tension is not used at all by a compression. An equality has no capacity."""
    if row["sense"] == "==":
        return math.nan
    if (ratio := utilisation(row)) is not None:
        return ratio
    return 0.0 if not is_violated(row) and row["lhs"] and row["rhs"] else math.nan


def _plain(values: Floats) -> list[float | None]:
    return [finite(value) for value in values.tolist()]
