"""Index sets of pairs, lists with keys, and filters on large sets."""

import numpy as np
import pytest

import mdco
from mdco.language.expressions import indexing
from tests.language.shortcuts import assert_refused, rows, value, values


def test_a_network_balance_does_not_try_every_edge_at_every_node():
    model = mdco.compile("""
        param edges = [(i, j) for i in 1..5000, j in i+1..i+2]
        real x[edges]
        constraint balance[n in 1..5000]:
          sum(x[i, j] for (i, j) in edges if i == n) == sum(x[e] for e in edges if n == e[2])
    """)
    edges = np.array([(i, j) for i in range(5000) for j in (i + 1, i + 2)])
    flows = np.random.default_rng(0).random(len(edges))
    out, into = (np.bincount(nodes, flows)[:5000] for nodes in edges.T)
    assert model.constraints(flows) == pytest.approx(out - into)


@pytest.mark.parametrize(
    "test",
    [
        "a == n",
        "n + 1 == b and a != 2",
        "(a, b) == (n, 3)",
        "a + n == 3",
        "a == b",
        'a == "s"',
        "a == 9",
    ],
)
def test_looking_items_up_keeps_what_the_filter_keeps(test, monkeypatch):
    text = f"""
        param edges = [(2, 3), (1, 2), (1, 3), (3, 3), (2, 4), (1, 4)]
        let kept[n in 0..3] = [10*a + b for (a, b) in edges if {test}]
        constraint c[n in 0..3, (a, b) in edges if {test}]: a <= n
    """
    tried = values(text), rows(text)
    monkeypatch.setattr(indexing, "_MANY_COMBINATIONS", 0)
    assert (values(text), rows(text)) == tried


def test_pairs_may_be_written_as_lists():
    before = "param edges = [[1, 2], [2, 3]] param w[(i, j) in edges] = i + j"
    assert value("[w[2, 3], w[(1, 2)], w[edges[1]]]", before) == [5, 3, 3]
    assert value("[b for (a, b) in [(1, 2), [3, 4]]]") == [2, 4]


def test_a_test_on_variables_picks_between_names_with_the_same_keys():
    before = "real x param a[i in 0..1] = i param b[i in 0..1] = 5 + i"
    assert value("(if x > 0 then a else b)[0]", before, {"x": -1}) == 5
    assert_refused(f"{before} let y = ▸if x > 0 then a else [1, 2]", "cannot pick")


def test_records_of_one_name_differ_by_their_other_fields():
    tests = '[{name = "a", v = 1} == {v = v, name = "a"} for v in 1..2]'
    assert value(f"[if t then 1 else 0 for t in {tests}]") == [1, 0]


def test_a_python_tuple_replaces_a_list():
    text = "param sizes = [1, 2] let doubled = [2*s for s in sizes]"
    assert values(text, params={"sizes": (3, 4, 5)}) == {"doubled": [6, 8, 10]}


def test_an_index_used_outside_its_generator_is_said_to_be_local():
    assert_refused("real x[1..2] minimize f: sum(x[i] for i in 1..2) + x[▸i]", "is local")
    assert_refused("real x[1..2] constraint c: x[▸i] <= 1", "as an index")


def test_a_small_jacobian_stores_no_zeros():
    model = mdco.compile("real x[1..30] constraint c[i in 1..29]: x[i]*x[i+1] <= 1")
    assert model.jacobian(np.ones(30)).nnz == 2 * 29


def test_tuple_keys_are_found_as_in_a_python_set():
    keys = [(1, "a", (2, 3)), (2, "a", (3, 2)), (1, "b", (3, 2))]
    tried = [(i, s, pair) for i in (0, 1, 2) for s in "abc" for pair in [(2, 3), (3, 2), (2, 2), 2]]
    tried += [1, "a", (1, "a")]
    text = "param S = [] param T = [] let found = [if contains(S, t) then 1 else 0 for t in T]"
    assert values(text, params={"S": keys, "T": tried})["found"] == [t in keys for t in tried]


def test_a_list_stands_for_a_tuple_key():
    tests = "[if contains([(1, 2)], k) then 1 else 0 for k in [[1], [1, 2], [2, 1], [1, 2, 3]]]"
    assert value(tests) == [0, 1, 0, 0]
