"""The local checks at an analysed design: who answers for each, and what options make of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mdco import graph
from mdco.arrays import Floats, Ints, Sparse
from mdco.compiler.derivatives import Derivatives
from mdco.compiler.program import Program
from mdco.graph.linearity import linear_rows
from mdco.reformulations.held_forces import HeldForces, held_forces
from mdco.search.points import Analysis
from mdco.solvers.minlp.resizing.rules import ShapeRules
from mdco.solvers.minlp.resizing.sizes import Sizes
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.linearisation import dense


@dataclass(frozen=True)
class Tuning:
    least_ratio: float = 1e-3  # a check with more to spare is idle, and its logarithm means nothing
    shrinking: float = 0.1  # of its relief: a check is met by growing, where it can be
    # Of the merit of a size that alone can meet another shared row: two rows that bind need two
    # owners, or their multipliers swing.
    engaged: float = 0.45
    lanes_at_once: int = 3_000_000  # of the whole graph, for a batch: about 25 MB
    tie: float = 0.02  # checks this near to a variable's worst share its multiplier,
    least_share: float = 0.01  # unless they would get less than this
    least_priced_ratio: float = 0.5  # the logarithm of a force near 0 is too steep to go by
    slope_lanes: int = 8  # what the slopes cost, beside the values


TUNING = Tuning()


class Checks:
    """The compiled code of the held forces and of the local rows."""

    def __init__(self, counted: CountedProblem, sizes: Sizes, held: HeldForces):
        self.counted = counted
        self.sizes = sizes
        self.held = held
        self.rules = ShapeRules(held.rules, sizes, counted.clock)
        self.feature_count = counted.variables.feature_count
        self.forces, self.ratios = Program([held.forces]), Program([held.ratios])
        self.lanes = 1 + sum(node.size for node in graph.ordered(self.ratios.outputs))
        nodes = graph.ordered(self.forces.outputs)
        self.force_lanes = sum(node.size for node in nodes)
        self.unknowns = sum(node.size for node in nodes if node.op == "call")
        self.shared_rows = np.flatnonzero(np.diff(held.readers.indptr) > 1)
        self.colours = _colours(held.readers[self.shared_rows])
        self.global_rows = rows = held.rest.smooth_rows
        self.is_linear = linear_rows(rows.left, rows.right)
        self.global_lanes = sum(node.size for node in graph.ordered([rows.left, rows.right]))

    @classmethod
    def of(cls, counted: CountedProblem) -> "Checks | None":
        """None where every variable places nodes."""
        sizes = Sizes(counted)
        if not sizes.is_size.any():
            return None
        return cls(counted, sizes, held_forces(counted.problem, sizes.is_size))

    def at(self, design: Floats) -> "HeldDesign":
        return HeldDesign(self, self.counted.analyse_design(design))

    @cached_property
    def force_slopes(self) -> Derivatives:
        return Derivatives(self.held.forces, self.feature_count)

    @cached_property
    def ratio_slopes(self) -> Derivatives:
        return Derivatives(self.held.ratios, self.feature_count + self.held.forces.size)


class HeldDesign:
    """Utilisations are logarithms of ratios: at most 0 where a check holds, `inf` if undefined."""

    def __init__(self, checks: Checks, point: Analysis):
        self._checks = checks
        self._variables = checks.counted.variables
        self.point = point
        self.features = features = point.features
        self.design = features[: len(self._variables)]
        self.forces = checks.forces.at(features)[0]
        # A check that is undefined can still be mended, but nothing can without forces.
        self.has_forces = bool(np.isfinite(self.forces).all())
        self._inputs = np.concatenate([features, self.forces])
        self.ratios = checks.ratios.at(self._inputs)[0]
        self.utilisations = _logarithms(self.ratios)
        objective, excess, scale, left, right = checks.held.rest.analyse(features)
        # The point, with the global rows alone.
        self.rest = replace(point, excess=excess, scale=scale, left=left, right=right)
        self.has_forces &= bool(np.isfinite(objective + left.sum()))
        checks.counted.clock.held_checks(checks.lanes + checks.force_lanes)

    @cached_property
    def owners(self) -> Ints:
        """For each row, the variable that meets it: the most telling of those least shared."""
        readers, shared = self._checks.held.readers, self._checks.shared_rows
        owners = readers.indices[readers.indptr[:-1]].astype(np.intp)
        if len(shared):
            variables, count = self._variables, self._checks.feature_count
            by_variable = csr_array((self.features, (np.arange(count), variables.owners)))
            rows, columns = readers[shared].nonzero()
            growth = (self.slopes(shared)[:, :count] @ by_variable)[rows, columns]
            relief = np.maximum(-growth, TUNING.shrinking * growth)
            ends = np.where(growth < 0, variables.upper[columns], variables.lower[columns])
            can_move = (self.features[columns] != ends) | self._checks.sizes.is_choice[columns]
            merits = (relief * can_move + 1e-12) / np.bincount(readers.indices)[columns]
            helps = growth < 0
            is_sole = helps & (np.bincount(rows, helps)[rows] == 1)
            merits[np.isin(columns, columns[is_sole]) & ~is_sole] *= TUNING.engaged
            order = np.lexsort((-merits.astype(np.float32), rows))  # so that rounding breaks no tie
            owners[shared] = columns[order[rows.searchsorted(np.arange(len(shared)))]]
        return owners

    def slopes(self, rows: Ints) -> Sparse:
        """Of some rows' ratios, by the features and then the forces."""
        places, ones = np.arange(len(rows)), np.ones(len(rows))
        slopes = csr_array(
            self._checks.ratio_slopes.jacobian(self._inputs, len(rows), places, rows, ones)
        )
        slopes.data[~np.isfinite(slopes.data)] = 0.0
        self._checks.counted.clock.held_checks(TUNING.slope_lanes * self._checks.lanes)
        return slopes

    def worst(self, options: Floats) -> Floats:
        """For features (options, features): each variable's worst check if it alone changes."""
        checks, owners = self._checks, self.owners
        worst = np.zeros((len(options), len(self._variables)))
        size = max(1, TUNING.lanes_at_once // checks.lanes)
        for colour in np.unique(checks.colours[owners]):
            rows = np.flatnonzero(checks.colours[owners] == colour)
            rows = rows[np.argsort(owners[rows], kind="stable")]
            columns, starts = np.unique(owners[rows], return_index=True)
            moved = np.flatnonzero(checks.colours[self._variables.owners] == colour)
            for first in range(0, len(options), size):
                some = options[first : first + size]
                points = np.repeat(self._inputs[:, None], len(some), axis=1)
                points[moved] = some.T[moved]
                ratios = checks.ratios.over(points.T)[0].T[rows]
                worst[first : first + size, columns] = np.maximum.reduceat(ratios, starts).T
                checks.counted.clock.held_checks(len(some) * checks.lanes)
        return _logarithms(worst)

    def shared_out(self, prices: Floats) -> Floats:
        """Each variable's price, as multipliers of the rows of its own that are the worst."""
        values = np.where(self.utilisations < np.inf, self.utilisations, -np.inf)
        worst = np.full(len(prices), np.log(TUNING.least_ratio))
        np.maximum.at(worst, self.owners, values)
        shares = np.exp((values - worst[self.owners]) / TUNING.tie)
        shares *= shares > TUNING.least_share
        totals = np.bincount(self.owners, shares, len(prices))
        return shares * (prices / np.maximum(totals, 1.0))[self.owners]

    def side_effects(self, rows: Ints, weights: Floats, sums: Ints, flow: float = 1.0) -> Floats:
        """Gradients of utilisations, but for what their owners do with the forces held.

        Row `rows[i]` goes into sum `sums[i]`. Most of each gradient is the flow of forces from
        member to member, which takes one adjoint solve and is weighted by `flow`.
        """
        checks, count = self._checks, int(sums.max(initial=-1)) + 1
        if not count:
            return np.empty((0, len(self.features)))
        slopes = self.slopes(rows).tocoo()
        weights = weights / np.maximum(self.ratios[rows], TUNING.least_priced_ratio)
        owners = np.append(self._variables.owners, np.full(len(self.forces), -1))
        is_side = owners[slopes.col] != self.owners[rows][slopes.row]
        entries = weights[slopes.row] * is_side * slopes.data, (sums[slopes.row], slopes.col)
        total = csr_array(entries, shape=(count, len(self._inputs)))
        pulls = total[:, checks.feature_count :].tocoo()
        if not (flow and pulls.nnz):
            return dense(total[:, : checks.feature_count])
        if count == 1:
            flows = checks.force_slopes.weighted_gradient(self.features, pulls.toarray()[0])[None]
        else:
            rows, lanes = pulls.coords
            flows = checks.force_slopes.jacobian(self.features, count, rows, lanes, pulls.data)
        checks.counted.clock.force_slopes(
            checks.force_lanes, checks.unknowns, count, flows.shape[1]
        )
        flows = np.nan_to_num(dense(flows), copy=False, posinf=0.0, neginf=0.0)
        return flow * flows + total[:, : checks.feature_count]


def _logarithms(ratios: Floats) -> Floats:
    return np.where(np.isnan(ratios), np.inf, np.log(np.maximum(ratios, TUNING.least_ratio)))


def _colours(readers: Sparse) -> Ints:
    """Greedy colouring (Curtis, Powell and Reid 1974): no row reads two of one colour."""
    meets = csr_array(readers.T @ readers)
    colours = np.zeros(readers.shape[1], dtype=np.intp)
    for column in np.flatnonzero(np.diff(meets.indptr)).tolist():
        others = meets.indices[meets.indptr[column] : meets.indptr[column + 1]]
        taken = set(colours[others[others < column]].tolist())
        colours[column] = min(set(range(len(taken) + 1)) - taken)
    return colours
