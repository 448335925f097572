"""The bundled algebraic models, at optima and check points that other programs worked out."""

import pytest

import mdco
from mdco.bundled import bundled_folder

# The optimum, the design in the order declared, and the constraints that are active there.
OPTIMA = {
    "vessel_liu": (5850.24355, [0.75, 0.375, 38.86010363, 221.3654714], "shell capacity"),
    "vessel_schmidt": (7006.357738, [1, 0.625, 51.8134715, 84.57852669], "shell capacity"),
    "vessel_six": (7197.728928, [1.125, 0.625, 58.29015544, 43.69265624], "shell capacity"),
    "vessel_four": (6059.714335, [0.8125, 0.4375, 42.0984456, 176.6365958], "shell capacity"),
    "steel_column": (
        3.623025265,
        [
            *(-0.7148824956, 1.000852619, 1.000852619, 2.182004358, -0.1271542057),
            *(-0.1901376861, -0.9501188052, -0.4232504336, 2.166173868, -0.1555754129),
        ],
        "failure",
    ),
    "matlab_example": (0.02355037962, [-9.547405025, 1.047405025], "hyperbola product"),
    "cantilever": (
        1.339956361,
        [6.016015894, 5.309173857, 4.494329573, 3.50147497, 2.15266533],
        "deflection",
    ),
    "two_bar": (1.508652418, [1.411631137, 0.3770724337], "first_bar"),
    "three_bar": (263.8958434, [0.7886751346, 0.4082482905], "first_bar"),
    "welded_beam": (
        1.724852309,
        [0.2057296398, 3.470488666, 9.03662391, 0.2057296398],
        "weld_shear bending weld_fits buckling",
    ),
    "spring": (0.01266523279, [0.05168906108, 0.3567177398, 11.28896575], "deflection shear"),
    "reducer_mixed": (
        2996.348165,
        [3.5, 0.7, 17, 7.3, 7.8, 3.350214666, 5.28668323],
        "first_shaft_stress second_shaft_stress face_width.lower",
    ),
    "reducer_discrete": (3000.959715, [3.5, 0.7, 17, 7.3, 7.8, 3.36, 5.29], "face_width.lower"),
}

# At a test point, and at the best known design.
DAM_DESIGNS = [10, 40, 5, 60, 15, 50, 25, 130, 100], [1, 50, 1, 95, 71.3195, 5, 100, 100, 99.3146]
DAM_VALUES = {
    "V": (10475, 9235),
    "b": (155, 272.634),
    "Fv": (168446.2, 225425.6),
    "Fh": (128353.4, 125377.4),
    "MR": (2.593783e7, 6.145869e7),
    "MO": (1.756996e7, 4.097246e7),
    "sliding_safety": (4.541465, 7.782106),
    "overturning_safety": (1.47626, 1.5),
    "toe_stress": (2257.207, 1653.686),
}


def evaluate(name, design):
    return mdco.load(bundled_folder("models") / f"{name}.mdco").evaluate(design)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_feasible_with_the_right_constraints_active(name):
    optimum, design, active = OPTIMA[name]
    result = evaluate(name, design)
    assert result.feasible
    assert result.objective == pytest.approx(optimum, rel=1e-8)
    assert [row["name"] for row in result.constraints if row["active"]] == active.split()


@pytest.mark.parametrize(
    ("name", "design", "violated"),
    [
        ("cantilever", [5.808324, 2.882335, 4.215829, 3.446027, 2.089881], "deflection"),
        ("reducer_discrete", [3.3, 0.7, 17, 7.3, 7.8, 3.36, 5.29], "face_width.lower"),
    ],
)
def test_published_designs_below_the_optimum_are_infeasible(name, design, violated):
    constraints = evaluate(name, design).constraints
    assert [row["name"] for row in constraints if row["violation"] > 1e-8] == [violated]


@pytest.mark.parametrize(("point", "heel_stress"), [(0, -83.70799), (1, 0)])
def test_the_dam_reproduces_its_check_values(point, heel_stress):
    found = evaluate("dam", DAM_DESIGNS[point]).values
    expected = {name: pair[point] for name, pair in DAM_VALUES.items()}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-6)
    assert found["heel_stress"] == pytest.approx(heel_stress, abs=2e-3)
