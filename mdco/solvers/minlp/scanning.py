"""Local search without derivatives, on whole batches of neighbours."""

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Batch
from mdco.solvers.minlp.starts import Starts
from mdco.solvers.nlp.meter import Meter

_CHANGES = 500
_PAIRS = 300
_MOST_WORK = 0.2


def scan(meter: Meter, starts: Starts, random: np.random.Generator, design: Floats) -> Floats:
    """Changes one variable, then several, then pairs, for as long as that gains."""
    here = _ranks(meter.evaluate(design))[0]
    ends_at = meter.clock.work + _MOST_WORK
    while meter.clock.work < ends_at:
        for neighbourhood in (_changes, _pairs):
            batch = neighbourhood(meter, starts, random, design, here)
            best = batch.ranking()[0]
            if (found := _ranks(batch)[best]) < here:
                break
        else:
            break
        is_slight = found[0] > 0.999 * here[0] - 1e-300 and found[1] > here[1] - 1e-4 * abs(here[1])
        is_fine_tuning = (
            is_slight and (batch.designs[best] == design)[~meter.variables.is_real].all()
        )
        design, here = batch.designs[best], found
        if is_fine_tuning:
            break
    return design


def _ranks(batch: Batch) -> list[tuple[float, float]]:
    violations = np.where(batch.feasible, 0.0, batch.violation)
    return list(zip(violations.tolist(), batch.objective.tolist(), strict=True))


def _changes(
    meter: Meter,
    starts: Starts,
    random: np.random.Generator,
    design: Floats,
    here: tuple[float, float],
) -> Batch:
    """Single changes, and then the best of them for more and more variables at once."""
    count = len(design)
    each = int(np.clip(2 * meter.variables.level_counts.max() - 3, 1, max(_CHANGES // count, 4)))
    spreads = 10 ** random.uniform(-2.5, -0.5, (each - each // 2, count))
    values = np.concatenate([starts.near(design, spreads, len(spreads)), starts.draw(each // 2)])
    designs = np.tile(design, (each * count, 1))
    columns = np.tile(np.arange(count), each)
    designs[np.arange(len(designs)), columns] = values.ravel()
    batch = meter.evaluate(designs)
    ranks = _ranks(batch)
    combined, changed = [design], set()
    for row in batch.ranking().tolist():
        if ranks[row] >= here:
            break
        if (column := columns[row]) not in changed:
            changed.add(column)
            combined.append(
                np.where(batch.designs[row] != design, batch.designs[row], combined[-1])
            )
    return meter.evaluate(np.array(combined)) if changed else batch


def _pairs(
    meter: Meter,
    starts: Starts,
    random: np.random.Generator,
    design: Floats,
    here: tuple[float, float],
) -> Batch:
    """Two to four variables take a small step each, or two swap their values."""
    count = len(design)
    size = min(_PAIRS, 4 * count**2)
    rows = np.arange(size)
    moved = starts.near(design, 10 ** random.uniform(-3, -1, (size, 1)), size)
    first = random.integers(count, size=size)
    second = random.integers(count, size=size)
    designs = np.where(random.random((size, count)) < (rows[:, None] % 2) / count, moved, design)
    swapped = (rows % 4 == 0) & (design[first] != design[second])
    designs[rows, first] = np.where(swapped, design[second], moved[rows, first])
    designs[rows, second] = np.where(swapped, design[first], moved[rows, second])
    return meter.evaluate(designs)
