"""Names a structure's load cases, and works out what each combination holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from mdco import graph
from mdco.arrays import Bools, Ints, Sparse
from mdco.errors import ModelError
from mdco.graph import Node
from mdco.graph.affine import Affine, AffineReader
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
    root = graph.as_node(term)
    if (form := _linear_form(root, count)) is None:
        culprit = next(node for node in graph.ordered([root]) if _linear_form(node, count) is None)
        if culprit.op == "const" or (culprit.op == "div" and culprit.args[1].op == "const"):
            raise ModelError("a factor of this combination is undefined", expression.where)
        message = "a combination must be linear in its cases, with constant factors"
        raise ModelError(message, culprit.where or expression.where, _EXAMPLE)
    if form.constant.any():
        raise ModelError("each term of a combination needs a case", expression.where, _EXAMPLE)
    entries = form.matrix(count).tocoo()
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


def _linear_form(root: Node, count: int) -> Affine | None:
    """With the cases as its columns; None if it is not linear, or reads a variable."""

    def of_cases(node: Node) -> Node:
        if node.op == "cases":
            return graph.features(np.arange(count))
        is_allowed = node.op != "features" and not node.operation.kink
        return node if is_allowed else graph.as_node(np.full(node.size, np.nan))

    forms = AffineReader(np.full(count, np.nan)).read(graph.rewrite([root], of_cases))
    return forms[0] if forms and np.isfinite(forms[0].constant).all() else None
