"""Looks past a local optimum: what would a wide stand-in do if one input had to change?"""

from itertools import islice

import numpy as np

from mdco.arrays import Floats
from mdco.search.batches import taken
from mdco.solvers.expensive.archive import Archive
from mdco.solvers.expensive.chart import Region
from mdco.solvers.expensive.merit import ACCURACY, Merit
from mdco.solvers.expensive.stand_in import StandIn


def probe(archive: Archive, radius: float, thorough: bool) -> int | None:
    """Evaluates one batch of such designs, and gives the place of one that beats the best.

    If `thorough`, variables that no simulator reads are searched globally.
    """
    best = archive.best.design
    centre = int(archive.evaluate(best[None])[0])
    stand_in, merit = StandIn(archive, centre, radius), Merit(archive, centre, radius)
    thorough &= len(archive.whole_chart.inputs) > archive.dimension
    optima = [stand_in.optimum(archive.chart.region(best, radius), best, thorough=thorough)]
    optima += [stand_in.optimum(region, best) for region in _side_regions(archive, radius)]
    optima.sort(key=lambda optimum: merit(optimum)[0])
    designs = _novel(archive, np.vstack([optimum.designs for optimum in optima]), radius)
    places = archive.evaluate_with_samples(designs, best, radius)
    merits = merit(taken(archive.batch, np.append(centre, places)))
    gain = merits[0] - merits.min()
    is_real_gain = gain > ACCURACY * abs(merits[0]) + archive.noise
    return int(places[merits.argmin() - 1]) if is_real_gain else None


def _side_regions(archive: Archive, radius: float) -> list[Region]:
    """Regions beside the best design, in a random order but with discrete changes first."""
    chart = archive.chart
    ways = [(column, way) for column in chart.inputs.tolist() for way in (-1, 1)]
    archive.random.shuffle(ways)
    ways.sort(key=lambda way: bool(chart.variables.is_real[way[0]]))
    regions = filter(None, (chart.beyond(archive.best.design, radius, *way) for way in ways))
    return list(islice(regions, archive.batch_size))


def _novel(archive: Archive, designs: Floats, radius: float) -> Floats:
    """The first designs, up to a batch, that are not all but known."""
    chosen = designs[:0]
    for design in designs:
        known = np.vstack([archive.batch.designs, chosen])
        if archive.whole_chart.distances(known, design).min() > 1e-3 * radius:
            chosen = np.vstack([chosen, design])
    return chosen[: archive.batch_size]
