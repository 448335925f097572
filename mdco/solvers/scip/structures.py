"""A structure of fixed geometry, B' diag(k) B u = f, as equations in SCIP.

Each force is a stiffness times an elongation. How well SCIP bounds that product depends on the
range of the elongation, so this derives the narrowest valid one that it can.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats, Sparse
from mdco.backends.highs import LinearProgram, solve_program
from mdco.mechanics.analyses.equilibrium import Equilibrium
from mdco.solvers.scip.domains import Domains, Table, Value
from mdco.solvers.scip.operations import Operations
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import Quantity, constant, total

# Derived bounds are widened by this share, to cover the rounding in deriving them.
_MARGIN = 1e-6
_WORST_CONDITION = 1e12
# Of the usual design's stiffness matrix, in SCIP's units. Beyond it, 1e-7 of a force is too much.
_TRUSTED_CONDITION = 1e7


class Structure:
    def __init__(
        self, program: Program, domains: Domains, equilibrium: Equilibrium, inputs: list[Value]
    ):
        self._program = program
        self._cases = equilibrium.case_count
        compatibility = equilibrium.compatibility
        assert compatibility.constants is not None
        self._matrix = compatibility.matrix(compatibility.constants)
        nonnegative = Operations(program).nonnegative
        given = inputs[equilibrium.stiffness_inputs]
        self._stiffnesses = [nonnegative(domains.quantity(_positive(value))) for value in given]
        if equilibrium.constant_loads is None:
            self._loads = [domains.quantity(value) for value in inputs[equilibrium.load_inputs]]
        else:
            self._loads = [constant(load) for load in equilibrium.constant_loads.ravel().tolist()]
        self._choose_units()
        self._energies, reaches = self._energy_bounds()
        needs = [need for part in self._stiffnesses + self._loads for need in part.needs]
        pairs = zip(reaches.ravel().tolist(), self._units.repeat(self._cases).tolist(), strict=True)
        self._unknowns = [program.real(-reach, reach, unit) for reach, unit in pairs]
        self.displacements = [unknown.needing(*needs) for unknown in self._unknowns]
        if equilibrium.gives_deformations:
            by_case = [self.displacements[case :: self._cases] for case in range(self._cases)]
            rows = (self._matrix[[row]] for row in range(self._matrix.shape[0]))
            self.displacements += [_combined(row, moves) for row in rows for moves in by_case]

    def _choose_units(self) -> None:
        """Each displacement and elongation counts in what stores a usual share of the energy."""
        usual = np.array([stiffness.unit or 1.0 for stiffness in self._stiffnesses])
        matrix = (self._matrix.T @ (self._matrix * usual[:, None])).toarray()
        roots = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
        matrix /= np.outer(roots, roots)
        signed = [math.copysign(load.unit, load.high) for load in self._loads]
        loads = np.reshape(signed, (-1, self._cases)) / roots[:, None]
        self.is_well_conditioned = bool(np.linalg.cond(matrix, 1) < _TRUSTED_CONDITION)
        moves = np.linalg.solve(matrix, loads) if self.is_well_conditioned else loads
        self._energy_unit = float((loads * moves).sum(axis=0).max() / len(usual)) or 1.0
        self._units = math.sqrt(self._energy_unit) / roots
        self._stretches = np.sqrt(self._energy_unit / usual).tolist()

    def add_equations(self, look: Callable[[], None]) -> None:
        """Call this after the constraints, from which it derives bounds on the elongations."""
        program, cases = self._program, self._cases
        relaxation = program.linear_relaxation(self._unknowns)
        by_unknown = self._matrix.T.tocsr()
        for case in range(cases):
            forces = []
            for mode, stiffness in enumerate(self._stiffnesses):
                look()
                forces.append(program.named(stiffness * self._elongation(relaxation, mode, case)))
            for unknown, load in enumerate(self._loads[case::cases]):
                balance = _combined(by_unknown[[unknown]], forces) - load
                program.require_zero(balance, self._energy_unit / self._units[unknown])
            self._add_work(forces, case)

    def _add_work(self, forces: list[Quantity], case: int) -> None:
        """The loads' work is the sum of force² / stiffness.

        That follows from the rest, but it is convex, and ties a limit on displacement to weight.
        """
        program, energies = self._program, []
        for force, stiffness in zip(forces, self._stiffnesses, strict=True):
            energies.append(program.real(0.0, np.inf, self._energy_unit))
            program.require_nonpositive(force * force - program.named(stiffness) * energies[-1])
        lanes = slice(case, None, self._cases)
        pairs = zip(self._loads[lanes], self._unknowns[lanes], strict=True)
        program.require_nonpositive(total(energies) - total([load * u for load, u in pairs]))

    def _energy_bounds(self) -> tuple[Floats, Floats]:
        """For each case, the most that f'u can be; and for each unknown and case, the most |u|.

        No design is softer than the one with every stiffness at its least.
        """
        least = np.array([stiffness.low for stiffness in self._stiffnesses])
        softest = (self._matrix.T @ (self._matrix * least[:, None])).toarray()
        ends = np.array([(load.low, load.high) for load in self._loads]).T
        low, high = ends.reshape(2, -1, self._cases)
        if not (
            np.linalg.cond(softest * np.outer(self._units, self._units), 1) < _WORST_CONDITION
            and np.isfinite(ends).all()
        ):
            return np.full(self._cases, np.inf), np.full(low.shape, np.inf)
        flexibility = np.linalg.inv(softest)
        sizes, middle = np.sqrt(flexibility.diagonal()), (low + high) / 2
        roots = np.sqrt((middle * (flexibility @ middle)).sum(axis=0)) + sizes @ (high - middle)
        # The inverse may be off by the condition number times the rounding error.
        roots = np.where(roots > 0, 1.001 * roots, np.sqrt(self._energy_unit))
        return roots**2, 1.001 * np.outer(sizes, roots)

    def _elongation(self, relaxation: LinearProgram, mode: int, case: int) -> Quantity:
        """A variable within what the energy and the linear constraints, as on stress, allow."""
        row, unit = self._matrix[[mode]], self._stretches[mode]
        cost = np.zeros(len(relaxation.cost))
        cost[row.indices * self._cases + case] = row.data * self._units[row.indices] / unit
        ends = np.array([solve_program(replace(relaxation, cost=c)).bound for c in (cost, -cost)])
        reach = np.sqrt(self._energies[case] / np.float64(self._stiffnesses[mode].low))
        below, above = np.minimum(unit * (_MARGIN * (1 + np.abs(ends)) - ends), reach)
        elongation = self._program.real(-below, above, unit)
        self._program.require_zero(elongation - _combined(row, self._unknowns[case :: self._cases]))
        return elongation


def _positive(stiffness: Value) -> Value:
    if isinstance(stiffness, Quantity):
        return stiffness
    return Table(np.where(stiffness.values > 0, stiffness.values, np.nan), stiffness.selector)


def _combined(row: Sparse, parts: list[Quantity]) -> Quantity:
    pairs = zip(row.indices.tolist(), row.data.tolist(), strict=True)
    return total([parts[place] * weight for place, weight in pairs if weight])
