"""All of a structure's elements, as the rows of B and their stiffnesses.

Every deformation is a length. The members' stretches come first, in the order of the members.
"""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.errors import ModelError
from mdco.fem.compatibility import Compatibility
from mdco.fem.mechanisms import find_mechanism
from mdco.fem.statics import Statics
from mdco.graph import Node, Term
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements import bar, beam2d, beam3d, rigid, spring
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.elements.spin import Spins
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.restraints import Restraints
from mdco.mechanics.structure import Part, Structure
from mdco.mechanics.terms import Rows, TermMatrix, is_positive, only_if

# B u may be lost in rounding where the stiffnesses may spread this widely; where the geometry alone
# gives this condition number; or where the product of the two is this large.
_WIDE_SPREAD = 1e8
_SLENDER = 1e9
_ILL_CONDITIONED = 1e13
_MOST_SLANT = 1e-6


class Deformations:
    def __init__(self, structure: Structure, geometry: Geometry):
        self.structure, self.geometry = structure, geometry
        dofs = self.dofs = Dofs(structure, geometry)
        self.restraints = Restraints(dofs)
        self.planes: list[Plane] = []
        self.spins: Spins | None = None
        self._parts: list[Rows] = []
        self._owners: list[Ints] = []  # of each row: its member, or -1 less its node

        self.stretching = self._add(bar.stretching(dofs), np.arange(len(structure.ends)))
        if dofs.rotations:
            self.planes = (beam3d if structure.dimension == 3 else beam2d).planes(dofs)
        self.bending = {plane: self._add(plane.rows, plane.bent) for plane in self.planes}
        self.twisting: Ints = np.empty(0, dtype=np.intp)
        springs = structure.supports.springs
        is_slack = (geometry.tried(springs) <= 0).any(axis=0)
        if len(dofs.rotations) == 3:
            self.twisting = self._add(beam3d.twisting(dofs), beam3d.twisted(dofs))
            self.spins = Spins(dofs, self.restraints.bodies)
            others = graph.concat([self._parts[0].weights, springs])
            self._add(self.spins.springs(self.planes[0], others), -1 - self.spins.anchors)
        for chosen in (np.flatnonzero(~is_slack), np.flatnonzero(is_slack)):
            nodes = structure.supports.sprung[chosen] % structure.node_count
            self._add(spring.springs(dofs, chosen), -1 - nodes)
        self.slack_count = int(is_slack.sum())
        self.rows = Rows.stacked(self._parts)
        if self.spins:
            self._require_none(graph.concat([self.spins.slants, rigid.slopes_of_floors(dofs)]))

    @cached_property
    def by_unknown(self) -> TermMatrix:
        return self.restraints.by_unknown(self.rows.matrix)

    @cached_property
    def can_deform(self) -> Bools:
        """Not so the stretch of a beam in a diaphragm, say."""
        return np.bincount(self.by_unknown.rows, minlength=len(self.rows)) > 0

    @cached_property
    def statics(self) -> Statics:
        return self.statics_of(self.by_unknown)

    def statics_of(self, matrix: TermMatrix) -> Statics:
        """For a matrix of these rows, and after them any of a geometric stiffness."""
        constants = None if isinstance(matrix.entries, Node) else np.asarray(matrix.entries)
        axes = [next(self.geometry.trials(axis)) for axis in self.structure.coordinates]
        positions = np.column_stack(axes)[self.restraints.unknowns % self.structure.node_count]
        counts = self.slack_count, matrix.shape[0] - len(self.rows)
        layout = matrix.rows, matrix.columns, matrix.shape
        return Statics(Compatibility(*layout, constants, positions, *counts))

    @cached_property
    def may_lose_forces(self) -> bool:
        """Whether at some designs the forces may need more care than k B u."""
        if self._spread > _WIDE_SPREAD:
            return True
        entries, ones = next(self.geometry.trials(self.by_unknown.entries)), np.ones(len(self.rows))
        condition = self.statics.condition_estimate(ones, entries)
        return not (condition < _SLENDER and self._spread * condition < _ILL_CONDITIONED)

    def refuse_mechanism(self) -> None:
        """A structure that no design can make stand."""
        if not len(self.restraints.unknowns):
            return
        motions = []
        pairs = graph.concat([self.by_unknown.entries, self.restraints.motions.entries])
        for both in self.geometry.trials(pairs):
            if np.isfinite(both).all():
                entries, carried = np.split(both, [len(self.by_unknown.rows)])
                if (motion := find_mechanism(self.statics.assembly, entries)) is None:
                    return
                matrix = self.restraints.motions
                moves = carried * motion[matrix.columns]
                motions.append(np.abs(np.bincount(matrix.rows, moves, self.dofs.count)))
        if motions:
            moves = motions[0].reshape(self.dofs.shape).T
            translations = moves[:, : self.structure.dimension]
            moves = translations if translations.max() > 1e-6 * moves.max() else moves
            node, direction = np.argwhere(moves >= 0.999 * moves.max())[0]
            raise self.structure.error(
                "the structure is a mechanism: {} can move in "
                f"{self.structure.directions[direction]} without straining any member",
                "add a member or a support that holds it, or remove a hinge",
                ("node", node),
            )

    def refuse_contrast(self, analysis: Term) -> None:
        """A call that fails at every trial design, for members that differ too much."""
        if not isinstance(analysis, Node) or self._spread <= _WIDE_SPREAD or self._is_ever_sound:
            return
        errors = []
        for inputs in self.geometry.analysed_trials(analysis.args[0]):
            with np.errstate(all="ignore"):
                if np.isfinite(analysis.data.run(inputs[:, None])).all():
                    return
            errors.append(analysis.data.failure(inputs))
        if error := next(filter(None, errors), None):
            raise error

    def blame(self, stiffnesses: Floats, entries: Floats) -> ModelError | None:
        """For a design that cannot be solved: the stiffest member, if that is the cause."""
        if (rows := self.statics.contrast(stiffnesses, entries)) is None:
            return None
        owners = np.concatenate(self._owners)[list(rows)].tolist()
        parts: list[Part] = [("member", n) if n >= 0 else ("support", -1 - n) for n in owners]
        stiffest, softest = ("{}" if n >= 0 else "the spring of {}" for n in owners)
        ratio = stiffnesses[rows[0]] / stiffnesses[rows[1]]
        return self.structure.error(
            f"{stiffest} is {ratio:.0e} times as stiff as {softest}: rounding spoils the results",
            "make them more alike; for an exact link use 'rigid', 'diaphragm' or 'fix along'",
            *parts,
        )

    @cached_property
    def _is_ever_sound(self) -> bool:
        """Whether K is well conditioned at some trial design."""
        if not len(self.restraints.unknowns):
            return True
        trials = self.geometry.trials(graph.concat([self.rows.weights, self.by_unknown.entries]))
        designs = (np.split(each, [len(self.rows)]) for each in trials)
        return any(self.statics.condition_estimate(*each) < _SLENDER for each in designs)

    @cached_property
    def _spread(self) -> float:
        """Of the stiffnesses, over all the trial designs."""
        seen = self.geometry.tried(self.rows.weights)
        return float(seen.max() / seen.min()) if seen.size and (seen > 0).all() else np.inf

    def _require_none(self, slants: Term) -> None:
        """A design that tilts a floor or bends a spinning run is undefined, if no trial one did."""
        if isinstance(slants, Node) and slants.size:
            largest = graph.reduce("largest", abs(slants), np.array([0, slants.size]))
            is_sound = only_if(is_positive(_MOST_SLANT - largest), 1.0)
            self.rows = Rows(self.rows.matrix, self.rows.weights * is_sound)

    def _add(self, rows: Rows, owners: Ints) -> Ints:
        first = sum(map(len, self._parts))
        self._parts.append(rows)
        self._owners.append(owners)
        return first + np.arange(len(rows))
