"""Parses model text into the syntax tree."""

from functools import cache
from typing import Any

from lark import Lark, UnexpectedInput

from mdco.bundled import bundled_folder
from mdco.errors import Location, ModelError, Source
from mdco.language.parser_actions import Actions, leaf
from mdco.language.syntax import Expression, Statement


def parse(source: Source) -> list[Statement]:
    return _parse(source, "model")


def parse_expression(source: Source) -> Expression:
    return _parse(source, "value")


@cache
def _lark() -> Lark:
    grammar = (bundled_folder("grammar") / "mdco.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["model", "value"], transformer=Actions())


def _parse(source: Source, start: str) -> Any:
    parser = _lark().parse_interactive(source.text, start)
    token: Any = None
    try:
        for token in parser.iter_parse():
            where = Location(source, token.line, token.column, token.start_pos, token.end_pos)
            token.value = leaf(token, where)
        return parser.feed_eof(token)
    except UnexpectedInput as error:
        raise ModelError("unexpected text", Location(source, error.line, error.column)) from None
