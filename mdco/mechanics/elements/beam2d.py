"""A beam in a plane frame: it stretches, and bends in that plane."""

from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements import bar
from mdco.mechanics.elements.bending import Plane

SIZES = bar.SIZES | {"inertia": "Ix"}


def planes(dofs: Dofs) -> list[Plane]:
    """Axis 2 is axis 1 turned counter-clockwise."""
    cos, sin = dofs.geometry.cosines
    return [Plane(dofs, [-sin, cos], [1.0], dofs.structure.properties["inertia"])]
