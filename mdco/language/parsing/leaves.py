"""The node for each token: numbers, strings, and names and signs in their plain spelling."""

import math
import re
import unicodedata

from mdco.errors import Location, ModelError
from mdco.language import syntax
from mdco.language.syntax import Name
from mdco.language.units.reading import unit_fault

_PLAIN_SPELLINGS = {
    printed: plain
    for plain, forms in {
        "<=": "≤ ⩽ ≦",
        ">=": "≥ ⩾ ≧",
        "!=": "≠",
        "-": "− – ‐ ‑",
        "*": "× · ⋅ ∙ ∗",
        "/": "÷",
        "^": "**",
        "pi": "π 𝜋",
        "inf": "∞",
    }.items()
    for printed in forms.split()
}
_PLAIN_MINUS = str.maketrans("−–", "--")
_PLAIN_SPACE = str.maketrans("\u00a0\u202f", "  ")
# `[1,000]` and `[0,05]` would parse, as lists of two.
_SPLIT_NUMBER = re.compile(r"(?<=\d,)0\d")
# The other tokens that the grammar keeps are marks.
_MEANINGFUL = frozenset(
    {"NAME", "NUMBER", "STRING", "TRUTH"}
    | {"OR", "AND", "NOT", "COMPARE", "EQUALS", "SIGN", "JOIN", "MULTIPLY", "POWER"}
    | {"START", "WHERE", "UNIT", "KIND", "SENSE", "STRUCTURE", "MEMBER_KIND", "TIE_KIND", "LOADED"}
)


class Mark(syntax.Syntax):
    """A token that only marks where a node begins or ends."""

    __slots__ = ()


def leaf(kind: str, text: str, where: Location) -> syntax.Syntax:
    """The node for one token, which the parser hands over as the token's `value`."""
    if kind not in _MEANINGFUL:
        return Mark(where)
    match kind:
        case "NUMBER":
            digits, bracket, unit = text.partition("[")
            number = _number(digits.rstrip(), where)
            if not bracket:
                return syntax.Literal(where, number)
            return syntax.Measure(where, number, _checked_unit(unit[:-1], where))
        case "STRING":
            return syntax.Literal(where, _composed(text[1:-1].translate(_PLAIN_SPACE)))
        case "TRUTH":
            return syntax.Literal(where, text == "true")
    return Name(where, _PLAIN_SPELLINGS.get(text) or _composed(text))


def _number(text: str, where: Location) -> float:
    if text[0] == "0" and _SPLIT_NUMBER.match(where.source.text, where.start):
        hint = "write decimals with a point, as in 0.05, and thousands as in 1000 or 1_000"
        raise ModelError("a comma splits this number into two", where, hint)
    number = float(text if text.isascii() else text.translate(_PLAIN_MINUS))
    if math.isinf(number):
        hint = "numbers end near 1.8e308; write inf for no limit"
        raise ModelError("this number is too large", where, hint)
    return number


def _checked_unit(text: str, where: Location) -> str:
    if fault := unit_fault(text):
        raise ModelError(fault[0], where, fault[1])
    return text


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
