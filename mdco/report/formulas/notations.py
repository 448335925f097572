"""The two notations. sympy typesets the pattern of each operation, and the parts are filled in.

It never sees a whole formula, which it would reorder and simplify, nor any of a model's text.
"""

import html
import re
import unicodedata
from abc import ABC, abstractmethod
from functools import cache

import sympy
from sympy.printing.mathml import mathml

from mdco.report.text import harmless

_A, _B, _C, _D = sympy.symbols("Q R U V")
FUNCTIONS = {
    name: getattr(sympy, name)(_A)
    for name in ("sqrt", "floor", "exp", "sin", "cos", "tan", "asin", "acos", "atan")
} | {"abs": sympy.Abs(_A), "ceil": sympy.ceiling(_A), "log": sympy.Function("ln")(_A)}
_PATTERNS = FUNCTIONS | {
    "/": _A / _B,
    "^": _A**_B,
    "+": _A + _B,
    "-": _A - _B,
    "negative": -_A,
    "<": sympy.Lt(_A, _B),
    "<=": sympy.Le(_A, _B),
    ">": sympy.Gt(_A, _B),
    ">=": sympy.Ge(_A, _B),
    "==": sympy.Eq(_A, _B),
    "!=": sympy.Ne(_A, _B),
    "subscript": sympy.IndexedBase(_A)[_B],
    "sum from": sympy.Sum(_A, (_B, _C, _D)),
    "pi": sympy.pi,
    "inf": sympy.oo,
}
GREEK = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda",
    "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega",
]  # fmt: skip
# The signs that sympy has no pattern for, in LaTeX and in Unicode.
_SIGNS = {
    "*": (r"\cdot", "⋅"),
    "times": (r"\times", "×"),
    "%": (r"\bmod", "mod"),
    "++": (r"\mathbin{+\!\!+}", "⧺"),
    "in": (r"\in", "∈"),
    "..": (r"\ldots", "…"),
    ".": (".", "."),
    ",": (r",\allowbreak", ","),
    "sum": (r"\sum", "∑"),
    "prod": (r"\prod", "∏"),
}
_LATEX_TEXT = {letter: "\\" + letter for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "⁴": r"\textsuperscript{4}",
}


class Notation(ABC):
    """Every method but `name`, `word`, `upright` and `number` takes what is typeset already."""

    def pattern(self, key: str, *parts: str) -> str:
        pieces = self._pieces(key)
        filled = [self.group(parts["QRUV".index(x)]) if n % 2 else x for n, x in enumerate(pieces)]
        return "".join(filled)

    def name(self, text: str) -> str:
        """`sigma_max` and `x1` get a Greek letter and subscripts; `top_chord` stays a word."""
        match = re.fullmatch(r"([A-Za-z]+?)(?:_([A-Za-z0-9]+)|([0-9]+))?", text)
        if not match or (len(match[1]) > 1 and match[1] not in GREEK):
            return self.word(text)
        stem, tail = self._printed(sympy.Symbol(match[1])), match[2] or match[3]
        return self.pattern("subscript", stem, self.upright(tail)) if tail else stem

    def group(self, part: str) -> str:
        return part

    @abstractmethod
    def _printed(self, expression: sympy.Basic) -> str: ...

    @abstractmethod
    def _pieces(self, key: str) -> list[str]:
        """The pattern, split at its parts."""

    @abstractmethod
    def word(self, text: str) -> str: ...

    @abstractmethod
    def upright(self, text: str) -> str: ...

    @abstractmethod
    def number(self, digits: str) -> str: ...

    @abstractmethod
    def sign(self, key: str) -> str: ...

    @abstractmethod
    def row(self, *parts: str, spaced: bool = False) -> str: ...

    @abstractmethod
    def fenced(self, part: str, brackets: str = "()") -> str: ...

    @abstractmethod
    def under(self, sign: str, part: str) -> str: ...

    @abstractmethod
    def stack(self, rows: list[list[str]]) -> str:
        """Lines behind a brace."""


