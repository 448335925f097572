"""Finds the variables that neither the objective nor any constraint reads."""

import numpy as np

from mdco.errors import Location
from mdco.formulation import Layout
from mdco.graph import Node, ordered
from mdco.variables import Variables


def unused_variables(
    roots: list[Node], variables: Variables, layouts: list[Layout]
) -> list[tuple[Location, str]]:
    """A warning for each declaration that has any."""
    used = np.zeros(variables.feature_count, dtype=bool)
    for node in ordered(roots):
        if node.op == "features":
            used[node.data] = True
    for variable, choice in variables.choices.items():
        used[variable] = used[choice.columns].any()
    warnings, first = [], 0
    for layout in layouts:
        unused = first + np.flatnonzero(~used[first : first + layout.size])
        first += layout.size
        if len(unused):
            name = layout.name if len(unused) == layout.size else variables.names[unused[0]]
            others = len(unused) - 1 if len(unused) < layout.size else 0
            subject = f"'{name}' and {others} more are" if others else f"'{name}' is"
            warnings.append(
                (layout.where, f"{subject} unused by the objective and the constraints")
            )
    return warnings
