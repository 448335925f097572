"""The projection onto equalities, which no random move would ever meet.

A design moves through its real variables alone, by the shortest steps within the bounds that
would meet the linearised equalities. All designs start from one shared Jacobian, which Broyden's
update adapts to each; a design gets a Jacobian of its own only when it stops closing in.
"""

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Matrix, Sparse
from mdco.search.batches import joined, overwrite, taken
from mdco.search.landing import is_near_miss, land
from mdco.search.points import Batch
from mdco.search.search import Search
from mdco.search.slices import in_slices
from mdco.search.sparse_projection import (
    BOUND_PASSES,
    MAX_SLOW_STEPS,
    MAX_STEPS,
    SLOW,
    SparseProjection,
)

# As a share of a variable's range: wide enough for a simulator that prints few digits.
_DIFFERENCE = 1e-4
_LINEAR_ERROR = 1e-7
# Few enough that a small budget finishes some repairs rather than beginning them all.
_REPAIRS_AT_ONCE = 32
# A pseudo-inverse cannot be stopped, and one of this many operations takes some 30 ms.
_MOST_DENSE_WORK = 30_000_000


class Projection:
    """Evaluates designs for a solver, moving each onto the equalities first."""

    def __init__(self, search: Search):
        self._search = search
        variables = search.variables
        self._rows = np.flatnonzero(search.problem.is_equality)
        self._reals = np.flatnonzero(variables.is_real & (variables.lower < variables.upper))
        self._lower, self._upper = variables.lower[self._reals], variables.upper[self._reals]
        self._width = np.nan_to_num(self._upper - self._lower, posinf=1.0)
        self.is_needed = len(self._rows) > 0 and len(self._reals) > 0
        # The shared linearisation, by features: the residuals are `offset + jacobian @ features`.
        self._jacobian = np.zeros((0, variables.feature_count))  # until a design misses
        self._offset = np.zeros(len(self._rows))
        self._linear = np.ones(len(self._rows), dtype=bool)  # until a design shows otherwise
        self._movable = np.zeros(len(self._rows), dtype=bool)  # seen to depend on a real
        self._calls_with_misses = 0
        self._sparse = SparseProjection(search, self._sparse_jacobian, self._unmet)

    def evaluate(self, designs: Floats) -> Batch:
        """Like `Search.evaluate`, but the batch holds the repaired designs.

        A design that cannot be repaired comes back as near to the equalities as it got.
        """
        if not (self.is_needed and len(designs)):
            return self._search.evaluate(designs)
        designs = self._search.variables.snap(np.atleast_2d(designs))
        numbers = len(self._rows) * len(self._reals)
        if numbers * min(len(self._rows), len(self._reals)) > _MOST_DENSE_WORK:
            batch = joined(*map(self._sparse.evaluate, designs))
        else:
            parts = in_slices(self._search, len(designs), numbers)
            batch = joined(*(self._project(designs[rows]) for rows in parts))
        self._land_the_best(batch)
        return batch

    def _land_the_best(self, batch: Batch) -> None:
        """A landing is dear, so only a near miss that would be the best design gets one."""
        search = self._search
        objectives = np.where(is_near_miss(search, batch.violation), batch.objective, np.inf)
        record = search.best.objective if search.best and search.best.feasible else np.inf
        if objectives.min(initial=np.inf) < record:
            row = np.array([objectives.argmin()])
            end = land(search, batch.designs[row[0]])
            overwrite(batch, row, search.evaluate(end.features[: len(search.variables)]))

    def _project(self, designs: Floats) -> Batch:
        batch = self._search.evaluate(self._onto_linear_rows(designs))
        misses = np.flatnonzero(batch.defined & self._unmet(batch).any(axis=1))
        if len(misses):
            self._calls_with_misses += 1
            # Renewed ever more rarely: a row that seems fixed may only be flat at one design.
            if self._calls_with_misses.bit_count() == 1:
                self._linearise(batch, misses[0])
            self._check_linearity(batch)
            for rows in np.split(misses, range(_REPAIRS_AT_ONCE, len(misses), _REPAIRS_AT_ONCE)):
                overwrite(batch, rows, self._repaired(taken(batch, rows)))
        return batch

    def _onto_linear_rows(self, designs: Floats) -> Floats:
        """Linear equalities are met before the evaluation, so they cost none of their own."""
        known = self._linear & self._movable
        if not known.any():
            return designs
        slopes = np.repeat(self._slopes()[None, known], len(designs), axis=0)
        return self._moved(
            designs, self._steps(designs, slopes, self._predicted(designs)[:, known])
        )

    def _repaired(self, batch: Batch) -> Batch:
        slopes = np.repeat(self._slopes()[None], len(batch), axis=0)
        slow_steps = np.zeros(len(batch), dtype=int)
        lengths = np.ones(len(batch))
        is_own = np.zeros(len(batch), dtype=bool)  # whether the slopes were taken at the design
        for _ in range(MAX_STEPS):
            unmet = self._unmet(batch)[:, self._movable].any(axis=1)
            rows = np.flatnonzero(unmet & (slow_steps < MAX_SLOW_STEPS))
            if not len(rows):
                break
            left = self._advance(batch, rows, slopes, lengths)
            is_own[rows[left < 1]] = False
            lengths[rows] = np.where(left < 1, 1.0, lengths[rows] / np.where(is_own[rows], 4, 1))
            slow = rows[left > SLOW]
            slow_steps[slow] += 1
            if self._linear[self._movable].all():
                slow_steps[slow] = MAX_SLOW_STEPS  # the bounds are in the way
            for row in slow[~is_own[slow] & (slow_steps[slow] < MAX_SLOW_STEPS)]:
                self._linearise(batch, row)
                slopes[row], is_own[row] = self._slopes(), True
        return batch

    def _advance(self, batch: Batch, rows: Ints, slopes: Floats, lengths: Floats) -> Floats:
        """Takes one step where it helps, and gives the share of each residual that it leaves."""
        designs, before = batch.designs[rows], batch.excess[rows][:, self._rows]
        steps = self._steps(designs, slopes[rows], before) * lengths[rows, None]
        trial = self._search.evaluate(self._moved(designs, steps))
        self._check_linearity(trial)
        after, scale = trial.excess[:, self._rows], batch.scale[rows][:, self._rows]
        old, new = (np.abs(each / scale)[:, self._movable].sum(axis=1) for each in (before, after))
        closer = new < old
        slopes[rows[closer]] = _broyden(
            slopes[rows[closer]], steps[closer], (after - before)[closer]
        )
        overwrite(batch, rows[closer], taken(trial, closer))
        return new / old

    def _steps(self, designs: Floats, slopes: Floats, residuals: Floats) -> Floats:
        """The shortest steps within the bounds that cancel the residuals, as shares of ranges."""
        reals = designs[:, self._reals]
        least, most = (self._lower - reals) / self._width, (self._upper - reals) / self._width
        sizes = np.abs(slopes).max(axis=2)
        sizes[sizes == 0] = 1.0
        slopes, residuals = slopes / sizes[..., None], residuals / sizes
        steps = np.zeros_like(reals)
        free = np.ones(reals.shape, dtype=bool)
        for _ in range(BOUND_PASSES):
            self._search.check_limits()
            left = residuals[..., None] + slopes @ steps[..., None]
            wanted = steps - (np.linalg.pinv(slopes * free[:, None], rtol=1e-10) @ left)[..., 0]
            steps = np.clip(wanted, least, most)
            blocked = free & (steps != wanted)
            if not blocked.any():
                break
            free &= ~blocked
        return np.nan_to_num(steps)

    def _moved(self, designs: Floats, steps: Floats) -> Floats:
        moved = designs.copy()
        moved[:, self._reals] += steps * self._width
        return moved

    def _unmet(self, batch: Batch) -> Bools:
        tolerance, scale = self._search.limits.tolerance, batch.scale[:, self._rows]
        residuals = np.abs(batch.excess[:, self._rows])
        return residuals > tolerance * scale * ~is_near_miss(self._search, batch.violation)[:, None]

    def _check_linearity(self, batch: Batch) -> None:
        error = np.abs(self._predicted(batch.designs) - batch.excess[:, self._rows])
        as_predicted = error <= _LINEAR_ERROR * batch.scale[:, self._rows]
        self._linear &= as_predicted[batch.defined].all(axis=0)

    def _predicted(self, designs: Floats) -> Floats:
        return self._offset + self._search.variables.features(designs) @ self._jacobian.T

    def _slopes(self) -> Floats:
        return self._jacobian[:, self._reals] * self._width

    def _linearise(self, batch: Batch, row: int) -> None:
        """Makes the linearisation at one evaluated design the shared one."""
        design, residuals = batch.designs[row], batch.excess[row, self._rows]
        features = self._search.variables.features(design)
        jacobian = self._jacobian_at(design, residuals)
        jacobian = jacobian if isinstance(jacobian, np.ndarray) else jacobian.toarray()
        self._jacobian = np.nan_to_num(jacobian, posinf=0.0, neginf=0.0)
        self._offset = residuals - self._jacobian @ features
        self._movable |= self._slopes().any(axis=1)

    def _sparse_jacobian(self, design: Floats, residuals: Floats) -> Sparse:
        from scipy.sparse import csr_array

        return csr_array(self._jacobian_at(design, residuals))

    def _jacobian_at(self, design: Floats, residuals: Floats) -> Matrix:
        search = self._search
        if search.problem.formulation.externals:
            return self._differences(design, residuals)
        smooth = search.problem.smooth_rows
        rows = np.flatnonzero(smooth.is_equality)
        rows = rows[np.argsort(smooth.parents[rows])]
        return search.differentiate(search.analyse(search.variables.features(design)), rows)[1]

    def _differences(self, design: Floats, residuals: Floats) -> Floats:
        """Simulators have no derivatives. Only reals move, so each point is an allowed design."""
        search = self._search
        shifts = _DIFFERENCE * self._width
        shifts[design[self._reals] + shifts > self._upper] *= -1
        jacobian = np.zeros((len(self._rows), search.variables.feature_count))
        for part in in_slices(search, len(shifts), len(design) + search.problem.constraint_count):
            columns = self._reals[part]
            nearby = np.tile(design, (len(columns), 1))
            nearby[np.arange(len(columns)), columns] += shifts[part]
            changes = search.evaluate(nearby).excess[:, self._rows] - residuals
            jacobian[:, columns] = changes.T / shifts[part]
        return jacobian


def _broyden(slopes: Floats, steps: Floats, changes: Floats) -> Floats:
    """The least change to each Jacobian that makes it explain the step just taken."""
    surprise = changes[..., None] - slopes @ steps[..., None]
    squares = np.maximum((steps**2).sum(axis=1), np.finfo(float).tiny)
    return slopes + surprise * (steps / squares[:, None])[:, None]
