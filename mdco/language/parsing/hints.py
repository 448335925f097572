"""Common slips in numbers, lists and operators, which are tried after those in statements."""

from mdco.language.parsing.hint import NAME, STOP, UNIT, Hint
from mdco.language.parsing.statement_hints import STATEMENT_HINTS

HINTS = [
    *STATEMENT_HINTS,
    # Numbers, lists and strings
    Hint(
        "param a = 1,500",
        rf"(?<![\w.])(?P<at>([1-9]\d{{0,2}}){STOP},(\d{{3}}))\b",
        "a number cannot hold a comma",
        "write {1}{2} or {1}_{2} for thousands, and {1}.{2} for decimals",
    ),
    Hint(
        "param a = 1,5",
        rf"(?P<at>\b(\d+)(?:{STOP},|,{STOP})(\d+))(?![^\[(]*[\])])",
        "a number cannot hold a comma",
        "write {1}.{2}; a list goes in square brackets",
    ),
    Hint(
        "discrete x in {1, 2}",
        rf"(?:\bin|[=(,\[+])\s*(?P<at>\{{)\s*(?:{NAME}\s*)?{STOP}(?![:=])",
        "braces hold a record's named fields, not a list",
        "write a list in square brackets, as in [1, 2]",
    ),
    Hint(
        "param r = {fy: 355}",
        rf"[{{,]\s*({NAME})\s*{STOP}:",
        "a field takes '=', not ':'",
        "write '{0} = ...'",
    ),
    Hint(
        "real x in 0...5",
        rf"[\w)\]]\s*{STOP}(?P<at>\.\.\.|…|:|to\b)\s*[\w(-]",
        "'{0}' does not make a range",
        "write a range with two dots, as in 1..n",
    ),
    Hint(
        "param a = 1.2.3",
        rf"(?P<at>\d+\.\d+\.{STOP}\d[\d.]*)",
        "a number has one decimal point",
        "write thousands as in 1_000_000, and a range as in 1..3",
    ),
    Hint(
        "param a = 1 000",
        rf"(?P<at>\b(\d+)\s{STOP}(\d{{3}}))\b",
        "a number cannot hold a space",
        "write {1}{2} or {1}_{2}; put commas between the items of a list",
    ),
    Hint(
        "param s = 'S355'",
        rf"{STOP}(?P<at>'([^']*)')",
        "a string takes double quotes",
        'write "{1}"',
    ),
    Hint(
        'param s = "S355',
        rf'{STOP}["“”„][^"“”]*$',
        "this string is not closed",
        'end it with " on the same line',
    ),
    # Operators
    Hint(
        "param n = 3 // bars",
        rf"(?P<at>{STOP}/[/*]|/{STOP}[/*]|^{STOP}%)",
        "'{0}' is neither a comment nor an operator",
        "a comment starts with '#'; for whole division write floor(a/b)",
    ),
    Hint(
        "constraint c: x =< 1",
        rf"(?P<at>={STOP}([<>])|{STOP}=([<>]))",
        "'{0}' is not a comparison",
        "write '{1}{2}='",
    ),
    Hint(
        "let c = a <> b", rf"(?P<at><{STOP}>|{STOP}~=)", "'{0}' is not a comparison", "write '!='"
    ),
    Hint(
        "let c = a && b",
        rf"{STOP}(?P<at>&&?|\|\||!(?!=))",
        "'{0}' is not an operator",
        "write 'and', 'or' or 'not'",
    ),
    Hint("let c = |x|", rf"{STOP}\|", "bars do not give a magnitude", "write abs(x)"),
    Hint("let c = √x", rf"{STOP}√", "'√' is not an operator", "write sqrt(x)"),
    Hint("real x ∈ 0..1", rf"{STOP}∈", "'∈' is not an operator", "write 'in'"),
    Hint(
        "let c = x²",
        rf"{STOP}[⁻⁰¹²³⁴-⁹]|\^\{{\w*{STOP}",
        "a power follows '^'",
        "write x^2, or x^(n - 1)",
    ),
    Hint(
        "let c = 30°",
        rf"{STOP}°",
        "a unit stands in square brackets",
        "write 30[deg] for an angle, and K for a temperature",
    ),
    Hint(
        "let c = if a = 1 then 2 else 3",
        rf"\bif\b(?:(?!\bthen\b).)*{STOP}=",
        "'=' does not compare",
        "write '=='",
    ),
    Hint(
        "let c = sum(i in 1..3) x[i]",
        rf"\b(sum|prod|min|max)\s*(?:\(\s*{NAME}\s+{STOP}in\b|{STOP}\{{)",
        "the index follows the term",
        "write {0}(x[i] for i in 1..n)",
    ),
    Hint(
        "let c = [i for i in 1..9 if i in S]",
        rf"\bif\b.*{STOP}(?:not\s+)?in\b",
        "'in' is not a test",
        "write contains(list, value)",
    ),
    Hint(
        "let c = 1 + if a then 1 else 2",
        rf"(?:[-+*/^%−×·]|\.\.|\b(?:and|or|not))\s*{STOP}if\b",
        "this 'if' needs brackets",
        "write (if test then a else b)",
    ),
    Hint(
        "let c = a if t else b",
        rf"{STOP}(?:if\b.*\belse\b|\?.*:|elif\b|elseif\b)",
        "a conditional begins with 'if'",
        "write 'if test then a else b', and 'else if' for a further test",
    ),
    Hint(
        "let c = 2kN",
        rf"(?<!\w)(?P<at>(\d[\d_]*(?:\.\d+)?(?:e-?\d+)?){STOP}({UNIT}))",
        "an operator or brackets are missing between '{1}' and '{2}'",
        "write {1}[{2}] for a unit, or {1}*{2} for a product",
    ),
    Hint(
        "let c = 2x",
        rf"(?<![\w])(?P<at>(\d+(?:\.\d+)?(?:e-?\d+)?){STOP}({NAME}))",
        "an operator is missing between '{1}' and '{2}'",
        "write {1}*{2}; names do not begin with a digit",
    ),
    Hint(
        "let c = 2(x + 1)",
        rf"[\d)\]]\s*{STOP}\(",
        "an operator is missing before '('",
        "write '*' to multiply",
    ),
]
