"""Dimensions, and how messages and results spell them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from mdco.errors import ModelError

BASES = {
    "kg": "mass",
    "m": "length",
    "s": "time",
    "A": "current",
    "K": "temperature",
    "mol": "substance",
    "cd": "luminosity",
}

Powers = Iterable[tuple[str, Fraction]]


class DimensionError(ModelError):
    """A fault of units, which counts even in a branch that is not taken."""


@dataclass(frozen=True)
class Dimension:
    """The powers of SI's base units and of currencies; false if there are none."""

    powers: frozenset[tuple[str, Fraction]] = frozenset()

    @classmethod
    def of(cls, powers: Mapping[str, Fraction | int]) -> Dimension:
        return cls(frozenset((base, Fraction(power)) for base, power in powers.items() if power))

    def __bool__(self) -> bool:
        return bool(self.powers)

    def __mul__(self, other: Dimension) -> Dimension:
        if not (self and other):
            return self or other
        powers = dict(self.powers)
        return Dimension.of(powers | {b: powers.get(b, 0) + p for b, p in other.powers})

    def __truediv__(self, other: Dimension) -> Dimension:
        return self * other**-1

    def __pow__(self, exponent: Fraction | int) -> Dimension:
        return Dimension.of({base: power * exponent for base, power in self.powers})

    @property
    def si(self) -> str:
        """Its SI unit, as a model would write it."""
        if self in _NAMED:
            return _NAMED[self][0]
        powers = dict(self.powers)
        if (mass := powers.get("kg")) and powers.get("s") == -2 * mass:
            return _spelt([("N", mass), *(self / FORCE**mass)._ordered()])
        return _spelt(self._ordered())

    def __str__(self) -> str:
        """Such as `a force (N)`."""
        if not self:
            return "a plain number"
        if self in _NAMED:
            return f"{_NAMED[self][1]} ({self.si})"
        words = [(BASES.get(base, "money"), power) for base, power in self._ordered()]
        return f"a quantity of {_spelt(words)} ({self.si})"

    def _ordered(self) -> Powers:
        places = {base: place for place, base in enumerate(BASES)}
        return sorted(self.powers, key=lambda each: (places.get(each[0], -1), each[0]))


def _spelt(powers: Powers) -> str:
    above: list[str] = []
    below: list[str] = []
    for base, power in powers:
        size = abs(power)
        exponent = "" if size == 1 else f"^{size}" if size.denominator == 1 else f"^({size})"
        (above if power > 0 else below).append(base + exponent)
    divisor = f"/({'*'.join(below)})" if len(below) > 1 else "".join(f"/{each}" for each in below)
    return ("*".join(above) or "1") + divisor


PLAIN = Dimension()
MASS, LENGTH, TIME, CURRENT, TEMPERATURE = (Dimension.of({base: 1}) for base in list(BASES)[:5])
ACCELERATION = LENGTH / TIME**2
FORCE = MASS * ACCELERATION
MOMENT = FORCE * LENGTH
STRESS = FORCE / LENGTH**2
_POWER = MOMENT / TIME

_NAMED = {
    MASS: ("kg", "a mass"),
    LENGTH: ("m", "a length"),
    TIME: ("s", "a time"),
    CURRENT: ("A", "a current"),
    TEMPERATURE: ("K", "a temperature"),
    LENGTH**2: ("m^2", "an area"),
    LENGTH**3: ("m^3", "a volume or section modulus"),
    LENGTH**4: ("m^4", "a second moment of area"),
    LENGTH**3 / TIME: ("m^3/s", "a flow rate"),
    LENGTH / TIME: ("m/s", "a speed"),
    ACCELERATION: ("m/s^2", "an acceleration"),
    TIME**-1: ("Hz", "a frequency"),
    MASS / LENGTH: ("kg/m", "a mass per length"),
    MASS / LENGTH**3: ("kg/m^3", "a density"),
    FORCE: ("N", "a force"),
    FORCE / LENGTH: ("N/m", "a force per length"),
    MOMENT: ("N*m", "a moment or energy"),
    STRESS: ("Pa", "a stress or pressure"),
    STRESS * TIME: ("Pa*s", "a viscosity"),
    _POWER: ("W", "a power"),
    _POWER / CURRENT: ("V", "a voltage"),
    _POWER / CURRENT**2: ("ohm", "a resistance"),
}
