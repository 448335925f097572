"""New designs from those on the front, to find the pieces that no descent leads to."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.variables import Kind, Variables


@dataclass(frozen=True)
class Tuning:
    crossed: float = 0.4  # of the offspring: they spread what one point has found to the others
    redrawn: float = 0.3  # of the changed values: the rest take a step
    all_anew: float = 0.3  # of the far starts: another piece may share no value with this one
    least_step: float = 0.01  # of a range: descents see to what is nearer
    most_step: float = 0.5


TUNING = Tuning()


def between(
    variables: Variables, one: Floats, other: Floats, share: float, random: np.random.Generator
) -> Floats:
    """A design that share of the way from one to the other. A choice is that of either."""
    if share in (0, 1):
        return other if share else one
    either = np.where(random.random(len(one)) < share, other, one)
    blend = one + share * (other - one)
    return variables.snap(np.where(variables.kinds == Kind.CHOICE, either, blend))


def offspring(
    variables: Variables, parents: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Each is a parent with some values of another, or with one or a few values changed."""
    shape = count, len(variables)
    first, second = parents[random.integers(len(parents), size=(2, count))]
    is_crossed = random.random((count, 1)) < TUNING.crossed * (len(parents) > 1)
    crossed = np.where(random.random(shape) < random.random((count, 1)), second, first)
    changed = _mutated(variables, first, random.geometric(0.6, count), TUNING.redrawn, random)
    return np.where(is_crossed, crossed, changed)


def far_from(variables: Variables, design: Floats, random: np.random.Generator) -> Floats:
    """The design with some of its variables, or all, drawn anew."""
    count = len(design) if random.random() < TUNING.all_anew else random.integers(len(design)) + 1
    return _mutated(variables, design[None], np.array([count]), 1.0, random)[0]


def _mutated(
    variables: Variables, designs: Floats, counts: Ints, redrawn: float, random: np.random.Generator
) -> Floats:
    """The designs, each with that many variables drawn anew or moved by a step of any size."""
    ranks, shape = variables.to_ranks(designs), designs.shape
    lower, upper = variables.to_ranks(variables.lower), variables.to_ranks(variables.upper)
    is_bounded = np.isfinite(upper - lower)
    spans = np.where(is_bounded, upper - lower, 4 * np.maximum(1.0, np.abs(ranks)))
    sizes = TUNING.least_step * (TUNING.most_step / TUNING.least_step) ** random.random(shape)
    steps = sizes * spans * random.normal(size=shape)
    steps = np.where(variables.is_real, steps, np.sign(steps) * np.ceil(np.abs(steps)))
    margin = np.where(variables.is_real, 0.0, 0.5)
    drawn = np.where(is_bounded, lower, 0.0) - margin + random.random(shape) * (spans + 2 * margin)
    is_drawn = is_bounded & (random.random(shape) < redrawn)
    moved = variables.from_ranks(np.where(is_drawn, drawn, ranks + steps))
    order = (random.random(shape) + (lower == upper)).argsort(axis=1).argsort(axis=1)
    return np.where(order < counts[:, None], moved, designs)
