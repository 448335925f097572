"""The solve of K u = f, as a step of the graph."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, kron

from mdco.arrays import Floats, Ints, Sparse
from mdco.blas import on_one_thread
from mdco.errors import ModelError
from mdco.fem.sensitivity import (
    loads_by_entry,
    loads_by_stiffness,
    misfits_by_entry,
    mixed_response,
    weighted_response,
)
from mdco.fem.statics import Solution, Statics
from mdco.graph import Procedure

# From a design's stiffnesses and entries of B, what is to blame if it has no solution.
Blame = Callable[[Floats, Floats], ModelError | None]


class Equilibrium(Procedure):
    """Solves B' diag(k) B u = f for all cases.

    The inputs are k; then f, as (unknowns, cases), unless `constant_loads` holds it; then the
    entries of B, unless `compatibility.constants` holds them. The three slices say where.

    The outputs are u, as (unknowns, cases). With `gives_deformations`, B u follows.

    Only the plain cases are solved for. `shares` holds the factor on each of them in every case.
    """

    kind = "structure"

    def __init__(
        self,
        statics: Statics,
        plain_cases: Ints,
        shares: Floats,
        constant_loads: Floats | None,
        blame: Blame,
    ):
        self._statics, self._blame = statics, blame
        self.compatibility = statics.compatibility
        self.gives_deformations = statics.gives_deformations
        self.case_count = case_count = shares.shape[1]
        self.constant_loads = constant_loads
        self._plain_cases = plain_cases
        self._plain_loads = None if constant_loads is None else constant_loads[:, plain_cases]
        self._shares = None if len(plain_cases) == case_count else shares
        rows, unknowns = self.compatibility.shape
        self.move_count = unknowns * case_count
        self.output_size = self.move_count + self.gives_deformations * rows * case_count
        loads_end = rows + (self.move_count if constant_loads is None else 0)
        self.stiffness_inputs = slice(0, rows)
        self.load_inputs = slice(rows, loads_end)
        self.entry_inputs = slice(loads_end, None)
        self._last: tuple[bytes, Solution | None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": None}  # a factor is large, and soon made again

    @property
    def cost(self) -> float:
        return 6e-8 * self.move_count**1.25

    @on_one_thread
    def run(self, inputs: Floats) -> Floats:
        if inputs.shape[1] != 1:
            return self._run_batch(inputs)
        solution = self._solve(inputs[:, 0])
        if solution is None:
            return np.full((self.output_size, 1), np.nan)
        outputs = self._combined(solution.displacements)
        if self.gives_deformations:
            outputs = np.vstack([outputs, self._deformations(inputs[:, 0], solution, outputs)])
        return outputs.reshape(-1, 1)

    @on_one_thread
    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        inputs, weights, tangents = inputs.ravel(), csr_array(weights), csr_array(tangents)
        with np.errstate(all="ignore"):
            if (solution := self._solve(inputs)) is None:
                return np.full((weights.shape[0], tangents.shape[1]), np.nan)
            moves = self._combined(solution.displacements)
            deformations = self._deformations(inputs, solution, moves)
            # A change of B also deforms the members, which the mixed solver takes apart.
            held = np.zeros(moves.shape) if solution.mixed else moves
            loads = self._loads_by_input(inputs, held, deformations) @ tangents
            if not self.gives_deformations:
                return weighted_response(solution.factor, weights, loads, self.case_count)
            misfits = self._misfits(moves, tangents)
            if mixed := solution.mixed:
                causes = loads, misfits, self._misfits(mixed.magnified(deformations), tangents)
                return mixed_response(mixed, weights, causes, self.case_count)
            on_deformations = weights[:, self.move_count :]
            weights = weights[:, : self.move_count] + on_deformations @ self._by_case(inputs)
            response = weighted_response(solution.factor, weights, loads, self.case_count)
            return response + (on_deformations @ misfits).toarray() if misfits.nnz else response

    def failure(self, inputs: Floats) -> ModelError | None:
        with np.errstate(all="ignore"):
            stiffnesses, entries, loads = self._split(inputs)
            has_bad_loads = np.isfinite(stiffnesses).all() and not np.isfinite(loads).all()
            return (
                None if has_bad_loads or self._solve(inputs) else self._blame(stiffnesses, entries)
            )

    def _run_batch(self, inputs: Floats) -> Floats:
        stiffnesses, entries, loads = self._split(inputs)
        solved, mended = self._statics.solve_batch(stiffnesses, entries, loads)
        if self.gives_deformations:
            deformations = self.compatibility.deformations(entries, solved)
            for design, own in mended.items():
                deformations[..., design] = own
            solved = np.concatenate([solved, deformations])
        combined = solved if self._shares is None else self._shares.T @ solved
        return combined.reshape(self.output_size, -1)

    def _solve(self, inputs: Floats) -> Solution | None:
        key, last = inputs.tobytes(), self._last
        if last is None or last[0] != key:
            self._last = last = None  # frees the old factor before the new one is made
            self._last = last = (key, self._statics.solve(*self._split(inputs)))
        return last[1]

    def _combined(self, plain: Floats) -> Floats:
        """From the plain cases to every case, as a new array."""
        return plain.copy() if self._shares is None else plain.dot(self._shares)

    def _deformations(self, inputs: Floats, solution: Solution, moves: Floats) -> Floats:
        if solution.deformations is not None:
            return self._combined(solution.deformations)
        return self.compatibility.deformations(inputs[self.entry_inputs], moves)

    def _misfits(self, moves: Floats, tangents: Sparse) -> Sparse:
        """The derivatives of B u, with u held."""
        if self.compatibility.constants is not None:
            return csr_array((self.output_size - self.move_count, tangents.shape[1]))
        return misfits_by_entry(self.compatibility, moves) @ tangents[self.entry_inputs]

    def _by_case(self, inputs: Floats) -> Sparse:
        """B, for flattened displacements."""
        if self.compatibility.constants is not None:
            return self._constant_by_case
        return self._in_each_case(inputs[self.entry_inputs])

    @cached_property
    def _constant_by_case(self) -> Sparse:
        return self._in_each_case(np.empty(0))

    def _in_each_case(self, entries: Floats) -> Sparse:
        return kron(self.compatibility.matrix(entries), eye_array(self.case_count), format="csr")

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

    def _loads_by_input(self, inputs: Floats, moves: Floats, deformations: Floats) -> Sparse:
        """The derivatives of f - K u by the inputs, with u held."""
        compatibility = self.compatibility
        stiffnesses, entries, _ = self._split(inputs)
        blocks = [loads_by_stiffness(compatibility, entries, deformations)]
        if self.constant_loads is None:
            blocks.append(eye_array(self.move_count, format="csr"))
        if compatibility.constants is None:
            blocks.append(loads_by_entry(compatibility, stiffnesses, entries, moves, deformations))
        return hstack(blocks, format="csr") if len(blocks) > 1 else blocks[0]
