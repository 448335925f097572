import math

import numpy as np
import pytest

import mdco
from mdco.solvers.published import mits
from mdco.solvers.published.mits.frequency import FrequencyMemory
from mdco.solvers.published.mits.options import Options
from mdco.solvers.published.mits.reference import Archive, diverse, nondominated
from mdco.solvers.published.mits.scatter import free_variables, trial_points
from mdco.solvers.published.mits.tabu import TabuList, fan_values, utility
from tests.solvers.published.operands import individuals


def test_the_pareto_set_trades_cost_against_violation():
    flock = individuals(np.zeros((6, 1)), [1, 5, 3, 4, 6, 3], [0.9, 0, 0.2, 0.3, 0, 0.2])
    assert nondominated(flock).tolist() == [1, 2, 0]


def test_thinning_keeps_the_farthest_and_stops_at_the_spacing():
    places = np.array([[0, 0], [0.1, 0], [0.45, 0], [0.95, 0], [1, 0]])
    assert diverse(places, 3, 0.01).tolist() == [0, 2, 4]
    assert diverse(places, 5, 0.08).tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize(
    ("place", "cost", "violation", "is_kept"),
    [(0.1, 9.5, 0.05, False), (0.5, 9.5, 0.05, True), (0.1, 5, 0.5, True), (0.1, 9.9, 0, True)],
    ids=["near in both spaces", "far in variables", "far in objectives", "a new best"],
)
def test_a_duplicate_is_near_in_both_spaces(place, cost, violation, is_kept):
    archive = Archive(individuals([[0], [1]], [10, 0], [0, 1]), Options(radius=0.3))
    archive.offer(individuals([[place]], [cost], [violation]), image_radius=0.2)
    archive.update()
    assert (cost in archive.reference.objective) == is_kept


def test_the_selected_solutions_are_the_least_violating():
    seeds = individuals([[0], [0.5], [1]], [1, 3, 2], [0.9, 0, 0.1])
    assert Archive(seeds, Options(selected_size=2)).selected.objective.tolist() == [3, 2]


def test_the_fan_spreads_over_the_sub_range_or_heads_for_a_new_best():
    point, lower, upper = np.array([0.2]), np.array([0.6]), np.array([0.8])
    values = fan_values(point, lower, upper, None, 2).ravel()
    assert values == pytest.approx([0.2 + 0.5 * math.exp(-0.5), 0.2 + 0.6 / math.e])
    assert fan_values(point, lower, upper, np.array([0.1]), 1)[0] == pytest.approx(
        0.2 - 0.1 / math.e
    )


def test_utility_weighs_each_gain_by_its_relative_size():
    worth = utility(np.array([[2.0, -0.5]]), np.array([4.0, 0.0]), np.array([0.25]))
    assert worth[0] == pytest.approx(0.75 * (2 - math.exp(-0.5)) * (2 - 0.5))


def test_a_variable_may_not_return_near_a_value_it_has_left():
    tabu = TabuList(distance=0.1)
    tabu.add(np.array([0.5, 0.5]), np.array([0.7, 0.5]))
    points = np.array([[0.51, 0.5], [0.53, 0.5], [0.7, 0.5]])
    assert tabu.forbids(points, np.ones((3, 2), dtype=bool)).tolist() == [True, False, False]


def test_frequency_memory_picks_the_most_and_the_least_visited_sub_range():
    memory, random = FrequencyMemory(1, 4), np.random.default_rng(0)
    for value in (0.1, 0.3, 0.3, 0.3, 0.9):
        memory.record(np.array([value]), np.array([True]))
    assert np.ravel(memory.choose_sub_ranges(True, random)).tolist() == [0.25, 0.5]
    assert np.ravel(memory.choose_sub_ranges(False, random)).tolist() == [0.5, 0.75]
    crowding = memory.crowding(np.array([[0.4], [0.2]]), np.ones((2, 1), dtype=bool))
    assert crowding.tolist() == [3 / 5, 0]


def test_a_move_changes_one_variable_or_up_to_five():
    memory, random = FrequencyMemory(9, 4), np.random.default_rng(0)
    assert set(memory.choose_variables(99, 1, random).sum(axis=1)) == {1}
    assert set(memory.choose_variables(99, 5, random).sum(axis=1)) == {1, 2, 3, 4, 5}


def test_the_inner_sub_ranges_close_in_on_the_selected_solutions():
    memory = FrequencyMemory(1, 4)
    memory.narrow(np.array([[0.6], [0.8], [0.65]]))
    assert memory.edges[0] == pytest.approx([0, 0.6, 0.7, 0.8, 1])


def test_trial_points_combine_each_generator_with_the_best():
    points = trial_points(np.array([0.5]), np.array([[0.25]]), Options())
    generator = 0.8 * 0.5 + 0.2 * 0.25
    assert len(points) == 10 * 6
    assert points[0, 0] == pytest.approx(generator + 1.1 * math.exp(-0.05) * 0.05)


def test_consistent_variables_are_held_unless_all_are():
    assert free_variables(np.array([[0.1, 0.5], [0.3, 0.55]]), 0.1).tolist() == [True, False]
    assert free_variables(np.array([[0.1, 0.5], [0.11, 0.55]]), 0.1).all()


def test_the_radius_moves_half_way_to_either_limit():
    assert mits.next_radius(0.4, True, Options()) == pytest.approx(0.2000005)
    assert mits.next_radius(0.4, False, Options()) == pytest.approx(0.7)
    assert mits.next_radius(0.4, False, Options(greatest_radius=0.6)) == pytest.approx(0.5)


def test_an_option_turns_the_scatter_phase_off():
    model = mdco.compile("real x, y in 0..3  minimize f: x + 4*y  constraint c: x*y >= 1")
    options = {"starts": 4, "iterations": 1}
    both = model.solve(solver="mits", options=options)
    tabu = model.solve(solver="mits", options=options | {"scatter": False})
    assert both.evaluations > tabu.evaluations
    assert both.history[: len(tabu.history)] == tabu.history
