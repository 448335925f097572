"""Fronts and sweeps on the command line, in plots and on pages."""

from pathlib import Path

import pytest

import mdco
from tests.report.samples import parsed

PLATES = """
param most = 3
integer n in 1..most
choice grade in ["<b>&", "$x$"]
minimize mass: n*2[kg] unit "kg"
maximize strength: n^2*(if grade == "$x$" then 1 else 2)
"""


@pytest.fixture
def plates(folder):
    Path("plates.mdco").write_text(PLATES)


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_front_is_a_table_a_plot_and_a_section_of_the_page(cli, plates):
    outcome = cli("solve plates.mdco --report r.html --plot front.svg")
    shown = {"Status optimal in mass (proved)", "mass [kg] strength n grade", "3 6 18 3 <b>&"}
    assert shown <= set(lines(outcome.out))
    assert ">mass [kg]<" in Path("front.svg").read_text()
    section = parsed(Path("r.html").read_text()).section("front")
    assert section.all("svg") and section.rows()[-1] == ["3", "6", "18", "3", "<b>&"]


def test_points_and_objective_reach_the_run(cli, plates):
    front = cli("solve plates.mdco --points 2 --json").json["front"]
    assert [point["variables"]["n"] for point in front] == [1, 3]
    assert "Objective strength = 18" in lines(cli("solve plates.mdco --objective strength").out)


def test_check_names_every_objective(cli, plates):
    assert "Objective minimize mass, maximize strength" in lines(cli("check plates.mdco").out)


def test_three_objectives_are_drawn_in_pairs():
    text = "integer n in 1..3  minimize a: n  maximize b: n^2  minimize c: (n - 2)^2"
    panels = mdco.compile(text).solve().plot().axes
    assert [each.get_xlabel() + each.get_ylabel() for each in panels] == ["ab", "ac", "bc"]
    assert panels[2].lines[0].get_xydata().tolist() == [[1, 1], [4, 0], [9, 1]]


def test_a_sweep_is_printed_saved_drawn_and_reported(cli):
    flags = "--max-evals 60 --output s.json --plot s.svg --report s.html"
    outcome = cli(f"sweep box.mdco {flags} --over", "area=[2, 4, 99]")
    assert outcome.status == 0
    assert any(line.startswith("4 ") and line.endswith(" 7 4 1") for line in lines(outcome.out))
    saved = mdco.load_result("s.json")
    assert saved.plot().axes[0].lines[0].get_ydata()[:2] == pytest.approx([5, 7])
    assert "no feasible design" in Path("s.svg").read_text()
    assert parsed(Path("s.html").read_text()).section("sweep").rows()[-1][0] == "99"


def test_a_sweep_of_fronts_shows_their_ranges(cli, plates):
    outcome = cli("sweep plates.mdco --over most=2,4 --plot s.svg")
    assert "4 optimal 4 2 to 8 2 to 32" in lines(outcome.out)
    assert ">most = 4<" in Path("s.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--over area=99 --max-evals 9", 1, ""),
        ("--over area", 2, "takes NAME=VALUE"),
        ("--over area=1 --over area=2", 2, "given twice"),
        ("--over area=1 --set area=2", 2, "given twice"),
        ("--over area=1 --plot s.gif", 2, "cannot draw"),
        ("--over area=1 --output box.mdco", 2, "something else"),
    ],
)
def test_the_status_of_a_sweep(cli, flags, status, message):
    outcome = cli(f"sweep box.mdco {flags}")
    assert (outcome.status, message in outcome.err) == (status, True)
