"""A faulty structure gets an error that says where and names what."""

import pytest

import mdco
from mdco.results.diagnosis import warnings_about

SOUND = """real v in 1..2
frame T {
  material E = 1
  node 1 at (0, 0)  node 2 at (1, 0)  node 3 at (0, 1)
  beam 1 from 1 to 2 with area = 1, inertia = 1
  bar 2 from 2 to 3 with area = 1
  support 1 fix x, y, rz  support 3 fix x, y
  case dead { load node 2 with fy = -1 }
"""
ADDED_LINE = SOUND.count("\n") + 1

BAD_STATEMENTS = {
    "node 2 at (5, 5)": "node 2 is already defined, on line 4",
    "for i in 0..1 { bar i from 1 to 3 with area = 1 }": "member 1 is already defined.*i = 1",
    "case dead { }": 'case "dead" is already defined',
    "node 9 at (5, 5)": "no member reaches node 9",
    "node 1.5 at (5, 5)": "1.5 is not an id",
    "node v at (5, 5)": "expected an id",
    "node 9 at 5": "expected a position",
    "node 9 at (1, 2, 3)": "node 9 has 3 coordinates, but node 1 has 2",
    "node 9 at (1, 2, 3, 4)": "node 9 has 4 coordinates",
    "node 9 at (inf, 0)": "must be finite",
    "node 9 at (0/0, 0)": "undefined",
    "bar 9 from 1 to 7 with area = 1": "there is no node 7",
    "for i in 3..4 { bar 6 + i from 1 to i with area = 1 }": r"no node 4 \(at i = 4\)",
    "bar 9 from 2 to 2 with area = 1": "member 9 has zero length",
    "node 9 at (1, sin(pi))  bar 9 from 2 to 9 with area = 1": "member 9 has zero length",
    "node 8 at (v, 3) node 9 at (v, 3) bar 9 from 8 to 9 with area = 1": "member 9 has zero length",
    "bar 9 from 1 to 3": "bar 9 has no area",
    "bar 9 from 1 to 3 with area = 0": "area of bar 9 must be positive",
    "bar 9 from 1 to 3 with aera = 1": "did you mean 'area'",
    "bar 9 from 1 to 3 with area = 1, area = 2": "given twice",
    "bar 9 from 1 to 3 with area = 1, inertia = 1": "a bar has no setting 'inertia'",
    "beam 9 from 1 to 3 with area = 1": "beam 9 has no inertia",
    "beam 9 from 1 to 3 with section = {A = 1}": "no field 'Ix'",
    "beam 9 from 1 to 3 with section = 1": "expected a record",
    'beam 9 from 1 to 3 with area = 1, inertia = 1, hinge = "left"': 'beam 9 .* hinge "left"',
    "material E = -1": "E must be positive",
    "material nu = 0.3": "no setting 'nu'",
    "support 7 fix x": "there is no node 7",
    "support (1, 2) fix x": "write several as a list",
    "support 1 fix z": "no direction 'z'",
    "load node 2 with fx = 1": "inside a case",
    "case c { node 9 at (3, 3) }": "only loads",
    "case c { load node 7 with fx = 1 }": "there is no node 7",
    "case c { load member 7 with wy = 1 }": "there is no member 7",
    "case c { load member [1, 2] with wy = 1 }": "member 2 cannot take 'wy': it is a bar",
    "case c { load node 3 with mz = 1 }": "node 3 cannot take 'mz'",
    "case c { load node 2 with fz = v }": "node 2 cannot take 'fz'",
    "case c { load weight with gz = 1 }": "cannot take 'gz'",
    "case c { load node 2 with wy = 1 }": "no setting 'wy'",
    "case c = dead*dead": "must be linear",
    "case c = v*dead": "constant factors",
    "case c = abs(dead)": "must be linear",
    "case c = dead + 1": "needs a case",
    "case c = dead/0": "undefined",
    "case c = 2*deed": "did you mean 'dead'",
    "case c = c + dead": 'case "c" is not defined yet',
    "case c = live  case live { }": 'case "live" is not defined yet',
    "case t[1] { }  case c = t[2]": "no key 2",
    "beam 9 from 1 to 3 with area = 1, inertia = 1, web = (0, 0, 1)": "plane frame has no .*'web'",
    "support 2 fix rx": "no direction 'rx'",
    "support 2 fix along (0, 0)": "cannot be zero",
    "support 2 fix along (1, v)": "must be a constant",
    "support 2 fix along (1, 1, 1)": "2D, but this direction has 3",
    "spring node 2 with kz = 1": "no direction 'z'",
    "spring node 2 with kx = -1": "cannot be negative",
    "spring node 2 with kx = 1[N/m]": "'kx' must be a plain number, but this is a force per length",
    "mass member 1 with m = -1": "cannot be negative",
    "mass node 7 with m = 1": "there is no node 7",
    "diaphragm 1..3": "needs a space frame",
    "rigid [2, 7]": "there is no node 7",
    "rigid [1, 2]  support 2 fix y": "support of node 2 is redundant",
    "case c { load node 2 with mx = 1 }": "node 2 cannot take 'mx': the structure is 2D",
    "case c { load member 1 with fy = 1 }": "needs 'at'",
    "case c { load member 1 with wy = 1, at = 0.5 }": "'at' needs a point load",
    "case c { load member 1 with fy = 1, at = 2 }": "from 0 to 1, not 2",
    "case c { load member 1 with fy = 1, at = v/3 }": "must be a constant",
    "case c { load member 2 with fy = 1, at = 0.5 }": "member 2 cannot take 'fy': it is a bar",
    "case c { load member 1 with wn = 1, projected = true }": "'projected' needs",
    "case c { load member 1 with wy = 1, projected = 1 }": "expected true or false",
    "case c = dead with second = true": "no setting 'second'",
    "case c = dead with second_order = v > 1": "expected true or false",
    "case c = dead with second_order = true  case d = 2*c": 'case "c" is second-order',
}
BAD_READINGS = {
    'T.ux[7, "dead"]': "no node 7",
    "T.force[7]": "no member 7",
    'T.force[1, "daed"]': 'no case "daed"',
    "T.stres[1]": "did you mean 'stress'",
    "T.uz[2]": "2D",
    "T.section[1].A": "no member of this structure has a section",
    "T.rx[2]": "2D",
    "T.frequency": "read one item",
    "T.frequency[0]": "there is no mode 0",
    "T.frequency[v]": "must be a constant",
    'T.buckling["live"]': 'no case "live"',
    'T.moment_at(7, "dead", 0.5)': "no member 7",
    "T.moment_at(1, 1.5)": "from 0 to 1",
}

