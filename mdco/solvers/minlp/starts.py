"""Where searches begin: the first guess, random designs, and designs near a given one."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.variables import Kind


@dataclass(frozen=True)
class Tuning:
    # Of a size's range in logarithms: more designs are feasible near the top.
    first_size: float = 0.7
    # The middle of a range is too often a point of symmetry, where slopes vanish.
    off_centre: float = 0.02
    wide_range: float = 1e3  # a wider range is often a stand-in for none
    wide_ratio: float = 100.0  # likewise for a coordinate, which then starts between decades
    by_decades: float = 0.5  # of draws are in logarithms, as either scale may be the right one
    with_bounds: float = 0.25  # of draws put variables on bounds,
    on_a_bound: float = 0.35  # this share of them,
    on_the_lower: float = 0.7  # and mostly on the lower, which switches a thing off
    # Both kinds are this much rarer under limits on eigenvalues, since very thin members have low
    # modes of their own, which mislead a descent about which modes to raise.
    rarer_with_modes: float = 0.25
    assumed_range: int = 4  # times its size, for an unbounded variable
    # A start is often just on the edge of the defined.
    spreads_to_defined: tuple[float, ...] = (1e-3, 0.03, 0.1)
    draws_to_defined: tuple[int, ...] = (4, 16, 64, 256)  # few at first, as each is an evaluation
    most_work_to_defined: float = 0.01  # in seconds, for one batch of those
    usual_decade: float = 0.5  # unbounded variables are mostly between 0.1 and 100,
    decade_spread: float = 1.0  # by this much from draw to draw,
    decade_scatter: float = 0.3  # and by less within one


TUNING = Tuning()


class Starts:
    """Draws designs. A range without end, or of many decades, is drawn from at many scales."""

    def __init__(self, counted: CountedProblem, random: np.random.Generator):
        variables, given = counted.variables, counted.search.start
        self._counted = counted
        self._variables = variables
        self._random = random
        self._given = given
        is_smooth = all(procedure.is_smooth for procedure in counted.traits.procedures)
        self._rarity = 1.0 if is_smooth else TUNING.rarer_with_modes
        self._bounded = np.isfinite(variables.upper - variables.lower)
        lower, upper = variables.lower, variables.upper
        self._is_choice = variables.kinds == Kind.CHOICE
        self._is_size = self._bounded & counted.traits.is_size[: len(variables)] & ~self._is_choice
        self._origin = np.clip(np.where(np.isnan(given) | self._bounded, 0.0, given), lower, upper)
        self._lower, self._upper = (np.where(self._bounded, ends, 0.0) for ends in (lower, upper))
        self._is_wide = (
            (self._upper - self._lower > TUNING.wide_range) & ~self._is_size & ~self._is_choice
        )

    def first(self) -> Floats:
        """The given start where there is one, and elsewhere about the middle of the range."""
        jitter = TUNING.off_centre * self._random.uniform(-1, 1, len(self._variables))
        inward = np.where(self._origin == self._variables.upper, -1.0, 1.0)
        beside = self._origin + inward * (1 + jitter) * np.maximum(1.0, np.abs(self._origin))
        middle = self._lower + (0.5 + jitter) * (self._upper - self._lower)
        is_far = (self._lower > 0) & (self._upper > TUNING.wide_ratio * self._lower)
        is_far &= self._counted.traits.places_nodes[: len(middle)] & ~self._is_choice
        middle[is_far] = (self._lower[is_far] * self._upper[is_far]) ** 0.5
        guess = np.where(
            self._is_size, self._sizes(TUNING.first_size), np.where(self._bounded, middle, beside)
        )
        return self._variables.snap(np.where(np.isnan(self._given), guess, self._given))

    def draw(self, count: int) -> Floats:
        variables, random = self._variables, self._random
        shape = (count, len(variables))
        shares = random.random(shape)
        margin = np.where(variables.is_real, 0.0, 0.5)
        lower, upper = (
            variables.to_ranks(self._lower) - margin,
            variables.to_ranks(self._upper) + margin,
        )
        designs = variables.from_ranks(lower + shares * (upper - lower))
        by_decades = random.random((count, 1)) < self._rarity * TUNING.by_decades
        designs = np.where(self._is_size & by_decades, self._sizes(shares), designs)
        if self._is_wide.any() or not self._bounded.all():
            is_scattered = ~self._bounded | (self._is_wide & by_decades)
            designs = np.where(is_scattered, self._around_origin(count), designs)
        # Optima often lie on bounds, where a cost may also jump; chance alone never lands there.
        at_bound = self._bounded & (
            random.random(shape)
            < TUNING.on_a_bound * (random.random((count, 1)) < self._rarity * TUNING.with_bounds)
        )
        ends = np.where(random.random(shape) < TUNING.on_the_lower, self._lower, self._upper)
        return variables.snap(np.where(at_bound & variables.is_real, ends, designs))

    def near(self, design: Floats, spread: Floats | float, count: int = 1) -> Floats:
        """Designs in which every variable moves, by about `spread` times its range."""
        variables, random = self._variables, self._random
        ranks = variables.to_ranks(design)
        spans = variables.to_ranks(self._upper) - variables.to_ranks(self._lower)
        spans = np.where(
            self._bounded, spans, TUNING.assumed_range * np.maximum(1.0, np.abs(design))
        )
        steps = spread * spans * random.normal(size=(count, len(design)))
        steps = np.where(variables.is_real, steps, np.sign(steps) * np.ceil(np.abs(steps)))
        outward = np.where(steps < 0, design <= variables.lower, design >= variables.upper)
        moved = variables.from_ranks(ranks + np.where(outward, -steps, steps))
        if variables.choices:
            others = ranks + np.floor(random.random(steps.shape) * spans)
            moved = np.where(self._is_choice, others % (spans + 1) + 1, moved)
        return moved

    def defined_near(self, design: Floats) -> Floats:
        """A design at which the model is defined, if one is found, near the given one if it can."""
        for spread in TUNING.spreads_to_defined:
            batch = self._counted.evaluate(self.near(design, spread, 2))
            if batch.defined.any():
                return batch.designs[batch.ranking()[0]]
        return self.defined_anywhere()

    def defined_anywhere(self) -> Floats:
        design = self.draw(1)[0]
        if self._counted.analyse_design(design).defined:
            return design
        for count in TUNING.draws_to_defined:
            batch = self._counted.evaluate(self.draw(count))
            if (
                batch.defined.any()
                or count * self._counted.costs.design > TUNING.most_work_to_defined
            ):
                break
        return batch.designs[batch.ranking()[0]]

    def _around_origin(self, count: int) -> Floats:
        """Points whose distances from the origin span several decades."""
        variables, random, origin = self._variables, self._random, self._origin
        shape = (count, len(variables))
        decades = random.normal(
            TUNING.usual_decade, TUNING.decade_spread, (count, 1)
        ) + random.normal(0, TUNING.decade_scatter, shape)
        offsets = 10**decades * random.normal(size=shape) * np.maximum(1.0, np.abs(origin))
        points = origin + offsets
        is_outside = (points < variables.lower) | (points > variables.upper)
        return np.where(is_outside, points - 2 * offsets, points)

    def _sizes(self, shares: Floats | float) -> Floats:
        lower, upper = (np.where(self._is_size, ends, 1.0) for ends in (self._lower, self._upper))
        return lower ** (1 - shares) * upper**shares
