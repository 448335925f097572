"""Looks past a local optimum: what would a wide surrogate do if one input had to change?"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from mdco.arrays import Floats
from mdco.search.batches import taken
from mdco.solvers.expensive.archive import Archive
from mdco.solvers.expensive.input_space import Region
from mdco.solvers.expensive.merit import ACCURACY, Merit
from mdco.solvers.expensive.surrogate import SurrogateProblem


@dataclass(frozen=True)
class Tuning:
    novelty: float = 1e-3  # of the radius: a design nearer to a known one teaches nothing


TUNING = Tuning()


def probe(archive: Archive, radius: float, thorough: bool) -> int | None:
    """Evaluates one batch of such designs, and gives the place of one that beats the best.

    If `thorough`, variables that no simulator reads are searched globally.
    """
    best = archive.best.design
    centre = int(archive.evaluate(best[None])[0])
    surrogate, merit = SurrogateProblem(archive, centre, radius), Merit(archive, centre, radius)
    thorough &= len(archive.whole_space.inputs) > archive.dimension
    optima = [surrogate.optimum(archive.space.region(best, radius), best, thorough=thorough)]
    optima += [surrogate.optimum(region, best) for region in _side_regions(archive, radius)]
    optima.sort(key=lambda optimum: merit(optimum)[0])
    designs = _novel(archive, np.vstack([optimum.designs for optimum in optima]), radius)
    places = archive.evaluate_with_samples(designs, best, radius)
    merits = merit(taken(archive.batch, np.append(centre, places)))
    gain = merits[0] - merits.min()
    is_real_gain = gain > ACCURACY * abs(merits[0]) + archive.noise
    return int(places[merits.argmin() - 1]) if is_real_gain else None


def _side_regions(archive: Archive, radius: float) -> list[Region]:
    """Regions beside the best design, in a random order but with discrete changes first."""
    space = archive.space
    ways = [(column, way) for column in space.inputs.tolist() for way in (-1, 1)]
    archive.random.shuffle(ways)
    ways.sort(key=lambda way: bool(space.variables.is_real[way[0]]))
    regions = filter(None, (space.beyond(archive.best.design, radius, *way) for way in ways))
    return list(islice(regions, archive.batch_size))


def _novel(archive: Archive, designs: Floats, radius: float) -> Floats:
    """The first designs, up to a batch, that are not all but known."""
    chosen = designs[:0]
    for design in designs:
        known = np.vstack([archive.batch.designs, chosen])
        if archive.whole_space.distances(known, design).min() > TUNING.novelty * radius:
            chosen = np.vstack([chosen, design])
    return chosen[: archive.batch_size]