SOUND_IN_SPACE = """real v in 1..2  let s = {A = 1[m^2], Ix = 1[m^4], Iy = 1[m^4], J = 1[m^4]}
frame T {
  material E = 1[GPa]
  node 1 at (0, 0, 0)  node 2 at (0, 0, 3[m])  node 3 at (2[m], 0, 3[m])
  beam 1 from 1 to 2 with section = s
  beam 2 from 2 to 3 with section = s
  support 1 fix x, y, z, rx, ry, rz
  case dead { load node 3 with fz = -1[kN] }
"""
BAD_IN_SPACE = {
    "beam 9 from 1 to 3 with area = s.A, inertia = s.Ix": "beam 9 has no inertia_weak",
    "beam 9 from 1 to 3 with section = s, web = (4, 0, 6)": "member 9 lies along its web",
    "beam 9 from 1 to 3 with section = s, web = 1": "expected a direction",
    "beam 9 from 1 to 3 with section = s, area = 1": "'area' must be an area .* a plain number",
    "material G = 1[kN]": "'G' must be a stress or pressure .* a force",
    "node 9 at (1, 2, 3)": "a coordinate must be a length",
    "case c { load weight with gz = -9.81 }": "'gz' must be an acceleration",
    "diaphragm 1..3": "node 2 is not at the z of node 1",
    "node 9 at (0, 1[m], v*3[m])  diaphragm [2, 9]": "node 9 is not at the z of node 2",
    "diaphragm 2..3  support 2..3 fix x": "support of node 3 is redundant",
    "node 9 at (0, 1[m], 3[m])  diaphragm [2, 9]  case c { load node 9 with fz = 1[N] }": (
        "node 9 cannot take 'fz': only a diaphragm"
    ),
    'node 9 at (0, 1[m], 3[m])  beam 9 from 3 to 9 with section = s, hinge = "start"': (
        "mechanism: node 9 can move"
    ),
}


