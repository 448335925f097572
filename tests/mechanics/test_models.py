"""The bundled structures, against OpenSeesPy 3.7.1's analyses and their best known designs."""

import json
from pathlib import Path

import numpy as np
import pytest

import mdco
from tests.paths import MODELS

HERE = Path(__file__).parent
CHECKS = json.loads((HERE / "opensees_checks.json").read_text())
FREQUENCIES = json.loads((HERE / "frequency_checks.json").read_text())
BEST_KNOWN = json.loads((HERE / "best_known.json").read_text())


def evaluated(name, variables, lets="", **options):
    text = (MODELS / f"{name}.mdco").read_text(encoding="utf-8")
    return mdco.compile(f"{text}\n{lets}", **options).evaluate(variables)


def largest_ratio(result, *families):
    rows = [row for row in result.constraints if row["name"].startswith(families or "")]
    return max(row["lhs"] / row["rhs"] for row in rows)


def end_forces_let(members):
    return f"let ends[m in {members}] = [-F.force[m], F.moment_start[m], F.moment_end[m]]"


def axial_and_moments(end_forces):
    return np.array(list(end_forces.values()))[:, [0, 2, 5]]


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_the_best_known_design_is_feasible_at_its_weight(name):
    result = evaluated(name, BEST_KNOWN[name]["variables"])
    assert result.feasible
    assert result.objective == pytest.approx(BEST_KNOWN[name]["objective"], rel=1e-7)


@pytest.mark.parametrize("name", [name for name in CHECKS if "A" in CHECKS[name]])
def test_a_truss_reproduces_its_check(name):
    check = CHECKS[name]
    axes = "xy" if name.startswith(("truss10", "truss200")) else "xyz"
    moves = ", ".join(f"abs(T.u{axis}[j, c])" for axis in axes)
    lets = f"""let counts = [len(T.nodes), len(T.members)]
    let stress[c in T.cases] = max(abs(T.stress[m, c]) for m in T.members)
    let displacement[c in T.cases] = max(max({moves}) for j in T.nodes)"""
    params = {"lateral": 1} if name.startswith("tower") else {}
    result = evaluated(name, {"A": check["A"]}, lets, params=params)
    assert result.values["counts"] == [check["nodes"], check["members"]]
    assert result.objective == pytest.approx(check["weight"], rel=1e-9)
    assert largest_ratio(result) == pytest.approx(check["max_ratio"], rel=1e-7)
    for key in ("stress", "displacement"):
        assert result.values[key] == pytest.approx(check[key], rel=1e-7)


@pytest.mark.parametrize("name", ["frame15", "frame24"])
def test_a_tall_frame_reproduces_its_check(name):
    check = CHECKS[name]
    numbers = [int(number) for number in check["end_forces"]]
    lets = end_forces_let(f"[F.members[k] for k in {numbers}]")
    result = evaluated(name, {"section": check["section"]}, lets)
    values = {key: np.array(value) for key, value in result.values.items()}
    axial, bending, checked = values["axial"], values["bending"], np.array(numbers) - 1
    interaction = np.where(axial >= 0.2, axial + 8 / 9 * bending, axial / 2 + bending)
    roof = max(row["lhs"] for row in result.constraints if row["name"].startswith("roof"))
    pairs = [
        (result.objective, check["weight"]),
        (roof, check["top_sway"]),
        (np.diff(values["level_sway"]).max(), check["max_interstorey_drift"]),
        (interaction.max(), check["max_interaction"]),
        (interaction[checked], list(check["interaction"].values())),
        (values["K"][checked], list(check["Kx"].values())),
        (values["ends"], axial_and_moments(check["end_forces"])),
    ]
    for actual, expected in pairs:
        np.testing.assert_allclose(actual, expected, rtol=1e-6)


def test_the_layout_frame_reproduces_its_check():
    check = CHECKS["frame9_layout"]
    lets = end_forces_let('[("column", 1, 1), ("beam", 1, 1), ("column", 1, 2), ("column", 1, 3)]')
    result = evaluated("frame9_layout", BEST_KNOWN["frame9_layout"]["variables"], lets)
    ratios = {"displacement": ("sway", "sag"), "stress": ("stress",), "buckling": ("buckling",)}
    for key, families in ratios.items():
        assert largest_ratio(result, *families) == pytest.approx(check[f"max_{key}_ratio"], 1e-6)
    np.testing.assert_allclose(result.values["ends"], axial_and_moments(check["end_forces"]), 1e-6)


def test_the_truss_from_tables_agrees_with_the_method_of_joints():
    result = mdco.load(MODELS / "roof_truss.mdco").evaluate({"section": ["CHS114.3x4"] * 4})
    area = np.pi * 4 * (114.3 - 4)
    lengths = 12_000 + 6 * np.hypot(2000, 800) + 7200 + 2 * np.hypot(2000, [800, 1600]).sum()
    assert result.objective == pytest.approx(7.85e-6 * area * lengths)
    # The tie balances the rafter at the eaves, where half of the end bars' weight is not carried.
    carried = result.objective / 2 - 7.85e-6 * area * (2000 + np.hypot(2000, 800)) / 2
    upward = 1.35 * (2.5 * 4000 + 9.81 * carried) + 1.5 * 2.5 * 7500
    tie = next(row for row in result.constraints if row["name"] == "stress[AB,downward]")
    assert tie["lhs"] == pytest.approx(upward * 2000 / 800 / area)


@pytest.mark.parametrize("name", FREQUENCIES)
def test_a_truss_reproduces_its_frequencies(name):
    check = FREQUENCIES[name]
    result = evaluated(name, {"A": check["A"]}, "let f[k in 1..8] = T.frequency[k]")
    assert result.objective == pytest.approx(check["weight"], rel=1e-9)
    assert result.values["f"] == pytest.approx(check["frequencies"], rel=1e-8)
