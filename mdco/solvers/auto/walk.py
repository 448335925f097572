"""The discrete step, repeated: approximate the model, pick designs that are new, evaluate them."""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.auto.approximation import Approximation, Shape, approximate
from mdco.solvers.auto.blending import best_pick
from mdco.solvers.auto.meter import Meter, standing
from mdco.solvers.auto.picking import Picks, good_picks, without_idle_rows
from mdco.solvers.auto.region import Region

P = dict(
    shapes=[(-1, 1, False), (0, 0, True), (-1, 0, False)],
    radius=0.5,
    hope=0.02,
    trace=0,
    stray=0.05,
    most=16,
    caution=0.05,
)


class Walker:
    """Walks from points to designs. `polish` fits a design's real variables to the others."""

    def __init__(
        self, meter: Meter, random: np.random.Generator, polish: Callable[[Analysis], Analysis]
    ):
        self._meter = meter
        self._random = random
        self._polish = polish
        self._seen: set[bytes] = set()

    def walk(
        self, point: Analysis, region: Region, patience: int, cutoff: float = np.inf
    ) -> Analysis | None:
        """The best design met until `patience` steps in a row gain nothing."""
        meter = self._meter
        best = point if point.allowed else None
        tried = [point.features] if point.allowed else []
        radius, failures, caution = P["radius"], 0, 0.0
        while failures < patience and point.defined:
            shape = Shape(radius, *P["shapes"][self._random.integers(len(P["shapes"]))], caution)
            ceiling = min(cutoff, best.objective if best and best.feasible else np.inf)
            with np.errstate(all="ignore"):
                model = without_idle_rows(approximate(meter, point, shape, region))
                if len(model.reals):
                    picks = best_pick(meter, model, [design[model.columns] for design in tried])
                else:
                    picks = good_picks(meter, model)
            count = min(P["most"], 1 + failures * failures // 4)
            designs, expected = self._promising(point, model, picks, ceiling, count)
            if not len(designs):
                failures += 2
                continue
            design = (
                designs[0] if len(designs) == 1 else designs[meter.evaluate(designs).ranking()[0]]
            )
            trial = self._polish(meter.analyse_design(design))
            tried.append(design)
            if P["trace"]:
                print(
                    f"{meter.search.evaluations:4d} f={trial.objective:.8g} v={trial.violation:.4f} exp={expected:.4f} r={radius:.2f} c={caution:.2f} {shape.falling, shape.rising} opts={len(model.costs)} rows={len(model.excesses)} w={meter.work:.2f}"
                )
            improved = best is None or standing(trial) < standing(best)
            best, failures = (trial, 0) if improved else (best, failures + 1)
            surprised = trial.violation - expected > P["stray"]
            radius = max(0.15, 0.7 * radius) if surprised else min(P["radius"], 1.3 * radius)
            caution = min(1.0, 2 * caution + P["caution"]) if surprised else 0.5 * caution
            if improved or trial.violation < max(3 * P["stray"], point.violation):
                point = trial
        return best

    def _promising(
        self, point: Analysis, model: Approximation, picks: Picks, ceiling: float, count: int
    ) -> tuple[Floats, float]:
        """New designs that may beat the ceiling, the likeliest first, and its expected violation."""
        hopeful = np.arange(len(picks.costs))
        if ceiling < np.inf:
            cheaper = point.objective + picks.costs < ceiling - 1e-9 * abs(ceiling)
            hopeful = np.flatnonzero(cheaper & (picks.violations <= P["hope"]))
        designs, expected = [], np.inf
        for pick in hopeful[np.lexsort((picks.costs[hopeful], picks.violations[hopeful]))]:
            design = model.design(point, picks.values[pick])
            if (key := design.tobytes()) not in self._seen:
                self._seen.add(key)
                designs.append(design)
                expected = min(expected, picks.violations[pick])
            if len(designs) == count:
                break
        return np.array(designs), expected
