"""The catalogues of steel sections, as tables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mdco.errors import ModelError, did_you_mean
from mdco.language.tables.cells import Cell, Measured, Table
from mdco.language.tables.sections import hollow, rolled
from mdco.language.tables.sections.american import american_sections
from mdco.language.tables.sections.packages import Section, Sections


@dataclass(frozen=True)
class _Catalog:
    shape: str
    sections: Callable[[], Sections]
    length_unit: str = "mm"
    mass_unit: str = "kg/m"
    finish: str = "hot"


def _american(shape: str, file: str) -> _Catalog:
    finish = "cold" if shape in ("box", "tube") else "hot"
    return _Catalog(shape, partial(american_sections, file), "in", "lb/ft", finish)


CATALOGS = {
    "AISC/W": _american("I", "W"),
    "AISC/HSS": _american("box", "HSS"),
    "AISC/HSS-ROUND": _american("tube", "HSS_R"),
    "AISC/PIPE": _american("tube", "PIPE"),
    "AISC/L": _american("angle", "L"),
    "EU/IPE": _Catalog("I", partial(rolled.i_sections, "ipe")),
    "EU/HEA": _Catalog("I", partial(rolled.i_sections, "hea")),
    "EU/HEB": _Catalog("I", partial(rolled.i_sections, "heb")),
    "EU/HEM": _Catalog("I", partial(rolled.i_sections, "hem")),
    "EU/UPN": _Catalog("channel", rolled.channels),
    "EU/SHS": _Catalog("box", hollow.square_sections),
    "EU/RHS": _Catalog("box", hollow.rectangular_sections),
    "EU/CHS": _Catalog("tube", hollow.circular_sections),
}
_MILLIMETRES = {"in": 25.4, "mm": 1.0, "cm": 10.0, "m": 1000.0}

# The power of length in each field that a catalogue may have.
_POWERS = {
    field: power
    for power, fields in {
        0: "mass",
        1: "d bf tf tw t OD ID r k rx ry rz rts ho",
        2: "A",
        3: "Sx Sy Zx Zy",
        4: "Ix Iy Iz J",
        6: "Cw",
    }.items()
    for field in fields.split()
}


def read_catalog(name: str, unit: str | None) -> Table:
    """With a unit of length its fields are plain numbers, and without one they have units."""
    key = name.upper()
    if key not in CATALOGS:
        hint = did_you_mean(name, CATALOGS) or f"the catalogues are {', '.join(CATALOGS)}"
        raise ModelError(f"there is no catalogue '{name}'", hint=hint)
    if unit is not None and unit not in _MILLIMETRES:
        hint = f'write catalog("{key}"), or give a unit of "in", "mm", "cm" or "m"'
        raise ModelError(f"a catalogue cannot be given in '{unit}'", hint=hint)
    catalog = CATALOGS[key]
    sections = catalog.sections()
    scale = _MILLIMETRES[catalog.length_unit] / _MILLIMETRES[unit or catalog.length_unit]
    numbers: dict[str, list[Cell]] = {}
    for section in sections.values():
        for field, value in _completed(section).items():
            # Rounding keeps 7.1 mm at 0.71 cm, so that a filter such as `tw >= 0.71` holds.
            numbers.setdefault(field, []).append(float(f"{value * scale ** _POWERS[field]:.14g}"))
    units = {} if unit else {field: Measured(field, _unit(field, catalog)) for field in numbers}
    millimetres = _MILLIMETRES[catalog.length_unit]
    plain: dict[str, list[Cell]] = {
        "name": [*sections],
        "shape": [catalog.shape] * len(sections),
        "finish": [catalog.finish] * len(sections),
        # Eurocode 3 has limits in millimetres, which a model without units could not express.
        "tf_mm": [section["tf"] * millimetres for section in sections.values()],
    }
    return Table(plain | numbers, len(sections), units)


def _completed(section: Section) -> Section:
    """With every field that the design libraries read, so that a choice may mix catalogues."""
    warping = section.get("Cw", 0.0)
    derived = {
        "rx": math.sqrt(section["Ix"] / section["A"]),
        "ry": math.sqrt(section["Iy"] / section["A"]),
        "k": 1.5 * section["tf"],  # both codes take a box's flat width as its depth less 3t
        "Cw": warping,
        "rts": math.sqrt(math.sqrt(section["Iy"] * warping) / section["Sx"]),
        "ho": section["d"] - section["tf"],
    }
    return section | {field: value for field, value in derived.items() if field not in section}


def _unit(field: str, catalog: _Catalog) -> str:
    power, length = _POWERS[field], catalog.length_unit
    return {0: catalog.mass_unit, 1: length}.get(power, f"{length}^{power}")
