"""Works out what the writer got wrong, and where, from the place at which parsing stopped."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from lark import Token

from mdco.errors import Location, ModelError, Source, did_you_mean
from mdco.language.parsing.hint import STOP
from mdco.language.parsing.hints import HINTS

_STATEMENTS = (
    *("import", "param", "real", "integer", "binary", "discrete", "choice", "let"),
    *("minimize", "maximize", "constraint", "truss", "frame", "external"),
)
_PARTS = (
    *("material", "node", "bar", "beam", "support", "spring", "rigid", "diaphragm", "mass"),
    *("case", "load", "for"),
)
# These keywords are also legal names, so only what follows one shows that a statement begins.
_STATEMENT_START = re.compile(
    rf"(?:{'|'.join(_STATEMENTS)}|material|case)[^\S\n]+(?!(?:for|if|then|else|in|and|or)\b)[^\W\d]"
    r"|(?:node\b.*\bat|(?:bar|beam)\b.*\bfrom|support\b.*\bfix|load\s+(?:node|member|weight))\b"
    r"|(?:spring|mass)\s+(?:node|member)\b|(?:rigid|diaphragm)\s+\["
    r'|for\b[^#\n]*\{|import\s+"'
)
_STATEMENT_TOKENS = {
    "IMPORT",
    "PARAM",
    "KIND",
    "LET",
    "SENSE",
    "CONSTRAINT",
    "EXTERNAL",
    "STRUCTURE",
}
_BLOCK_START = re.compile(
    r"(?:\s|#.*\n)*(?:let|param|return|var)[^\S\n]+(?![=\s]|(?:for|if)\b)[\w(]"
)
_RECORD_START = re.compile(r"(?:\s|#.*\n)*\w+\s*[=:]")
_BRACKET = re.compile(r"""#.*|"[^"\n]*"|[][(){}]""")
_WORD = re.compile(r"\w+|[<>=!]=|\.\.|.", re.DOTALL)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERAND_ENDS = {"NAME", "NUMBER", "STRING", "TRUTH", "RPAR", "RSQB", "RBRACE"}
_SPELLINGS = {
    "NAME": "a name",
    "LOADED": "'node', 'member'",
    "EQUALS": "'='",
    "COLON": "':'",
    "COMMA": "','",
    "_ARROW": "'->'",
    "LBRACE": "'{'",
    "RPAR": "')'",
    "RSQB": "']'",
    "RBRACE": "'}'",
    **{
        f"_{word.upper()}": f"'{word}'"
        for word in ("along", "in", "then", "else", "at", "from", "to")
    },
    **{word: f"'{word.strip('_').lower()}'" for word in ("_WITH", "_FIX", "NODE", "WEIGHT")},
}
_REACH = 200  # characters on either side of the stop that a hint's pattern sees


