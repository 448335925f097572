"""The one step of a structure that is not algebra."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from mdco.arrays import Floats, Ints, Sparse
from mdco.blas import on_one_thread
from mdco.fem.sensitivity import loads_by_entry, loads_by_stiffness, weighted_response
from mdco.fem.statics import Solution, Statics
from mdco.graph import Procedure


class Equilibrium(Procedure):
    """Solves B' diag(k) B u = f for all cases. The outputs are u, as (unknowns, cases).

    The inputs are k; then f, as (unknowns, cases), unless `constant_loads` holds it; then the
    entries of B, unless `compatibility.constants` holds them. The three slices say where.

    Only the plain cases are solved for. `shares` holds the factor on each of them in every case.
    """

    kind = "structure"

    def __init__(
        self, statics: Statics, plain_cases: Ints, shares: Sparse, constant_loads: Floats | None
    ):
        self._statics = statics
        self.compatibility = statics.compatibility
        self.case_count = case_count = shares.shape[1]
        self.constant_loads = constant_loads
        self._plain_cases = plain_cases
        self._plain_loads = None if constant_loads is None else constant_loads[:, plain_cases]
        self._shares = None if len(plain_cases) == case_count else shares.toarray()
        modes, unknowns = self.compatibility.shape
        self.output_size = unknowns * case_count
        loads_end = modes + (self.output_size if constant_loads is None else 0)
        self.stiffness_inputs = slice(0, modes)
        self.load_inputs = slice(modes, loads_end)
        self.entry_inputs = slice(loads_end, None)
        self._last: tuple[Floats, Solution | None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": None}  # a factor is large, and soon made again

    @on_one_thread
    def run(self, inputs: Floats) -> Floats:
        if inputs.shape[1] != 1:
            solved = self._statics.solve_batch(*self._split(inputs))
            combined = solved if self._shares is None else self._shares.T @ solved
            return combined.reshape(self.output_size, -1)
        solution = self._solve(inputs[:, 0])
        if solution is None:
            return np.full((self.output_size, 1), np.nan)
        return self._combined(solution).reshape(-1, 1)

    @on_one_thread
    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        inputs, last = inputs.ravel(), self._last
        with np.errstate(all="ignore"):
            is_last = last is not None and np.array_equal(last[0], inputs)
            solution = last[1] if last and is_last else self._solve(inputs)
            if solution is None:
                return np.full((weights.shape[0], tangents.shape[1]), np.nan)
            loads = self._loads_by_input(inputs, self._combined(solution)) @ csr_array(tangents)
            return weighted_response(solution.factor, csr_array(weights), loads, self.case_count)

    def _solve(self, inputs: Floats) -> Solution | None:
        self._last = None  # frees the old factor before the new one is made
        solution = self._statics.solve(*self._split(inputs))
        self._last = (inputs.copy(), solution)
        return solution

    def _combined(self, solution: Solution) -> Floats:
        """The displacements in every case, as a new array."""
        plain = solution.displacements
        return plain.copy() if self._shares is None else plain.dot(self._shares)

    def _split(self, inputs: Floats) -> tuple[Floats, Floats, Floats]:
        """The stiffnesses, entries and plain cases' loads of one design or a batch."""
        entries, loads = self.compatibility.constants, self._plain_loads
        batch = inputs.shape[1:]
        if entries is None:
            entries = inputs[self.entry_inputs]
        elif batch:
            entries = np.broadcast_to(entries[:, None], entries.shape + batch)
        if loads is None:
            shape = (self.compatibility.shape[1], self.case_count, *batch)
            loads = inputs[self.load_inputs].reshape(shape)[:, self._plain_cases]
        elif batch:
            loads = np.broadcast_to(loads[..., None], loads.shape + batch)
        return inputs[self.stiffness_inputs], entries, loads

    def _loads_by_input(self, inputs: Floats, displacements: Floats) -> Sparse:
        """The derivatives of f - K u by the inputs, with u held."""
        compatibility = self.compatibility
        stiffnesses, entries, _ = self._split(inputs)
        deformations = compatibility.matrix(entries) @ displacements
        blocks = [loads_by_stiffness(compatibility, entries, deformations)]
        if self.constant_loads is None:
            blocks.append(eye_array(self.output_size, format="csr"))
        if compatibility.constants is None:
            state = (stiffnesses, entries, displacements, deformations)
            blocks.append(loads_by_entry(compatibility, *state))
        return hstack(blocks, format="csr") if len(blocks) > 1 else blocks[0]
