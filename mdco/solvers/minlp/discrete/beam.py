"""A beam search for good picks from a separable approximation, far quicker than a MILP."""

from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.backends.highs import LinearProgram, solve_program
from mdco.solvers.minlp.discrete.approximation import Approximation
from mdco.solvers.nlp.meter import Meter

_MOST_ROUNDS = 3
_NUMBERS_PER_PARTIAL_PICK = 70_000
_PRICE_OF_VIOLATION = 30.0


@dataclass(frozen=True)
class Breadth:
    width: int  # how many partial picks are kept
    options: int  # how many of each variable's are tried
    error: float  # a violation that may well be the approximation's own


def beam_search(
    meter: Meter, model: Approximation, breadth: Breadth, random: np.random.Generator
) -> Ints:
    """Decides one variable at a time, and keeps the most promising partial picks.

    The undecided variables stand at the linear relaxation's blend. A row's excess is charged as in
    an augmented Lagrangian, the more stiffly the less room those variables have to make up for it.
    Gives the options of each pick, with shape (picks, variables).
    """
    model = replace(model, costs=model.costs / (np.abs(model.costs).max() or 1.0))
    shares, prices = _relax(meter, model)
    starts, owners = model.offsets[:-1], model.owners
    order, likelihoods, temperature = _preferences(model, prices, random)
    means = np.add.reduceat(shares[:, None] * model.effects, starts)
    shifts = model.effects - means[owners]
    variances = np.add.reduceat(likelihoods[:, None] * shifts**2, starts)
    reliefs = np.minimum.reduceat(shifts, starts)
    room, relief = variances.sum(axis=0), reliefs.sum(axis=0)
    error = np.where(model.is_exact, 1e-4, breadth.error) ** 2
    numbers = len(starts) * breadth.options * (len(prices) + 10)
    width = max(8, int(breadth.width * min(1.0, _NUMBERS_PER_PARTIAL_PICK / numbers)))
    costs, excesses = np.zeros(1), (model.excesses + means.sum(axis=0))[None]
    picks = np.empty((1, len(starts)), dtype=np.intp)
    for variable in _sequence(variances, excesses[0], random):
        options = order[starts[variable] : model.offsets[variable + 1]][: breadth.options]
        room, relief = np.maximum(room - variances[variable], 0.0), relief - reliefs[variable]
        root = np.sqrt(0.5 * temperature / (room + error))
        totals = costs[:, None] + model.costs[options]
        scores = totals + _squared_overshoots(
            excesses * root + 0.5 * prices / root, shifts[options] * root
        )
        parents, taken = np.divmod(_least(scores.ravel(), 3 * width), len(options))
        excesses = excesses[parents] + shifts[options[taken]]
        beyond_help = np.maximum(excesses + relief, 0.0) ** 2 @ (0.5 * temperature / error)
        kept = _least(scores[parents, taken] + beyond_help, width)
        parents, taken = parents[kept], taken[kept]
        costs, excesses, picks = totals[parents, taken], excesses[kept], picks[parents]
        picks[:, variable] = options[taken]
        meter.spend(1.5e-4 + 1.5e-9 * (scores.size + 15 * len(kept)) * len(prices))
    return picks


def _squared_overshoots(levels: Floats, rises: Floats) -> Floats:
    """For each row of levels with each row of rises, the sum of the squares of what is above 0."""
    sums = levels.astype(np.float32)[:, None] + rises.astype(np.float32)
    np.maximum(sums, 0, out=sums)
    return np.einsum("kor,kor->ko", sums, sums)


def _least(scores: Floats, count: int) -> Ints:
    return np.argpartition(scores, count)[:count] if len(scores) > count else np.arange(len(scores))


def _preferences(
    model: Approximation, prices: Floats, random: np.random.Generator
) -> tuple[Ints, Floats, float]:
    """Each variable's options by reduced cost, how likely each is, and the scale of those costs."""
    starts, owners = model.offsets[:-1], model.owners
    regrets = model.costs + model.effects @ prices
    regrets -= np.minimum.reduceat(regrets, starts)[owners]
    order = np.lexsort((regrets, owners))
    places = np.arange(len(order)) - starts[owners]
    runners_up = regrets[order[(places == 1) | (places == 2)]]
    temperature = 0.3 * 4 ** random.random() * runners_up.mean() + 1e-6
    likelihoods = np.exp(-regrets / temperature)
    return order, likelihoods / np.add.reduceat(likelihoods, starts)[owners], temperature


def _sequence(variances: Floats, excesses: Floats, random: np.random.Generator) -> list[int]:
    """An order in which variables that share a tight row follow each other, so rows settle soon."""
    shares = variances / (variances.sum(axis=0) + 1e-300)
    coupling = (shares * np.exp(excesses.clip(max=0.0) / 0.05)) @ shares.T + 1e-12
    coupling /= coupling.sum(axis=1, keepdims=True)
    pull = 1e-3 * random.random(len(shares))
    sequence: list[int] = []
    for _ in range(len(shares)):
        sequence.append(int(pull.argmax()))
        pull += coupling[:, sequence[-1]]
        pull[sequence[-1]] = -np.inf
    return sequence


def _relax(meter: Meter, model: Approximation) -> tuple[Floats, Floats]:
    """The shares of the options and the prices of the rows, where options may be blended.

    Few rows bind, so a row joins the programme only once a blend breaks it.
    """
    prices = np.zeros(len(model.excesses))
    rows = np.argsort(-model.excesses, kind="stable")[: 10 + 2 * len(model.columns)]
    for _ in range(_MOST_ROUNDS):
        shares, prices[rows] = _blend(meter, model.with_rows(rows))
        excesses = model.excesses + shares @ model.effects
        broken = np.flatnonzero(excesses > excesses[rows].max(initial=0.0) + 0.02)
        if not len(broken):
            break
        rows = np.append(rows, broken)
    return shares, prices


def _blend(meter: Meter, model: Approximation) -> tuple[Floats, Floats]:
    owners = model.owners
    options, rows, count = len(owners), len(model.excesses), len(model.columns)
    matrix = np.zeros((rows + count, options + 2))
    matrix[:rows, :options] = model.effects.T
    matrix[:rows, options:] = -1.0 * np.column_stack([~model.is_exact, model.is_exact])
    matrix[rows + owners, np.arange(options)] = 1.0
    program = LinearProgram(
        np.append(model.costs, _PRICE_OF_VIOLATION * count * np.array([1, 10])),
        matrix,
        np.append(np.full(rows, -np.inf), np.ones(count)),
        np.append(-model.excesses, np.ones(count)),
        np.zeros(options + 2),
        np.full(options + 2, np.inf),
    )
    outcome = solve_program(program, {"presolve": "off"}, seconds=meter.search.seconds_left)
    meter.spend(1.5e-3 + 2e-7 * matrix.size)
    if outcome.status != "optimal" or outcome.x is None:
        return 1 / np.diff(model.offsets)[owners], np.zeros(rows)
    return outcome.x[:options], -outcome.row_duals[:rows]
