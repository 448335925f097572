"""Plots and drawings from Python."""

from dataclasses import replace

import pytest

import mdco
from mdco.report.plots import comparison_figure, image_of
from tests.report import samples
from tests.report.samples import BRACKET, BRACKET_DESIGN, ODD


@pytest.fixture(scope="module")
def result():
    solved = mdco.compile(BRACKET).solve("ga", max_evals=5)
    return replace(solved, history=[[2, 9.0], [5, 4.0]], evaluations=20)


def test_the_plot_holds_the_best_value_to_the_last_evaluation(result):
    figure = result.plot()
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[2, 9], [5, 4], [20, 4]]
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("history", "scale"),
    [([[1, 1e6], [2, 1.0]], "log"), ([[1, 1e6], [2, -1.0]], "linear"), ([], "linear")],
)
def test_only_a_wide_positive_range_is_logarithmic(history, scale, result):
    figure = replace(result, history=history).plot()
    assert figure.axes[0].get_yscale() == scale and image_of(figure, "svg")


def test_a_comparison_has_a_line_a_seed_and_keeps_names_as_text(result):
    figure = comparison_figure({ODD: {"_mine": [result] * 3, ODD: [result]}, "other": {}})
    colours = [line.get_color() for line in figure.axes[0].lines]
    assert colours[0] == colours[1] == colours[2] != colours[3]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_mine", ODD]
    assert image_of(figure, "svg").decode().count("$\\frac{$") == 2


def test_a_structure_is_drawn_for_the_case_asked():
    figure = mdco.compile(BRACKET).draw(BRACKET_DESIGN, case="up")
    assert figure.get_suptitle() == "T, case up"
    assert {"2000", "66.67 tension"} <= {text.get_text() for text in figure.axes[0].texts}


def test_names_stay_text_in_a_drawing():
    figure = samples.odd_model().draw({"m": 1})
    assert ODD in {text.get_text() for text in figure.axes[0].texts}
    assert image_of(figure, "png")  # as a formula, the name would be a syntax error


def test_what_cannot_be_drawn_is_explained():
    with pytest.raises(mdco.ModelError, match="did you mean 'down'"):
        mdco.compile(BRACKET).draw(BRACKET_DESIGN, case="dwn")
    with pytest.raises(mdco.ModelError, match="no structure"):
        mdco.compile("real x").draw({"x": 1})


def test_a_notebook_shows_the_design_and_the_governing_constraints():
    html = mdco.compile(BRACKET).evaluate(BRACKET_DESIGN)._repr_html_()
    rows = samples.parsed(html).rows()
    assert rows[:2] == [["A", "[200, 50]"], ["h", "750"]] and rows[2][0] == "stress[tie,up]"


def test_round_off_is_not_drawn_as_progress(result):
    axes = replace(result, history=[[1, 5 + 2e-12], [9, 5.0]]).plot().axes[0]
    low, high = axes.get_ylim()
    assert low < 4.999 and high > 5.001 and axes.get_title("right") == "5 at evaluation 1"
