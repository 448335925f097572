"""What the variables' domains mean for a simulator's arguments."""

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Node
from mdco.variables import Kind, Variables


def features_read(node: Node) -> Ints:
    reads = [each.data for each in graph.ordered([node]) if each.op == "features"]
    return np.unique(np.concatenate([np.empty(0, dtype=np.intp), *reads]))


def always_whole(nodes: list[Node], variables: Variables) -> list[bool]:
    """For each node, whether it is a whole number at every allowed design."""
    features = _whole_features(variables)
    whole: dict[Node, bool] = {}
    for node in graph.ordered(nodes):
        if node.op == "const":
            whole[node] = _are_whole(node.data)
        elif node.op == "features":
            whole[node] = bool(features[node.data].all())
        else:
            whole[node] = node.operation.whole.given([whole[arg] for arg in node.operands])
    return [whole[node] for node in nodes]


def first_disallowed(variables: Variables, columns: Ints, values: Floats) -> int | None:
    """A discrete variable that is not at an allowed value, given some features of some designs."""
    given = dict(zip((columns % max(1, variables.feature_count)).tolist(), values, strict=True))
    for column, lanes in given.items():
        if column >= len(variables) or variables.kinds[column] == Kind.REAL:
            continue
        allowed = variables.levels.get(column)
        if allowed is None:
            allowed = np.rint(lanes).clip(variables.lower[column], variables.upper[column])
        if not np.isin(lanes, allowed).all():
            return column
    for variable, choice in variables.choices.items():
        fields = [place for place, column in enumerate(choice.columns) if column in given]
        if fields:
            picked = np.array([given[column] for column in choice.columns[fields]])
            if not (choice.table[:, fields, None] == picked).all(axis=1).any(axis=0).all():
                return variable
    return None


def _whole_features(variables: Variables) -> np.ndarray:
    whole = np.resize(~variables.is_real, variables.feature_count)
    for column, levels in variables.levels.items():
        whole[column] = _are_whole(levels)
    for choice in variables.choices.values():
        whole[choice.columns] = [_are_whole(cells) for cells in choice.table.T]
    return whole


def _are_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())
