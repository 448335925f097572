"""The largest eigenvalues of G x = mu K x, as a step of the graph."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, kron

from mdco import graph
from mdco.arrays import Floats, Sparse
from mdco.blas import on_one_thread
from mdco.errors import ModelError
from mdco.fem.eigen import Gram, Pencil
from mdco.fem.storage import Factor
from mdco.graph import Node, Procedure, Term
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.elements.interior import Patch
from mdco.mechanics.terms import TermMatrix

# Rounding moves a mode by the condition number times 1e-16, and its eigenvalue by the square.
_WORST_CONDITION = 1e13
_MOST_DRIFT = 1e-3
# Members that are too stiff for that are capped, so long as they then hold no more of the energy.
_CAP_STEP = 30.0
_MOST_CAPPED_ENERGY = 1e-5
_EQUAL = 1e-11


class _Modes(NamedTuple):
    values: Floats
    vectors: Floats  # (unknowns and interior shapes, modes), with x'Kx = 1
    pencil: Pencil


class Eigenvalues(Procedure):
    """G is the sum of the patches. The outputs fall, and are 0 past the last that can be trusted.

    The inputs are k, the interior stiffnesses and the patches' weights; then, where they are not
    constant, the entries of B and of the patches' coordinates.
    """

    kind = "structure"
    is_smooth = False

    def __init__(self, deformations: Deformations, patches: Sequence[Patch], count: int):
        self._deformations, self.output_size = deformations, count
        self.patches = patches
        self._unknown_count = len(deformations.restraints.unknowns)
        by_dof = TermMatrix.stacked([each for patch in patches for each in patch.coordinates])
        self._b, self._c = deformations.by_unknown, deformations.restraints.by_unknown(by_dof)
        self._b_varies = isinstance(self._b.entries, Node)
        on_coordinates, on_interior = [], []
        for patch in patches:
            members = eye_array(patch.coordinates[0].shape[0])
            interior, nodal = np.hsplit(patch.samples, [-len(patch.coordinates)])
            on_coordinates.append(kron(nodal, members, format="csr"))
            shape = (on_coordinates[-1].shape[0], 0)
            on_interior.append(
                kron(interior, members, "csr") if interior.size else csr_array(shape)
            )
        self._on_coordinates = block_diag(on_coordinates, format="csr")
        self._on_interior = block_diag(on_interior, format="csr")
        parts = [
            deformations.rows.weights,
            graph.concat([patch.stiffnesses for patch in patches]),
            graph.concat([patch.weights for patch in patches]),
            *(
                m.entries if isinstance(m.entries, Node) else np.empty(0)
                for m in (self._b, self._c)
            ),
        ]
        self.inputs = graph.as_node(graph.concat(parts))
        self._ends = np.cumsum([graph.size_of(part) for part in parts])[:-1]
        self._last: tuple[bytes, _Modes | None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": None}

    @property
    def cost(self) -> float:
        size = self._unknown_count + self._on_interior.shape[1]
        return 6e-4 + 1.2e-6 * size * self.output_size

    def values(self) -> Term:
        return graph.call(self, self.inputs)

    def vectors(self) -> Term:
        """(unknowns and then interior shapes, modes). They have no derivatives."""
        size = (self._unknown_count + self._on_interior.shape[1]) * self.output_size
        return graph.call(_Vectors(self, size), self.inputs)

    @on_one_thread
    def run(self, inputs: Floats) -> Floats:
        outputs = np.full((self.output_size, inputs.shape[1]), np.nan)
        for design, own in enumerate(inputs.T):
            if modes := self.solve(own):
                outputs[:, design] = np.pad(modes.values, (0, self.output_size - len(modes.values)))
        return outputs

    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        return weights @ (tangents.T @ self.jacobian(inputs).T).T

    @on_one_thread
    def jacobian(self, inputs: Floats) -> Floats:
        """x'(dG - mu dK)x for each mode x."""
        inputs = inputs.ravel()
        if (modes := self.solve(inputs)) is None:
            return np.full((self.output_size, len(inputs)), np.nan)
        values, vectors, pencil = modes
        nodal, interior = np.vsplit(vectors, [self._unknown_count])
        strains, samples = pencil.b.rows @ nodal, pencil.e.rows @ vectors
        parts = [-values * strains**2, -values * interior**2, samples**2]
        if self._b_varies:
            forces = pencil.k[:, None] * strains
            parts.append(-2 * values * forces[self._b.rows] * nodal[self._b.columns])
        if isinstance(self._c.entries, Node):
            forces = self._on_coordinates.T @ (pencil.g[:, None] * samples)
            parts.append(2 * forces[self._c.rows] * nodal[self._c.columns])
        return np.pad(np.vstack(parts).T, ((0, self.output_size - len(values)), (0, 0)))

    def failure(self, inputs: Floats) -> ModelError | None:
        if not np.isfinite(inputs).all() or not self._unknown_count or self.solve(inputs):
            return None
        stiffnesses, *_, entries, _ = np.split(inputs, self._ends)
        return self._deformations.blame(stiffnesses, self._entries(self._b, entries))

    def solve(self, inputs: Floats) -> _Modes | None:
        key, last = inputs.tobytes(), self._last
        if last is None or last[0] != key:
            with np.errstate(all="ignore"):
                self._last = last = (
                    key,
                    self._solve(inputs) if np.isfinite(inputs).all() else None,
                )
        return last[1]

    def _solve(self, inputs: Floats) -> _Modes | None:
        stiffnesses, interior, weights, entries, coordinates = np.split(inputs, self._ends)
        entries, firm = (
            self._entries(self._b, entries),
            len(stiffnesses) - self._deformations.slack_count,
        )
        if not (
            (stiffnesses[:firm] > 0).all() and (stiffnesses >= 0).all() and (interior > 0).all()
        ):
            return None
        if (found := self._factorise(stiffnesses, entries)) is None:
            return None
        capped, factor, condition = found
        b = Gram(self._sparse(self._b, entries)) if self._b_varies else self._constant_b
        e = self._samples(coordinates) if len(coordinates) else self._constant_samples
        pencil = Pencil(b, capped, factor, interior, e, weights, 1e-7 + 1e-15 * condition)
        if (pairs := pencil.largest(self.output_size)) is None:
            return None
        rough, vectors = pairs
        # Rayleigh's quotient from B, since rounding K is what loses digits.
        nodal, inside = np.vsplit(vectors, [self._unknown_count])
        energies = capped[:, None] * (b.rows @ nodal) ** 2
        totals = energies.sum(axis=0) + interior @ inside**2
        values = weights @ (e.rows @ vectors) ** 2 / totals
        is_sound = np.abs(values - rough) <= _MOST_DRIFT * rough
        is_sound &= energies[capped < stiffnesses].sum(axis=0) <= _MOST_CAPPED_ENERGY * totals
        count = int(np.cumprod(is_sound).sum())
        if len(values) and not count:
            return None
        order = np.argsort(-values[:count])
        values = values[order]
        for mode in range(1, count):  # so that equal modes tie, and `min` shares their slopes
            if values[mode] >= values[mode - 1] * (1 - _EQUAL):
                values[mode] = values[mode - 1]
        return _Modes(values, (vectors / np.sqrt(totals))[:, order], pencil)

    def _factorise(
        self, stiffnesses: Floats, entries: Floats
    ) -> tuple[Floats, Factor | None, float] | None:
        """The stiffnesses, capped if need be, with their factor and its condition estimate."""
        if not self._unknown_count:
            return stiffnesses, None, 1.0
        statics, capped = self._deformations.statics, stiffnesses
        while not (condition := statics.condition_estimate(capped, entries)) < _WORST_CONDITION:
            cap = capped.max() / _CAP_STEP
            if not cap > stiffnesses[stiffnesses > 0].min(initial=np.inf):
                return None
            capped = np.minimum(stiffnesses, cap)
        return capped, statics.factorise(capped, entries), condition

    @cached_property
    def _constant_b(self) -> Gram:
        return Gram(self._sparse(self._b, np.empty(0)))

    @cached_property
    def _constant_samples(self) -> Gram:
        return self._samples(np.empty(0))

    def _samples(self, entries: Floats) -> Gram:
        nodal = self._on_coordinates @ self._sparse(self._c, entries)
        return Gram(hstack([nodal, self._on_interior], format="csr"))

    def _sparse(self, matrix: TermMatrix, entries: Floats) -> Sparse:
        return csr_array(
            (self._entries(matrix, entries), (matrix.rows, matrix.columns)), matrix.shape
        )

    def _entries(self, matrix: TermMatrix, given: Floats) -> Floats:
        return given if isinstance(matrix.entries, Node) else np.asarray(matrix.entries)


class _Vectors(Procedure):
    kind = "structure"

    def __init__(self, eigenvalues: Eigenvalues, size: int):
        self._eigenvalues, self.output_size = eigenvalues, size

    @on_one_thread
    def run(self, inputs: Floats) -> Floats:
        count, designs = self._eigenvalues.output_size, inputs.shape[1]
        outputs = np.full((self.output_size // count, count, designs), np.nan)
        for design, own in enumerate(inputs.T):
            if modes := self._eigenvalues.solve(own):
                outputs[:, : len(modes.values), design] = modes.vectors
        return outputs.reshape(self.output_size, designs)

    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        return np.full((weights.shape[0], tangents.shape[1]), np.nan)