@dataclass(frozen=True)
class Stop:
    """The tokens read so far, the place that could not be read, and the terminals valid there."""

    source: Source
    tokens: list[Token]
    position: int
    expected: set[str]

    def error(self) -> ModelError:
        return (
            self._block_as_a_value()
            or self._keyword_taken_for_a_name()
            or self._known_slip()
            or self._statement_cut_short()
            or self._stray_bracket()
            or self._unexpected()
        )

    @property
    def _word(self) -> str:
        found = _WORD.match(self.source.text, self.position)
        return found[0] if found else ""

    @property
    def _line_start(self) -> int:
        return self.source.text.rfind("\n", 0, self.position) + 1

    def _at(self, start: int, length: int) -> Location:
        text = self.source.text
        line, column = text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
        return Location(self.source, line, column, start, start + length)

    def _here(self, cause: str, hint: str | None) -> ModelError:
        return ModelError(cause, self._at(self.position, len(self._word)), hint)

    def _begins_statement(self, position: int) -> bool:
        return bool(_STATEMENT_START.match(self.source.text, position, position + _REACH))

    def _closes_later(self, opener: Token) -> bool:
        depth = 0
        for sign in _BRACKET.findall(self.source.text, _place(opener).start):
            depth += (sign == opener) - (sign == _CLOSERS[opener])
            if not depth:
                return True
        return False

    def _block_as_a_value(self) -> ModelError | None:
        """Statements or a body in brackets, as in `let f(a) = { let b = a*a; b + 1 }`."""
        hint = "a definition is one expression, with local names after it: "
        hint += "let f(a) = b + c where b = a*a, c = 2*b"
        types = [token.type for token in self.tokens]
        starts = [place for place, kind in enumerate(types) if kind in _STATEMENT_TOKENS]
        head = types[starts[-1] :] if starts else []
        is_function = head[:3] == ["LET", "NAME", "LPAR"]
        if is_function and self._word in ("{", ":") and "EQUALS" in self.expected:
            is_past_signature = head[-1] == "RPAR"
            return self._here("a function's body follows '='", hint) if is_past_signature else None
        if not _in_value(self.tokens):
            return None
        opener = _open_brackets(self.tokens)[-1]
        inside = self.source.text[_place(opener).end : self.position + _REACH]
        is_block = bool(_BLOCK_START.match(inside))
        if is_function and opener == "{":
            begins_line = not self.source.text[self._line_start : self.position].strip()
            is_parted = self._word == ";" or (begins_line and "MULTIPLY" in self.expected)
            is_block = is_block or is_parted or not _RECORD_START.match(inside)
        if not is_block or not self._closes_later(opener):
            return None
        held = "a record's named fields" if opener == "{" else "a value"
        return ModelError(f"these brackets hold {held}, not a block", _place(opener), hint)

    def _keyword_taken_for_a_name(self) -> ModelError | None:
        """After a dangling operator, the next statement's keyword is read as its operand."""
        first = len(self.tokens)
        while first > 1 and _place(self.tokens[first - 1]).start >= self._line_start:
            first -= 1
        for index in (first, len(self.tokens) - 1):
            if 0 < index < len(self.tokens):
                token, before = self.tokens[index], self.tokens[:index]
                is_swallowed = token.type == "NAME" or (token.type == "FOR" and _in_value(before))
                if is_swallowed and self._begins_statement(_place(token).start):
                    return self._left_open(before) or _dangling(before[-1])
        return None

    def _known_slip(self) -> ModelError | None:
        start = max(self._line_start, self.position - _REACH)
        before = self.source.text[start : self.position]
        after = self.source.text[self.position : self.position + _REACH].partition("\n")[0]
        line = STOP.join(part.replace(STOP, "?") for part in (before, after))
        # Inside brackets, a word at the start of a line is no attempt at a statement.
        if _open_brackets(self.tokens) and not before.strip():
            start, line = start - 1, f"?{line}"
        for hint in HINTS:
            if found := re.search(hint.pattern, line):
                groups = [group.replace(STOP, "") for group in found.groups("")]
                error = self._here(hint.cause.format(*groups), hint.remedy.format(*groups))
                if "at" not in found.groupdict():
                    return error
                offset = len(line[: found.start("at")].replace(STOP, ""))
                where = self._at(start + offset, len(found["at"].replace(STOP, "")))
                return ModelError(error.message, where, error.hint)
        return None

    def _statement_cut_short(self) -> ModelError | None:
        """The text ends, or the next statement begins, before this one is complete."""
        word = self._word
        if not self.tokens or (word not in ("", ";") and not self._begins_statement(self.position)):
            return None
        if "RBRACE" in self.expected and "NODE" in self.expected:
            rest = re.sub("#.*", "", self.source.text[self.position :])
            if rest.count("}") - rest.count("{") < len(_open_brackets(self.tokens)):
                return _not_closed(_unclosed_block(self.tokens))
        if self.expected & {"PARAM", "NODE"}:
            return None
        last = self.tokens[-1]
        if error := self._left_open(self.tokens):
            return error
        if last.type not in _OPERAND_ENDS:
            return _dangling(last)
        cause = f"expected {self._choices()} after '{last[:40]}'"
        return ModelError(cause, _place(last), "complete the statement")

    def _left_open(self, tokens: list[Token]) -> ModelError | None:
        if not _in_value(tokens):
            return None
        opener = _open_brackets(tokens)[-1]
        if self._closes_later(opener) and len(_open_brackets(tokens)) == 1:
            cause = f"the statement ends before this '{opener}' is closed"
            hint = "part its items with commas, and put no ';' or other statement inside it"
            return ModelError(cause, _place(opener), hint)
        return _not_closed(opener)

    def _stray_bracket(self) -> ModelError | None:
        word, opened = self._word, _open_brackets(self.tokens)
        if word not in _CLOSERS.values():
            return None
        if not any(_CLOSERS[opener] == word for opener in opened):
            hint = f"close the '{opened[-1]}' with '{_CLOSERS[opened[-1]]}'" if opened else None
            return self._here(f"this '{word}' closes nothing", hint or "delete it, or open it")
        if _CLOSERS[opened[-1]] != word:
            return _not_closed(opened[-1])
        last = self.tokens[-1]
        return None if last.type in _OPERAND_ENDS or last in _CLOSERS else _dangling(last)

    def _unexpected(self) -> ModelError:
        word = self._word
        if not word:
            return self._here(f"expected {self._choices()}, but there is nothing", None)
        if not word.isascii() and not word.isidentifier():
            name = unicodedata.name(word[0], f"U+{ord(word[0]):04X}").lower()
            hint = "delete it, or retype it in plain characters"
            return self._here(f"the character '{word[0]}' ({name}) has no meaning here", hint)
        shown = word[:40] if word.isprintable() else ascii(word).strip("'")
        begins_line = not self.source.text[self._line_start : self.position].strip()
        if self.expected & {"PARAM", "NODE"} and (begins_line or word in _STATEMENTS + _PARTS):
            return self._not_a_statement(shown)
        if "MULTIPLY" not in self.expected:
            return self._here(f"expected {self._choices()}, but found '{shown}'", None)
        hint = "an operator such as '*', or a comma, may be missing before it"
        return self._here(f"expected {self._choices()}, but found '{shown}'", hint)

    def _not_a_statement(self, word: str) -> ModelError:
        in_structure = "NODE" in self.expected
        known = _PARTS if in_structure else _STATEMENTS
        if word in _STATEMENTS:
            return self._here(f"'{word}' cannot stand in a structure", "move it above the block")
        if word in _PARTS:
            hint = "put it inside 'truss NAME { ... }' or 'frame NAME { ... }'"
            return self._here(f"'{word}' belongs in a structure", hint)
        hint = did_you_mean(word, known) or f"a statement begins with one of: {', '.join(known)}"
        return self._here(f"'{word}' is not a statement", hint)

    def _choices(self) -> str:
        if "NUMBER" in self.expected:
            return "a value"
        choices = ["an operator"] if "MULTIPLY" in self.expected else []
        if self.expected & {"PARAM", "NODE"}:
            return " or ".join([*choices, "a new statement"])
        choices += [text for terminal, text in _SPELLINGS.items() if terminal in self.expected]
        *first, last = choices or ["'('"]
        return f"{', '.join(first)} or {last}" if first else last


