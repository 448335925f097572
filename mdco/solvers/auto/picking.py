"""Good picks from a separable approximation, one option a variable."""

from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Bools, Floats, Ints, offsets_of, segment_lanes
from mdco.search.highs import LinearProgram, solve_program
from mdco.solvers.auto.approximation import Approximation
from mdco.solvers.auto.meter import Meter

P = dict(eps=2e-3, temp=0.5, width=300, options=10)
_FEW_PICKS = 20_000
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Picks:
    values: Floats  # (picks, variables)
    costs: Floats
    violations: Floats


def without_idle_rows(model: Approximation) -> Approximation:
    """Drops the rows that no pick breaks, and repeated ones."""
    highest = model.excesses + np.maximum.reduceat(model.effects, model.offsets[:-1]).sum(axis=0)
    live = np.flatnonzero((highest > _ROUNDING) | model.real_effects.any(axis=0))
    marks = highest + np.sin(np.arange(len(model.costs))) @ model.effects
    marks += np.cos(np.arange(len(model.reals))) @ model.real_effects
    rows = live[np.unique(marks[live].round(11), return_index=True)[1]]
    return replace(
        model,
        effects=model.effects[:, rows],
        excesses=model.excesses[rows],
        is_exact=model.is_exact[rows],
        real_effects=model.real_effects[:, rows],
    )


def good_picks(meter: Meter, model: Approximation) -> Picks:
    """Many picks that are cheap and feasible, or nearly so. Real variables stay where they are."""
    counts = np.diff(model.offsets)
    if np.log(counts).sum() + np.log(1 + len(model.excesses) / 8) <= np.log(_FEW_PICKS):
        return _all_picks(meter, model)
    unit = np.abs(model.costs).max() or 1.0
    picks = _beam(meter, replace(model, costs=model.costs / unit))
    return replace(picks, costs=unit * picks.costs)


def _all_picks(meter: Meter, model: Approximation) -> Picks:
    table = np.column_stack([model.costs, model.effects])
    totals = np.append(0.0, model.excesses)[None]
    for part in np.split(table, model.offsets[1:-1]):
        totals = (totals[:, None] + part).reshape(-1, table.shape[1])
    counts = np.diff(model.offsets)
    options = np.arange(len(totals))[:, None] // (len(totals) // np.cumprod(counts)) % counts
    meter.spend(1e-4 + 1e-8 * totals.size)
    return Picks(
        model.values[options + model.offsets[:-1]], totals[:, 0], _worst(model, totals[:, 1:])
    )


def _worst(model: Approximation, excesses: Floats) -> Floats:
    """Each pick's expected violation. One that is certain outweighs any that is not."""
    certain = model.is_exact & (excesses > _ROUNDING)
    return np.maximum((excesses + certain).max(axis=1, initial=0.0) - _ROUNDING, 0.0)


def _relax(meter: Meter, model: Approximation) -> tuple[Floats, Floats]:
    """The shares of the options and the prices of the rows, where options may be blended."""
    owners = segment_lanes(np.diff(model.offsets))[0]
    options, rows, count = len(owners), len(model.excesses), len(model.columns)
    matrix = np.zeros((rows + count, options + 2))
    matrix[:rows, :options] = model.effects.T
    matrix[:rows, options:] = -1.0 * np.column_stack([~model.is_exact, model.is_exact])
    matrix[rows + owners, np.arange(options)] = 1.0
    price = 30.0 * count
    outcome = solve_program(
        LinearProgram(
            np.append(model.costs, [price, 10 * price]),
            matrix,
            np.append(np.full(rows, -np.inf), np.ones(count)),
            np.append(-model.excesses, np.ones(count)),
            np.zeros(options + 2),
            np.full(options + 2, np.inf),
        ),
        {"presolve": "off"},
        seconds=meter.search.seconds_left,
    )
    meter.spend(1.5e-3 + 2e-7 * matrix.size)
    if outcome.status != "optimal" or outcome.x is None:
        return 1 / np.diff(model.offsets)[owners], np.zeros(rows)
    return outcome.x[:options], -outcome.row_duals[:rows]


def _beam(meter: Meter, model: Approximation) -> Picks:
    """Decides one variable at a time, and keeps the most promising partial picks.

    The undecided variables stand at the linear relaxation's blend. A row's excess is charged as in
    an augmented Lagrangian, the more stiffly the less room those variables have to make up for it.
    """
    shares, prices = _relax(meter, model)
    starts, owners = model.offsets[:-1], segment_lanes(np.diff(model.offsets))[0]
    regrets = model.costs + model.effects @ prices
    regrets -= np.minimum.reduceat(regrets, starts)[owners]
    order = np.lexsort((regrets, owners))
    places = np.arange(len(order)) - starts[owners]
    runners_up = regrets[order[(places == 1) | (places == 2)]]
    temperature = P["temp"] * runners_up.mean() + 1e-6
    likelihood = np.exp(-regrets / temperature)
    likelihood /= np.add.reduceat(likelihood, starts)[owners]
    means = np.add.reduceat(shares[:, None] * model.effects, starts)
    shifts = model.effects - means[owners]
    variances = np.add.reduceat(likelihood[:, None] * shifts**2, starts)
    sequence = np.argsort(
        -(variances @ (prices**2 + 1e-3 * (prices**2).mean() + 1e-12)), kind="stable"
    )
    room = variances.sum(axis=0)
    doubt = np.where(model.is_exact, 1e-4, P["eps"]) ** 2
    excesses = (model.excesses + means.sum(axis=0))[None]
    costs = np.zeros(1)
    chosen = np.empty((1, len(starts)), dtype=np.intp)
    width = int(np.clip(2e7 / (len(starts) * P["options"] * (len(prices) + 10)), 8, P["width"]))
    work = 0.0
    for variable in sequence.tolist():
        options = order[starts[variable] : model.offsets[variable + 1]][: P["options"]]
        room = np.maximum(room - variances[variable], 0.0)
        root = np.sqrt(0.5 * temperature / (room + doubt))
        pressed = (excesses * root + 0.5 * prices / root).astype(np.float32)[:, None] + (
            shifts[options] * root
        ).astype(np.float32)
        np.maximum(pressed, 0, out=pressed)
        totals = costs[:, None] + model.costs[options]
        scores = (totals + np.einsum("kor,kor->ko", pressed, pressed)).ravel()
        kept = (
            np.argpartition(scores, width)[:width]
            if len(scores) > width
            else np.arange(len(scores))
        )
        parents, taken = np.divmod(kept, len(options))
        costs, excesses, chosen = (
            totals.ravel()[kept],
            excesses[parents] + shifts[options[taken]],
            chosen[parents],
        )
        chosen[:, variable] = options[taken]
        work += 1e-4 + 1.5e-9 * pressed.size
    meter.spend(work)
    return Picks(model.values[chosen], costs, _worst(model, excesses))
