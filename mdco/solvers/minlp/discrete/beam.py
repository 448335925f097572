"""Beam search (Ow and Morton 1988) for good picks from a separable approximation.

It is far quicker than a MILP, and is guided by the duals of the linear relaxation.
"""

from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.backends.highs import LinearProgram, solve_program
from mdco.solvers.minlp.discrete.approximation import Approximation
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    # A larger approximation gets a narrower beam, for equal work.
    numbers_per_partial_pick: int = 70_000
    least_width: int = 8  # a narrower beam is a greedy search
    overhead_rows: int = 10  # what an option costs beside its rows
    exact_error: float = 1e-4  # a linear row has none, but its charge must be finite
    candidates: int = 3  # times the width get the costlier test of whether they can be mended
    # Of the runners-up's reduced costs: the scale of what is likely,.
    least_temperature: float = 0.3
    temperature_range: int = 4  # drawn afresh, so that a second search finds other picks
    tightness: float = 0.05  # rows with more to spare hardly tie variables together
    jitter: float = 1e-3  # breaks ties in the order at random
    first_rows: int = 10  # of the relaxation, and
    first_rows_a_variable: int = 2  # these, as few rows bind
    most_rounds: int = 3  # the duals only guide, so they need not be exact
    broken: float = 0.02  # a row that is broken by less would change them little
    price_of_violation: float = 30.0  # for each variable: above any gain in cost
    exact_price: int = 10  # times that, where the violation is certain


TUNING = Tuning()


@dataclass(frozen=True)
class Breadth:
    width: int  # how many partial picks are kept
    options: int  # how many of each variable's are tried
    error: float  # a violation that may well be the approximation's own


def beam_search(
    counted: CountedProblem, model: Approximation, breadth: Breadth, random: np.random.Generator
) -> Ints:
    """Decides one variable at a time, and keeps the most promising partial picks.

    The undecided variables stand at the linear relaxation's blend. A row's excess is charged as in
    an augmented Lagrangian, the more stiffly the less room those variables have to make up for it.
    Gives the options of each pick, with shape (picks, variables).
    """
    model = replace(model, costs=model.costs / (np.abs(model.costs).max() or 1.0))
    shares, duals = _relax(counted, model)
    starts, owners = model.offsets[:-1], model.owners
    order, likelihoods, temperature = _preferences(model, duals, random)
    means = np.add.reduceat(shares[:, None] * model.effects, starts)
    shifts = model.effects - means[owners]
    variances = np.add.reduceat(likelihoods[:, None] * shifts**2, starts)
    reliefs = np.minimum.reduceat(shifts, starts)
    room, relief = variances.sum(axis=0), reliefs.sum(axis=0)
    error = np.where(model.is_exact, TUNING.exact_error, breadth.error) ** 2
    numbers = len(starts) * breadth.options * (len(duals) + TUNING.overhead_rows)
    width = max(
        TUNING.least_width, int(breadth.width * min(1.0, TUNING.numbers_per_partial_pick / numbers))
    )
    costs, excesses = np.zeros(1), (model.excesses + means.sum(axis=0))[None]
    picks = np.empty((1, len(starts)), dtype=np.intp)
    for variable in _sequence(variances, excesses[0], random):
        options = order[starts[variable] : model.offsets[variable + 1]][: breadth.options]
        room, relief = np.maximum(room - variances[variable], 0.0), relief - reliefs[variable]
        root = np.sqrt(0.5 * temperature / (room + error))
        totals = costs[:, None] + model.costs[options]
        scores = totals + _squared_overshoots(
            excesses * root + 0.5 * duals / root, shifts[options] * root
        )
        parents, taken = np.divmod(_least(scores.ravel(), TUNING.candidates * width), len(options))
        excesses = excesses[parents] + shifts[options[taken]]
        beyond_help = np.maximum(excesses + relief, 0.0) ** 2 @ (0.5 * temperature / error)
        kept = _least(scores[parents, taken] + beyond_help, width)
        parents, taken = parents[kept], taken[kept]
        costs, excesses, picks = totals[parents, taken], excesses[kept], picks[parents]
        picks[:, variable] = options[taken]
        counted.clock.beam_level(scores.size, len(kept), len(duals))
    return picks


