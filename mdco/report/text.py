"""Plain text for a terminal. Nothing that users wrote is ever read as markup or as an escape."""

import shutil
import textwrap
from collections.abc import Sequence

_WIDEST = 100


def harmless(text: str) -> str:
    """The text with its control characters, line breaks included, spelt out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def shortened(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def line_width() -> int:
    return min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)


def wrapped(lead: str, text: str) -> list[str]:
    """The text after its lead, folded to the terminal with a hanging indent."""
    width = max(len(lead) + 20, line_width())
    return textwrap.wrap(
        harmless(text),
        width,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    ) or [lead.rstrip()]


def aligned(rows: Sequence[Sequence[str]], alignments: str, indent: str = "  ") -> list[str]:
    """The rows as columns, each aligned by its `<` or `>`."""
    cells = [[harmless(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return [(indent + "  ".join(map(format, row, formats))).rstrip() for row in cells]
