"""Natural frequencies, against the continuous beam's and against dense matrices."""

import numpy as np
import pytest
from scipy.linalg import eigh

import mdco
from mdco.fem import eigen
from tests.mechanics.analysing import read
from tests.mechanics.random_structures import random_structure
from tests.mechanics.samples import AREA, EI, LENGTH, column

FIRST_THREE = "[T.frequency[k] for k in 1..3]"


@pytest.mark.parametrize(
    ("foot", "head", "hinge", "roots"),
    [
        ("x, y", "x, y", "none", np.pi * np.arange(1, 4)),
        ("x, y", "x, y", "both", np.pi * np.arange(1, 4)),
        ("x, y, rz", "y", "none", [1.875104, 4.694091, 7.854757]),
        ("x, y, rz", "x, y, rz", "end", [3.926602, 7.068583, 10.210176]),
        ("x, y, rz", "x, y, rz", "none", [4.730041, 7.853205, 10.995608]),
    ],
)
def test_a_beam_bends(foot, head, hinge, roots):
    text = column(foot, head, "", hinge, f"mass member 1 with m = {AREA}")
    expected = np.square(roots) / LENGTH**2 * np.sqrt(EI / (2 * AREA)) / (2 * np.pi)
    np.testing.assert_allclose(read(text, FIRST_THREE), expected, rtol=5e-4)


def test_a_stocky_beam_vibrates_along_its_axis():
    text = column("x, y, rz", "x, y, rz", "").replace("484", "1e9")
    expected = np.arange(1, 4) / (2 * LENGTH) * np.sqrt(29000)
    np.testing.assert_allclose(read(text, FIRST_THREE), expected, rtol=5e-4)


def test_higher_modes_get_more_shapes():
    text = column("x, y", "x, y", "").replace(f"area = {AREA}", "area = 1e6")
    expected = (np.array([10, 16]) / LENGTH) ** 2 * np.sqrt(EI / 1e6) * np.pi / 2
    np.testing.assert_allclose(
        read(text, "[T.frequency[10], T.frequency[16]]"), expected, rtol=1e-3
    )


def test_in_units():
    text = """frame T {
      node 1 at (0, 0)  node 2 at (28[ft], 0)  support [1, 2] fix x, y
      beam 1 from 1 to 2 with area = 14.1[in^2], inertia = 484[in^4], E = 29000[ksi], density = 0
      mass member 1 with m = 48[lb/ft]
    }"""
    assert read(text, "T.frequency[1]/1[Hz]") == pytest.approx(16.19484, rel=2e-6)


def test_past_the_last_mode_a_frequency_is_undefined():
    text = """frame T {
      material E = 1, density = 0
      node 1 at (0, 0, 0)  node 2 at (2, 0, 0)  support 1 fix x, y, z, rx, ry, rz
      beam 1 from 1 to 2 with area = 50, inertia = 8, inertia_weak = 2, torsion = 1
      mass node 2 with m = 1  mass node 2 with m = 2
    }"""
    expected = np.sqrt(np.array([3 * 2 / 8, 3 * 8 / 8, 50 / 2, np.nan, np.nan]) / 3) / (2 * np.pi)
    np.testing.assert_allclose(read(text, "[T.frequency[k] for k in [1, 2, 3, 4, 1e12]]"), expected)


def test_a_rigid_floor_sways_and_turns():
    text = """frame T {
      for i in [-1, 1], j in [-1, 1] {
        node (i, j) at (3*i, 2*j, 0)
        spring node (i, j) with kx = 4, ky = 9  mass node (i, j) with m = 1
      }
      diaphragm [(i, j) for i in [-1, 1], j in [-1, 1]]
    }"""
    expected = np.sqrt([4, (4 * 4 + 9 * 9) / 13, 9]) / (2 * np.pi)
    np.testing.assert_allclose(read(text, FIRST_THREE), expected)


@pytest.mark.parametrize("most_dense", [0, 1000])
@pytest.mark.parametrize("kind", ["truss2d", "truss3d"])
def test_random_trusses_against_dense_matrices(kind, most_dense, monkeypatch):
    monkeypatch.setattr(eigen, "_MOST_DENSE", most_dense)
    truss = random_structure(kind, 4, node_count=40)
    count, axes = truss.points.shape
    stiffness, mass = np.zeros((2, count * axes, count * axes))
    for ends, (area, _, modulus, density) in zip(truss.ends, truss.properties, strict=True):
        span = np.diff(truss.points[ends], axis=0)[0]
        length, own = np.linalg.norm(span), (axes * ends[:, None] + np.arange(axes)).ravel()
        along = np.kron([[1, -1], [-1, 1]], np.outer(span, span))
        stiffness[np.ix_(own, own)] += modulus * area / length**3 * along
        mass[np.ix_(own, own)] += (
            density * area * length / 6 * np.kron([[2, 1], [1, 2]], np.eye(axes))
        )
    free = np.ix_(*[~truss.fixed[:, :axes].ravel()] * 2)
    expected = np.sqrt(eigh(stiffness[free], mass[free], eigvals_only=True)[:10]) / (2 * np.pi)
    found = read(truss.text(), "[T.frequency[k] for k in 1..10]")
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_no_repeated_mode_is_missed():
    """Separate oscillators give Lanczos no rounding from which to find a repeat."""
    model = mdco.compile("""
        param k[i in 1..300] = if i <= 7 then 1 else if i <= 9 then 4 else i
        truss T {
          for i in 1..300 {
            node i at (i, 1)  node -i at (i, 0)  support -i fix x, y  support i fix x
            bar i from -i to i with area = k[i], E = 1, density = 0  mass node i with m = 1
          }
        }
        let squares[j in 1..10] = (2*pi*T.frequency[j])^2""")
    assert model.evaluate({}).values["squares"] == pytest.approx([1] * 7 + [4, 4, 10])


def test_modes_in_a_dense_cluster():
    """A chain of like oscillators, weakly joined, has its modes in a narrow band."""
    text = """truss T {
      material E = 1, density = 0
      for i in 0..901 { node i at (i, 0)  support i fix y }
      for i in 1..901 { bar i from i - 1 to i with area = 1e-2 }
      support [0, 901] fix x  spring node 1..900 with kx = 1  mass node 1..900 with m = 1
    }"""
    expected = np.sqrt(1 + 4e-2 * np.sin(np.arange(1, 4) * np.pi / 1802) ** 2) / (2 * np.pi)
    np.testing.assert_allclose(read(text, FIRST_THREE), expected, rtol=2e-4)
