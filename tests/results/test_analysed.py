"""The member schedule, against statics."""

import pytest

import mdco
from tests.report.samples import BEAM, BRACKET, BRACKET_DESIGN

BARE = BRACKET[: BRACKET.index("constraint")]


def test_a_truss_has_the_forces_of_statics():
    strut, tie = mdco.compile(BRACKET).members(BRACKET_DESIGN)
    assert (tie["id"], tie["start"], tie["end"], tie["section"]) == ("tie", 2, 3, None)
    assert (tie["length"], tie["mass"]) == pytest.approx((1250, 1250 * 50e-5))
    assert (tie["force_min"], tie["force_max"]) == pytest.approx((-10000 / 3, 5000 / 3))
    assert (tie["constraint"], tie["case"], tie["moment_max"]) == ("stress[tie,up]", "up", 0)
    assert (strut["utilisation"], tie["utilisation"]) == pytest.approx((8 / 60, 2 / 3))


def test_a_beam_is_listed_in_si_with_the_case_that_its_check_names():
    (beam,) = mdco.compile(BEAM).members()
    assert (beam["id"], beam["section"], beam["case"]) == (("b", 1), "mine", "heavy")
    figures = [beam[key] for key in ("mass", "moment_max", "shear_max", "utilisation")]
    assert figures == pytest.approx([235.5, 27e3, 18e3, 0.5])


@pytest.mark.parametrize(
    ("constraint", "ratio", "case"),
    [
        ("c[m in T.members]: max(abs(s) for s in T.stress[m]) <= 100", 2 / 3, "up"),
        ("c[m in T.members]: max(T.stress[m]) <= 100", 1 / 3, "down"),
        ("c[k in T.cases, m in T.members]: -50 <= T.stress[m, k] <= 100", 4 / 3, "up"),
        ('c: T.stress["tie", "down"] <= 50', 2 / 3, "down"),
        ('c: T.stress["tie", "up"] <= 50', 0, "up"),
        ("c[m in T.members]: T.length[m] <= 2500", 0.5, None),
        ("c[m in T.members]: T.area[m] == 50", None, None),
        ('c: 34 - T.stress["tie", "down"] >= 0', None, "down"),
        ('c: 0 <= 34 - T.stress["tie", "down"]', None, "down"),
        ('c: 34 >= 0 * T.stress["tie", "down"]', 0, "down"),
        ('c: T.stress["tie", "down"] <= 10 or T.stress["tie", "up"] >= -100', 2 / 3, "up"),
        ('c: T.stress["tie", "down"] <= 40 and T.stress["tie", "up"] >= -100', 5 / 6, "down"),
        ('c[m in ["tie"]]: 25 <= T.area[m]', 0.5, None),
        ('c: T.stress["tie", "down"] + T.stress["strut", "down"] <= 100', None, None),
    ],
)
def test_what_counts_toward_a_member(constraint, ratio, case):
    tie = mdco.compile(f"{BARE} constraint {constraint}").members(BRACKET_DESIGN)[1]
    assert (tie["utilisation"], tie["case"]) == (pytest.approx(ratio), case)
    assert tie["violated"] == ((ratio or 0) > 1)


@pytest.mark.parametrize("other", ["T.area[m] == 50", 'm == "tie" or T.length[m] <= 5000'])
def test_an_equality_or_an_exemption_does_not_hide_a_members_check(other):
    text = f"{BRACKET} constraint other[m in T.members]: {other}"
    tie = mdco.compile(text).members(BRACKET_DESIGN)[1]
    assert (tie["constraint"], tie["utilisation"]) == ("stress[tie,up]", pytest.approx(2 / 3))


def test_numbers_that_only_look_like_members_do_not_count():
    text = BARE.replace('"strut"', "1").replace('"tie"', "2").replace(", density = 1e-5", "")
    text = text.replace("T.weight", "T.volume")
    text += 'constraint a[n in 1..2]: T.uy[n + 1, "up"] <= 9 constraint b[i in 1..2]: i*h <= 9e3'
    members = mdco.compile(text).members(BRACKET_DESIGN)
    assert [(each["constraint"], each["mass"]) for each in members] == [(None, None)] * 2


def test_a_design_that_cannot_be_analysed_has_no_forces():
    tie = mdco.compile(BRACKET.replace("500..", "0..")).members({"A": [50, 50], "h": 0})[1]
    assert (tie["force_max"], tie["utilisation"], tie["violated"]) == (None, None, True)
