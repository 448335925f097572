"""Large neighbourhood search (Shaw 1998): tabu search in windows of variables that share forces.

A pass takes the derivatives of the checks in one district of the structure. With those, an option's
effect on its own checks, which is exact with the forces held, and on all others add up. Each
window's best pick is analysed, and the search goes on from the true values until the pick holds.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.search.points import Analysis, standing
from mdco.solvers.minlp.resizing.checks import Checks, HeldDesign
from mdco.solvers.minlp.resizing.neighbourhood import Neighbourhood, Prices
from mdco.solvers.minlp.resizing.tabu import Knapsack, best_pick


@dataclass(frozen=True)
class Tuning:
    district: int = 600  # variables: their dense effects take about 50 MB
    inner_share: float = 0.7  # of a district, in which windows are centred: its rim is less known
    most_rows: int = 1200  # of checks in a district: each costs an adjoint solve
    rows_a_variable: int = 4  # in a group of members, or under several cases, a few are close
    outer_rows: int = 100  # the tightest beyond it, which even a faint effect would break
    row_span: float = 0.15  # a check further below its owner's worst will not come to govern
    entries_at_once: int = 4_000_000  # of the derivatives by all features: 32 MB
    options: int = 14  # a variable, which covers the efficient rows of a few depths
    row_radius: float = 1.0  # in logarithms of the fields: effects hold no further
    nearest: int = 2  # options are offered however far they are, as a list may be coarse
    size_limit: float = 0.3  # for a number
    shape_limits: tuple[float, float] = (1e-3, 2e-2)  # drawn between these, as a shape acts sharply
    overload: float = 0.15  # that an option may bring on itself, as others may relieve it
    price_of_overload: float = 2.0  # of a variable's scale, in choosing its options
    caution: float = 0.3  # times its distance, of each effect: about the error of the logarithm
    neighbours: int = 30  # in a window: a change is felt by about so many
    strangers: int = 5  # from elsewhere, which can trade the slack of a global row
    variables_a_window: int = 5  # so each is in some seven windows of a pass
    tightness: float = 0.1  # rows with more to spare hardly tie variables together
    live_effects: float = 3.0  # a row that so many of the largest effects cannot break is left out
    weight: float = 2.0  # of a check, in its owner's scale
    steps: int = 100  # of a search: a few for each variable
    mending_steps: int = 30  # after an analysis has shown a pick to fail
    tries: int = 6  # analyses for one window


TUNING = Tuning()


class Windows:
    def __init__(self, checks: Checks, prices: Prices, random: np.random.Generator):
        self._checks = checks
        self._prices = prices
        self._random = random
        self._free = np.flatnonzero(checks.sizes.is_free & ~checks.held.is_ruled)
        self._visits = np.zeros(len(checks.sizes.is_free))
        whole = len(self._free) <= TUNING.district
        inner = TUNING.inner_share * TUNING.district
        self.passes_a_sweep = 1 if whole else int(np.ceil(len(self._free) / inner))

    def improve(self, point: Analysis) -> Analysis:
        """One pass over the district that has waited longest."""
        checks, random = self._checks, self._random
        held = HeldDesign(checks, point)
        if not point.defined:
            return point
        district, centres = self._district(held)
        shape_limit = np.exp(random.uniform(*np.log(TUNING.shape_limits)))
        limits = np.where(checks.sizes.is_shape, shape_limit, TUNING.size_limit)
        model = _DistrictModel(checks, held, self._prices, district, limits)
        movable = np.flatnonzero(np.bincount(model.columns, minlength=len(limits)) > 1)
        centres = random.permutation(np.intersect1d(centres, movable))
        for centre in centres[: int(np.ceil(len(centres) / TUNING.variables_a_window))]:
            ties = model.ties(centre) * random.uniform(0.5, 1, len(limits))
            nearest = movable[np.argsort(-ties[movable], kind="stable")[: TUNING.neighbours]]
            window = np.union1d(nearest, random.choice(movable, TUNING.strangers))
            held = self._search(model, held, window)
        return held.point

    def _district(self, held: HeldDesign) -> tuple[Ints, Ints]:
        """The variables that act most on one's checks, and the inner ones among them."""
        free = self._free
        if self.passes_a_sweep == 1:
            return free, free
        sizes, waiting = self._checks.sizes, self._visits + self._random.random(len(self._visits))
        seed, influence = free[waiting[free].argmin()], np.zeros(len(waiting))
        if len(own := np.flatnonzero(held.owners == seed)):
            row = own[[held.utilisations[own].argmax()]]
            slopes = held.side_effects(row, np.ones(1), 0 * row)[0] * sizes.reach(held.features)
            influence = np.abs(slopes) @ sizes.summing
        influence[seed] = np.inf
        district = free[np.lexsort((waiting[free], -influence[free]))[: TUNING.district]]
        inner = district[: int(TUNING.inner_share * len(district))]
        self._visits[inner] += 1
        return np.sort(district), inner

    def _search(self, model: "_DistrictModel", held: HeldDesign, window: Ints) -> HeldDesign:
        counted, excesses = self._checks.counted, model.excesses_at(held)
        core = np.flatnonzero(np.isin(model.columns, window))
        rows = np.flatnonzero(
            excesses + TUNING.live_effects * model.largest[window].max(axis=0) > 0
        )
        costs, values = model.costs[core], model.values[core]
        knapsack = Knapsack(
            model.columns[core], costs, model.effects[core][:, rows], model.weights[rows]
        )
        pick: Ints = np.flatnonzero(values == held.design[knapsack.columns])
        to_beat = costs[pick].sum() if held.point.feasible else np.inf
        for steps in [TUNING.steps] + (TUNING.tries - 1) * [TUNING.mending_steps]:
            found = best_pick(knapsack, pick, excesses[rows], steps, self._random, counted.clock)
            if (found == pick).all() or costs[found].sum() >= to_beat:
                break
            design = held.design.copy()
            design[window] = values[found]
            trial = self._checks.at(design)
            if standing(trial.point) < standing(held.point):
                return trial
            if trial.point.feasible or not trial.point.defined:
                break
            pick, excesses = found, model.excesses_at(trial)
        return held


