"""Parses model text into the syntax tree."""

from typing import Any

from lark import Token, UnexpectedCharacters, UnexpectedToken

from mdco.errors import Location, ModelError, Source
from mdco.language.parsing.lalr import lalr_parser
from mdco.language.parsing.leaves import leaf
from mdco.language.parsing.quick import parse_quickly
from mdco.language.syntax import Expression, Statement, Syntax, children

MAX_CHARACTERS = 5_000_000
MAX_DEPTH = 100  # of the tree, which the evaluator walks by recursion
# Unfinished rules on the parser's stack. This refuses endless brackets without reading them all.
_MAX_PENDING = 10 * MAX_DEPTH
# In characters. A shorter text does not repay the quick parser's own patterns.
_LONG = 30_000


def parse(source: Source) -> list[Statement]:
    statements = _parse(source, "model")
    _check_depth(statements)
    return statements


def parse_expression(source: Source) -> Expression:
    expression = _parse(source, "value")
    _check_depth([expression])
    return expression


def _parse(source: Source, start: str) -> Any:
    if len(source.text) > MAX_CHARACTERS:
        message = f"the model is longer than the limit of {MAX_CHARACTERS:,} characters"
        hint = "move its data to files, and read them with table(...)"
        raise ModelError(message, Location(Source(source.name), 1, 1), hint)
    is_long = start == "model" and len(source.text) > _LONG
    if is_long and (statements := parse_quickly(source, _MAX_PENDING)) is not None:
        return statements
    parser = lalr_parser().parse_interactive(source.text, start)
    pending = parser.parser_state.state_stack
    tokens: list[Token] = []
    token: Any
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):
            where = Location(source, token.line, token.column, token.start_pos, token.end_pos)
            if len(pending) > _MAX_PENDING:
                raise _too_deep(where)
            token.value = leaf(token.type, str(token), where)
            parser.feed_token(token)
            tokens.append(token)
        return parser.feed_eof()
    except (UnexpectedCharacters, UnexpectedToken) as error:
        from mdco.language.parsing.stops import Stop

        at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        position = len(source.text) if at_end else error.pos_in_stream or 0
        raise Stop(source, tokens, position, parser.accepts()).error() from None


def _check_depth(level: list[Syntax]) -> None:
    for room in range(MAX_DEPTH, 0, -1):
        # A short text cannot be deep: all but a few of its levels take a character each.
        long = (node for node in level if node.where.end - node.where.start > room - 4)
        level = [child for node in long for child in children(node)]
    if level:
        raise _too_deep(level[0].where)


def _too_deep(where: Location) -> ModelError:
    message = f"this is nested more deeply than the limit of {MAX_DEPTH} levels"
    return ModelError(message, where, "name the inner parts with 'let'")
