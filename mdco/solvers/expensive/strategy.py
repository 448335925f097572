"""Where the descents start, and when the search ends."""

import math

import numpy as np

from mdco.arrays import Ints
from mdco.search.batches import taken
from mdco.search.points import Incumbent
from mdco.search.search import Search
from mdco.solvers.expensive.archive import Archive
from mdco.solvers.expensive.chart import WHOLE
from mdco.solvers.expensive.descent import Descent
from mdco.solvers.expensive.merit import Merit
from mdco.solvers.expensive.probing import probe

_FIRST_RADIUS = 0.25
_PROBE_RADII = (0.5, 0.25, WHOLE)
_RADIUS_AFTER_A_PROBE = 0.1
_BATCHES_FOR_A_START = 50
_FRUITLESS_ROUNDS = 2
_ROUNDS_WITHOUT_A_FEASIBLE_DESIGN = 4
_IDLE_ROUNDS = 3
# Smaller relative gains in the objective, and in the violation, do not prolong the search.
_REAL_GAIN = 1e-4
_REAL_RELIEF = 1e-2


def solve_expensive(search: Search, random: np.random.Generator) -> None:
    """Descends; then probes around the best design and descends from elsewhere, while that pays."""
    archive = Archive(search, random)
    has_budget = min(search.evaluations_left, search.seconds_left) < np.inf
    if (centre := _first_centre(archive, has_budget)) is None:
        return
    Descent(archive, centre, _FIRST_RADIUS).run()
    fruitless = idle = 0
    while idle < _IDLE_ROUNDS:
        before, evaluations = archive.best, search.evaluations
        _probe_while_it_pays(archive)
        if (centre := _best_of(archive, archive.explore())) is not None:
            Descent(archive, centre, _FIRST_RADIUS).run()
        fruitless = 0 if _has_gained(archive, before) else fruitless + 1
        idle = 0 if search.evaluations > evaluations else idle + 1
        patience = _FRUITLESS_ROUNDS if before.feasible else _ROUNDS_WITHOUT_A_FEASIBLE_DESIGN
        if fruitless >= patience and not has_budget:
            return


def _first_centre(archive: Archive, has_budget: bool) -> int | None:
    """The best of a first sample: about the start if one is given, else of the whole space."""
    is_given = not np.isnan(archive.search.start[archive.chart.inputs]).any()
    radius = _FIRST_RADIUS if is_given else WHOLE
    size = 4 * math.ceil(archive.dimension / 4 + 1)
    places = archive.evaluate_with_samples(archive.start[None], archive.start, radius, size)
    batches = 0
    while (centre := _best_of(archive, places)) is None and len(places):
        batches += 1
        if batches > _BATCHES_FOR_A_START and not has_budget:
            return None
        places = archive.explore()
    return centre


def _best_of(archive: Archive, places: Ints) -> int | None:
    places = places[archive.batch.defined[places]]
    if not len(places):
        return None
    merit = Merit(archive, int(places[0]), WHOLE)
    return int(places[merit(taken(archive.batch, places)).argmin()])


def _probe_while_it_pays(archive: Archive) -> None:
    failures = 0
    while failures < len(_PROBE_RADII):
        before = archive.best
        if (centre := probe(archive, _PROBE_RADII[failures], thorough=not failures)) is not None:
            Descent(archive, centre, _RADIUS_AFTER_A_PROBE).run()
        failures = 0 if _has_gained(archive, before) else failures + 1


def _has_gained(archive: Archive, before: Incumbent) -> bool:
    after = archive.best
    if not before.feasible:
        return after.feasible or after.violation < (1 - _REAL_RELIEF) * before.violation
    return after.objective < before.objective - _REAL_GAIN * abs(before.objective) - archive.noise