def _place(token: Token) -> Location:
    return token.value.where


def _open_brackets(tokens: list[Token]) -> list[Token]:
    opened = []
    for token in tokens:
        if token in _CLOSERS:
            opened.append(token)
        elif token in _CLOSERS.values():
            opened.pop()
    return opened


def _in_value(tokens: list[Token]) -> bool:
    """Whether the innermost open bracket belongs to a value, and not to a block."""
    opened = _open_brackets(tokens)
    if not opened:
        return False
    previous = next((a for a, b in pairwise(tokens) if b is opened[-1]), None)
    return opened[-1] != "{" or previous is None or previous.type not in _OPERAND_ENDS


def _unclosed_block(tokens: list[Token]) -> Token:
    """The first block whose '}' is indented as an outer block's would be, else the last open."""
    indents: dict[int, int] = {}
    opened = []
    for token in tokens:
        indent = indents.setdefault(_place(token).line, _place(token).column)
        if token == "{":
            opened.append((token, indent))
        elif token == "}":
            opener, opener_indent = opened.pop()
            if opened and indent < opener_indent:
                return opener
    return opened[-1][0]


def _not_closed(opener: Token) -> ModelError:
    hint = f"add the missing '{_CLOSERS[opener]}'"
    return ModelError(f"this '{opener}' is never closed", _place(opener), hint)


def _dangling(token: Token) -> ModelError:
    hint = "add what should follow it, or delete it"
    return ModelError(f"nothing follows this '{token}'", _place(token), hint)
