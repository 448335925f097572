"""The model near one design, for explaining it or moving it onto the constraints."""

from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.backends.lp_scaling import usual_sizes
from mdco.problem import ACTIVE_MARGIN
from mdco.search.points import Analysis
from mdco.search.search import Search


class Tangent:
    """The smooth rows at a point, each divided by its constraint's scale."""

    def __init__(self, search: Search, point: Analysis):
        problem = search.problem
        self._search = search
        self.point, self.features = point, point.features
        self.parents = problem.smooth_rows.parents
        self.is_equality = problem.smooth_rows.is_equality
        self.scales = self.point.scale[self.parents]
        self.excess = (self.point.left - self.point.right) / self.scales
        self.lower, self.upper = problem.variables.feature_bounds
        self.sizes = usual_sizes(self.lower, self.upper, self.features)

    @classmethod
    def at_best(cls, search: Search) -> "Tangent":
        best = search.best
        assert best is not None
        features = search.variables.features(best.design)
        # The design has been counted, so the search, which may have stopped, is not asked again.
        objective, *parts = search.problem.analyse(features)
        return cls(
            search, Analysis(features, objective, best.violation, best.feasible, True, *parts)
        )

    def slopes(self, rows: Ints) -> tuple[Floats, Matrix]:
        """The objective's gradient and the rows' Jacobian, by features."""
        weights = 1 / self.scales[rows]
        return self._search.differentiate(self.point, rows, weights, weights)

    def at_bounds(self) -> tuple[Bools, Bools]:
        margin = ACTIVE_MARGIN * self.sizes
        return self.features - self.lower <= margin, self.upper - self.features <= margin
