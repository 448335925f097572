"""Lists of numbers that are constants, or that only the row of one choice variable decides."""

from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints, offsets_of
from mdco.errors import ModelError
from mdco.graph import Node
from mdco.graph.operations import ELEMENTWISE
from mdco.graph.plain import evaluate_plainly
from mdco.language.limits import check_domains, check_items
from mdco.language.values import lists
from mdco.language.values.checks import as_listing
from mdco.language.values.choices import ChoiceRegister
from mdco.language.values.kinds import Listing, Quantity, Ragged, Value, filled, is_uniform
from mdco.language.values.quantities import agreed, as_quantity

NO_OWNER = -1


@dataclass(frozen=True)
class Tabulated:
    """Lane i has the array `options[which[i]][r]` where variable `owners[i]` picks row r.

    A constant has `NO_OWNER`, and one option.
    """

    owners: Ints
    which: Ints
    options: list[list[Floats]]  # in SI
    pattern: Quantity  # one that has their dimension


def tabulate(value: Value, size: int, axes: int, choices: ChoiceRegister) -> Tabulated:
    """With two `axes`, each array is a list of lists."""
    if isinstance(value, Ragged):
        owners = filled(value.variables, size)
        rows = [choices.rows[owner] for owner in owners.tolist()]
        numbers = {each: number for number, each in enumerate(dict.fromkeys(rows))}
        tables = [tabulate(each.follow(value.path), each.count, axes, choices) for each in numbers]
        options = [[table.options[each][0] for each in table.which.tolist()] for table in tables]
        pattern = agreed([table.pattern for table in tables], "the rows' lists")
        return Tabulated(owners, np.array([numbers[each] for each in rows]), options, pattern)
    listing = as_listing(lists.tuple_as_list(value, 1 if is_uniform(value) else size))
    distinct, cases = np.unique(filled(listing.which, size), return_inverse=True)
    check_domains(len(distinct), "lists")
    items, shapes = _items(Listing(listing.store, distinct), len(distinct), axes)
    ends = offsets_of(shapes.prod(axis=1)).tolist()
    pattern = as_quantity(items if ends[-1] else np.empty(0))
    item_owners, cells = _by_row(graph.as_node(graph.spread(pattern.number, ends[-1])), choices)
    known: dict[tuple[bytes, bytes], int] = {}
    case_owners, which, options = [], [], []
    for shape, first, end in zip(shapes, ends, ends[1:], strict=False):
        owner = _sole_owner(item_owners[first:end])
        block = cells[first:end, : 1 if owner == NO_OWNER else choices.rows[owner].count].T
        key = np.append(shape, len(block)).tobytes(), block.tobytes()
        if key not in known:
            known[key] = len(options)
            options.append([row.reshape(shape) for row in block])
        case_owners.append(owner)
        which.append(known[key])
    return Tabulated(np.array(case_owners)[cases], np.array(which)[cases], options, pattern)


def _items(listing: Listing, count: int, axes: int) -> tuple[Value, Ints]:
    """The numbers of all the lists end to end, and each list's shape."""
    items, heights = lists.unroll(listing, count)
    if axes == 1:
        return items, heights[:, None]
    if not heights.all():
        raise ModelError("this list is empty")
    size = int(heights.sum())
    items, widths = lists.unroll(as_listing(lists.tuple_as_list(items, size)), size)
    firsts = widths[offsets_of(heights)[:-1]]
    if (widths != np.repeat(firsts, heights)).any():
        raise ModelError("the rows of this grid differ in length")
    return items, np.column_stack([heights, firsts])


def _by_row(node: Node, choices: ChoiceRegister) -> tuple[Floats, Floats]:
    """Each lane's lowest and highest variable, NaN for none; and its value in each row."""
    fields = choices.fields_by_column() if node.op != "const" else {}
    spans: dict[Node, Floats] = {}
    columns: set[int] = set()
    for each in graph.ordered([node]):
        args = [spans[arg] for arg in each.args]
        if each.op == "const":
            span = np.full((each.size, 2), np.nan)
        elif each.op == "features" and (each.data < 0).all():
            columns.update(each.data.tolist())
            span = np.outer([fields[column][0] for column in each.data.tolist()], [-1.0, 1.0])
        elif each.op == "gather":
            span = args[0][each.data]
        elif each.op == "concat":
            span = np.concatenate(args)
        elif each.op in ELEMENTWISE:
            span = np.fmax.reduce(np.broadcast_arrays(*args))
        else:
            raise _not_tabulated()
        spans[each] = span
    most = max((len(fields[column][1]) for column in columns), default=1)
    check_items(most * node.size)
    features = np.zeros((-min(columns, default=0), most))
    for column in columns:
        features[column] = np.resize(fields[column][1], most)
    return spans[node] * [-1, 1], evaluate_plainly([node], features)[0]


def _sole_owner(spans: Floats) -> int:
    owners = spans[~np.isnan(spans)]
    if len(owners) and owners.min() != owners.max():
        raise _not_tabulated()
    return int(owners[0]) if len(owners) else NO_OWNER


def _not_tabulated() -> ModelError:
    return ModelError(
        "this list must be constant, or come from the fields of one chosen row",
        hint="scale the argument or the result instead, as in n^2 * interp(q/n, xs, ys)",
    )
