"""The drawings tell the truth: checked against beam theory and statics."""

import numpy as np
import pytest

import mdco
from mdco.report.drawing.loads import LOAD
from mdco.report.drawing.members import FADED, SHADES, UTILISATIONS
from mdco.report.drawing.panels import draw_case, draw_structure
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.symbols import BODY, DIAPHRAGM, SPRING
from mdco.report.drawing.view import View
from tests.export.structures import FEATURES
from tests.report.samples import BRACKET, BRACKET_DESIGN

BEAM = """
frame F {{
  material E = 100
  node 1 at (0, 0) node 2 at (4, 0)
  beam 1 {ends} with area = 1, inertia = 2
  {supports}
  case c {{ load member 1 with wy = -3 }}
}}
"""
TRIPOD = """
truss T {{
  material E = 1
  node 1 at {} node 2 at {} node 3 at {} node 4 at {}
  for i in 1..3 {{ bar i from i to 4 with area = 1 }}
  support 1..3 fix x, y, z
}}
"""


def pose_of(text, design=None):
    model = mdco.compile(text)
    (name,) = model.problem.formulation.structures
    return Pose(model, name, model.vector(design), model.evaluate(design).constraints)


def texts_of(canvas):
    return [label.text for label in canvas.labels]


@pytest.mark.parametrize("ends", ["from 1 to 2", "from 2 to 1"])
@pytest.mark.parametrize(
    ("supports", "sag", "sagging", "largest"),
    [
        ("support 1 fix x, y support 2 fix y", 5 / 384, 1 / 8, 1 / 8),
        ("support [1, 2] fix x, y, rz", 1 / 384, 1 / 24, 1 / 12),
        ("support 1 fix x, y, rz", 17 / 384, -1 / 8, 1 / 2),
        ("support 1 fix x, y, rz support 2 fix y", 1 / 192, 1 / 16, 1 / 8),
    ],
)
def test_a_beam_bends_as_the_handbook_says(ends, supports, sag, sagging, largest):
    pose = pose_of(BEAM.format(ends=ends, supports=supports))
    middle = pose.axes.shape[1] // 2
    assert pose.movements[0, 0, middle] == pytest.approx([0, -sag * 3 * 4**4 / 200])
    tension_side = -pose.moments[0, 0, 0, middle] * pose.normals[0, 0]
    assert tension_side == pytest.approx([0, -sagging * 3 * 4**2])
    assert pose.forces["moment_max"][0] == pytest.approx([largest * 3 * 4**2])


def test_the_largest_moment_is_found_between_the_points_drawn():
    text = BEAM.format(ends="from 1 to 2", supports="support 1 fix x, y support 2 fix y")
    pose = pose_of(text.replace("-3 }", "-3 load node 2 with mz = 2 }"))
    assert "7.042" in texts_of(draw_case(pose, 0))  # 6.5^2/(2*3), as the left reaction is 6.5


def test_members_are_coloured_by_stress_and_sized_by_area():
    pose = pose_of(BRACKET, BRACKET_DESIGN)
    for case, tie_colour in enumerate([SHADES[-1], SHADES[0]]):
        strut, tie = (stroke for stroke in draw_case(pose, case).strokes if stroke.tooltip)
        assert tie.tooltip.startswith("member tie") and tie.colour == tie_colour
        assert strut.colour == SHADES[len(SHADES) // 2 + (1 if case else -1)]
        assert strut.width == 2 * tie.width


def test_a_load_points_the_way_it_acts():
    pose = pose_of(BRACKET, BRACKET_DESIGN)
    for case, sign in enumerate([-1, 1]):
        shaft, _ = (stroke for stroke in draw_case(pose, case).strokes if stroke.colour == LOAD)
        tail, tip = shaft.lines[0]
        assert np.sign(tip - tail).tolist() == [0, sign]


@pytest.mark.parametrize(
    "nodes",
    [
        [(0, 0, 0), (2, 0, 0), (0, 2, 0), (1, 1, 5)],
        [(0, 0, 0), (2, 0, 0), (0, 0, 2), (1, 5, 1)],
    ],
)
def test_a_space_truss_stands_on_its_supports_and_is_not_mirrored(nodes):
    view = View(pose_of(TRIPOD.format(*nodes)), 1)
    right, up = view.basis.T
    assert up.argmax() == np.argmax(nodes[3])
    assert np.cross(right, up)[up.argmax()] > 0  # the viewer looks down on it


def test_the_shear_jumps_under_a_point_load_whose_size_is_written():
    text = BEAM.format(ends="from 1 to 2", supports="support 1 fix x, y support 2 fix y")
    pose = pose_of(text.replace("wy = -3", "fy = -10, at = 0.3"))
    assert pose.shears[0, 0, 0] == pytest.approx(np.where(pose.fractions < 0.3, 7, -3))
    assert {"10", "7", "8.4"} <= set(texts_of(draw_case(pose, 0)))


def test_members_are_coloured_by_utilisation_and_labelled():
    canvas = draw_structure(pose_of(BRACKET.replace("<= 100", "<= 50"), BRACKET_DESIGN))
    strut, tie = (stroke.colour for stroke in canvas.strokes if stroke.tooltip)
    assert (strut, tie) == (UTILISATIONS["to 50%"], UTILISATIONS["violated"])
    assert {"strut · A 200 · 27%", "tie · A 50 · 133%"} <= set(texts_of(canvas))


def test_a_bar_that_all_but_vanishes_fades():
    text = BRACKET.replace("  support", 'bar "idle" from 1 to 2 with area = 0.01 support')
    strokes = draw_structure(pose_of(text, BRACKET_DESIGN)).strokes
    assert [s.tooltip[:11] for s in strokes if s.opacity == FADED] == ["member idle"]


@pytest.mark.parametrize(
    ("name", "colour"),
    [
        ("plane frame, springs", SPRING),
        ("plane frame, rigid body", BODY),
        ("space frame, diaphragms", DIAPHRAGM),
    ],
)
def test_restraints_are_drawn(name, colour):
    assert colour in {stroke.colour for stroke in draw_case(pose_of(FEATURES[name]), 1).strokes}


def test_a_pinned_beam_vibrates_and_buckles_in_sines():
    text = BEAM.format(ends="from 1 to 2", supports="support 1 fix x, y support 2 fix y")
    text = text.replace("member 1 with wy", "node 2 with fx").replace("area = 1", "area = 1e4")
    assert pose_of(text).modes() == pose_of(text).buckled_shapes() == []
    pose = pose_of(
        text.replace("100", "100, density = 1") + "let a = F.frequency[1] let b = F.buckling"
    )
    ((_, factor, buckled),), (_, (_, second), _) = pose.buckled_shapes(), pose.modes()
    assert factor == pytest.approx(np.pi**2 * 200 / 16 / 3, rel=1e-4)
    for waves, shape in ((1, buckled), (2, second)):
        sine = np.sin(waves * np.pi * pose.fractions)
        assert shape[0, :, 1] / shape[0, 4, 1] == pytest.approx(sine / sine[4], abs=1e-3)
