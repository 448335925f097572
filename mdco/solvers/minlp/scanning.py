"""Variable neighbourhood descent (Mladenović and Hansen 1997), on whole batches of neighbours.

It needs no derivatives.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Batch
from mdco.solvers.minlp.starts import Starts
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    changes: int = 500  # designs in a batch: enough to outweigh the cost of a call
    pairs: int = 300  # likewise
    least_changes: int = 4  # a variable: two near and two anywhere
    pairs_a_square: int = 4  # few variables have few distinct pairs
    change_decades: tuple[float, float] = (-2.5, -0.5)  # of a range, as basins' sizes are unknown
    pair_decades: tuple[float, float] = (-3, -1)  # shorter, to follow a limit
    swaps_one_in: int = 4  # a swap keeps sums and assignments as they are
    slight_relief: float = 0.999  # real variables that gain less are left to the descent
    slight_gain: float = 1e-4  # likewise
    most_work: float = 0.2  # in seconds: keeps a turn short


TUNING = Tuning()


def scan(
    counted: CountedProblem, starts: Starts, random: np.random.Generator, design: Floats
) -> Floats:
    """Changes one variable, then several, then pairs, for as long as that gains."""
    here = counted.evaluate(design).standings()[0]
    ends_at = counted.clock.work + TUNING.most_work
    while counted.clock.work < ends_at:
        for neighbourhood in (_changes, _pairs):
            batch = neighbourhood(counted, starts, random, design, here)
            best = batch.ranking()[0]
            if (found := batch.standings()[best]) < here:
                break
        else:
            break
        is_slight = found[0] > TUNING.slight_relief * here[0] - 1e-300 and found[1] > here[
            1
        ] - TUNING.slight_gain * abs(here[1])
        is_fine_tuning = (
            is_slight and (batch.designs[best] == design)[~counted.variables.is_real].all()
        )
        design, here = batch.designs[best], found
        if is_fine_tuning:
            break
    return design


def _changes(
    counted: CountedProblem,
    starts: Starts,
    random: np.random.Generator,
    design: Floats,
    here: tuple[float, float],
) -> Batch:
    """Single changes, and then the best of them for more and more variables at once."""
    count = len(design)
    each = int(
        np.clip(
            2 * counted.variables.level_counts.max() - 3,
            1,
            max(TUNING.changes // count, TUNING.least_changes),
        )
    )
    spreads = 10 ** random.uniform(*TUNING.change_decades, (each - each // 2, count))
    values = np.concatenate([starts.near(design, spreads, len(spreads)), starts.draw(each // 2)])
    designs = np.tile(design, (each * count, 1))
    columns = np.tile(np.arange(count), each)
    designs[np.arange(len(designs)), columns] = values.ravel()
    batch = counted.evaluate(designs)
    ranks = batch.standings()
    combined, changed = [design], set()
    for row in batch.ranking().tolist():
        if ranks[row] >= here:
            break
        if (column := columns[row]) not in changed:
            changed.add(column)
            combined.append(
                np.where(batch.designs[row] != design, batch.designs[row], combined[-1])
            )
    return counted.evaluate(np.array(combined)) if changed else batch


def _pairs(
    counted: CountedProblem,
    starts: Starts,
    random: np.random.Generator,
    design: Floats,
    here: tuple[float, float],
) -> Batch:
    """Two to four variables take a small step each, or two swap their values."""
    count = len(design)
    size = min(TUNING.pairs, TUNING.pairs_a_square * count**2)
    rows = np.arange(size)
    moved = starts.near(design, 10 ** random.uniform(*TUNING.pair_decades, (size, 1)), size)
    first = random.integers(count, size=size)
    second = random.integers(count, size=size)
    designs = np.where(random.random((size, count)) < (rows[:, None] % 2) / count, moved, design)
    swapped = (rows % TUNING.swaps_one_in == 0) & (design[first] != design[second])
    designs[rows, first] = np.where(swapped, design[second], moved[rows, first])
    designs[rows, second] = np.where(swapped, design[first], moved[rows, second])
    return counted.evaluate(designs)
