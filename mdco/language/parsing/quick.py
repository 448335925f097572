"""Runs lark's tables and callbacks over a long text in about half of lark's own time.

It makes no tokens, and passes an operand up through the levels of precedence in one step. It knows
nothing of errors: lark goes over a faulty text again.
"""

import re
from functools import cache
from typing import Any

from lark.parsers.lalr_analysis import Shift

from mdco.errors import Location, Source
from mdco.language.parsing.lalr import lalr_parser
from mdco.language.parsing.leaves import leaf

_END = "$END"


def parse_quickly(source: Source, most_pending: int) -> Any | None:
    """The statements, or None if the text has a syntax error."""
    tables, text = _tables(), source.text
    states, callbacks, scanners, kept = (
        tables.states,
        tables.callbacks,
        tables.scanners,
        tables.kept,
    )
    passes, skip, end_state = tables.passes, tables.skip, tables.end_state
    stack = [tables.start_state]
    values: list[Any] = []
    end, line, line_start, line_end = 0, 0, 0, -1
    while len(stack) <= most_pending:
        start = skip(text, end).end()
        if start == len(text):
            kind = _END
        elif found := (scanners.get(stack[-1]) or tables.scanner(stack[-1]))(text, start):
            kind, end = found.lastgroup, found.end()
        else:
            return None
        while True:
            if (key := (stack[-2] if values else -1, stack[-1], kind)) not in passes:
                passes[key] = tables.passed_up(*key)
            stack[-1] = state = passes[key]
            if not (step := states[state].get(kind)):
                return None
            action, target = step
            if action is Shift:
                break
            first = len(values) - len(target.expansion)
            values[first:] = [callbacks[target](values[first:])]
            stack[first + 1 :] = [states[stack[first]][target.origin.name][1]]
            if kind is _END and stack[-1] == end_state:
                return values[-1]
        stack.append(target)
        if kind not in kept:
            values.append(None)
            continue
        while start > line_end:
            line, line_start = line + 1, line_end + 1
            line_end = text.find("\n", line_start) % (len(text) + 1)
        where = Location(source, line, start - line_start + 1, start, end)
        values.append(leaf(kind, text[start:end], where))
    return None


class _Tables:
    def __init__(self) -> None:
        parser = lalr_parser()
        conf = parser.parse_interactive("", "model").parser_state.parse_conf
        self.states: Any = conf.states
        self.callbacks: Any = conf.callbacks
        self.start_state, self.end_state = conf.start_state, conf.end_state
        symbols = [symbol for rule in parser.rules for symbol in rule.expansion]
        self.kept = {each.name for each in symbols if not getattr(each, "filter_out", False)}
        # In the order in which lark tries them.
        terminals = sorted(
            parser.terminals,
            key=lambda t: (-t.priority, -t.pattern.max_width, -len(t.pattern.value), t.name),
        )
        self._patterns = {each.name: each.pattern.to_regexp() for each in terminals}
        ignored = "|".join(self._patterns[name] for name in parser.lexer_conf.ignore)
        self.skip: Any = re.compile(f"(?:{ignored})*").match
        self.scanners: dict[int, Any] = {}
        self.passes: dict[tuple[int, int, str], int] = {}

    def scanner(self, state: int) -> Any:
        """Matches the tokens that may stand in a state."""
        allowed = [each for each in self._patterns.items() if each[0] in self.states[state]]
        pattern = "|".join(f"(?P<{name}>{pattern})" for name, pattern in allowed)
        return self.scanners.setdefault(state, re.compile(pattern or "(?!)").match)

    def passed_up(self, below: int, state: int, kind: str) -> int:
        """The state after all the reductions that only hand their one child on."""
        while (step := self.states[state].get(kind)) and step[0] is not Shift:
            rule = step[1]
            is_inlined = len(rule.expansion) == 1 and rule.options.expand1 and not rule.alias
            if not is_inlined or rule.expansion[0].name.startswith("_"):
                break
            state = self.states[below][rule.origin.name][1]
        return state


_tables = cache(_Tables)
