"""European I sections and channels, in millimetres, from the `steel-sections` package."""

import math

import numpy as np

from mdco.arrays import Floats
from mdco.language.tables.sections.packages import Section, Sections, package_rows

_STRIPS = 4000


def i_sections(file: str) -> Sections:
    return {name: _i_section(row) for name, row in _rows(file).items()}


def channels() -> Sections:
    return {name: _channel(row) for name, row in _rows("upn").items()}


def _rows(file: str) -> dict[str, dict[str, str]]:
    rows = package_rows("steel_sections", f"data/{file}.csv")
    return {row["section"].replace(" ", ""): row for row in rows}


def _i_section(row: dict[str, str]) -> Section:
    """The files hold no moduli, so these come from its outline."""
    d, bf, tw, tf, r = (float(row[f"{field}_mm"]) for field in ("h", "b", "tw", "tf", "r"))
    area, web = float(row["area_cm2"]) * 1e2, d - 2 * tf
    strong, weak = float(row["iy_cm4"]) * 1e4, float(row["iz_cm4"]) * 1e4
    fillets = (4 - math.pi) * r**2
    fillet_centroid = r * (10 - 3 * math.pi) / (12 - 3 * math.pi)  # from either face
    # The circle inscribed where web and flange meet, which stiffens the section in torsion.
    junction = ((r + tw / 2) ** 2 + (r + tf) ** 2 - r**2) / (2 * r + tf)
    junctions = 2 * tw / tf * (0.145 + 0.1 * r / tf) * junction**4
    return {
        "A": area,
        "mass": float(row["mass_kg_m"]),
        "d": d,
        "bf": bf,
        "tw": tw,
        "tf": tf,
        "r": r,
        "Ix": strong,
        "Iy": weak,
        "Sx": 2 * strong / d,
        "Sy": 2 * weak / bf,
        "Zx": bf * tf * (d - tf) + tw * web**2 / 4 + fillets * (web / 2 - fillet_centroid),
        "Zy": tf * bf**2 / 2 + web * tw**2 / 4 + fillets * (tw / 2 + fillet_centroid),
        "k": tf + r,
        "J": 2 / 3 * (bf - 0.63 * tf) * tf**3 + web * tw**3 / 3 + junctions,
        "Cw": tf * bf**3 * (d - tf) ** 2 / 24,
    }


def _channel(row: dict[str, str]) -> Section:
    """A channel with tapered flanges, by DIN 1026-1, summed in strips parallel to its web."""
    d, bf, tw, tf, toe = (float(row[f"{field}_mm"]) for field in ("h", "b", "tw", "tf", "r2"))
    slope, gauged_at = (0.08, bf / 2) if d <= 300 else (0.05, (bf + tw) / 2)
    at_root, at_toe = (tf + slope * (gauged_at - x) for x in (tw, bf))
    edges = np.union1d(np.linspace(0, bf, _STRIPS), tw)
    x, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    # The root radius equals the flange's thickness; the files round it.
    flange = tf + slope * (gauged_at - x) + _fillet(x - tw, tf, slope) - _fillet(bf - x, toe, slope)
    gaps = np.where(x < tw, 0, d - 2 * flange)
    areas = (d - gaps) * widths
    centroid = x @ areas / areas.sum()
    plastic_axis = np.interp(areas.sum() / 2, areas.cumsum(), edges[1:])
    strong, weak = (d**3 - gaps**3) @ widths / 12, (x - centroid) ** 2 @ areas
    return {
        "A": float(row["area_cm2"]) * 1e2,
        "mass": float(row["mass_kg_m"]),
        "d": d,
        "bf": bf,
        "tw": tw,
        "tf": tf,
        "r": tf,
        "k": at_root + tf * (math.hypot(1, slope) - slope),
        "Ix": strong,
        "Iy": weak,
        "Sx": 2 * strong / d,
        "Sy": weak / (bf - centroid),
        "Zx": (d**2 - gaps**2) @ widths / 4,
        "Zy": np.abs(x - plastic_axis) @ areas,
        "J": _channel_torsion(d, bf, tw, at_root, at_toe, tf),
        "Cw": _channel_warping(d, bf, tw, at_root, at_toe),
    }


def _fillet(distance: Floats, radius: float, slope: float) -> Floats:
    """The height between a corner and its rounding, at a distance from its upright side."""
    secant = math.hypot(1, slope)
    from_centre = np.clip(radius - distance, radius * slope / secant, radius)
    return radius * secant - slope * from_centre - np.sqrt(radius**2 - from_centre**2)


def _channel_torsion(d: float, bf: float, tw: float, root: float, toe: float, r: float) -> float:
    """The plates, less their free ends, with the circle inscribed in each corner."""
    flanges = (bf - tw) * (root + toe) * (root**2 + toe**2) / 6 + 2 * tw * root**3 / 3
    circle = 2 * (3 * r + tw + root - math.sqrt(2 * (2 * r + tw) * (2 * r + root)))
    corners = 2 * min(tw / root, root / tw) * (0.07 + 0.076 * r / root) * circle**4
    return flanges + (d - 2 * root) * tw**3 / 3 + corners - 0.21 * (toe**4 + root**4)


def _channel_warping(d: float, bf: float, tw: float, root: float, toe: float) -> float:
    """By thin-walled theory, along the middle of the web and of the tapered flanges."""
    length, depth = bf - tw / 2, d - root
    x = (np.arange(_STRIPS) + 0.5) / _STRIPS * length
    thickness = toe + (root - toe) * (length - x) / (bf - tw)
    areas, y, swept = 2 * thickness * length / _STRIPS, (d - thickness) / 2, x * depth / 2
    strong = y**2 @ areas + tw * depth**3 / 12
    return float(swept**2 @ areas - ((swept * y) @ areas) ** 2 / strong)
