"""A linear model as a mixed-integer program: lists and choices become integer columns."""

import numpy as np
from scipy import sparse

from mdco.arrays import Floats, Ints
from mdco.backends.highs import LinearProgram
from mdco.solvers.linear.model import LinearModel
from mdco.solvers.linear.switches import ALWAYS, with_switches
from mdco.variables import Kind, Variables

NO_OWNER = -1


def even_step(levels: Floats) -> float | None:
    """The step between a variable's values, if it has three or more that are evenly spaced."""
    if len(levels) < 3:
        return None
    even, step = np.linspace(levels[0], levels[-1], len(levels), retstep=True)
    return float(step) if (np.abs(levels - even) <= 1e-11 * abs(step)).all() else None


class Encoding:
    """The program has the model's columns, then a count of steps or a binary for each value.

    Its rows are the model's, then those that tie the new columns to the old.
    """

    def __init__(self, model: LinearModel, variables: Variables):
        self.offset = float(model.objective.constant[0])
        self._width, first = model.width, model.width - model.side_count
        self._tops: list[float] = [1.0] * model.side_count
        self._ties: list[tuple[Ints, Floats, float]] = []
        for column, levels in variables.levels.items():
            if step := even_step(levels):
                self._tie(column, self._integers(1, len(levels) - 1), np.array([step]), levels[0])
            else:
                self._pick_one(np.array([column]), levels[:, None])
        for column, choice in variables.choices.items():
            table = np.column_stack([1.0 + np.arange(len(choice.table)), choice.table])
            self._pick_one(np.append(column, choice.columns), table)
        lower, upper = np.full(self._width, -np.inf), np.full(self._width, np.inf)
        lower[: variables.feature_count], upper[: variables.feature_count] = (
            variables.feature_bounds
        )
        lower[first:], upper[first:] = 0.0, self._tops
        integral = np.arange(self._width) >= first
        integral[: len(variables)] = variables.kinds == Kind.INTEGER
        cost = np.zeros(self._width)
        cost[:first] = model.objective.matrix(first).toarray()[0]
        sizes = np.pad(np.nan_to_num(model.rows.size, posinf=0.0), (0, len(self._ties)))
        # With every side of each `or` on, whatever its binary says.
        self.unswitched = LinearProgram(cost, *self._rows(model), lower, upper, integral, sizes)
        others = 0, len(sizes) - len(model.owners)
        self.owners = np.pad(model.owners, others, constant_values=NO_OWNER)
        self.switches = np.pad(model.switches, others, constant_values=ALWAYS)
        self.program, self.is_exact = with_switches(self.unswitched, self.switches)

    def _integers(self, count: int, top: float) -> Ints:
        self._tops += [top] * count
        self._width += count
        return np.arange(self._width - count, self._width)

    def _pick_one(self, columns: Ints, table: Floats) -> None:
        binaries = self._integers(len(table), 1.0)
        self._ties.append((binaries, np.ones(len(table)), 1.0))
        for column, values in zip(columns.tolist(), table.T, strict=True):
            self._tie(column, binaries, values, 0.0)

    def _tie(self, column: int, integers: Ints, weights: Floats, base: float) -> None:
        self._ties.append((np.append(column, integers), np.append(1.0, -weights), base))

    def _rows(self, model: LinearModel) -> tuple[sparse.csr_array, Floats, Floats]:
        own = model.rows.matrix(model.width)
        lengths = [len(columns) for columns, _, _ in self._ties]
        entries = (
            np.concatenate([own.data, *(weights for _, weights, _ in self._ties)]),
            np.concatenate([own.indices, *(columns for columns, _, _ in self._ties)]),
            np.concatenate([own.indptr, own.nnz + np.cumsum(lengths, dtype=np.intp)]),
        )
        matrix = sparse.csr_array(entries, shape=(own.shape[0] + len(lengths), self._width))
        matrix.eliminate_zeros()
        limits, bases = -model.rows.net_constant, [base for _, _, base in self._ties]
        row_lower = np.append(np.where(model.is_equality, limits, -np.inf), bases)
        return matrix, row_lower, np.append(limits, bases)
