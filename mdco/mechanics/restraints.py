"""Which DOFs are unknowns, how the rest follow from them, and the forces that this takes.

Supports, rigid bodies and diaphragms are all exact. Followers are first expressed by their masters.
What is left, supports that are inclined or on a body and bodies in a diaphragm, is then eliminated.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, triu

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.fem.numbering import narrow_order
from mdco.graph import Term
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements import rigid
from mdco.mechanics.elimination import eliminate
from mdco.mechanics.structure import IN_PLANE
from mdco.mechanics.terms import Block, Rows, TermMatrix, in_each_case, plus, times


class Restraints:
    def __init__(self, dofs: Dofs):
        self._dofs, structure = dofs, dofs.structure
        supports = structure.supports
        is_tied = np.zeros(dofs.shape, dtype=bool)
        is_tied[:, structure.bodies >= 0] = True
        is_tied[IN_PLANE, structure.diaphragms >= 0] = True
        is_tied[: structure.dimension, supports.rollers] = True
        is_tied &= dofs.exists
        self.is_simple = not is_tied.any()  # so each DOF is an unknown, or 0
        self._is_fixed = supports.fixed & ~is_tied
        is_free = dofs.exists & ~self._is_fixed
        self.bodies = rigid.bodies(dofs)
        self._floors, self._ties = rigid.diaphragms(dofs)
        if self.is_simple:
            self.unknowns = _numbered(is_free, structure.ends)  # the DOF that each is
            return

        for followers in (self.bodies, self._floors):
            is_free.flat[followers.own_dofs] = False
        blocks = [each.motions(each.own_dofs) for each in (self.bodies, self._floors)]
        self._following = dofs.matrix([_kept(is_free), *blocks[0], *blocks[1]], dofs.count)
        self._following = self._following @ dofs.matrix([_kept(is_free)], dofs.count)
        self._tie_count = len(self._ties.own_dofs)
        self._supporting, nodes = self._support_rows(supports.fixed & is_tied)
        self._constraints = TermMatrix.stacked([self._tie_rows(), self._supporting])
        on_masters = self._constraints @ self._following
        preferences = np.where(np.arange(dofs.count) < structure.dimension * dofs.shape[1], 10, 1.0)
        found = eliminate(on_masters, dofs.geometry.tried(on_masters.entries), preferences)
        if extra := [row - self._tie_count for row in found.redundant if row >= self._tie_count]:
            raise structure.error(
                "the support of {} is redundant: its rigid body or diaphragm is already held so",
                "the reactions could be shared in any way; free a direction, or use springs",
                ("support", nodes[extra[0]]),
            )
        self._multipliers = found.multipliers @ self._following.transposed()
        is_free.flat[found.dependent] = False
        by_dof = self._following @ dofs.matrix([_kept(is_free), found.solved.block], dofs.count)
        self.unknowns = _numbered(is_free, self._links(by_dof))
        self._by_unknown = by_dof.with_columns(self.unknowns)

    def by_unknown(self, by_dof: TermMatrix) -> TermMatrix:
        return by_dof.with_columns(self.unknowns) if self.is_simple else by_dof @ self._by_unknown

    @cached_property
    def motions(self) -> TermMatrix:
        """DOFs by unknowns."""
        everything = np.ones(self._dofs.shape, dtype=bool)
        return self.by_unknown(self._dofs.matrix([_kept(everything)], self._dofs.count))

    def reactions(self, unbalanced: Term, cases: int) -> Term:
        """From what the members resist less the loads. Both are (DOFs, cases)."""
        plain = times(unbalanced, in_each_case(1.0 * self._is_fixed.ravel(), cases))
        if self.is_simple:
            return plain
        supports = np.arange(self._tie_count, self._constraints.shape[0])
        forces = self._multipliers.with_rows(supports).times(unbalanced, cases)
        return plus(plain, self._supporting.transposed().times(forces, cases))

    def geometric_stiffness(self, unbalanced: Term) -> list[Rows]:
        """That of the bodies and diaphragms, in one case."""
        if self.is_simple:
            return []
        forces = self._multipliers.times(unbalanced, 1)
        on_bodies = plus(self._constraints.transposed().times(forces, 1), -unbalanced)
        rows = []
        for followers in (self.bodies, self._floors, self._ties):
            if count := len(followers.nodes):
                source, lanes = on_bodies, followers.own_dofs
                if followers is self._ties:
                    source, lanes = -forces, np.arange(self._tie_count)
                by_axis = lanes.reshape(-1, count)[: len(followers.axes)]
                rows.append(
                    followers.geometric_stiffness([graph.gather(source, x) for x in by_axis])
                )
        return rows

    def _tie_rows(self) -> TermMatrix:
        rows = np.arange(self._tie_count)
        carried = [(own, dofs, -entries) for own, dofs, entries in self._ties.motions(rows)]
        return self._dofs.matrix([(rows, self._ties.own_dofs, 1.0), *carried], self._tie_count)

    def _support_rows(self, is_fixed: Bools) -> tuple[TermMatrix, Ints]:
        """A row for each support that the others of its node do not imply, and its node."""
        dofs, supports = self._dofs, self._dofs.structure.supports
        dimension = dofs.structure.dimension
        held: dict[int, list[np.ndarray]] = {}
        kept = []
        for roller, (node, normal) in enumerate(
            zip(supports.rollers, supports.normals, strict=True)
        ):
            earlier = held.setdefault(node, list(np.eye(dimension)[is_fixed[:dimension, node]]))
            if np.linalg.matrix_rank([*earlier, normal], tol=1e-8) > len(earlier):
                earlier.append(normal)
                kept.append(roller)
        nodes, directions = np.nonzero(is_fixed.T)
        rollers, rows = supports.rollers[kept], np.arange(len(nodes) + len(kept))
        blocks: list[Block] = [(rows[: len(nodes)], directions * dofs.shape[1] + nodes, 1.0)]
        blocks += dofs.along(rows[len(nodes) :], rollers, list(supports.normals[kept].T))
        return dofs.matrix(blocks, len(rows)), np.concatenate([nodes, rollers])

    def _links(self, by_dof: TermMatrix) -> Ints:
        """The pairs of nodes whose unknowns some member joins."""
        count, ends = self._dofs.shape[1], self._dofs.structure.ends
        places = by_dof.rows % count, by_dof.columns % count
        moved_by = csr_array((np.ones(len(by_dof.rows)), places), (count, count))
        touched = moved_by[ends[:, 0]] + moved_by[ends[:, 1]]
        return np.column_stack(triu(touched.T @ touched, 1).nonzero())


def _kept(is_kept: Bools) -> Block:
    kept = np.flatnonzero(is_kept)
    return kept, kept, 1.0


def _numbered(is_free: Bools, links: Ints) -> Ints:
    """The free DOFs node by node, in an order that keeps the band narrow."""
    moving = np.flatnonzero(is_free.any(axis=0))
    links = links[np.isin(links, moving).all(axis=1)]
    order = moving[narrow_order(moving.searchsorted(links), len(moving))]
    places, directions = np.nonzero(is_free[:, order].T)
    return directions * is_free.shape[1] + order[places]
