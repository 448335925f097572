import numpy as np
import pytest

import mdco
from mdco.solvers.published.harmony import hbbbcja, hhsja, improvisation
from mdco.solvers.published.harmony.line_search import first_root
from mdco.solvers.published.harmony.memory import Memory, has_settled, jaya, penalised
from mdco.solvers.published.harmony.options import BangOptions, HarmonyOptions, Options
from mdco.solvers.published.harmony.sensitivities import cost_gradient
from tests.solvers.published.operands import Loaded, evaluator, individuals

SHARES = np.array([0, 0.7, 0.2, 0.45, 1])
# Feasible from 0.3 to 0.9, so that a trial can fall in each of the four cases.
BAND = "real x in 0..1  minimize f: x  constraint c: 0.3 <= x <= 0.9"


def memory_of(text, values, **options):
    """A memory of these designs, in which every random draw is a half."""
    memory = Memory(evaluator(text), Options(population=len(values), **options))
    memory.individuals = memory.evaluator.evaluate(np.array(values)[:, None])
    memory.best = memory.individuals[0]
    memory.evaluator.random = Loaded(0.5)
    return memory


def judged(memory, value):
    hhsja.judge(memory, memory.evaluator.evaluate(np.array([[value]])))
    return memory.individuals.points[:, 0]


def test_jaya_moves_toward_the_good_and_away_from_the_bad():
    assert jaya(np.array([4.0]), np.array([2.0]), np.array([7.0]), Loaded(0.5))[0] == 4 - 1 - 1.5


def test_the_gradient_move_goes_downhill_for_either_sign():
    moved = improvisation.along_gradient(np.full(2, 0.25), np.array([3.0, -4]), np.full(2, 0.5))
    assert moved == pytest.approx([0.25 - 0.5 * 0.25 * 0.6, 0.25 + 0.5 * 0.75 * 0.8])


def test_a_recalled_value_spans_the_wider_gap_and_is_turned_downhill():
    offsets = np.tile([[0.0], [-0.1], [0.4], [-0.3], [0.9]], 2)
    recalled = improvisation.from_memory(offsets, np.array([0.25, 1.0]), Loaded(0.5))
    # The second is +0.2 by (21); its mirror -0.2 lies below the neighbour -0.1.
    assert recalled == pytest.approx([-0.1, 0.5 * -0.2 - 0.5 * 0.2])


def test_the_adjusted_pitch_is_the_median_of_three():
    trial, second = np.full(3, -0.2), np.array([-0.2, 0.1, 0.8])  # (24) gives -0.1, -0.25, -0.6
    adjusted = improvisation.pitch_adjusted(trial, second, np.full(3, 0.5), Loaded(0.5))
    assert adjusted == pytest.approx([-0.2, -0.25, -0.3])


def test_no_variable_of_a_harmony_goes_uphill():
    random, tally = np.random.default_rng(0), improvisation.Tally()
    points, gradient = random.random((8, 200)), random.standard_normal(200)
    harmony = improvisation.improvise(points, gradient, np.array([0.8, 0.6]), tally, random)
    assert ((harmony - points[0]) * gradient < 0).all()
    assert tally == improvisation.Tally(total=2, pitched=2, by_gradient=1)


@pytest.mark.parametrize(("old", "new"), [([4, 6], [3, 5]), ([-4, -6], [-5, -7])])
def test_the_rates_follow_the_fall_in_cost_and_spread(old, new):
    before, after = individuals([[0], [0.4]], old), individuals([[0], [0.1]], new)
    trends = improvisation.rate_trends(before, after)
    assert trends == pytest.approx([0.8, 0.8 * 0.25])


def test_the_rates_are_clamped():
    assert improvisation.drawn_rates(
        np.array([5, 1e-5]), HarmonyOptions(), Loaded(0.5)
    ).tolist() == [0.99, 0.01]


def test_the_line_search_finds_the_first_root_of_any_quartic():
    wavy = (SHARES - 0.37) * (SHARES - 0.5) * (SHARES - 0.6) * (SHARES + 1)
    root = first_root(SHARES, np.column_stack([SHARES - 0.8, wavy, -1 - SHARES]))
    assert 0.37 - 1e-8 < root <= 0.37


def test_case_1_a_lighter_feasible_trial_leads_and_jaya_improves_the_rest():
    values = judged(memory_of(BAND, [0.5, 0.6, 0.7, 0.8]), 0.45)
    # With equal draws (28) subtracts half the span, (0.7 - 0.45)/2, from the third and fourth.
    assert values == pytest.approx([0.45, 0.475, 0.5, 0.575])


def test_case_2_a_heavier_feasible_trial_is_mirrored():
    assert 0.4 in judged(memory_of(BAND, [0.5, 0.6, 0.65]), 0.7).round(9)


def test_case_3_a_lighter_infeasible_trial_is_cut_back_to_the_border():
    memory = memory_of("real x in 0..1  minimize f: x  constraint c: x >= 0.3", [0.3001, 0.6, 0.7])
    memory.evaluator.random = np.random.default_rng(0)
    assert judged(memory, 0.1)[0] == pytest.approx(0.3, abs=1e-6)


def test_case_4_a_heavier_infeasible_trial_is_mirrored():
    assert 0.425 in judged(memory_of(BAND, [0.6, 0.7, 0.8]), 0.95).round(9)


