"""The model's derivatives at a point, with each row in the form in which it is straightest."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.problem import SmoothRows
from mdco.search.points import Analysis
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    # Further below its limit, a response may pass through 0, where logarithms fail.
    least_ratio: float = 0.3
    knee: float = 0.5  # of the smaller side: far enough down for a usual step
    few_rows: int = 150  # screening so few saves nothing
    most_dense_entries: int = 12_000_000  # of a Jacobian: about 100 MB
    steep: float = 1e6  # stands for an infinite slope, relative to the value


TUNING = Tuning()


class ConstraintScaling:
    """A row's value is `log(left/right)` where that suits it, and else its relative excess.

    The form is chosen at one point and then kept, so that points can be compared.
    """

    def __init__(self, rows: SmoothRows, at: Analysis, logarithmic: Bools | bool):
        left, right = at.left, at.right
        self.is_equality = rows.is_equality
        self.is_log = (right > 0) & (left > TUNING.least_ratio * right) & logarithmic
        # Below its knee the logarithm of a side goes on as a straight line.
        self._knee = np.where(self.is_log, TUNING.knee * np.minimum(left, right), np.inf)
        self._unit = np.where(self.is_log, self._knee, at.scale[rows.parents])
        self.scale = np.where(self.is_log, 1.0, self._unit)
        self.here = self.values(at)

    def values(self, at: Analysis) -> Floats:
        return self.of_sides(at.left, at.right, slice(None))

    def of_sides(self, left: Floats, right: Floats, rows: Ints | slice) -> Floats:
        knee = self._knee[rows]
        straight = (np.minimum(left, knee) - np.minimum(right, knee)) / self._unit[rows]
        return straight + np.log(np.maximum(left / knee, 1) / np.maximum(right / knee, 1))

    def violations(self, values: Floats) -> Floats:
        return np.maximum(values, -values * self.is_equality)

    def weights(self, at: Analysis, rows: Ints) -> tuple[Floats, Floats]:
        """The derivatives of the rows' values by their left sides, and minus those by the right."""
        is_log, unit = self.is_log[rows], self._unit[rows]
        return 1 / np.where(is_log, at.left[rows], unit), 1 / np.where(is_log, at.right[rows], unit)

    def nearly_active(
        self, reach: float, most: int, kept: Bools, owners: Ints | None = None
    ) -> Ints:
        """The rows within `reach` of their limits, the nearest if many are, and those `kept`.

        `owners` has the variable that each row most depends on, or -1 where that is not known.
        With it, every variable's nearest row comes before another's many.
        """
        values = self.here
        if len(values) <= TUNING.few_rows:
            return np.arange(len(values))
        most += TUNING.few_rows
        near = np.flatnonzero(values > -reach)
        if len(near) > most:  # rows that tie are mirror images, as a rule
            near = near[np.unique(-values[near].round(9), return_index=True)[1]]
        if len(near) > most and owners is not None:
            near = near[np.argsort(owners[near], kind="stable")]
            places = np.arange(len(near)) - owners[near].searchsorted(owners[near])
            handicaps = reach * np.where(owners[near] < 0, 1, places)
            near = near[np.argsort(handicaps - values[near], kind="stable")]
        return np.union1d(near[:most], np.flatnonzero(self.is_equality | kept))


@dataclass(slots=True)
class Linearisation:
    point: Analysis
    scaling: ConstraintScaling
    rows: Ints
    gradient: Floats
    jacobian: Matrix
    is_singular: bool  # whether some slope was not finite

    @classmethod
    def at(
        cls, counted: CountedProblem, point: Analysis, scaling: ConstraintScaling, rows: Ints
    ) -> "Linearisation":
        """By features. An undefined slope counts as 0, and an infinite one as steep."""
        gradient, jacobian = counted.differentiate(point, rows, *scaling.weights(point, rows))
        entries = jacobian if isinstance(jacobian, np.ndarray) else jacobian.data
        if is_singular := not np.isfinite(gradient.sum() + entries.sum()):
            steep = TUNING.steep * (abs(point.objective) or 1.0)
            gradient = np.nan_to_num(gradient, posinf=steep, neginf=-steep)
            np.nan_to_num(entries, copy=False, posinf=TUNING.steep, neginf=-TUNING.steep)
        return cls(point, scaling, rows, gradient, jacobian, is_singular)

    @property
    def values(self) -> Floats:
        return self.scaling.here[self.rows]

    @property
    def violations(self) -> Floats:
        """Of all the rows, differentiated or not."""
        return self.scaling.violations(self.scaling.here)

    def by_steps(self, columns: Ints, stretch: Floats, keep_sparse: bool) -> "Linearisation":
        """By steps in some features, each of which grows by `stretch` a step."""
        jacobian = self.jacobian if keep_sparse else dense(self.jacobian)
        jacobian = jacobian[:, columns]
        if isinstance(jacobian, np.ndarray):
            jacobian *= stretch
        else:
            jacobian.data *= stretch[jacobian.indices]
        gradient = self.gradient[columns] * stretch
        return Linearisation(
            self.point, self.scaling, self.rows, gradient, jacobian, self.is_singular
        )


def affordable_rows(per_variable: int, variable_count: int) -> int:
    """How many dense rows to differentiate."""
    return min(per_variable * variable_count, TUNING.most_dense_entries // variable_count)


def dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
