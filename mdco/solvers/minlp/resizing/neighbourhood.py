"""Every variable's options near an analysed design, with what each costs and what it changes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Floats, Ints, Sparse, offsets_of, segment_lanes
from mdco.solvers.minlp.resizing.checks import Checks, HeldDesign
from mdco.solvers.nlp.linearisation import ConstraintScaling, dense


@dataclass(frozen=True)
class Tuning:
    most_global_rows: int = 150  # besides those with a price: each costs an adjoint solve
    most_lanes: float = 1e8  # of checks, for all the options of one step: about 0.2 s
    least_scale: float = 1e-3  # of the mean, for a variable that costs next to nothing


TUNING = Tuning()


class Prices:
    """The multipliers that one step hands to the next."""

    def __init__(self, checks: Checks):
        self.checks = np.zeros(checks.held.ratios.size)  # of the local rows' utilisations
        # Of each global row, and then of its mirror image if it is an equality.
        self.limits = np.zeros(2 * len(checks.is_linear))


class GlobalRows:
    """Those nearest to their limits, as ratios less 1. An equality is two limits."""

    def __init__(self, checks: Checks, held: HeldDesign, prices: Prices):
        counted, problem, count = checks.counted, checks.held.rest, len(checks.is_linear)
        is_linear, is_equality = checks.is_linear, checks.global_rows.is_equality
        self._scaling = scaling = ConstraintScaling(checks.global_rows, held.rest, ~is_linear)
        rows = np.flatnonzero(np.isfinite(scaling.here))
        kept = rows[(prices.limits.reshape(2, -1).any(axis=0) | is_equality)[rows]]
        if len(rows) > TUNING.most_global_rows:  # rows that tie are mirror images, as a rule
            rows = rows[np.unique(-scaling.here[rows].round(9), return_index=True)[1]]
        self._rows = rows = np.union1d(rows[: TUNING.most_global_rows], kept)
        self._mirrored = mirrored = is_equality[rows]
        counted.search.count_gradient(held.features)
        self.gradient = _finite(problem.objective_gradient(held.features))
        slopes: Floats = np.empty((0, len(held.features)))
        if len(rows):
            jacobian = problem.smooth_jacobian(
                held.features, rows, *scaling.weights(held.rest, rows)
            )
            counted.clock.force_slopes(checks.global_lanes, checks.unknowns, *jacobian.shape)
            ratios = np.exp(scaling.here * scaling.is_log)[rows, None]
            slopes = _finite(dense(jacobian)) * ratios
        self.slopes = np.vstack([slopes, -slopes[mirrored]])
        self.places = np.append(rows, count + rows[mirrored])  # in `Prices.limits`
        self.is_linear = is_linear[self.places % count]
        self.excesses = self.excesses_at(held)

    def excesses_at(self, held: HeldDesign) -> Floats:
        rows, point = self._rows, held.rest
        values = self._scaling.of_sides(point.left[rows], point.right[rows], rows)
        values = np.where(self._scaling.is_log[rows], np.expm1(values), values)
        return np.append(values, -values[self._mirrored])


class Neighbourhood:
    """Tables have the shape (options, variables), and option 0 is the present value.

    A feature's change is taken in three ways: as it is, in its logarithm and in its reciprocal. All
    have the same slope at the design, and only sizes bend.
    """

    def __init__(
        self, checks: Checks, held: HeldDesign, prices: Prices, limits: Floats, margin: float
    ):
        self._checks, self._features = checks, held.features
        sizes, variables = checks.sizes, checks.counted.variables
        self.rows = GlobalRows(checks, held, prices)
        affordable = TUNING.most_lanes / (checks.lanes * (1 + checks.colours.max()))
        options = sizes.near(held.design, limits, int(affordable))
        features = variables.features(options.designs)
        worst = held.worst(features) + margin
        if len(sizes.numbers):
            options, worst = sizes.with_edges(options, worst)
            features = np.vstack([features, variables.features(options.designs[-1])])
        self.values, self.distances = options.designs, options.distances
        self.worst = np.where(self.distances < np.inf, worst, np.inf)
        self._steps = np.ascontiguousarray((features - held.features).T)
        self.costs = self.summed(self.rows.gradient, "linear") + self._curvature_costs(features)
        self.reach = sizes.reach(held.features)
        scale = np.abs(self.rows.gradient * self.reach) @ sizes.summing
        # What a step of 1 in each variable costs.
        self.scale = (
            np.maximum(scale, TUNING.least_scale * scale.mean()) if scale.any() else scale + 1
        )
        checks.counted.clock.neighbourhood(worst.size, features.size)

    def summed(self, slopes: Floats, bend: str) -> Floats:
        """The table of what each option does to a function with these slopes."""
        used = np.flatnonzero(slopes)
        changes = self._bent(self._steps[used], used[:, None], bend) * slopes[used, None]
        return (self._checks.sizes.summing[used].T @ changes).T

    def changes(self, options: Ints, columns: Ints, used: Ints, bend: str) -> Sparse:
        """For some options of some variables, a row of the changes in the `used` features."""
        by_variable = self._checks.sizes.summing[used].tocsc()
        counts = np.diff(by_variable.indptr)[columns]
        rows, places = segment_lanes(counts)
        places = by_variable.indices[by_variable.indptr[columns[rows]] + places]
        changes = self._bent(self._steps[used[places], options[rows]], used[places], bend)
        return csr_array((changes, places, offsets_of(counts)), shape=(len(columns), len(used)))

    def _bent(self, steps: Floats, features: Ints, bend: str) -> Floats:
        if bend == "linear":
            return steps
        sizes = self._checks.sizes
        here = (self._features - sizes.origins)[features]
        bent = here * (np.log1p(steps / here) if bend == "log" else steps / (here + steps))
        return np.where(sizes.is_log[features], bent, steps)

    def _curvature_costs(self, features: Floats) -> Floats | float:
        """By the trapezoid rule, which is exact for a product of fields such as price and mass."""
        counted, sizes = self._checks.counted, self._checks.sizes
        if counted.traits.has_linear_objective or not counted.problem.objective_is_free:
            return 0.0
        is_field = np.arange(features.shape[1]) >= len(counted.variables)
        points = np.where(
            is_field & sizes.is_size[counted.variables.owners], features, self._features
        )
        gradient = self.rows.gradient
        if np.allclose(
            counted.problem.objective_gradient(points[-2])[is_field], gradient[is_field], atol=0
        ):
            return 0.0
        counted.clock.work += 3 * counted.costs.objectives(1) * len(points)
        gradients = np.array([counted.problem.objective_gradient(point) for point in points])
        return np.nan_to_num((gradients - gradient) * (points - self._features) / 2) @ sizes.summing


def _finite(slopes: Floats) -> Floats:
    return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
