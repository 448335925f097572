"""Refuses a structure that no design can make stand."""

import numpy as np

from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.fem.mechanisms import find_mechanism
from mdco.language import syntax
from mdco.language.structures.members import Members
from mdco.language.structures.modes import Modes
from mdco.language.structures.nodes import Nodes
from mdco.mechanics.geometry import Geometry

# A length this small beside the longest is what rounding leaves of zero.
_NO_LENGTH = 1e-12
_MOST_FACTOR_NUMBERS = 500_000_000


def check_connections(structure: syntax.Structure, nodes: Nodes, members: Members) -> None:
    register = nodes.register
    reached = np.bincount(members.ends.ravel(), minlength=len(nodes))
    if not reached.all():
        node = int(reached.argmin())
        message = f"no member reaches {register.name(node)}"
        raise register.error(node, message, "join a member to it, or remove it")
    if not nodes.fixed.any():
        message = f"the {structure.kind} '{structure.name.text}' has no support"
        hint = f"add one, as in 'support ID fix {', '.join(nodes.directions)}'"
        raise ModelError(message, structure.name.where, hint)


def typical_lengths(nodes: Nodes, members: Members, geometry: Geometry) -> Floats:
    """A positive length for each member, at some design."""
    seen = np.array(list(geometry.trials(geometry.lengths)))
    seen[np.isinf(seen)] = np.nan
    is_short = ~(seen > _NO_LENGTH * np.fmax.reduce(seen, axis=1, keepdims=True))
    is_point = is_short.all(axis=0) & ~np.isnan(seen).all(axis=0)
    if (points := np.flatnonzero(is_point | (members.ends[:, 0] == members.ends[:, 1]))).size:
        start, end = (nodes.register.name(node) for node in members.ends[points[0]])
        cause = f"both ends are {end}" if start == end else f"{start} and {end} are at one place"
        message = f"{members.register.name(points[0])} has zero length: {cause}"
        hint = "check its ends and their coordinates"
        raise members.register.error(points[0], message, hint)
    return np.nan_to_num(seen[is_short.argmin(axis=0), np.arange(len(members))], nan=1.0)


def check_stability(nodes: Nodes, modes: Modes, geometry: Geometry) -> None:
    if not len(modes.unknowns):
        return
    if (size := modes.statics.assembly.storage.factor_size) > _MOST_FACTOR_NUMBERS:
        raise ModelError(
            f"analysing this structure takes {size:,} numbers, "
            f"and the limit is {_MOST_FACTOR_NUMBERS:,}",
            hint="use fewer nodes, or fewer members between distant nodes",
        )
    motions = []
    for entries in geometry.trials(modes.by_unknown.entries):
        if np.isfinite(entries).all():
            if (motion := find_mechanism(modes.statics.assembly, entries)) is None:
                return
            motions.append(motion)
    if motions:
        moves = np.zeros(nodes.fixed.shape)
        moves.flat[modes.unknowns] = np.abs(motions[0])
        moves = moves[: nodes.dimension].T  # a rotation alone would bend a beam
        node, axis = np.argwhere(moves >= 0.999 * moves.max())[0]
        message = (
            f"the structure is a mechanism: {nodes.register.name(node)} can move in "
            f"{nodes.directions[axis]} without straining any member"
        )
        hint = "add a member or a support that holds it, or remove a hinge"
        raise nodes.register.error(node, message, hint)