@pytest.mark.parametrize(("statement", "message"), BAD_IN_SPACE.items())
def test_a_bad_statement_in_a_space_frame_with_units(statement, message):
    with pytest.raises(mdco.ModelError, match=message) as caught:
        mdco.compile(f"{SOUND_IN_SPACE}{statement}\n}}")
    assert caught.value.line == ADDED_LINE


@pytest.mark.parametrize(
    ("lean", "web", "count"),
    [("0", "", 0), ("0.01", "", 1), ("0.01", ", web = (0, 1, 0)", 0), ("1", "", 0)],
)
def test_a_nearly_vertical_beam_needs_a_web(lean, web, count):
    more = f"node 9 at ({lean}[m], 0, 6[m])  beam 9 from 2 to 9 with section = s{web}"
    warnings = mdco.compile(f"{SOUND_IN_SPACE}{more} }} minimize f: v").problem.formulation.warnings
    assert [(where.line, text[:27]) for where, text in warnings] == count * [
        (ADDED_LINE, "member 9 is nearly vertical")
    ]


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ("T.frequency[1]", "a natural frequency or a buckling factor"),
        ('T.buckling["dead"]', "a natural frequency or a buckling factor"),
        ('T.uy[2, "p"]', "a second-order case"),
        ('T.deflection_max[1, "dead"]', "the largest value along a member"),
    ],
)
def test_exact_refuses_what_has_no_formula(reading, message):
    text = SOUND.replace("E = 1", "E = v, density = 1") + "case p = dead with second_order = true }"
    with pytest.raises(mdco.ModelError, match=f"cannot translate {message}") as caught:
        mdco.compile(f"{text}\nminimize f: {reading}").solve("exact")
    assert caught.value.line == ADDED_LINE + 1


def test_an_undefined_start_says_that_it_buckles():
    text = (
        SOUND
        + """case push { load node 2 with fx = -100*v }
      case p = push with second_order = true } minimize f: T.uy[2, "p"]"""
    )
    ((_, warning),) = warnings_about(mdco.compile(text).problem)
    assert warning.endswith('since case "p" is at or past its buckling load')


@pytest.mark.parametrize(("statement", "message"), BAD_STATEMENTS.items())
def test_a_bad_statement(statement, message):
    with pytest.raises(mdco.ModelError, match=message) as caught:
        mdco.compile(f"{SOUND}{statement}\n}}")
    assert caught.value.line == ADDED_LINE


@pytest.mark.parametrize(("expression", "message"), BAD_READINGS.items())
def test_a_result_that_does_not_exist(expression, message):
    with pytest.raises(mdco.ModelError, match=message) as caught:
        mdco.compile(f"{SOUND}}} minimize f: {expression}")
    assert caught.value.line == ADDED_LINE


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("truss T { }", "has no node", 1),
        ("truss T { for i in 0..1e6 { node i at (i, 0) } }", "limit is 1,000,000", 1),
        ("truss T { node 1 at (0, 0) }", "has no member", 1),
        (SOUND.replace("support", "#") + "}", "has no support", 2),
        (SOUND.replace("frame", "truss") + "}", "a truss cannot hold a beam", 5),
        (SOUND.replace("material", "#") + "}", "member 1 has no E", 5),
        (SOUND + "} minimize w: T.weight", "member 1 has no density", 5),
        (SOUND + "} minimize f: T.frequency[1]", "member 1 has no density", 5),
        (SOUND + "case b { } } minimize u: T.ux[2]", "needs a case", 9),
        (SOUND.replace("case", "#") + "} minimize u: T.ux[2]", "no load case", 9),
        (
            "truss T { node 1 at (0, 0)\nnode 2 at (0, 0, 1) bar 1 from 1 to 2 }",
            "node 2 has 3 coordinates, but node 1 has 2",
            2,
        ),
    ],
)
def test_a_bad_structure(text, message, line):
    with pytest.raises(mdco.ModelError, match=message) as caught:
        mdco.compile(text)
    assert caught.value.line == line
