"""First-order analysis: displacements, forces and reactions in every case."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.fem.statics import Statics
from mdco.graph import Node, Term, apply
from mdco.mechanics.analyses.equilibrium import Blame, Equilibrium
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.loading import Loading
from mdco.mechanics.piecewise import Piecewise
from mdco.mechanics.terms import (
    Rows,
    TermMatrix,
    case_lanes,
    nonzero,
    only_if,
    plus,
    scattered,
    summed,
    times,
)


class LinearAnalysis:
    """Each term has the layout (nodes, cases), (members, cases) or the like."""

    def __init__(self, deformations: Deformations, loading: Loading):
        self.deformations, self.loading, self.cases = deformations, loading, loading.cases
        self.structure, self.geometry = deformations.structure, deformations.geometry
        self._dofs, self._restraints = deformations.dofs, deformations.restraints

    def displacements(self, direction: int) -> Term:
        dofs, unknowns = self._dofs_in(direction), self._restraints.unknowns
        if self._restraints.is_simple:
            places = np.full(self._dofs.count, len(unknowns))
            places[unknowns] = np.arange(len(unknowns))
            moves = self.of(graph.concat([self.unknowns, np.zeros(self.cases)]), places[dofs])
        else:
            moves = self._restraints.motions.with_rows(dofs).times(self.unknowns, self.cases)
        return moves if direction < self.structure.dimension else moves / self._arms(dofs)

    def reactions(self, direction: int) -> Term:
        """Of supports and springs together."""
        dofs, supports = self._dofs_in(direction), self.structure.supports
        springs = graph.gather(summed(supports.springs, supports.sprung, self._dofs.count), dofs)
        sprung = times(self.loading.each_case(-springs), self.displacements(direction))
        if not self._restraints.is_simple:
            everywhere = self._restraints.reactions(self.unbalanced, self.cases)
            return plus(times(self.of(everywhere, dofs), self._arms(dofs)), sprung)
        by_row = self._rows.matrix.transposed().with_rows(dofs)
        resisted = by_row.times(self.forces, self.cases) * self._arms(dofs)
        excess = plus(resisted, -self.loading.on_nodes[direction])
        return plus(times(excess, self.loading.each_case(1.0 * supports.fixed[direction])), sprung)

    @cached_property
    def unbalanced(self) -> Term:
        """On each DOF, what the members and springs resist less the loads."""
        resisted = self._rows.matrix.transposed().times(self.forces, self.cases)
        return plus(resisted, -self._applied(np.arange(self._dofs.count)))

    @cached_property
    def mean_stresses(self) -> Term:
        per_stretch = self.structure.properties["E"] / self.geometry.lengths
        return self.loading.each_case(per_stretch) * self.deformed(self.deformations.stretching)

    @cached_property
    def mean_forces(self) -> Term:
        return self.mean_stresses * self.loading.each_case(self.structure.properties["area"])

    @cached_property
    def forces(self) -> Term:
        """In every row."""
        rest = np.arange(len(self.deformations.stretching), len(self._rows))
        return graph.concat([self.mean_forces, self.forces_in(rest)])

    def forces_in(self, rows: Ints) -> Term:
        stiffnesses = self.loading.each_case(graph.gather(self._rows.weights, rows))
        return plus(stiffnesses * self.deformed(rows), self.of(self._held_forces, rows))

    def bending_forces(self, plane: Plane) -> Term:
        return self.forces_in(self.deformations.bending[plane])

    def added_moments(self, plane: Plane) -> Piecewise | None:
        """What the axial force adds inside the spans."""
        return None

    def deformed(self, rows: Ints) -> Term:
        return self.of(self._deformed, rows)

    def of(self, term: Term, items: Ints) -> Term:
        return graph.gather(term, case_lanes(items, self.cases))

    @cached_property
    def unknowns(self) -> Term:
        return graph.gather(self.solved, np.arange(len(self._restraints.unknowns) * self.cases))

    @property
    def _rows(self) -> Rows:
        return self.deformations.rows

    @property
    def _by_unknown(self) -> TermMatrix:
        return self.deformations.by_unknown

    @property
    def _statics(self) -> Statics:
        return self.deformations.statics

    @property
    def _blame(self) -> Blame:
        return self.deformations.blame

    @cached_property
    def _held_forces(self) -> Term:
        """The force in every row if no node moves."""
        return self._first_order_held_forces()

    def _first_order_held_forces(self) -> Term:
        deformations = self.deformations
        parts: list[Term] = [np.zeros(len(deformations.stretching) * self.cases)]
        parts += [self.loading.held_forces(plane) for plane in deformations.planes]
        rest = len(deformations.rows) * self.cases - sum(map(graph.size_of, parts))
        return graph.concat([*parts, np.zeros(rest)])

    @cached_property
    def solved(self) -> Term:
        """The call that solves for the unknowns; zeros if there are none."""
        unknowns, loads, matrix = self._restraints.unknowns, self.loading.loads, self._by_unknown
        if not len(unknowns) * len(loads.plain):
            return np.zeros(len(unknowns) * self.cases)
        if self._restraints.is_simple:
            applied = self._applied(unknowns)
        else:
            on_dofs = self._applied(np.arange(self._dofs.count))
            applied = self._restraints.motions.transposed().times(on_dofs, self.cases)
        held = np.flatnonzero(nonzero(self._held_forces).reshape(-1, self.cases).any(axis=1))
        holding = matrix.with_rows(held).transposed()
        total = plus(applied, -holding.times(self.of(self._held_forces, held), self.cases))
        varying = [term for term in (total, matrix.entries) if isinstance(term, Node)]
        constant = None if isinstance(total, Node) else np.reshape(total, (-1, self.cases))
        self._statics.gives_deformations = self.deformations.may_lose_forces
        equilibrium = Equilibrium(self._statics, loads.plain, loads.shares, constant, self._blame)
        return graph.call(equilibrium, graph.concat([self._rows.weights, *varying]))

    @cached_property
    def _deformed(self) -> Term:
        count, moves = len(self._rows) * self.cases, graph.size_of(self.unknowns)
        if graph.size_of(self.solved) > moves:
            can_deform = np.ones((len(self._rows), self.cases), dtype=bool)
            can_deform[: len(self.deformations.rows)] = self.deformations.can_deform[:, None]
            kept = np.flatnonzero(can_deform)
            return scattered(graph.gather(self.solved, moves + kept), kept, count)
        if moves:
            return self._by_unknown.times(self.unknowns, self.cases)
        # Nothing moves, so there is no solve to refuse a stiffness that is not positive.
        firm = np.arange(len(self.deformations.rows) - self.deformations.slack_count)
        weights = graph.gather(self._rows.weights, firm)
        least = graph.reduce("smallest", weights, np.array([0, len(firm)]))
        return graph.spread(only_if(apply("lt", 0.0, least), 0.0), count)

    def _applied(self, dofs: Ints) -> Term:
        """The loads that do work on some DOFs."""
        loads = self.of(graph.concat(self.loading.on_nodes), dofs)
        return loads / self._arms(dofs) if self._dofs.rotations else loads

    def _dofs_in(self, direction: int) -> Ints:
        return self._dofs.of(direction, np.arange(self.structure.node_count))

    def _arms(self, dofs: Ints) -> Term:
        return self.loading.each_case(self._dofs.arms.ravel()[dofs])
