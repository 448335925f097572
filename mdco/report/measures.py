"""The units in which a structure's numbers are shown to people."""

import re
from dataclasses import dataclass
from typing import Any

from mdco.language.units.dimensions import Dimension
from mdco.language.units.reading import read_unit

# For each measure, its metric and its US customary unit.
_UNITS = {
    "length": ("m", "ft"),
    "movement": ("mm", "in"),
    "area": ("cm^2", "in^2"),
    "modulus": ("cm^3", "in^3"),
    "inertia": ("cm^4", "in^4"),
    "mass": ("kg", "lb"),
    "force": ("kN", "kip"),
    "moment": ("kN*m", "kip*ft"),
    "line load": ("kN/m", "kip/ft"),
    "stress": ("MPa", "ksi"),
    "rotation": ("rad", "rad"),
    "frequency": ("Hz", "Hz"),
}
_WRITTEN_UNIT = re.compile(r'\d\[([^\]\n]+)\]|\bunit\s+"([^"\n]+)"')
_CUSTOMARY = {"in", "ft", "lb", "lbf", "kip", "psi", "ksi", "psf", "ksf", "plf", "klf"}
_METRIC = {"m", "cm", "mm", "kg", "t", "N", "kN", "MN", "kNm", "Pa", "kPa", "MPa", "GPa"}

# What each extreme force of a member is called, and its measure.
FORCE_TITLES = {
    "force_min": ("N min", "force"),
    "force_max": ("N max", "force"),
    "moment_max": ("M", "moment"),
    "shear_max": ("V", "force"),
    "moment_weak_max": ("M weak", "moment"),
    "shear_weak_max": ("V weak", "force"),
    "torque": ("T", "moment"),
}


@dataclass(frozen=True)
class Measures:
    """Without units, numbers stay as they are."""

    has_units: bool = False
    is_customary: bool = False

    @classmethod
    def of(cls, text: str, has_units: bool) -> "Measures":
        """US customary units if the model's text mostly writes those."""
        written = " ".join(a or b for a, b in _WRITTEN_UNIT.findall(text))
        words = re.findall("[A-Za-z]+", written)
        return cls(has_units, sum((w in _CUSTOMARY) - (w in _METRIC) for w in words) > 0)

    def unit(self, measure: str) -> str:
        return _UNITS[measure][self.is_customary] if self.has_units else ""

    def convert(self, values: Any, measure: str) -> Any:
        """From SI."""
        return values / float(read_unit(self.unit(measure)).size) if self.has_units else values

    def text(self, value: float, measure: str) -> str:
        return f"{rounded(self.convert(value, measure))} {pretty(self.unit(measure))}".rstrip()

    def measure_of(self, dimension: Dimension) -> str | None:
        return next((m for m in _UNITS if read_unit(_UNITS[m][0]).dimension == dimension), None)


def direction_measures(direction: str) -> tuple[str, str]:
    """Those of a displacement and of a force, along an axis or about one."""
    return ("rotation", "moment") if direction[0] == "r" else ("movement", "force")


def reaction_title(direction: str) -> str:
    return f"M{direction[1]}" if direction[0] == "r" else f"R{direction}"


def pretty(unit: str) -> str:
    """`kN·m` and `cm²`."""
    raised = re.sub(r"\^([234])\b", lambda power: "²³⁴"[int(power[1]) - 2], unit)
    return raised.replace("*", "·")


def rounded(value: float, digits: int = 4) -> str:
    """Four significant digits are as much as a drawing or a schedule can use."""
    if value != value:
        return "–"
    short = float(f"{value:.{digits}g}") + 0.0
    return f"{short:,.0f}" if 1e4 <= abs(short) < 1e7 else f"{short:.{digits}g}"