def test_infeasible_trials_are_drawn_in_by_limit_over_response():
    place = evaluator("real x in 0..1  minimize f: x  constraint c: x <= 0.6")
    drawn = hhsja.drawn_in(np.array([[0.4]]), place.evaluate(np.array([[0.8]])))
    assert drawn[0, 0] == pytest.approx(0.4 + 0.4 * 0.6 / 0.8)


def test_the_last_resort_lies_between_the_two_best():
    memory = memory_of(BAND, [0.3, 0.5, 0.8])
    memory.try_between_the_best()
    assert memory.individuals.points[:2, 0] == pytest.approx([0.3, 0.4])


def test_a_trial_heavier_than_the_design_it_must_beat_is_not_analysed():
    memory = memory_of(
        "real x in 0..1  minimize f: abs(x - 0.5)  constraint c: x <= 2", [0.5, 0.45, 0.4, 0.9]
    )
    trial = memory.evaluator.evaluate(np.array([[0.65]]))
    before = memory.evaluator.search.evaluations
    memory.admit(trial)  # last in the memory, with nothing below it
    memory.admit(memory.best)  # (28) takes 0.4 to 0.325, which is heavier, and 0.65 to 0.575
    assert memory.evaluator.search.evaluations == before + 1


def test_the_memory_moves_by_jaya_when_no_trial_has_a_place(monkeypatch):
    monkeypatch.setattr(hhsja, "judge", lambda memory, trial: None)
    monkeypatch.setattr(hhsja, "improvise", lambda points, *_: points[0])
    model = mdco.compile("real x, y in 0..1  minimize f: (x - 0.3)^2 + (y - 0.6)^2")
    assert model.solve("hhsja", max_evals=3000).objective < 1e-8


@pytest.mark.parametrize("mirrors", [5, 0])
def test_a_rounded_trial_that_is_heavier_is_mirrored(mirrors):
    memory = memory_of(
        "integer n in 0..9  minimize f: n  constraint c: n >= 1",
        [0.55, 0.65, 0.85],
        rounding_mirrors=mirrors,
    )
    point = memory.rounded_downhill(np.array([[0.71]]))
    assert memory.evaluator.cube.designs(point)[0, 0] == (4 if mirrors else 7)


def test_convergence_needs_both_places_and_costs_to_agree():
    near, far = [[0.5], [0.5], [0.503]], [[0.5], [0.5], [0.9]]
    assert has_settled(individuals(near, [-100.1, -100, -100]), 0.01)
    assert not has_settled(individuals(far, [100, 100, 100]), 0.01)
    assert not has_settled(individuals(near, [100, 100, 103]), 0.01)


@pytest.mark.parametrize(("constraint", "evaluations"), [("constraint c: x <= 9", 0), ("", 1)])
def test_the_cost_gradient_is_by_shares_of_the_ranges(constraint, evaluations):
    place = evaluator(
        f"real x in 0..10  discrete t in [1, 2, 4]  minimize f: x^2 - 5*t {constraint}"
    )
    gradient = cost_gradient(place, np.array([0.3, 5 / 6]))
    assert gradient == pytest.approx([2 * 3 * 10, -5 * (4 - 2) * 3], rel=1e-4)
    assert place.search.evaluations == place.search.gradients == evaluations


def test_the_centre_of_mass_is_weighted_by_inverse_cost():
    centre = hbbbcja.centre_of_mass(individuals([[0, 1], [1, 0]], [1, 3]))
    assert centre[0] == pytest.approx([0.25, 0.75])


def test_an_explosion_past_a_bound_goes_half_way_to_it():
    best, centre = np.array([[0.5, 0.8, 0.4]]), np.array([[0.6, 0.1, 0.9]])
    assert hbbbcja.explosion(best, centre, BangOptions(), Loaded(0.75))[0] == pytest.approx(
        [0.65, 0.4, 0.7]
    )


@pytest.mark.parametrize("count_ratio", [False, True])
def test_hmcr_locks_only_with_the_ratio_of_counts(count_ratio, monkeypatch):
    rates = []

    def improvise(points, gradient, drawn, *rest):
        rates.append(drawn[0])
        return improvisation.improvise(points, gradient, drawn, *rest)

    monkeypatch.setattr(hhsja, "improvise", improvise)
    text = """real x[1..40] in 0.1..100  minimize f: sum(x[i] for i in 1..40)
    constraint c[i in 1..40]: x[i] >= i/10"""
    mdco.compile(text).solve("hhsja", max_evals=3000, options={"count_ratio": count_ratio})
    late = np.array(rates[len(rates) // 2 :])
    assert ((late < 0.05) | (late > 0.95)).mean() == pytest.approx(int(count_ratio), abs=0.25)


def test_the_static_penalty_grows_with_the_size_of_the_cost():
    flock = individuals(np.zeros((4, 1)), [10, 10, -10, np.inf], [-1, 0.2, 0.2, np.inf])
    assert penalised(flock, 3).objective == pytest.approx([10, 16, -4, np.inf])


@pytest.mark.parametrize(
    ("penalty", "kept"), [(0, [0.5, 0.6, 0.9]), (1, [0.5, 0.2, 0.6]), (1e20, [0.5, 0.6, 0.9])]
)
def test_a_mild_penalty_lets_an_infeasible_design_in_but_never_to_the_top(penalty, kept):
    memory = memory_of(BAND, [0.5, 0.6, 0.9], penalty=penalty)
    memory.merge(memory.evaluator.evaluate(np.array([[0.2]])))
    assert memory.individuals.points[:, 0].tolist() == kept
    assert memory.is_feasible
