import numpy as np
import pytest

from mdco.solvers.published.population.individuals import inverse_weights
from mdco.solvers.published.population.options import (
    PopulationOptions,
)
from mdco.solvers.published.population.path_projection import (
    along_border,
    first_crossings,
    projected_paths,
)
from mdco.solvers.published.population.stars import Stars, draw_neighbours
from tests.solvers.published.operands import Loaded, evaluator, individuals


def test_every_allowed_value_has_an_equal_cell_and_fixed_variables_have_no_axis():
    cube = evaluator("discrete a in [1, 2, 50]  real k in 7..7  real x in -1..3").cube
    points = np.array([[0, 0], [0.33, 0.25], [0.34, 0.5], [0.67, 1], [1, 1]])
    expected = [[1, 7, -1], [1, 7, 0], [2, 7, 1], [50, 7, 3], [50, 7, 3]]
    assert cube.designs(points).tolist() == expected
    assert cube.rounded(points)[:, 0] * 6 == pytest.approx([1, 1, 3, 5, 5])
    assert cube.points(np.array(expected)) == pytest.approx(cube.rounded(points))


def test_the_rows_of_a_choice_are_laid_out_by_their_fields():
    rows = "[{a = 3, i = 30}, {a = 1, i = 2}, {a = 4, i = 70}, {a = 2, i = 9}]"
    cube = evaluator(f"choice s in {rows}  minimize f: s.a + s.i").cube
    points = np.array([[1], [3], [5], [7]]) / 8
    assert cube.designs(points).ravel().tolist() == [2, 4, 1, 3]
    assert cube.points(cube.designs(points)) == pytest.approx(points)


def test_a_partial_start_sets_only_its_own_variables():
    points = evaluator("real x in 0..10 start 2  real y in 0..1  minimize f: y").scatter(3).points
    assert points[0] == pytest.approx([0.2, np.random.default_rng(0).random(2)[1]])


def test_fitness_is_finite_and_ranks_the_feasible_first():
    flock = individuals(np.zeros((5, 1)), [5, -9, np.inf, -2, 0], [-1, 0.5, np.inf, -1, 0.1])
    assert flock.ranking().tolist() == flock.fitness().argsort().tolist() == [3, 0, 4, 1, 2]
    assert np.isfinite(flock.fitness()).all()


@pytest.mark.parametrize(
    ("values", "weights"),
    [([1, 2, 4], [4, 2, 1]), ([-3, -1, 1], [6, 4, 3]), ([0, 0], [1, 1])],
)
def test_weights_are_inverse_to_the_values_shifted_where_they_must_be(values, weights):
    assert inverse_weights(np.array(values)) == pytest.approx(np.divide(weights, sum(weights)))


def test_neighbours_are_drawn_in_proportion_to_their_lead_on_the_worst():
    drawn = draw_neighbours(np.array([3.0, 5, 2, 5]), (100, 100), np.random.default_rng(0))
    assert np.bincount(drawn.ravel(), minlength=4) / 1e4 == pytest.approx(
        [0.4, 0, 0.6, 0], abs=0.02
    )


def test_a_star_pulls_toward_better_neighbours_and_away_from_worse():
    stars = Stars(np.zeros((1, 2)), np.array([[[7.0, 0], [0, 14]]]))
    fitness = np.array([[3.0, 4]])  # weights of 4/7 and 3/7
    assert stars.downhill(np.array([3.5]), fitness)[0] == pytest.approx([0.8, -0.6])
    assert stars.step_lengths(fitness, Loaded(0.5))[0] == pytest.approx([0.5 * (4 + 6)])


def test_the_active_constraint_is_the_first_crossed_not_the_most_violated():
    active, share = first_crossings(np.array([[-3.0, -0.1, -0.01]]), np.array([[3.0, 0.3, -0.2]]))
    assert (active[0], share[0]) == (1, pytest.approx(0.25))


@pytest.mark.parametrize(
    ("descent", "direction"),
    [([0.6, 0.8], [1, 0]), ([-1, 0], [-1, 0]), ([0, 1], [0, 0]), ([0.6, -0.8], [0, -1])],
    ids=["oblique", "orthogonal", "parallel", "leading inward"],
)
def test_the_bent_path_runs_along_the_border_or_leaves_it(descent, direction):
    assert along_border(np.array([descent]), np.array([[0.0, 1]]))[0] == pytest.approx(direction)


def test_a_move_bends_just_short_of_the_border():
    origin, trial = individuals([[0, 0]], [2], [-0.2]), individuals([[0, 0.4]], [1], [0.2])
    bent = projected_paths(origin, trial, trial, 3, 0.95, Loaded(0.0))
    assert bent[0] == pytest.approx([0, 0.19])


def test_path_projection_turns_infeasible_moves_into_gains():
    text = "real x, y in 0..1  minimize f: 3 - x - y  constraint c: y <= 0.5"
    place = evaluator(text, PopulationOptions(path_projection=True))
    flock = place.evaluate(place.random.uniform(0.2, 0.5, (50, 2)))
    trials = place.move(flock, flock.points + np.array([0, 0.4]), flock)
    assert trials.feasible.any()  # every straight move ends above y = 0.6
    assert trials.beats(flock)[trials.feasible].all()
    assert 100 + trials.feasible.sum() <= place.search.evaluations < 150  # heavier ones are spared
