import numpy as np
import pytest

from mdco.solvers.published.ga import Coding, crossed, tournament_winners
from tests.solvers.published.operands import evaluator


def test_genes_are_binary_numbers_side_by_side():
    cube = evaluator("real x in 0..14  integer n in 1..4  binary b").cube
    genes = np.array([[1, 0, 1, 1, 0, 1], [1, 1, 1, 0, 0, 0]], dtype=bool)
    coding = Coding(cube, real_bits=3)
    assert cube.designs(coding.decode(genes)) == pytest.approx(np.array([[10, 3, 1], [14, 1, 0]]))
    assert (coding.encode(coding.decode(genes)) == genes).all()


@pytest.mark.parametrize("count", [2, 3, 5, 8, 42])
def test_every_allowed_value_has_a_code(count):
    cube = evaluator(f"integer n in 1..{count}").cube
    coding = Coding(cube, real_bits=1)
    points = coding.decode(coding.encode(np.linspace(0, 1, 500)[:, None]))
    assert set(cube.designs(points).ravel()) == set(range(1, count + 1))


def test_crossover_swaps_the_tails_after_one_cut():
    parents = np.tile([[False], [True]], (50, 6))
    children = crossed(parents, 1.0, np.random.default_rng(0))
    assert (children[::2] != children[1::2]).all()
    assert (np.diff(children[::2].astype(int)) >= 0).all()
    assert set(children[::2].sum(axis=1)) == {1, 2, 3, 4, 5}
    assert (crossed(parents, 0.0, np.random.default_rng(0)) == parents).all()


def test_a_tournament_of_two_picks_by_rank():
    winners = tournament_winners(4, 16_000, 2, np.random.default_rng(0))
    assert np.bincount(winners) / 1000 == pytest.approx([7, 5, 3, 1], abs=0.2)
