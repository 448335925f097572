"""Which methods run, in what order, and for how long."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis, Incumbent
from mdco.search.search import Search
from mdco.solvers.auto.descent import Aim
from mdco.solvers.auto.enumeration import design_count, enumerate_designs
from mdco.solvers.auto.evolution import Evolution
from mdco.solvers.auto.local import LocalSearch
from mdco.solvers.auto.meter import Meter, standing
from mdco.solvers.auto.scanning import scan
from mdco.solvers.auto.starts import Starts

P = dict(trace=0, first=3, nodes=25, kickpat=3, deep=12, restart=1.0, kick=1.5, deepen=0.5)
_TINY = 32
_SAME = 1e-6


def search_once(search: Search, random: np.random.Generator) -> None:
    Strategy(Meter(search), random).begin()


def search_thoroughly(search: Search, random: np.random.Generator, endless: bool) -> None:
    meter = Meter(search)
    count = design_count(meter)
    strategy = Strategy(meter, random)
    if count > min(_TINY, search.evaluations_left):
        strategy.begin()
    if count > search.evaluations_left or count * meter.design_cost > 0.7:
        strategy.explore(endless)
    else:
        enumerate_designs(meter)


@dataclass
class _Move:
    make: Callable[[], Analysis | None]
    share: float
    work: float = 0.0
    count: int = 0


class Strategy:
    def __init__(self, meter: Meter, random: np.random.Generator):
        self._meter = meter
        self._random = random
        self._variables = meter.variables
        self._starts = Starts(meter, random)
        self._local = LocalSearch(meter, random)
        self._free = np.flatnonzero(self._local.region.is_free)
        self._is_discrete = self._local.region.is_free & ~meter.variables.is_real
        self._optima: list[Incumbent] = []
        self._evolution: Evolution | None = None
        self._populations = 0
        self._agreeing = self._dissenting = 0
        self._refined: Incumbent | None = None

    def begin(self) -> None:
        design = self._starts.first()
        if not self._meter.analyse_design(design).defined:
            design = self._defined_near(design)
        self._keep(self._local.settle(design, self._local.region, P["first"], P["nodes"]))

    def explore(self, endless: bool) -> None:
        meter = self._meter
        first = meter.work
        step = first / max(1, meter.search.gradients)
        patience = float(np.clip(len(self._free) * max(0.05, 20 * step), 0.5, 10.0))
        moves = self._moves(patience)
        gained_at = first
        self._refine()
        while True:
            move = min(moves, key=lambda move: move.work / move.share)
            if not endless:
                expected = move.work / move.count if move.count else first
                if (
                    self._all_agree(first, moves)
                    or meter.work > gained_at + patience
                    or meter.work + expected > 2.5 * patience
                ):
                    return
            before, record = meter.work, self._best
            point = move.make()
            meter.spend(1e-4)
            if point:
                self._keep(point)
            move.work += meter.work - before
            move.count += 1
            if P["trace"] and point:
                print(
                    f"{meter.search.evaluations:6d} {move.make.__name__:9} {point.objective:.8g} {point.violation:.0e} best={self._best.objective:.8g} w={meter.work:.2f}"
                )
            if _gain(record, self._best) > _SAME:
                self._refine()
                self._dissenting += 1
                if _gain(record, self._best) > 30 * _SAME:
                    gained_at = meter.work
                    move.work *= 0.7

    @property
    def _best(self) -> Incumbent:
        assert self._meter.search.best
        return self._meter.search.best

    def _moves(self, patience: float) -> list[_Move]:
        meter = self._meter
        moves = [_Move(self._restart, P["restart"]), _Move(self._kick, P["kick"])]
        if self._is_discrete.any():
            moves = [_Move(self._deepen, P["deepen"]), _Move(self._branch, 0.7), *moves]
        if (
            100 * len(self._free) * meter.design_cost * (1 + len(self._free) / 30) < patience
            and not meter.has_structure
        ):
            moves += [_Move(self._evolve, 1.2), _Move(self._scan, 0.8)]
        return moves

    def _all_agree(self, first: float, moves: list[_Move]) -> bool:
        needed = np.clip(1.5 / first, 1, 12)
        has_evolved = self._populations > 0 or all(move.make != self._evolve for move in moves)
        return (
            not self._dissenting
            and self._agreeing >= needed
            and has_evolved
            and self._best.feasible
            and not self._is_discrete.any()
        )

    def _keep(self, point: Analysis) -> None:
        design = point.features[: len(self._variables)]
        found = Incumbent(design, point.objective, point.violation, point.feasible)
        if point.defined and all(abs(_gain(other, found)) > _SAME for other in self._optima):
            self._optima = sorted([*self._optima, found], key=standing)[:8]

    def _elite(self) -> Floats:
        """The best design, or less often another of the best local optima."""
        place = self._random.geometric(0.5) - 1
        return (self._optima[place] if 0 < place < len(self._optima) else self._best).design

    def _defined_near(self, design: Floats) -> Floats:
        for spread in (1e-3, 0.03, 0.1):
            batch = self._meter.evaluate(self._starts.near(design, spread, 2))
            if batch.defined.any():
                return batch.designs[batch.ranking()[0]]
        return self._defined_anywhere()

    def _defined_anywhere(self) -> Floats:
        for count in (1, 4, 16, 64):
            batch = self._meter.evaluate(self._starts.draw(count))
            if batch.defined.any() or count * self._meter.design_cost > 0.01:
                break
        return batch.designs[batch.ranking()[0]]

    def _refine(self) -> None:
        if self._local.has_reals:
            point = self._meter.analyse_design(self._best.design)
            self._local.polish(point, Aim(1e-9 if self._meter.has_structure else 1e-14, 50))
            design, reals = self._best.design, self._variables.is_real
            if not self._meter.has_structure and len(design) < 1000:
                rounded = [[float(f"{value:.{digits}g}") for value in design] for digits in (4, 8)]
                self._meter.evaluate(np.where(reals, rounded, design))

    def _restart(self) -> Analysis:
        local = self._local
        usual = local.logarithmic
        local.logarithmic = (
            usual if self._meter.has_structure or self._random.random() < 0.6 else not usual
        )
        point = local.settle(self._defined_anywhere(), local.region, P["kickpat"])
        local.logarithmic = usual
        found = Incumbent(point.features, point.objective, point.violation, point.feasible)
        if point.feasible:
            agrees = abs(_gain(found, self._best)) <= 10 * _SAME
            self._agreeing += agrees
            self._dissenting += not agrees
        return point

    def _kick(self) -> Analysis:
        random, local = self._random, self._local
        design = self._elite().copy()
        on_discrete = self._is_discrete.any() and (not local.has_reals or random.random() < 0.7)
        pool = np.flatnonzero(self._is_discrete) if on_discrete else self._free
        count = (
            min(len(pool), random.geometric(0.5))
            if on_discrete or random.random() < 0.6
            else len(pool)
        )
        columns = random.choice(pool, count, replace=False)
        design[columns] = self._starts.near(design, 10 ** random.uniform(-1.7, -0.3))[0, columns]
        if local.has_reals and random.random() < 0.5:
            return local.polish(self._meter.analyse_design(design), Aim(cutoff=self._meter.cutoff))
        held = columns[self._is_discrete[columns]] if on_discrete else columns[:0]
        point = local.settle(design, local.region.holding(held, design), P["kickpat"])
        return point if local.has_reals else local.walk(point, local.region, P["kickpat"])

    def _deepen(self) -> Analysis:
        return self._local.walk(
            self._meter.analyse_design(self._elite()), self._local.region, P["deep"]
        )

    def _branch(self) -> Analysis | None:
        trees = self._local.trees
        trees[:] = [tree for tree in trees if not tree.is_exhausted]
        if not trees:
            return self._kick()
        trees[0].grow(10)
        return None

    def _evolve(self) -> Analysis | None:
        if self._evolution is None:
            size = int(min(20 + 4 * len(self._free), 80) * 1.5 ** min(self._populations, 6))
            self._evolution = Evolution(self._meter, self._starts, self._random, size)
        for _ in range(10):
            self._evolution.breed()
        if not self._evolution.has_settled:
            return None
        design, self._evolution = self._evolution.best, None
        self._populations += 1
        return self._local.polish(self._meter.analyse_design(design))

    def _scan(self) -> Analysis:
        design = self._elite().copy()
        shaken = self._random.random(len(design)) < self._random.choice([0, 0.1, 0.3, 1])
        design[shaken] = self._starts.draw(1)[0, shaken]
        design = scan(self._meter, self._starts, self._random, design)
        return self._local.polish(self._meter.analyse_design(design))


def _gain(before: Incumbent, after: Incumbent) -> float:
    """By what share the second design is the better."""
    if before.feasible != after.feasible:
        return 1.0 if after.feasible else -1.0
    old, new = (
        (before.objective, after.objective)
        if after.feasible
        else (before.violation, after.violation)
    )
    return (
        0.0 if old == new else 1.0 if old == np.inf else (old - new) / max(abs(old), abs(new), 1e-9)
    )
