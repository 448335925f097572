"""Hot-finished hollow sections, in millimetres, in the sizes and by the formulas of EN 10210-2."""

import math

from mdco.language.tables.sections.packages import Section, Sections

_KG_PER_M_AND_MM2 = 7.85e-3
# The standard has walls of 50 and 60 mm too, but the nominal strengths hold only up to 40 mm.
_WALLS = (2.3, 2.6, 3.2, 4, 5, 6.3, 8, 10, 12.5, 14.2, 16, 20, 25, 30, 40)

# For each size, its thinnest and its thickest wall.
_SQUARE = {
    40: (2.6, 5), 50: (2.6, 6.3), 60: (2.6, 8), 70: (3.2, 8), 80: (3.2, 8), 90: (4, 8),
    100: (4, 10), 120: (5, 12.5), 140: (5, 12.5), 150: (5, 16), 160: (5, 16), 180: (5, 16),
    200: (5, 16), 220: (6.3, 16), 250: (6.3, 16), 260: (6.3, 16), 300: (6.3, 16), 350: (8, 16),
    400: (10, 20),
}  # fmt: skip
_RECTANGULAR = {
    (50, 30): (2.6, 5), (60, 40): (2.6, 6.3), (80, 40): (3.2, 8), (90, 50): (3.2, 8),
    (100, 50): (3.2, 8), (100, 60): (3.2, 8), (120, 60): (4, 10), (120, 80): (4, 10),
    (140, 80): (4, 10), (150, 100): (4, 12.5), (160, 80): (4, 12.5), (180, 100): (4, 12.5),
    (200, 100): (4, 16), (200, 120): (6.3, 12.5), (250, 150): (6.3, 16), (260, 180): (6.3, 16),
    (300, 200): (6.3, 16), (350, 250): (6.3, 16), (400, 200): (8, 16), (450, 250): (8, 16),
    (500, 300): (10, 20),
}  # fmt: skip
_CIRCULAR = {
    21.3: (2.3, 3.2), 26.9: (2.3, 3.2), 33.7: (2.6, 4), 42.4: (2.6, 4), 48.3: (2.6, 5),
    60.3: (2.6, 5), 76.1: (2.6, 5), 88.9: (3.2, 6.3), 101.6: (3.2, 10), 114.3: (3.2, 10),
    139.7: (4, 12.5), 168.3: (4, 12.5), 177.8: (5, 12.5), 193.7: (5, 16), 219.1: (5, 20),
    244.5: (5, 25), 273: (5, 25), 323.9: (5, 25), 355.6: (6.3, 25), 406.4: (6.3, 40),
    457: (6.3, 40), 508: (6.3, 40), 610: (6.3, 40), 711: (6.3, 40), 762: (6.3, 40),
    813: (8, 30), 914: (8, 30), 1016: (8, 30), 1067: (10, 30), 1168: (10, 25), 1219: (10, 25),
}  # fmt: skip


def square_sections() -> Sections:
    return {f"SHS{d}X{t}": _box(d, d, t) for d, ends in _SQUARE.items() for t in _walls(*ends)}


def rectangular_sections() -> Sections:
    sizes = _RECTANGULAR.items()
    return {f"RHS{d}X{b}X{t}": _box(d, b, t) for (d, b), ends in sizes for t in _walls(*ends)}


def circular_sections() -> Sections:
    return {f"CHS{d}X{t}": _tube(d, t) for d, ends in _CIRCULAR.items() for t in _walls(*ends)}


def _walls(thinnest: float, thickest: float) -> list[float]:
    return [wall for wall in _WALLS if thinnest <= wall <= thickest]


def _box(d: float, b: float, t: float) -> Section:
    def about_axis(depth: float, width: float) -> list[float]:
        outer, inner = _solid(depth, width, 1.5 * t), _solid(depth - 2 * t, width - 2 * t, t)
        return [whole - hole for whole, hole in zip(outer, inner, strict=True)]

    (area, strong, plastic_strong), (_, weak, plastic_weak) = about_axis(d, b), about_axis(b, d)
    radius = 1.25 * t  # of the wall's centre line
    perimeter = 2 * (d + b - 2 * t) - 2 * radius * (4 - math.pi)
    enclosed = (d - t) * (b - t) - radius**2 * (4 - math.pi)
    torsion = t**3 * perimeter / 3 + 4 * enclosed**2 * t / perimeter
    moduli = {"Zx": plastic_strong, "Zy": plastic_weak, "J": torsion}
    return _hollow(d, b, t, area, strong, weak) | moduli


def _solid(depth: float, width: float, r: float) -> tuple[float, float, float]:
    """The area, second moment and plastic modulus of a rectangle with round corners."""
    corners = (4 - math.pi) * r**2
    arm = depth / 2 - r * (10 - 3 * math.pi) / (12 - 3 * math.pi)
    own = 4 * (1 / 3 - math.pi / 16 - 1 / (36 - 9 * math.pi)) * r**4
    inertia = width * depth**3 / 12 - own - corners * arm**2
    return width * depth - corners, inertia, width * depth**2 / 4 - corners * arm


def _tube(d: float, t: float) -> Section:
    bore = d - 2 * t
    inertia, plastic = math.pi * (d**4 - bore**4) / 64, (d**3 - bore**3) / 6
    own = {"Zx": plastic, "Zy": plastic, "J": 2 * inertia, "OD": d, "ID": bore}
    return _hollow(d, d, t, math.pi * (d - t) * t, inertia, inertia) | own


def _hollow(d: float, b: float, t: float, area: float, strong: float, weak: float) -> Section:
    return {
        "A": area,
        "mass": area * _KG_PER_M_AND_MM2,
        "d": d,
        "bf": b,
        **dict.fromkeys(["t", "tf", "tw"], t),
        "Ix": strong,
        "Iy": weak,
        "Sx": 2 * strong / d,
        "Sy": 2 * weak / b,
    }