class _DistrictModel:
    """A few options for each variable, with their effects on checks and then on global rows."""

    def __init__(
        self, checks: Checks, held: HeldDesign, prices: Prices, district: Ints, limits: Floats
    ):
        self._near = near = Neighbourhood(checks, held, prices, limits, 0.0)
        self._rows = rows = _tightest_rows(held, district, near.worst[0])
        owners, duals = held.owners[rows], prices.limits[near.rows.places]
        used = np.flatnonzero(np.isin(checks.counted.variables.owners, district))
        width = len(held.features) + sum(p.output_size for p in checks.counted.traits.procedures)
        chunks = np.array_split(rows, 1 + len(rows) * width // TUNING.entries_at_once)
        flows = np.vstack(
            [
                held.side_effects(some, np.ones(len(some)), np.arange(len(some)))[:, used]
                for some in chunks
            ]
        )
        slopes = duals @ near.rows.slopes
        slopes[used] += prices.checks[rows] @ flows
        self.columns, options = np.nonzero(self._shortlist(checks, district, limits, slopes).T)
        chosen = options, self.columns
        self.costs, self.values = near.costs[chosen], near.values[chosen]
        logs, lines, reciprocals = (
            near.changes(*chosen, used, bend) for bend in ("log", "linear", "reciprocal")
        )
        by_limits, is_linear = near.rows.slopes[:, used].T, near.rows.is_linear
        on_limits = np.where(is_linear, lines @ by_limits, reciprocals @ by_limits)
        self.effects = np.hstack([logs @ flows.T, on_limits], dtype=np.float32)
        doubts = (TUNING.caution * near.distances[chosen]).astype(np.float32)[:, None]
        self.effects += doubts * np.abs(self.effects) * np.append(owners >= 0, ~is_linear)
        own = np.nonzero(self.columns[:, None] == owners)
        self.effects[own] += (near.worst - near.worst[0])[chosen][own[0]]
        # For each variable, its largest effect on each row.
        self.largest = np.zeros((len(limits), self.effects.shape[1]), dtype=np.float32)
        starts = self.columns.searchsorted(district)
        self.largest[district] = np.maximum.reduceat(np.abs(self.effects), starts)
        self._tightness = np.exp(2 * np.minimum(self.excesses_at(held), 0) / TUNING.tightness)
        self._tightness[len(rows) :] /= max(1, len(duals))
        usual = (duals.sum() or near.scale.mean() * TUNING.neighbours) / max(
            1, np.count_nonzero(duals)
        )
        self.weights = TUNING.weight * np.append(near.scale[owners], duals + usual)
        checks.counted.clock.approximation(0, self.effects.size)

    def excesses_at(self, held: HeldDesign) -> Floats:
        return np.append(held.utilisations[self._rows], self._near.rows.excesses_at(held))

    def ties(self, column: int) -> Floats:
        """How strongly each variable acts on the tight rows that this one does."""
        return np.sqrt(self.largest @ (self.largest[column] * self._tightness).astype(np.float32))

    def _shortlist(self, checks: Checks, district: Ints, limits: Floats, slopes: Floats) -> Bools:
        """The options that look best when the Lagrangian has these slopes, and the present ones."""
        near, sizes = self._near, checks.sizes
        radii = np.where(sizes.is_choice, TUNING.row_radius, limits * (1 + 1e-9))
        nearest = np.sort(near.distances, axis=0)[: 1 + TUNING.nearest].max(axis=0)
        is_fit = near.distances <= np.where(sizes.is_size, np.maximum(radii, nearest), radii)
        is_fit &= near.worst <= np.maximum(near.worst[0], 0) + TUNING.overload
        order = np.argsort(near.values, axis=0, kind="stable")
        repeats = np.diff(np.take_along_axis(near.values, order, 0), axis=0, prepend=np.nan) == 0
        np.put_along_axis(is_fit, order, np.take_along_axis(is_fit, order, 0) & ~repeats, 0)
        scores = near.costs + near.summed(slopes, "log")
        scores += TUNING.price_of_overload * near.scale * np.maximum(near.worst, 0)
        scores = np.where(is_fit, scores, np.inf)
        scores[0] = -np.inf
        is_fit &= scores.argsort(axis=0).argsort(axis=0) < TUNING.options
        return is_fit & np.isin(np.arange(len(limits)), district)


def _tightest_rows(held: HeldDesign, district: Ints, worst: Floats) -> Ints:
    """The worst few checks of each variable in the district, and the very worst of the others."""
    values, owners = held.utilisations, held.owners
    rows = np.flatnonzero(values >= worst[owners] - TUNING.row_span)
    # Rows that tie are mirror images, as a rule.
    keys = np.column_stack([owners[rows], -values[rows].round(9)])
    rows = rows[np.unique(keys, axis=0, return_index=True)[1]]
    places = np.arange(len(rows)) - owners[rows].searchsorted(owners[rows])
    rows, places = (each[places < TUNING.rows_a_variable] for each in (rows, places))
    is_inside = np.isin(owners[rows], district)
    inner = rows[is_inside][np.argsort(places[is_inside], kind="stable")[: TUNING.most_rows]]
    outer = rows[~is_inside][np.argsort(-values[rows[~is_inside]])[: TUNING.outer_rows]]
    return np.append(inner, outer)
