"""Cycles of optimality-criteria steps under shrinking move limits, down to a feasible design.

Long steps let the loads find other paths, and short ones settle the design. A limit also shrinks
where its variable turns back (Svanberg 1987). The last steps only enlarge members.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis, standing
from mdco.solvers.minlp.resizing.checks import Checks, HeldDesign
from mdco.solvers.minlp.resizing.criteria import Settings, criteria_step
from mdco.solvers.minlp.resizing.neighbourhood import Prices
from mdco.solvers.minlp.resizing.shaping import Shaping


@dataclass(frozen=True)
class Cooling:
    limit: float  # the first move limit, in logarithms of sizes
    decay: float  # of the limit, a step
    reversal: float  # of the limit of a variable that turns back
    steps: int
    flow: float = 1.0  # see `Settings`


@dataclass(frozen=True)
class Tuning:
    # From an arbitrary start the multipliers mean nothing, so the first steps go without them.
    opening: Cooling = Cooling(3.0, 0.6, 1.0, 3, flow=0.0)
    first: Cooling = Cooling(1.0, 0.85, 0.6, 20)
    # Slower, as two real sizes of one member chase each other.
    first_with_reals: Cooling = Cooling(0.5, 0.93, 0.6, 40)
    # Where forces hardly flow, multipliers are noise. Its steady results also compare shapes best.
    plain: Cooling = Cooling(0.5, 0.85, 0.6, 12, flow=0.0)
    # No one suits every structure, so later cycles take them in turn.
    later: tuple[Cooling, ...] = (
        Cooling(1.5, 0.92, 0.9, 30, flow=1.2),  # gathers the loads in few and efficient members
        Cooling(0.8, 0.85, 0.6, 14),
        Cooling(1.5, 0.92, 0.9, 30),
        plain,
    )
    # Real sizes have no step at which to stop, so they cool on from where the cycle ends.
    settling: Cooling = Cooling(0.0, 0.8, 0.6, 12)
    # Forces answer sharply to a shape, so it moves in many short steps, which the sizes follow.
    shape_limit: float = 0.1  # of a quarter of its range
    shape_decay: float = 0.96  # a step, down to an eighth,
    shape_steps: int = 50  # which lets a node cross half of its range
    following: float = 0.5  # the sizes' limit meanwhile: wide enough to keep up
    least_shaping: float = 0.1  # of the shape's limit: later cycles draw theirs from there up
    shake: float = 1.0  # in logarithms: enough for a member to draw a load from its neighbours
    shaken_rows: int = 60  # about as many as lie within that
    least_shaken: float = 0.05  # of the sizes: the share is drawn from there up
    growth: float = 1.3  # of the limit of a variable that presses on
    pressing: float = 0.7  # of its limit: a step this long does
    most_returns: int = 2  # to one design: the steps then go round in a circle
    most_work: float = 15.0  # in seconds, for the free steps of a cycle
    landing_steps: int = 25  # growing members draw force, so each step leaves a little to mend
    landing_reserve: int = 8  # steps that a run's limits must leave for that
    landing_reach: float = 3.0  # times the violation: the move limit, which must allow its cure
    landing_limits: tuple[float, float] = (0.01, 0.3)  # the least, for real and for other sizes
    margin_share: float = 0.3  # of the violation, for real sizes, which have no slack of their own
    widest_margin: float = 0.01  # more would give away too much
    least_margin: float = 1e-5  # grows with the square of the steps, so that a landing ends
    inertia: float = 3e-3  # in a landing, a change that gains little only stirs the forces


TUNING = Tuning()


class Cycles:
    def __init__(self, checks: Checks, random: np.random.Generator):
        self._checks = checks
        self._random = random
        self.prices = Prices(checks)
        self._count = 0
        self._shaping: Shaping | None = None
        self._step_seconds: deque[float] = deque(maxlen=TUNING.landing_reserve)
        self._has_reals = bool((checks.counted.variables.is_real & checks.sizes.is_size).any())

    def first(self, guess: Floats) -> Analysis:
        """Choices that the search was given no start for begin at their largest rows."""
        checks, variables = self._checks, self._checks.counted.variables
        is_open = np.isnan(checks.counted.search.start)
        guess = self._within_rules(np.maximum(guess, checks.sizes.floors(guess)))
        largest = checks.sizes.largest_rows(guess)
        held = checks.at(np.where(is_open, largest, guess))
        if not held.has_forces:
            is_bounded = checks.sizes.is_size & ~checks.sizes.is_choice & (variables.upper < np.inf)
            held = checks.at(np.where(is_bounded, variables.upper, largest))
        self.prices.checks[:], self.prices.limits[:] = 0.0, 0.0
        cooling = TUNING.first_with_reals if self._has_reals else TUNING.first
        held = self._cool(held, TUNING.opening)
        if checks.sizes.has_slope.any():
            held = self._shape(held, TUNING.shape_limit)
        return self._cycle(held, cooling)

    def again(self, design: Floats, is_shaken: bool = False) -> Analysis:
        """A cycle from a design; if `is_shaken`, some of its sizes first change at random."""
        design = np.maximum(design, self._checks.sizes.floors(design))
        held = self._checks.at(self._shaken(design) if is_shaken else design)
        cooling = TUNING.later[self._count % len(TUNING.later)]
        self._count += 1
        return self._cycle(held if held.has_forces else self._checks.at(design), cooling)

    def reshaped(self, design: Floats, is_bold: bool) -> Analysis:
        limit = TUNING.shape_limit * TUNING.least_shaping ** self._random.random()
        return self._cycle(self._shape(self._checks.at(design), limit, is_bold), TUNING.plain)

    def valley(self, design: Floats, origin: Floats) -> Floats:
        """That of the last steps of the shape."""
        assert self._shaping
        return self._shaping.valley(design, origin)

    def held(self, design: Floats) -> Analysis:
        """A short cycle that tells what a shape is worth."""
        return self._cycle(self._checks.at(self._within_rules(design)), TUNING.plain)

    def _within_rules(self, design: Floats) -> Floats:
        variables = self._checks.counted.variables
        found = self._checks.rules.nearest_design(np.clip(design, variables.lower, variables.upper))
        return variables.snap(design) if found is None else found

    def _shaken(self, design: Floats) -> Floats:
        sizes, random = self._checks.sizes, self._random
        options = sizes.near(design, np.full(len(design), TUNING.shake), TUNING.shaken_rows)
        draws = random.random(options.distances.shape) * (options.distances <= TUNING.shake)
        values = options.designs[draws.argmax(axis=0), np.arange(len(design))]
        is_shaken = random.random(len(design)) < TUNING.least_shaken ** random.random()
        return np.where(is_shaken & sizes.is_size, values, design)

    def _cycle(self, held: HeldDesign, cooling: Cooling) -> Analysis:
        held = self._cool(held, cooling)
        if self._has_reals:
            reached = cooling.limit * cooling.decay**cooling.steps
            held = self._cool(
                held, replace(TUNING.settling, limit=reached, flow=min(1, cooling.flow))
            )
        return self._land(held)

    def _shape(self, held: HeldDesign, limit: float, is_bold: bool = False) -> HeldDesign:
        checks = self._checks
        self._shaping = Shaping(checks.sizes, checks.rules, held.design, is_bold)
        settings = Settings(np.full(len(held.design), TUNING.following))
        for _ in self._steps(held, TUNING.shape_steps):
            resized = criteria_step(checks, held, self.prices, settings, self._random)
            found = checks.at(self._shaping.moved(resized.design, resized.shape_gradient(), limit))
            if found.has_forces:
                held, limit = found, TUNING.shape_decay * limit
            else:
                self._shaping = Shaping(checks.sizes, checks.rules, held.design, is_bold)
                limit /= 2
        return held

    def _cool(self, held: HeldDesign, cooling: Cooling) -> HeldDesign:
        last, limits = np.zeros(len(held.design)), np.full(len(held.design), np.inf)
        seen: list[bytes] = []
        for step in self._steps(held, cooling.steps):
            limits = np.minimum(limits, cooling.limit * cooling.decay**step)
            found, moves = self._step(held, Settings(limits, cooling.flow))
            if found is held:
                limits = np.where(moves != 0, np.minimum(limits, np.abs(moves)), limits) / 2
                continue
            seen.append(found.design.tobytes())
            if not moves.any() or seen.count(seen[-1]) > TUNING.most_returns:
                break
            growth = np.where(np.abs(moves) > TUNING.pressing * limits, TUNING.growth, 1.0)
            limits = limits * np.where(moves * last < 0, cooling.reversal, growth)
            held, last = found, np.where(moves != 0, moves, last)
        return held

    def _land(self, held: HeldDesign) -> Analysis:
        is_real, best = self._checks.counted.variables.is_real, held.point
        for step in range(1, 1 + TUNING.landing_steps):
            if held.point.feasible or not held.has_forces:
                break
            violation = min(held.point.violation, 1.0)
            margin = min(TUNING.widest_margin, TUNING.margin_share * violation) * self._has_reals
            margin += TUNING.least_margin * step**2
            limits = np.maximum(
                np.where(is_real, *TUNING.landing_limits), TUNING.landing_reach * violation
            )
            held = self._step(held, Settings(limits, 0.0, margin, True, TUNING.inertia))[0]
            best = min(best, held.point, key=standing)
        return best

    def _step(self, held: HeldDesign, settings: Settings) -> tuple[HeldDesign, Floats]:
        """Stays where it is if the next design has no forces, as past buckling."""
        resized = criteria_step(self._checks, held, self.prices, settings, self._random)
        found = self._checks.at(resized.design)
        return (found if found.has_forces else held), resized.moves

    def _steps(self, held: HeldDesign, count: int) -> Iterator[int]:
        """Counts free steps, for as long as the work and the run's limits allow."""
        search, clock = self._checks.counted.search, self._checks.counted.clock
        late, budget = clock.work + TUNING.most_work, search.limits.max_evals or np.inf
        reserve = min(TUNING.landing_reserve, budget / 2)
        for step in range(count if held.has_forces else 0):
            # The first steps also compile, so the quickest tells how long later ones take.
            seconds = min(self._step_seconds) if len(self._step_seconds) > 1 else 0.0
            steps_left = min(search.evaluations_left, search.seconds_left / max(seconds, 1e-9))
            if steps_left <= reserve or clock.work > late:
                return
            began = search.seconds
            yield step
            self._step_seconds.append(search.seconds - began)


def gains(before: Analysis, after: Analysis, share: float) -> bool:
    if not before.feasible:
        return after.feasible or after.violation < (1 - share) * before.violation
    return after.feasible and after.objective < before.objective - share * abs(before.objective)
