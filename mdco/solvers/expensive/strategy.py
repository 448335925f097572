"""Trust-region descents with restarts (Regis and Shoemaker 2007)."""

import math
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.batches import taken
from mdco.search.points import Incumbent
from mdco.search.search import Search
from mdco.solvers.expensive.archive import TUNING as ARCHIVE_TUNING
from mdco.solvers.expensive.archive import Archive
from mdco.solvers.expensive.input_space import WHOLE
from mdco.solvers.expensive.merit import Merit
from mdco.solvers.expensive.probing import probe
from mdco.solvers.expensive.trust_region import TrustRegion


@dataclass(frozen=True)
class Tuning:
    first_radius: float = 0.25  # half of each range, so that a descent sees the broad trend first
    # Tried in turn, as basins' sizes are unknown.
    probe_radii: tuple[float, ...] = (0.5, 0.25, WHOLE)
    radius_after_a_probe: float = 0.1  # a probe has followed the broad trend already
    batches_for_a_start: int = 50  # a simulator that fails on so many is taken to be broken
    fruitless_rounds: int = 2  # each costs about as many calls as the first descent
    rounds_without_a_feasible_design: int = 4  # more, as there is no answer yet
    idle_rounds: int = 3  # without a new design: a small discrete space is exhausted
    real_gain: float = 1e-4  # a smaller relative gain does not repay another round
    real_relief: float = 1e-2  # likewise, in the violation


TUNING = Tuning()


def solve_expensive(search: Search, random: np.random.Generator) -> None:
    """Descends; then probes around the best design and descends from elsewhere, while that pays."""
    archive = Archive(search, random)
    has_budget = min(search.evaluations_left, search.seconds_left) < np.inf
    if (centre := _first_centre(archive, has_budget)) is None:
        return
    TrustRegion(archive, centre, TUNING.first_radius).run()
    fruitless = idle = 0
    while idle < TUNING.idle_rounds:
        before, evaluations = archive.best, search.evaluations
        _probe_while_it_pays(archive)
        if (centre := _best_of(archive, archive.explore())) is not None:
            TrustRegion(archive, centre, TUNING.first_radius).run()
        fruitless = 0 if _has_gained(archive, before) else fruitless + 1
        idle = 0 if search.evaluations > evaluations else idle + 1
        patience = (
            TUNING.fruitless_rounds if before.feasible else TUNING.rounds_without_a_feasible_design
        )
        if fruitless >= patience and not has_budget:
            return


def descend_once(search: Search, random: np.random.Generator, known: Floats, widely: bool) -> None:
    """One descent that learns from the `known` designs too, whose calls have been made before."""
    archive = Archive(search, random)
    if len(known):
        centre = _best_of(archive, archive.evaluate(np.vstack([known, archive.start])))
    else:
        centre = _first_centre(archive, has_budget=False)
    if centre is not None:
        radius = TUNING.first_radius if widely else TUNING.radius_after_a_probe
        TrustRegion(archive, centre, radius).run()


def _first_centre(archive: Archive, has_budget: bool) -> int | None:
    """The best of a first sample: about the start if one is given, else of the whole space."""
    is_given = not np.isnan(archive.search.start[archive.space.inputs]).any()
    radius = TUNING.first_radius if is_given else WHOLE
    least = ARCHIVE_TUNING.least_batch
    size = least * math.ceil(archive.dimension / least + 1)
    places = archive.evaluate_with_samples(archive.start[None], archive.start, radius, size)
    batches = 0
    while (centre := _best_of(archive, places)) is None and len(places):
        batches += 1
        if batches > TUNING.batches_for_a_start and not has_budget:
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
    while failures < len(TUNING.probe_radii):
        before = archive.best
        if (
            centre := probe(archive, TUNING.probe_radii[failures], thorough=not failures)
        ) is not None:
            TrustRegion(archive, centre, TUNING.radius_after_a_probe).run()
        failures = 0 if _has_gained(archive, before) else failures + 1


def _has_gained(archive: Archive, before: Incumbent) -> bool:
    after = archive.best
    if not before.feasible:
        return after.feasible or after.violation < (1 - TUNING.real_relief) * before.violation
    return (
        after.objective
        < before.objective - TUNING.real_gain * abs(before.objective) - archive.noise
    )
