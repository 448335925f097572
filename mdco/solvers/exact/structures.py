"""A structure of fixed geometry, B' diag(k) B u = f, as equations in SCIP.

A member with a list of stiffnesses gets one elongation for each, of which only the picked one may
differ from 0. That is linear (Stolpe 2007), and strong if the elongations' bounds are tight.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats, Sparse
from mdco.language.structures.equilibrium import Equilibrium
from mdco.search.highs import LinearProgram, solve_program
from mdco.solvers.exact.domains import Domains, Table, Value
from mdco.solvers.exact.operations import Operations
from mdco.solvers.exact.program import Program
from mdco.solvers.exact.quantities import Quantity, constant, total

# Derived bounds are widened by this share, to cover the rounding in deriving them.
_MARGIN = 1e-9
_WORST_CONDITION = 1e12


class Structure:
    def __init__(
        self, program: Program, domains: Domains, equilibrium: Equilibrium, inputs: list[Value]
    ):
        self._program, self._domains = program, domains
        self._cases = equilibrium.case_count
        compatibility = equilibrium.compatibility
        assert compatibility.constants is not None
        self._matrix = compatibility.matrix(compatibility.constants)
        self._given = [_positive(value) for value in inputs[equilibrium.stiffness_inputs]]
        nonnegative = Operations(program).nonnegative
        self._stiffnesses = [nonnegative(domains.quantity(value)) for value in self._given]
        if equilibrium.constant_loads is None:
            self._loads = [domains.quantity(value) for value in inputs[equilibrium.load_inputs]]
        else:
            self._loads = [constant(load) for load in equilibrium.constant_loads.ravel()]
        self._force_unit = max(load.unit for load in self._loads) or 1.0
        self._unit = self._force_unit / np.exp(np.log([k.unit for k in self._stiffnesses]).mean())
        self._energies, reaches = self._energy_bounds()
        needs = [need for part in self._stiffnesses + self._loads for need in part.needs]
        self._unknowns = [program.real(-reach, reach, self._unit) for reach in reaches.ravel()]
        self.displacements = [unknown.needing(*needs) for unknown in self._unknowns]

    def add_equations(self, look: Callable[[], None]) -> None:
        """Call this after the constraints, from which it derives bounds on the elongations."""
        cases = self._cases
        relaxation = self._program.linear_relaxation(self._unknowns)
        for case in range(cases):
            forces = []
            for mode, stiffness in enumerate(self._stiffnesses):
                look()
                row = self._matrix[[mode]]
                low, high = self._elongation_range(relaxation, row, case)
                reach = np.sqrt(self._energies[case] / np.float64(stiffness.low))
                elongation = _combined(row, self._unknowns[case::cases])
                bounded = self._program.real(max(low, -reach), min(high, reach), self._unit)
                self._program.require_zero(bounded - elongation)
                forces.append(self._force(mode, bounded, self._energies[case]))
            by_unknown = self._matrix.T.tocsr()
            for unknown, load in enumerate(self._loads[case::cases]):
                balance = _combined(by_unknown[[unknown]], forces) - load
                self._program.require_zero(balance, self._force_unit)

    def _energy_bounds(self) -> tuple[Floats, Floats]:
        """For each case, the most that f'u can be; and for each unknown and case, the most |u|.

        No design is softer than the one with every stiffness at its least.
        """
        least = np.array([stiffness.low for stiffness in self._stiffnesses])
        softest = (self._matrix.T @ (self._matrix * least[:, None])).toarray()
        ends = np.array([(load.low, load.high) for load in self._loads]).T
        low, high = ends.reshape(2, -1, self._cases)
        if not (np.linalg.cond(softest) < _WORST_CONDITION and np.isfinite(ends).all()):
            return np.full(self._cases, np.inf), np.full(low.shape, np.inf)
        flexibility = np.linalg.inv(softest)
        sizes, middle = np.sqrt(flexibility.diagonal()), (low + high) / 2
        roots = np.sqrt((middle * (flexibility @ middle)).sum(axis=0)) + sizes @ (high - middle)
        # The inverse may be off by the condition number times the rounding error.
        roots = np.where(roots > 0, 1.001 * roots, np.sqrt(self._force_unit * self._unit))
        return roots**2, 1.001 * np.outer(sizes, roots)

    def _elongation_range(self, relaxation: LinearProgram, row: Sparse, case: int) -> Floats:
        """What the model's linear constraints, such as those on stress, leave of an elongation."""
        cost = np.zeros(len(relaxation.cost))
        cost[row.indices * self._cases + case] = row.data
        ends = [
            sign * solve_program(replace(relaxation, cost=sign * cost)).bound for sign in (1, -1)
        ]
        return self._unit * (ends + np.array([-_MARGIN, _MARGIN]) * (1 + np.abs(ends)))

    def _force(self, mode: int, elongation: Quantity, energy: float) -> Quantity:
        given, program = self._given[mode], self._program
        is_bounded = np.isfinite(elongation.high - elongation.low)
        if not (isinstance(given, Table) and given.selector and is_bounded):
            return program.named(self._stiffnesses[mode] * elongation)
        shares, forces = [], []
        # An undefined stiffness is ruled out where the displacements are used.
        values = np.where(np.isnan(given.values), self._stiffnesses[mode].low, given.values)
        for pick, stiffness in zip(given.selector.picks, values.tolist(), strict=True):
            reach = np.sqrt(energy / stiffness)
            low, high = max(elongation.low, -reach), min(elongation.high, reach)
            share = program.real(min(low, 0.0), max(high, 0.0), self._unit)
            program.require_nonpositive(share - pick * high, self._unit)
            program.require_nonpositive(pick * low - share, self._unit)
            shares.append(share)
            forces.append(share * stiffness)
        program.require_zero(total(shares) - elongation)
        return total(forces)


def _positive(stiffness: Value) -> Value:
    if isinstance(stiffness, Quantity):
        return stiffness
    return Table(np.where(stiffness.values > 0, stiffness.values, np.nan), stiffness.selector)


def _combined(row: Sparse, parts: list[Quantity]) -> Quantity:
    pairs = zip(row.indices.tolist(), row.data.tolist(), strict=True)
    return total([parts[place] * weight for place, weight in pairs if weight])
