"""Names a structure's load cases, and works out what each combination holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from mdco import graph
from mdco.arrays import Bools, Ints, Sparse
from mdco.errors import ModelError
from mdco.graph import Node
from mdco.language import syntax
from mdco.language.expressions.scope import Scope
from mdco.language.limits import check_items
from mdco.language.names import free_names, unknown_name
from mdco.language.structures.measures import switch
from mdco.language.structures.register import Register
from mdco.language.structures.runs import Sequenced, UnrolledStatement, of_kind, settings_of
from mdco.language.values import lists
from mdco.language.values.conversions import from_python, spell, to_python
from mdco.language.values.kinds import Value, take

_EXAMPLE = "write it as 1.2*dead + 1.6*live"


@dataclass(frozen=True, eq=False)
class Cases:
    register: Register
    plain: Ints  # those that are not combinations
    shares: Sparse  # row c: the factor on the loads of case c in each case, its own included
    is_second_order: Bools

    def __len__(self) -> int:
        return len(self.register)


def read_cases(all_runs: Sequence[UnrolledStatement[Any]]) -> Cases:
    runs = [run for run in all_runs if isinstance(run.statement, syntax.Case | syntax.Combination)]
    declared = Sequenced(runs)
    labels = declared.items([_labels(run) for run in runs])
    names = [f"{name}[{spell(keys, quote=False)[1:-1]}]" if keys else name for name, keys in labels]
    register = Register("case", from_python(names), declared)
    direct = csr_array((len(names), len(names)))
    is_second_order = np.zeros(len(names), dtype=bool)
    for run in of_kind(runs, syntax.Combination):
        direct += _combination(run, register, labels)
        asked = settings_of(run.statement, ["second_order"], "a combination").get("second_order")
        is_second_order[declared.order.searchsorted(run.order)] = switch(run, asked)
    holders, held = direct.nonzero()
    if (faulty := np.flatnonzero(is_second_order[held])).size:
        message = f"{register.name(held[faulty[0]])} is second-order, so no combination can hold it"
        hint = "its results do not add up; combine the cases that it is made of"
        raise register.error(holders[faulty[0]], message, hint)
    # I + D + D^2 + ... is (I + D)(I + D^2)(I + D^4)..., and ends: a case holds only earlier ones.
    total = eye_array(len(names), format="csr")
    while direct.nnz:
        check_items(_product_terms(direct, total) + _product_terms(direct, direct))
        total, direct = total + direct @ total, direct @ direct
    plain = declared.order.searchsorted(Sequenced(of_kind(runs, syntax.Case)).order)
    return Cases(register, plain, total.T.tocsr(), is_second_order)


def _product_terms(left: Sparse, right: Sparse) -> int:
    return int(np.diff(right.indptr)[left.indices].sum())


def _labels(run: UnrolledStatement[Any]) -> list[tuple[str, tuple[Any, ...]]]:
    """The name and the keys in each lane."""
    columns = []
    for key in run.statement.keys:
        with run.evaluator.at(key.where, run.scope):
            columns.append(to_python(run.value(key), run.size))
    keys = zip(*columns, strict=True) if columns else [()] * run.size
    return [(run.statement.name.text, each) for each in keys]


def _combination(
    run: UnrolledStatement[syntax.Combination], register: Register, labels: list[Any]
) -> Sparse:
    """A row for each case, filled in for those that the statement makes."""
    expression, count = run.statement.value, len(register)
    own = register.declared.order.searchsorted(run.order)
    all_cases = Node("cases", (), count)
    scope = Scope(run.size, _case_values(run, labels, int(own[-1]), all_cases), run.scope)
    term = graph.spread(run.evaluator.number(expression, scope), run.size)
    forms: dict[Node, Sparse] = {}
    for node in graph.ordered([root := graph.as_node(term)]):
        if (form := _linear_form(node, forms, count)) is None:
            message = "a combination must be linear in its cases, with constant factors"
            raise ModelError(message, node.where or expression.where, _EXAMPLE)
        forms[node] = form
    entries = forms[root].tocoo()
    if not np.isfinite(entries.data).all():
        raise ModelError("a factor of this combination is undefined", expression.where)
    if (entries.col == count).any():
        raise ModelError("each term of a combination needs a case", expression.where, _EXAMPLE)
    if (late := np.flatnonzero(entries.col >= own[entries.row])).size:
        message = f"{register.name(entries.col[late[0]])} is not defined yet"
        hint = "a combination can hold only earlier cases"
        raise run.error(entries.row[late[0]], expression, message, hint)
    return csr_array((entries.data, (own[entries.row], entries.col)), shape=(count, count))


def _case_values(
    run: UnrolledStatement[syntax.Combination], labels: list[Any], last: int, all_cases: Node
) -> dict[str, Value]:
    """The cases that a combination names, as lanes of one node. Earlier ones hide other names."""
    values = {}
    for name in free_names(run.statement.value):
        named = [number for number, (text, _) in enumerate(labels) if text == name.text]
        earlier = [number for number in named if number < last]
        if not earlier and run.scope.find(name.text) is not None:
            continue
        if not named:
            known = [*(text for text, _ in labels), *run.evaluator.top.names]
            raise unknown_name(name, known, "define it before this point, as a case or a param")
        key_count = len(labels[(earlier or named)[-1]][1])
        numbers = [number for number in named if len(labels[number][1]) == key_count]
        values[name.text] = take(all_cases, np.array(numbers))
        if key_count:
            keys = [
                labels[number][1][0] if key_count == 1 else labels[number][1] for number in numbers
            ]
            counts = np.array([len(numbers)])
            values[name.text] = lists.per_lane(values[name.text], counts, from_python(keys))
    return values


def _linear_form(node: Node, forms: dict[Node, Sparse], count: int) -> Sparse | None:
    """Each lane's factor on each case, and last its constant term; None if it is not linear."""

    def of(place: int) -> Sparse:
        argument = node.args[place]
        return forms[argument][np.arange(node.size) % argument.size]

    def scaled(place: int, factors: Any) -> Sparse:
        return diags_array(np.broadcast_to(factors, node.size), format="csr") @ of(place)

    match node.op, *(argument.op == "const" for argument in node.args):
        case ("cases",):
            return eye_array(count, count + 1, format="csr")
        case ("const",):
            return csr_array(node.data[:, None]) @ eye_array(1, count + 1, k=count, format="csr")
        case ("gather", _):
            return forms[node.args[0]][node.data]
        case ("concat", *_):
            return vstack([forms[argument] for argument in node.args], format="csr")
        case ("sum", _):
            terms = node.args[0].size
            adder = csr_array((np.ones(terms), np.arange(terms), node.data), (node.size, terms))
            return adder @ forms[node.args[0]]
        case ("neg", _):
            return -of(0)
        case ("add", _, _):
            return of(0) + of(1)
        case ("sub", _, _):
            return of(0) - of(1)
        case ("mul", True, _):
            return scaled(1, node.args[0].data)
        case ("mul", _, True):
            return scaled(0, node.args[1].data)
        case ("div", _, True):
            return scaled(0, 1 / node.args[1].data)
    return None
