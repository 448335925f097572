"""The units and keys of a result's names.

An objective or a constraint may share its name with a variable or a `let`. Where their units
then differ, the later in that order stands in `units` under its part, as in `constraints.sag`.
"""

import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.formulation import Formulation
from mdco.problem import Problem

Part = Literal["variables", "objective", "values", "constraints"]

_BOUND = re.compile(r" [<>]= \S+$")


def units_of(formulation: Formulation) -> dict[str, str]:
    objectives = [(formulation.objective_name or "", formulation.objective_unit)]
    objectives += [(each.name, each.unit) for each in formulation.objectives[1:]]
    entries = [
        *(("variables", layout.name, layout.unit) for layout in formulation.declarations),
        *(("objective", name, unit) for name, unit in objectives),
        *(("values", layout.name, layout.unit) for layout, _ in formulation.lets),
        *(("constraints", family.name, family.unit) for family in formulation.families),
    ]
    units: dict[str, str] = {}
    for _, name, unit in entries:
        if unit:
            units.setdefault(name, unit)
    others = {f"{part}.{name}": unit for part, name, unit in entries if units.get(name, "") != unit}
    return units | others


def row_units(formulation: Formulation) -> list[str]:
    return [family.unit for family in formulation.families for _ in range(family.size)]


def units_of_sides(problem: Problem, shown: Ints | slice) -> dict[str, str]:
    """For the rows with `or` or `and` whose comparisons differ in dimension: that of the shown."""
    if not problem.junctions:
        return {}
    own = np.array(row_units(problem.opened.formulation))[shown].tolist()
    rows = zip(problem.constraint_names, own, row_units(problem.formulation), strict=True)
    return {f"constraints.{name}": unit for name, unit, common in rows if unit != common}


def keys_of(formulation: Formulation) -> dict[str, list[Any]]:
    layouts = [*formulation.declarations, *(layout for layout, _ in formulation.lets)]
    return {layout.name: list(layout.make_keys()) for layout in layouts if layout.make_keys}


def in_own_units(sides: Floats, sizes: Floats) -> Floats:
    """Sides in SI as they are reported; to 15 digits, which gives a limit back as written."""
    converted, rows = sides / sizes, np.flatnonzero(sizes != 1)
    converted[rows] = [float(f"{side:.15g}") for side in converted[rows].tolist()]
    return converted


def unit_in(units: Mapping[str, str], part: Part, name: str) -> str:
    """The unit of a name, or of one member such as `stress[3].lower`; empty if it has none."""
    stem = re.split(r"[\[. ]", name, maxsplit=1)[0]
    return units.get(f"{part}.{name}", units.get(f"{part}.{stem}", units.get(stem, "")))


def unit_of_limit(units: Mapping[str, str], name: str) -> str:
    """That of a constraint, or of a bound such as `x[2] <= 10`."""
    is_bound = _BOUND.search(name) and not name.endswith(("]", ".lower", ".upper"))
    return unit_in(units, "variables" if is_bound else "constraints", name)
