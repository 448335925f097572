"""The names of units. pint defines them, but only those listed here are looked up.

Unfiltered, pint would read `Nm` as a yarn count, `kt` and `kn` as knots, and `c` as light's speed.
"""

import re
from fractions import Fraction
from functools import cache
from typing import Any

from mdco.errors import did_you_mean
from mdco.language.units.dimensions import BASES, Dimension, DimensionError

_PREFIXES = {
    **dict(zip("qryzafpnµm", range(-30, 0, 3), strict=True)),
    **{"u": -6, "μ": -6, "c": -2, "d": -1, "da": 1, "h": 2},
    **dict(zip("kMGTPEZYRQ", range(3, 33, 3), strict=True)),
}
_PREFIX_WORDS = {"micro": -6, "milli": -3, "centi": -2, "kilo": 3, "mega": 6, "giga": 9}
_SI = "m g s A K mol cd rad Hz N Pa J W C V F ohm Ω S Wb T H lm lx L l Wh Ah VA bar eV"
_SI_WORDS = "meter metre gram second newton pascal joule watt hertz volt ampere liter litre"
_WITHOUT_PREFIX = (
    "t min h hr d day yr year week month deg sr ppm ha atm mmHg kgf tf cal kcal cP cSt "
    "in ft yd mi acre gal oz lb slug lbf kip psi ksi hp Btu BTU mph "
    "inch foot feet yard mile pound tonne minute hour degree radian kelvin percent "
    "inches miles pounds kips tonnes seconds minutes hours days years degrees meters metres"
)
# Where pint has no such unit, or means something else by it: a factor, and the powers of its own.
_OURS: dict[str, tuple[Fraction | int, dict[str, int]]] = {
    "%": (Fraction(1, 100), {}),
    "‰": (Fraction(1, 1000), {}),
    "°": (1, {"deg": 1}),
    "rpm": (1, {"min": -1}),
    "kt": (10**3, {"t": 1}),
    "Mt": (10**6, {"t": 1}),
    "lbm": (1, {"lb": 1}),
    "lbs": (1, {"lb": 1}),
    "plf": (1, {"lbf": 1, "ft": -1}),
    "klf": (1, {"kip": 1, "ft": -1}),
    "psf": (1, {"lbf": 1, "ft": -2}),
    "ksf": (1, {"kip": 1, "ft": -2}),
    "gpm": (1, {"gal": 1, "min": -1}),
    "cfm": (1, {"ft": 3, "min": -1}),
    "cfs": (1, {"ft": 3, "s": -1}),
}
# Each name's factor on a product of pint's units. A later entry wins, so `min` is no milli-inch.
_SYMBOLS: dict[str, tuple[Fraction | int, dict[str, int]]] = {
    **{
        prefix + name: (Fraction(10) ** power, {name: 1})
        for prefixes, names in ((_PREFIXES, _SI), (_PREFIX_WORDS, _SI_WORDS))
        for prefix, power in prefixes.items()
        for name in names.split()
    },
    **{name: (1, {name: 1}) for name in f"{_SI} {_SI_WORDS} {_WITHOUT_PREFIX}".split()},
    **_OURS,
}
_CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "$": "$"}
# What hints offer. With every prefix, any three letters would be near some unit.
_COMMON = "mm cm km kg kN MN Nm Nmm kNm kPa MPa GPa kW MW kWh MWh kJ MJ kV kVA kHz MHz mL ms"
_OFFERED = [*f"{_SI} {_SI_WORDS} {_WITHOUT_PREFIX}".split(), *_OURS, *_COMMON.split()]
_CAPITALISED = {name.upper() for name in _OFFERED}

_SCALES = "its zero is not absolute", "write K: a difference of 1 °C is 1[K], and 20 °C 293.15[K]"
_TONS = "there are several tons", "write t for 1000 kg; a US ton is 2000[lb], or 2[kip] as a force"
_REFUSED = {
    **dict.fromkeys(["degC", "°C", "℃", "celsius", "degF", "°F", "℉", "fahrenheit"], _SCALES),
    **dict.fromkeys(["ton", "tons"], _TONS),
    "pcf": ("it may be a mass or a weight", "write lb/ft^3 for a density, or lbf/ft^3"),
    "mil": ("it may be a length or an angle", "write 0.001[in] for a thousandth of an inch"),
    "rev": ("it may be a count or an angle", "write rpm or Hz for a speed, and deg for an angle"),
}


def is_common(name: str) -> bool:
    """Whether an engineer would take it for a unit, as `kN` but not `Es`."""
    return name in _OFFERED


def check(name: str) -> None:
    """Refuses what names no unit. It does not need pint."""
    if name in _REFUSED:
        reason, hint = _REFUSED[name]
        raise DimensionError(f"'{name}' cannot be a unit here, as {reason}", hint=hint)
    if name not in _SYMBOLS and not _currency(name):
        hint = did_you_mean(name, _OFFERED) or "write a unit such as mm, kN/m^2, ksi or EUR/kg"
        raise DimensionError(f"'{name}' is not a known unit", hint=hint)


@cache
def define(name: str) -> tuple[Fraction, Dimension]:
    """The exact size in SI and the dimension of a name that `check` passes."""
    if currency := _currency(name):
        return Fraction(1), Dimension.of({currency: 1})
    factor, parts = _SYMBOLS[name]
    size, dimension = Fraction(factor), Dimension()
    for part, power in parts.items():
        part_size, part_dimension = _from_pint(part)
        size, dimension = size * part_size**power, dimension * part_dimension**power
    return size, dimension


def _currency(name: str) -> str | None:
    is_code = re.fullmatch("[A-Z]{3}", name) and name not in _CAPITALISED and name not in _SYMBOLS
    return name if is_code else _CURRENCY_SIGNS.get(name)


def _from_pint(name: str) -> tuple[Fraction, Dimension]:
    registry = _registry()
    size = registry.get_root_units(name)[0]
    powers = registry.get_dimensionality(name)
    dimension = {base: powers.get(f"[{word}]", 0) for base, word in BASES.items()}
    grams = Fraction(1000) ** int(dimension["kg"])  # pint's base unit of mass
    return Fraction(size) / grams, Dimension.of(dimension)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)
