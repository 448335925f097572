"""A beam in a space frame: it stretches, bends in two planes, and twists as St Venant has it."""

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Term
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements import bar, beam2d
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.terms import Rows, cross, dot, gathered, only_if, scattered

SIZES = beam2d.SIZES | {"inertia_weak": "Iy", "torsion": "J"}

# The sines of angles that are what rounding leaves of zero, and that a drawing may not show.
PARALLEL = 1e-9
_NEARLY_PARALLEL = np.sin(np.radians(5))


def planes(dofs: Dofs) -> list[Plane]:
    """Axis 2 is the part of the web that is normal to axis 1, and axis 3 is 1 x 2."""
    structure = dofs.structure
    beams, count = np.flatnonzero(structure.is_beam), len(structure.ends)
    first = gathered(dofs.geometry.cosines, beams)
    across = cross(first, list(webs(dofs)[beams].T))
    sines = graph.apply("sqrt", dot(across, across))
    seen = dofs.geometry.tried(sines)
    if (faulty := beams[(seen < PARALLEL).any(axis=0) & ~(seen >= PARALLEL).any(axis=0)]).size:
        hint = "give it a 'web' that points across it, in its plane of strong bending"
        raise structure.error("{} lies along its web", hint, ("member", faulty[0]))
    sines = only_if(graph.apply("le", PARALLEL, sines), sines)
    third = [part / sines for part in across]
    axis2, axis3 = (
        [scattered(x, beams, count) for x in each] for each in (cross(third, first), third)
    )
    return [
        Plane(dofs, axis2, axis3, structure.properties["inertia"]),
        Plane(dofs, axis3, [-part for part in axis2], structure.properties["inertia_weak"]),
    ]


def webs(dofs: Dofs) -> Floats:
    """A unit vector for each member: as given, else along z, else for a column along x."""
    given = dofs.structure.webs
    is_column = dofs.geometry.largest(_tilts(dofs)) < PARALLEL
    chosen = np.where(np.isnan(given), np.where(is_column[:, None], [1, 0, 0], [0, 0, 1]), given)
    chosen /= np.abs(chosen).max(axis=1, keepdims=True)
    return chosen / np.linalg.norm(chosen, axis=1, keepdims=True)


def nearly_vertical(dofs: Dofs) -> Ints:
    """Beams whose default web swings round with the least change of their lean."""
    tilts, structure = dofs.geometry.tried(_tilts(dofs)), dofs.structure
    leans = (tilts < _NEARLY_PARALLEL).any(axis=0) & (tilts >= PARALLEL).any(axis=0)
    return np.flatnonzero(leans & structure.is_beam & np.isnan(structure.webs[:, 0]))


def twisted(dofs: Dofs) -> Ints:
    """A hinge is a ball joint, so only a beam without one carries a torque."""
    return np.flatnonzero(dofs.structure.is_clamped.all(axis=1))


def twisting(dofs: Dofs) -> Rows:
    """L times the angle of twist, with stiffness GJ/L^3."""
    structure, members = dofs.structure, twisted(dofs)
    rows, ends = np.arange(len(members)), structure.ends[members]
    spans = dofs.geometry.offsets(*ends.T)
    blocks = dofs.about(rows, ends[:, 0], spans, -1.0) + dofs.about(rows, ends[:, 1], spans)
    terms = bar.modulus(dofs, "G"), dofs.geometry.lengths, structure.properties["torsion"]
    moduli, lengths, constants = gathered(terms, members)
    return Rows(dofs.matrix(blocks, len(members)), moduli / lengths**3.0 * constants)


def _tilts(dofs: Dofs) -> Term:
    return graph.apply("hypot", *dofs.geometry.cosines[:2])
