"""Cells that spell numbers, but may be meant as names: `007`, `1.10`, `1E5`."""

import re

from mdco.language.tables.cells import Numeral
from mdco.language.tables.grid import RawCell

_ID_HEADER = re.compile(
    r"(.*[\W_])?(name|id|no|nr|mark|label|tag|code|ref|key|item|pos|designation)\.?|#"
    r"|node|joint|member|bar|element|part|section|group|case|clause|type|model|grade|version",
    re.IGNORECASE,
)
_WHOLE_WITH_DECIMALS = re.compile(r"-?(0|[1-9]\d*)\.0*")


def is_id_header(header: str) -> bool:
    return bool(_ID_HEADER.fullmatch(header))


def plain_spelling(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 2**53 else repr(float(number))


def with_spelling(number: float, text: str) -> float:
    if text == plain_spelling(number):
        return number
    numeral = Numeral(number)
    numeral.text = text
    return numeral


def is_only_formatted(numeral: Numeral) -> bool:
    """Whether its spelling is a program's or a country's way to write the number: 304.0, 1,5."""
    text = numeral.text.replace(",", ".")
    return text == plain_spelling(numeral) or bool(_WHOLE_WITH_DECIMALS.fullmatch(text))


def kept_apart(cells: list[RawCell], is_ids: bool, is_first: bool) -> list[RawCell]:
    """The cells as text if they are ids, and two such as `1.1` and `1.10` are the same number."""
    if not (is_ids or is_first) or not any(isinstance(cell, Numeral) for cell in cells):
        return cells
    texts = [_as_text(cell) for cell in cells]
    spellings: dict[float, set[RawCell]] = {}
    for cell, text in zip(cells, texts, strict=True):
        if isinstance(cell, float):
            formatted = isinstance(cell, Numeral) and is_only_formatted(cell)
            spellings.setdefault(cell, set()).add(plain_spelling(cell) if formatted else text)
    collide = any(len(each) > 1 for each in spellings.values())
    return texts if collide and (is_ids or len(set(texts)) == len(texts)) else cells


def _as_text(cell: RawCell) -> RawCell:
    if isinstance(cell, Numeral):
        return cell.text
    return plain_spelling(cell) if isinstance(cell, float) else cell
