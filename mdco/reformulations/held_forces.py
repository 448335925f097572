"""The member checks of a structure, with its internal forces held (Schmit and Farshi 1974).

Each internal force becomes a further feature. A constraint that then reads few variables and no
analysis is local, and can be computed for any sizes at the price of a formula. The others, such as
drifts and frequencies, are global.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import vstack

from mdco import graph
from mdco.arrays import Bools, Ints, Sparse
from mdco.compiler.pruning import pruned
from mdco.compiler.scales import constraint_scales
from mdco.compiler.simplify import simplify
from mdco.compiler.splitting import smooth_rows
from mdco.formulation import Formulation
from mdco.graph import Node, Term, apply
from mdco.graph.support import supports
from mdco.mechanics.results import InternalForce
from mdco.problem import Problem


@dataclass(frozen=True)
class Tuning:
    # A column's effective length reads the two columns and up to eight beams that meet it.
    most_variables: int = 16


TUNING = Tuning()


@dataclass(frozen=True)
class HeldForces:
    forces: Node  # in the problem's own graph: what is held
    ratios: Node  # of each local row, at most 1 where it holds; reads the features, then the forces
    readers: Sparse  # (local rows, variables): the sizes that each reads, one at least
    rest: Problem  # the objective, and the global constraints alone
    rules: Problem  # the constraints that read only variables which are no sizes
    is_ruled: Bools  # the variables that those read


def held_forces(problem: Problem, is_size: Bools) -> HeldForces:
    """`is_size` marks the variables that a check may be met by."""
    variables, formulation = problem.variables, problem.formulation
    sides = [formulation.lesser, formulation.greater]
    scales = graph.as_node(
        graph.spread(constraint_scales(sides[0], sides[1], variables), sides[0].size)
    )
    forces, (lesser, greater, scales) = _with_forces_held([*sides, scales], variables.feature_count)
    held = graph.as_node(graph.concat(forces))
    labels = np.where(is_size[variables.owners], variables.owners, -1)
    labels = np.append(labels, np.full(held.size, -1))

    def readers(*roots: Node) -> tuple[Sparse, Ints]:
        """With their count, which is 0 for a row that is not local."""
        left, right = supports(roots, labels, len(variables), TUNING.most_variables)
        support = left + right
        is_global = support[:, [-1]].toarray()[:, 0]
        return support[:, :-1], np.diff(support.indptr) * ~is_global

    support, counts = readers(lesser, greater)
    is_local = (counts == 1) & ~problem.is_equality
    whole = np.flatnonzero(is_local)
    parts: list[tuple[Term, Term, Term, Sparse]] = [
        (_lanes(lesser, whole), _lanes(greater, whole), _lanes(scales, whole), support[whole])
    ]
    # The largest of many members' checks is as local as they are.
    if len(rest := np.flatnonzero(~is_local & ~problem.is_equality)):
        lower = np.append(variables.feature_bounds[0], np.full(held.size, -np.inf))
        left, right = (graph.as_node(_lanes(side, rest)) for side in (lesser, greater))
        pieces = smooth_rows(left, right, np.zeros(len(rest), dtype=bool), lower)
        support, counts = readers(pieces.left, pieces.right)
        parents = rest[pieces.parents]
        is_local[np.setdiff1d(rest, parents[counts == 0])] = True
        kept = np.flatnonzero(is_local[parents])
        split = _lanes(pieces.left, kept), _lanes(pieces.right, kept)
        parts.append((*split, _lanes(scales, parents[kept]), support[kept]))
    ratios = graph.concat([_ratios(*part[:3]) for part in parts if part[3].shape[0]])
    support = vstack([part[3] for part in parts], format="csr")
    held, ratios = _without_unread(held, graph.as_node(ratios), variables.feature_count)
    is_rule, is_ruled = _rules(problem, is_size)
    others, rules = _with_only(formulation, ~is_local & ~is_rule), _with_only(formulation, is_rule)
    lesser, greater = graph.without_calls([rules.lesser, rules.greater])
    rules = replace(rules, objective=graph.as_node(0.0), lesser=lesser, greater=greater)
    compiled = problem.reformulated
    return HeldForces(held, ratios, support, compiled(others), compiled(rules), is_ruled)


def _rules(problem: Problem, is_size: Bools) -> tuple[Bools, Bools]:
    """The rows that read only variables which are no sizes, and those variables."""
    variables, formulation = problem.variables, problem.formulation
    is_other, count = ~is_size & (variables.lower < variables.upper), len(variables)
    if not is_other.any():
        return np.zeros(problem.constraint_count, dtype=bool), is_other
    # All the sizes share the label after the last variable's, and procedures get the next.
    labels = np.where(is_size, count, np.where(is_other, np.arange(count), -1))[variables.owners]
    left, right = supports([formulation.lesser, formulation.greater], labels, count + 1, count + 2)
    reads = left + right
    is_rule = (np.diff(reads.indptr) > 0) & (np.diff(reads[:, count:].indptr) == 0)
    return is_rule, np.bincount(reads[np.flatnonzero(is_rule)].indices, minlength=count) > 0


def _without_unread(forces: Node, ratios: Node, feature_count: int) -> tuple[Node, Node]:
    """Only the forces that the local rows read, and those rows with their features renumbered."""
    (ratios,) = pruned([ratios])
    is_read = np.arange(feature_count + forces.size) < feature_count
    for node in graph.ordered([ratios]):
        if node.op == "features":
            is_read[node.data] = True
    numbers = np.cumsum(is_read) - 1
    (ratios,) = graph.rewrite(
        [ratios], lambda node: graph.features(numbers[node.data]) if node.op == "features" else node
    )
    return graph.as_node(graph.gather(forces, np.flatnonzero(is_read[feature_count:]))), ratios


def _with_only(formulation: Formulation, is_kept: Bools) -> Formulation:
    kept = np.flatnonzero(is_kept)
    return replace(
        formulation,
        lesser=graph.as_node(_lanes(formulation.lesser, kept)),
        greater=graph.as_node(_lanes(formulation.greater, kept)),
        is_equality=formulation.is_equality[kept],
        is_swapped=formulation.is_swapped[kept],
    )


def _with_forces_held(roots: list[Node], feature_count: int) -> tuple[list[Term], list[Node]]:
    forces: list[Term] = []
    originals = iter(graph.ordered(roots))

    def numbered_from_the_start(node: Node) -> Node:
        return graph.features(node.data % feature_count) if node.op == "features" else node

    def hold(copy: Node) -> Node:
        node = next(originals)
        if not isinstance(node.data, InternalForce):
            return numbered_from_the_start(copy)
        first = feature_count + sum(map(graph.size_of, forces))
        forces.append(node * node.data.factor)
        (factor,) = graph.rewrite([graph.as_node(node.data.factor)], numbered_from_the_start)
        return graph.as_node(graph.features(first + np.arange(node.size)) / factor)

    return forces, graph.rewrite(roots, hold)


def _lanes(node: Node, lanes: Ints) -> Term:
    """Some lanes, in rising order. Families that have none of them are left out of the graph."""
    if node.op != "concat":
        return graph.gather(node, lanes)
    starts = np.cumsum([0, *(part.size for part in node.args)])
    groups = np.split(lanes, lanes.searchsorted(starts[1:-1]))
    pairs = zip(node.args, groups, starts, strict=False)
    return graph.concat([_lanes(part, own - start) for part, own, start in pairs if len(own)])


def _ratios(lesser: Term, greater: Term, scales: Term) -> Term:
    (limits,) = simplify([greater])
    if limits.op == "const" and (limits.data > 0).all():
        return lesser / limits
    is_positive = apply("lt", 0.0, greater)
    quotients = lesser / apply("where", is_positive, greater, 1.0)
    return apply("where", is_positive, quotients, 1.0 + (lesser - greater) / scales)