class Latex(Notation):
    def _printed(self, expression: sympy.Basic) -> str:
        return sympy.latex(expression)

    def _pieces(self, key: str) -> list[str]:
        return re.split("([QRUV])", _latex_pattern(key))

    def word(self, text: str) -> str:
        return rf"\textit{{{latex_text(text)}}}"

    def upright(self, text: str) -> str:
        return rf"\textrm{{{latex_text(text)}}}"

    def number(self, digits: str) -> str:
        return digits.replace(",", r"\,")

    def sign(self, key: str) -> str:
        return _SIGNS[key][0]

    def row(self, *parts: str, spaced: bool = False) -> str:
        return (r"\; " if spaced else " ").join(parts)

    def fenced(self, part: str, brackets: str = "()") -> str:
        left, right = (f"\\{each}" if each in "{}" else each for each in brackets)
        return rf"\left{left}{part}\right{right}"

    def under(self, sign: str, part: str) -> str:
        return rf"\mathop{{{sign}}}\limits_{{{part}}}"

    def stack(self, rows: list[list[str]]) -> str:
        lines = r" \\ {}".join(" & ".join(row) for row in rows)
        return rf"\begin{{cases}} {lines} \end{{cases}}"


class MathML(Notation):
    def group(self, part: str) -> str:
        return f"<mrow>{part}</mrow>"

    def _printed(self, expression: sympy.Basic) -> str:
        return mathml(expression, printer="presentation")

    def _pieces(self, key: str) -> list[str]:
        return re.split("<mi>([QRUV])</mi>", _mathml_pattern(key))

    def word(self, text: str) -> str:
        return f'<mi class="word">{_escaped(text)}</mi>'

    def upright(self, text: str) -> str:
        return f"<mtext>{_escaped(text)}</mtext>"

    def number(self, digits: str) -> str:
        return f"<mn>{digits.replace('-', '−')}</mn>"

    def sign(self, key: str) -> str:
        tight = ' lspace="0" rspace="0"' * (key == ".")
        return f"<mo{tight}>{_SIGNS[key][1]}</mo>"

    def row(self, *parts: str, spaced: bool = False) -> str:
        return ('<mspace width="0.3em"></mspace>' * spaced).join(parts)

    def fenced(self, part: str, brackets: str = "()") -> str:
        return f"<mrow><mo>{brackets[0]}</mo>{part}<mo>{brackets[1]}</mo></mrow>"

    def under(self, sign: str, part: str) -> str:
        return f"<munder>{sign}{self.group(part)}</munder>"

    def stack(self, rows: list[list[str]]) -> str:
        lines = ("".join(f"<mtd>{self.group(cell)}</mtd>" for cell in row) for row in rows)
        table = "".join(f"<mtr>{line}</mtr>" for line in lines)
        return f'<mrow><mo>{{</mo><mtable displaystyle="true">{table}</mtable></mrow>'


def latex_text(text: str) -> str:
    """Greek letters are spelt as commands, since pdfLaTeX has none in its text fonts."""
    return "".join(_LATEX_TEXT.get(letter) or _greek(letter) for letter in harmless(text))


def _greek(letter: str) -> str:
    *kind, name = unicodedata.name(letter, "?").replace("LAMDA", "LAMBDA").split()
    name = name.title() if "CAPITAL" in kind else name.lower()
    return rf"\ensuremath{{\{name}}}" if kind[:1] == ["GREEK"] and name in GREEK else letter


def _escaped(text: str) -> str:
    return html.escape(harmless(text))


@cache
def _latex_pattern(key: str) -> str:
    printed = sympy.latex(_PATTERNS[key], inv_trig_style="full")
    return printed.replace("Q^", "{Q}^")


@cache
def _mathml_pattern(key: str) -> str:
    printed = mathml(_PATTERNS[key], printer="presentation").replace(">-<", ">−<")
    # sympy leaves `<` bare, and older releases use `mfenced`, which browsers have dropped.
    printed = printed.replace("<mo><</mo>", "<mo>&lt;</mo>").replace("<mo>></mo>", "<mo>&gt;</mo>")
    return re.sub("<mfenced([^>]*)>(.*?)</mfenced>", _unfenced, printed)


def _unfenced(match: re.Match[str]) -> str:
    brackets = {"open": "(", "close": ")"} | dict(re.findall(r'(\w+)="(.*?)"', match[1]))
    return f"<mrow><mo>{brackets['open']}</mo>{match[2]}<mo>{brackets['close']}</mo></mrow>"
