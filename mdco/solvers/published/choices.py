"""The published methods move along axes, so the rows of a choice need an order."""

from collections.abc import Callable

from mdco.arrays import Floats, Ints
from mdco.variables import Variables


def row_orders(variables: Variables, order: Callable[[Floats], Ints]) -> dict[int, Ints]:
    """Each choice's rows in order. A table that thousands of choices share is ordered once."""
    tables = {id(choice.table): choice.table for choice in variables.choices.values()}
    orders = {key: order(table) for key, table in tables.items()}
    return {column: orders[id(choice.table)] for column, choice in variables.choices.items()}
