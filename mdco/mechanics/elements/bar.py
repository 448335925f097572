"""A bar, which stretches with stiffness EA/L and stays straight. A beam stretches likewise."""

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.graph import Term
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.terms import Block, Rows, TermMatrix

# Each size, and the field of a section that gives it.
SIZES = {"area": "A"}


def modulus(dofs: Dofs, name: str = "E") -> Term:
    """Never negative, lest a negative area pass for a stiffness."""
    return graph.apply("max", dofs.structure.properties[name], 0.0)


def stretching(dofs: Dofs) -> Rows:
    """A row for every member."""
    structure, geometry = dofs.structure, dofs.geometry
    members = np.arange(len(structure.ends))
    stiffnesses = modulus(dofs) / geometry.lengths * structure.properties["area"]
    return Rows(dofs.chords(members, geometry.cosines), stiffnesses)


def geometric_stiffness(dofs: Dofs, bars: Ints, forces: Term) -> Rows:
    """N/L across each bar: that in every direction, less that along it."""
    per_length = forces / graph.gather(dofs.geometry.lengths, bars)
    rows = [Rows(each, per_length) for each in _by_axis(dofs, bars, (-1.0, 1.0))]
    return Rows.stacked([*rows, Rows(dofs.chords(bars, dofs.geometry.cosines), -per_length)])


def mass(dofs: Dofs, bars: Ints, masses: Term) -> Rows:
    """m/6 [[2, 1], [1, 2]] along each axis: m on the ends' mean, and m/12 on their difference."""
    means = [Rows(each, masses) for each in _by_axis(dofs, bars, (0.5, 0.5))]
    differences = [Rows(each, masses / 12.0) for each in _by_axis(dofs, bars, (-1.0, 1.0))]
    return Rows.stacked(means + differences)


def _by_axis(dofs: Dofs, members: Ints, shares: tuple[float, float]) -> list[TermMatrix]:
    rows, ends = np.arange(len(members)), dofs.structure.ends[members]

    def blocks(axis: int) -> list[Block]:
        return [(rows, dofs.of(axis, ends[:, side]), share) for side, share in enumerate(shares)]

    return [dofs.matrix(blocks(axis), len(members)) for axis in range(dofs.structure.dimension)]
