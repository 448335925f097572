"""Each fast path of the linear algebra, against dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import random_array

import mdco
from mdco.fem import assembly, sensitivity
from mdco.fem.band import Band
from mdco.fem.mechanisms import find_mechanism
from mdco.fem.multifrontal import Multifrontal
from mdco.fem.numbering import narrow_order
from mdco.fem.statics import Statics
from tests.mechanics.analysing import assert_close, equilibrium_of
from tests.mechanics.lattice import lattice
from tests.mechanics.samples import column


@pytest.fixture(scope="module")
def compatibility():
    return equilibrium_of(lattice(6)).compatibility


@pytest.fixture(params=[Band, Multifrontal])
def statics(request, compatibility, monkeypatch):
    if request.param is Multifrontal:
        monkeypatch.setattr(assembly, "_WIDEST_BAND", 0)
        monkeypatch.setattr(assembly, "_WORTHWHILE_SHARE", np.inf)
    statics = Statics(compatibility)
    assert isinstance(statics.assembly.storage, request.param)
    return statics


def solved(statics, loads):
    """The solution with random stiffnesses, and the dense matrix."""
    compatibility = statics.compatibility
    stiffnesses = np.random.default_rng(0).uniform(0.1, 10, compatibility.shape[0])
    matrix = compatibility.matrix(compatibility.constants).toarray()
    dense = matrix.T @ (stiffnesses[:, None] * matrix)
    return statics.solve(stiffnesses, compatibility.constants, loads), dense


@pytest.mark.parametrize("columns", [1, 3, 70])
def test_few_and_many_right_hand_sides(statics, columns):
    loads = np.random.default_rng(1).normal(size=(statics.compatibility.shape[1], columns))
    solution, dense = solved(statics, loads)
    assert_close(solution.displacements, np.linalg.solve(dense, loads), 1e-11)


@pytest.mark.parametrize("at_once", [3_000, 10_000_000])
@pytest.mark.parametrize(("rows", "variables"), [(4, 50), (60, 50), (200, 5), (200, 40)])
def test_direct_and_adjoint_derivatives(statics, rows, variables, at_once, monkeypatch):
    monkeypatch.setattr(sensitivity, "_NUMBERS_AT_ONCE", at_once)
    unknowns, cases, random = statics.compatibility.shape[1], 2, np.random.default_rng(2)
    solution, dense = solved(statics, np.ones((unknowns, cases)))
    shapes = (rows, unknowns * cases), (unknowns * cases, variables)
    weights, loads = (
        random_array(s, density=0.002, format="csr", random_state=random) for s in shapes
    )
    moves = np.linalg.solve(dense, loads.toarray().reshape(unknowns, -1)).reshape(loads.shape)
    actual = sensitivity.weighted_response(solution.factor, weights, loads, cases)
    assert_close(actual, weights @ moves, 1e-11)


def test_a_mechanism_is_found_in_either_storage(statics):
    compatibility, loose = statics.compatibility, 100
    assert find_mechanism(statics.assembly, compatibility.constants) is None
    entries = np.where(compatibility.unknowns == loose, 0, compatibility.constants)
    freed = Statics(replace(compatibility, constants=entries))
    assert np.abs(find_mechanism(freed.assembly, entries)).argmax() == loose


def test_a_wide_lattice_is_not_stored_as_a_band():
    compatibility = equilibrium_of(lattice(12)).compatibility
    assert isinstance(assembly.Assembly(compatibility).storage, Multifrontal)


def test_a_shuffled_chain_is_renumbered_into_neighbours():
    nodes = np.random.default_rng(3).permutation(50)
    links = np.column_stack([nodes[:-1], nodes[1:]])
    places = np.argsort(narrow_order(links, 50))[links]
    assert (np.abs(places[:, 0] - places[:, 1]) == 1).all()


@pytest.mark.parametrize("reading", ["T.ux[2, c]", "T.frequency[1] + T.buckling[c] + T.ux[2, c]"])
def test_a_design_is_factorised_once(reading, monkeypatch):
    text = column("x, y, rz", "", "load node 2 with fx = 1, fy = -1").replace("484", "484*a")
    text = text.replace("second_order = true", "second_order = false")
    model = mdco.compile(f'real a in 1..2  param c = "c"  {text}  constraint r: {reading} <= 0')
    model.constraints([1.1])
    calls, factorise = [], Band.factorise
    monkeypatch.setattr(Band, "factorise", lambda *given: calls.append(1) or factorise(*given))
    model.constraints([1.5]), model.evaluate({"a": 1.5}), model.jacobian([1.5])
    assert len(calls) == 1


def test_the_two_halves_of_a_solve(statics):
    right = np.random.default_rng(4).normal(size=(statics.compatibility.shape[1], 2))
    solution, dense = solved(statics, right)
    half = solution.factor.forward(right)
    assert_close(solution.factor.backward(half), np.linalg.solve(dense, right), 1e-11)
    assert_close(half.T @ half, right.T @ np.linalg.solve(dense, right), 1e-11)


def test_a_ring_is_numbered_from_both_ends():
    around, across = np.divmod(np.arange(30 * 12), 12)
    steps = [(1, 0), (0, 1), (1, 1)]
    links = np.vstack(
        [
            np.c_[12 * around + across, 12 * ((around + a) % 30) + across + b][across + b < 12]
            for a, b in steps
        ]
    )
    places = np.argsort(narrow_order(links, 360))[links]
    assert np.abs(places[:, 0] - places[:, 1]).max() <= 2 * 13
