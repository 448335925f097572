"""One step of discretised optimality criteria (Zhou and Rozvany 1992), for all variables at once.

Each variable takes the cheapest option that passes its own checks with the forces held. To an
option's cost are added its effects on the global rows, at their duals, and on the other members'
checks, at multipliers that follow from what those checks cost their owners.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import hstack

from mdco.arrays import Bools, Floats, Ints, offsets_of
from mdco.solvers.minlp.resizing.checks import Checks, HeldDesign
from mdco.solvers.minlp.resizing.dual import Separable, solve_dual
from mdco.solvers.minlp.resizing.neighbourhood import Neighbourhood, Prices
from mdco.solvers.minlp.resizing.tabu import Knapsack, best_pick


@dataclass(frozen=True)
class Tuning:
    memory: float = 0.5  # of the checks' multipliers, which damps a swing between two load cases
    forgotten: float = 1e-3  # of its owner's price: a smaller multiplier is dropped
    temperature: float = 3e-3  # of a variable's scale: well below the step between two sections
    ceiling: float = 10.0  # of the objective's scale, on a price: beyond, the row cannot be met
    hull_rounds: int = 6  # tangents that find the slope of a hull of some dozen points
    forced_reach: float = (
        0.3  # beyond the nearest row that passes, as that is seldom an efficient one
    )
    core: int = 200  # options with the least reduced costs, among which the rows are fitted,
    core_a_row: int = 10  # and more for each row that binds
    tabu_steps: int = 30  # likewise for the steps of that search,
    steps_a_row: int = 3  # as a few changes fit a row


TUNING = Tuning()


@dataclass(frozen=True)
class Settings:
    limits: Floats  # on the step of each variable, unless a check calls for more
    flow: float = 0.0  # the weight of the flow of forces to other members; 1 is exact
    margin: float = 0.0  # by which every limit is to be met
    only_grows: bool = False  # such steps end at a feasible design
    inertia: float = 0.0  # the share of its scale that a variable must gain in order to move


@dataclass(frozen=True)
class Resized:
    design: Floats
    moves: Floats  # each variable's step, positive where it grows
    shape_gradient: Callable[[], Floats]  # of the Lagrangian, by the features that place nodes


def criteria_step(
    checks: Checks,
    held: HeldDesign,
    prices: Prices,
    settings: Settings,
    random: np.random.Generator,
) -> Resized:
    """Also updates the prices. No node moves."""
    counted, sizes = checks.counted, checks.sizes
    is_real = counted.variables.is_real
    near = Neighbourhood(checks, held, prices, settings.limits, settings.margin)
    costs = near.costs + settings.inertia * near.scale * (near.distances > 0)
    if settings.flow or len(checks.shared_rows):
        costs += near.summed(_side_effects(held, prices, settings.flow), "log")
    columns, options = np.nonzero(_allowed(checks, near, settings).T)
    model = _separable(near, costs, options, columns, settings.margin)
    # A real variable takes its blend, which must sharpen as its steps shrink.
    temperatures = (
        TUNING.temperature * near.scale * np.minimum(1, np.where(is_real, 2 * settings.limits, 1))
    )
    ceiling = TUNING.ceiling * near.scale.sum()
    duals: Floats = prices.limits[near.rows.places]
    duals, shares = solve_dual(
        model, temperatures, np.minimum(duals, ceiling), ceiling, counted.clock
    )
    shares = _rounded(checks, model, duals, shares, near.scale.sum(), random)

    prices.limits[:], prices.limits[near.rows.places] = 0.0, duals
    costs = costs + near.summed(duals @ (near.rows.slopes * near.rows.is_linear[:, None]), "linear")
    curved = near.rows.slopes * ~near.rows.is_linear[:, None]
    costs += near.summed(duals @ np.maximum(curved, 0), "linear")
    costs += near.summed(duals @ np.minimum(curved, 0), "reciprocal")
    own = np.minimum(_hull_slopes(costs, near.worst), TUNING.ceiling * near.scale)
    prices.checks += (1 - TUNING.memory) * (held.shared_out(own) - prices.checks)
    prices.checks[prices.checks < TUNING.forgotten * own[held.owners]] = 0.0

    design, lengths, added = (
        np.add.reduceat(shares * table[options, columns], model.offsets[:-1])
        for table in (near.values, near.distances, near.costs)
    )
    design = counted.variables.snap(np.where(lengths > 1e-12, design, held.design))
    moves = lengths * np.sign(np.where(sizes.is_choice, added, design - held.design))
    slopes = near.rows.gradient + duals @ near.rows.slopes
    return Resized(design, moves, lambda: slopes + _side_effects(held, prices, 1.0))


def _side_effects(held: HeldDesign, prices: Prices, flow: float) -> Floats:
    priced = np.flatnonzero((prices.checks > 0) & (held.utilisations < np.inf))
    return held.side_effects(priced, prices.checks[priced], 0 * priced, flow).sum(axis=0)


def _allowed(checks: Checks, near: Neighbourhood, settings: Settings) -> Bools:
    """The options that pass within the move limit; else the nearest that pass; else the best."""
    sizes, passes = checks.sizes, near.worst <= 1e-12
    passes &= sizes.is_size | (near.distances == 0)
    if settings.only_grows:
        growing = passes & (near.costs >= 0)
        passes = np.where(growing.any(axis=0), growing, passes)
    stuck = np.flatnonzero(~passes.any(axis=0))
    costs = np.where(near.distances < np.inf, near.costs, -np.inf)[:, stuck]
    passes[np.lexsort((-costs, near.worst[:, stuck]), axis=0)[0], stuck] = True
    needed = np.where(passes, near.distances, np.inf).min(axis=0)
    needed += TUNING.forced_reach * (sizes.is_choice & (needed > 0))
    return passes & (near.distances <= np.maximum(settings.limits, needed) * (1 + 1e-9))


def _separable(
    near: Neighbourhood, costs: Floats, options: Ints, columns: Ints, margin: float
) -> Separable:
    rows = near.rows
    used = np.flatnonzero(rows.slopes.any(axis=0))
    slopes = rows.slopes[:, used].T
    falling = np.minimum(slopes, 0) * ~rows.is_linear
    changes = [near.changes(options, columns, used, bend) for bend in ("linear", "reciprocal")]
    return Separable(
        offsets_of(np.bincount(columns)),
        costs[options, columns],
        hstack(changes, format="csr"),
        np.vstack([slopes - falling, falling]),
        rows.excesses + margin * ~rows.is_linear,
    )


def _rounded(
    checks: Checks,
    model: Separable,
    duals: Floats,
    shares: Floats,
    scale: float,
    random: np.random.Generator,
) -> Floats:
    """The shares, with one whole option for each variable that is not real."""
    columns = model.owners
    is_whole = ~checks.counted.variables.is_real[columns]
    priced = model.priced(duals)
    reduced = priced - model.least(priced)[columns]
    pick = model.least(np.where(reduced > 0, len(columns), np.arange(len(columns))))

    def picked() -> Floats:
        return np.where(is_whole, np.bincount(pick, minlength=len(columns)), shares)

    excesses = model.excesses + (picked() @ model.changes) @ model.slopes
    others, binding = np.flatnonzero(is_whole & (picked() == 0)), int(np.count_nonzero(duals))
    if len(others) and (binding or (excesses > 0).any()):
        count = TUNING.core + TUNING.core_a_row * binding
        core = others[np.argsort(reduced[others], kind="stable")[:count]]
        movers = np.unique(columns[core])
        core = np.union1d(core, pick[movers])
        weights = duals + (duals.sum() or scale) / max(1, binding)
        knapsack = Knapsack(columns[core], model.costs[core], model.effects(core), weights)
        steps, clock = TUNING.tabu_steps + TUNING.steps_a_row * binding, checks.counted.clock
        start = core.searchsorted(pick[movers])
        pick[movers] = core[best_pick(knapsack, start, excesses, steps, random, clock)]
    return picked()


def _hull_slopes(costs: Floats, utilisations: Floats) -> Floats:
    """What its checks cost each variable: the fall of its costs' lower hull at utilisation 0."""
    columns, is_defined = np.arange(costs.shape[1]), utilisations < np.inf
    passing = np.where(utilisations <= 0, costs, np.inf)
    failing = np.where((utilisations > 0) & is_defined, costs, np.inf)
    utilisations, slopes = np.where(is_defined, utilisations, 0.0), np.zeros(len(columns))
    for _ in range(TUNING.hull_rounds):
        left, right = ((side + slopes * utilisations).argmin(axis=0) for side in (passing, failing))
        falls = passing[left, columns] - failing[right, columns]
        spans = utilisations[right, columns] - utilisations[left, columns]
        slopes, before = np.where(np.isfinite(falls), np.maximum(falls / spans, 0.0), 0.0), slopes
        if (slopes == before).all():
            break
    return np.where(falls == np.inf, np.inf, slopes)