def _squared_overshoots(levels: Floats, rises: Floats) -> Floats:
    """For each row of levels with each row of rises, the sum of the squares of what is above 0."""
    sums = levels.astype(np.float32)[:, None] + rises.astype(np.float32)
    np.maximum(sums, 0, out=sums)
    return np.einsum("kor,kor->ko", sums, sums)


def _least(scores: Floats, count: int) -> Ints:
    return np.argpartition(scores, count)[:count] if len(scores) > count else np.arange(len(scores))


def _preferences(
    model: Approximation, duals: Floats, random: np.random.Generator
) -> tuple[Ints, Floats, float]:
    """Each variable's options by reduced cost, how likely each is, and the scale of those costs."""
    starts, owners = model.offsets[:-1], model.owners
    reduced_costs = model.costs + model.effects @ duals
    reduced_costs -= np.minimum.reduceat(reduced_costs, starts)[owners]
    order = np.lexsort((reduced_costs, owners))
    places = np.arange(len(order)) - starts[owners]
    runners_up = reduced_costs[order[(places == 1) | (places == 2)]]
    temperature = (
        TUNING.least_temperature * TUNING.temperature_range ** random.random() * runners_up.mean()
        + 1e-6
    )
    likelihoods = np.exp(-reduced_costs / temperature)
    return order, likelihoods / np.add.reduceat(likelihoods, starts)[owners], temperature


def _sequence(variances: Floats, excesses: Floats, random: np.random.Generator) -> list[int]:
    """An order in which variables that share a tight row follow each other, so rows settle soon."""
    shares = variances / (variances.sum(axis=0) + 1e-300)
    coupling = (shares * np.exp(excesses.clip(max=0.0) / TUNING.tightness)) @ shares.T + 1e-12
    coupling /= coupling.sum(axis=1, keepdims=True)
    pull = TUNING.jitter * random.random(len(shares))
    sequence: list[int] = []
    for _ in range(len(shares)):
        sequence.append(int(pull.argmax()))
        pull += coupling[:, sequence[-1]]
        pull[sequence[-1]] = -np.inf
    return sequence


def _relax(counted: CountedProblem, model: Approximation) -> tuple[Floats, Floats]:
    """The shares of the options and the duals of the rows, where options may be blended.

    Few rows bind, so a row joins the programme only once a blend breaks it.
    """
    duals = np.zeros(len(model.excesses))
    rows = np.argsort(-model.excesses, kind="stable")[
        : TUNING.first_rows + TUNING.first_rows_a_variable * len(model.columns)
    ]
    for _ in range(TUNING.most_rounds):
        shares, duals[rows] = _blend(counted, model.with_rows(rows))
        excesses = model.excesses + shares @ model.effects
        broken = np.flatnonzero(excesses > excesses[rows].max(initial=0.0) + TUNING.broken)
        if not len(broken):
            break
        rows = np.append(rows, broken)
    return shares, duals


def _blend(counted: CountedProblem, model: Approximation) -> tuple[Floats, Floats]:
    owners = model.owners
    options, rows, count = len(owners), len(model.excesses), len(model.columns)
    matrix = np.zeros((rows + count, options + 2))
    matrix[:rows, :options] = model.effects.T
    matrix[:rows, options:] = -1.0 * np.column_stack([~model.is_exact, model.is_exact])
    matrix[rows + owners, np.arange(options)] = 1.0
    program = LinearProgram(
        np.append(
            model.costs, TUNING.price_of_violation * count * np.array([1, TUNING.exact_price])
        ),
        matrix,
        np.append(np.full(rows, -np.inf), np.ones(count)),
        np.append(-model.excesses, np.ones(count)),
        np.zeros(options + 2),
        np.full(options + 2, np.inf),
    )
    outcome = solve_program(program, {"presolve": "off"}, seconds=counted.search.seconds_left)
    counted.clock.linear_programme(matrix.size)
    if outcome.status != "optimal" or outcome.x is None:
        return 1 / np.diff(model.offsets)[owners], np.zeros(rows)
    return outcome.x[:options], -outcome.row_duals[:rows]
