"""A faulty structure gets an error that says where and names what."""

import pytest

import mdco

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
}
BAD_READINGS = {
    'T.ux[7, "dead"]': "no node 7",
    "T.force[7]": "no member 7",
    'T.force[1, "daed"]': 'no case "daed"',
    "T.stres[1]": "did you mean 'stress'",
    "T.uz[2]": "2D",
    "T.section[1].A": "no member of this structure has a section",
}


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
