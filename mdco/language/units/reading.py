"""Reads a unit's text, such as `kN/m^2`, `W/(m*K)` or `mm²`."""

import re
import sys
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NoReturn

from mdco.errors import ModelError
from mdco.language.units import symbols
from mdco.language.units.dimensions import Dimension, DimensionError
from mdco.language.units.unit import Unit

_LONGEST = 100
_HIGHEST_POWER = 9  # so that no power of a prefix overflows
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–·⋅∙×", "0123456789---****")
_NAME = re.compile(r"\s*(°?[^\W\d_]+|[%‰°℃℉€£$])")
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]+)?"
_POWER = re.compile(
    rf"\s*(?:\^|\*\*)\s*(?:({_NUMBER})|\(\s*([-+]?[0-9]+/[1-9][0-9]*|{_NUMBER})\s*\))|(-?[0-9]+)"
)
_TIMES = re.compile(r"\s*\*|[-.](?=[^\W\d])|\s+(?=[^\s/)])")
_OVER, _OPEN, _CLOSE, _ONE, _END = (
    re.compile(rf"\s*{sign}") for sign in [r"/", r"\(", r"\)", r"1\b", r"$"]
)
_MOMENT = re.compile(r"((?:da|[mkMG])?N)([mc]?m)")  # `kNm`, where `kNm2` squares the metre alone

Factors = list[tuple[str, Fraction]]


def is_unit(text: str) -> bool:
    return unit_fault(text) is None


@lru_cache(1000)
def unit_fault(text: str) -> tuple[str, str | None] | None:
    """Why `read_unit` would refuse the text, and the remedy. This does not load pint."""
    try:
        _factors(text)
    except ModelError as error:
        return error.message, error.hint
    return None


@lru_cache(1000)
def read_unit(text: str) -> Unit:
    size, dimension = Fraction(1), Dimension()
    for name, power in _factors(text):
        own_size, own_dimension = symbols.define(name)
        size, dimension = size * Fraction(own_size**power), dimension * own_dimension**power
    if not sys.float_info.min < size < sys.float_info.max:
        raise DimensionError(f"the unit '{text}' is too large or too small")
    return Unit(" ".join(text.split()), size, dimension)


def _factors(text: str) -> Factors:
    if text.strip() == "-":  # as tables mark a ratio
        return []
    reader = _Reader(text)
    if len(text) > _LONGEST:
        reader.refuse()
    factors = reader.quotient()
    if not reader.take(_END):
        reader.refuse()
    for name, power in factors:
        symbols.check(name)
        if abs(power) > _HIGHEST_POWER:
            raise DimensionError(f"the power of '{name}' in this unit is too high")
    return factors


class _Reader:
    def __init__(self, text: str):
        self._written = text
        self._text = unicodedata.normalize("NFC", text).translate(_PLAIN)
        self._place = 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._place):
            self._place = found.end()
        return found

    def refuse(self) -> NoReturn:
        hint = "join names with * and /, and give powers with ^, as in kN*m or kg/m^3"
        raise DimensionError(f"'{self._written[:40]}' is not a unit", hint=hint)

    def quotient(self) -> Factors:
        factors = self._power()
        while self.take(_TIMES):
            factors += self._power()
        while self.take(_OVER):
            factors += [(name, -power) for name, power in self._power()]
        if self.take(_TIMES):
            hint = "add brackets: write a/(b*c) to divide by both, or a*c/b"
            raise DimensionError(f"the unit '{self._written}' is ambiguous", hint=hint)
        return factors

    def _power(self) -> Factors:
        if self.take(_ONE):
            return []
        before: Factors = []
        if self.take(_OPEN):
            base = self.quotient()
            if not self.take(_CLOSE):
                self.refuse()
        elif found := self.take(_NAME):
            moment = _MOMENT.fullmatch(found[1])
            *before, last = [(name, Fraction(1)) for name in (moment or found).groups()]
            base = [last]
        else:
            self.refuse()
        found = self.take(_POWER)
        exponent = Fraction(found[found.lastindex or 0]) if found else 1
        return before + [(name, power * exponent) for name, power in base]
