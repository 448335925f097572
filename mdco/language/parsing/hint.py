"""A common slip in model text, and what to say about it.

A pattern is matched against the line on which parsing stopped, with `▸` at the very place; the
first that matches wins. Its group `at` moves the caret, and its groups fill the `{}` of the texts.
Each example is a test of its row.
"""

from typing import NamedTuple

STOP = "▸"
FIRST = rf"^\s*{STOP}"
NAME = r"[^\W\d]\w*"
UNIT = (
    r"(?:[cmk]?m|kg|t|[kM]?Nm{0,2}|[kMG]?Pa|s|h|k?Hz|k?W|K|L|ft|lbf?|kips?|[pk]s[if]|deg|rad)"
    r"(?:[\d²³]|[*/^]-?[\w²³]+)*(?![\w(\[])"
)
DECLARED = rf"\b(?:real|integer|discrete|binary)\s[^=:]*{STOP}"


class Hint(NamedTuple):
    example: str
    pattern: str
    cause: str
    remedy: str
