"""Common slips in model text, and what to say about each.

A pattern is matched against the line on which parsing stopped, with `▸` at the very place; the
first that matches wins. Its group `at` moves the caret, and its groups fill the `{}` of the texts.
Each example is a test of its row.
"""

from typing import NamedTuple

STOP = "▸"
_FIRST = rf"^\s*{STOP}"
_NAME = r"[^\W\d]\w*"
_UNIT = (
    r"(?:[cmk]?m|kg|t|[kM]?Nm{0,2}|[kMG]?Pa|s|h|k?Hz|k?W|K|L|ft|lbf?|kips?|[pk]s[if]|deg|rad)"
    r"(?:[\d²³]|[*/^]-?[\w²³]+)*(?![\w(\[])"
)
_DECLARED = rf"\b(?:real|integer|discrete|binary)\s[^=:]*{STOP}"


class Hint(NamedTuple):
    example: str
    pattern: str
    cause: str
    remedy: str


HINTS = [
    # Statements as other languages write them
    Hint(
        "var x",
        rf"{STOP}(?i:(var|variables?|float|double|continuous|int|bool|boolean))\s+({_NAME})",
        "'{0}' is not a statement",
        "declare a variable by its kind: real, integer, binary, discrete or choice, "
        "as in 'real {1} in 0..10'",
    ),
    Hint(
        "subject to",
        rf"{STOP}(?P<at>(?i:subject\s+to\b|such\s+that\b|s\.t\.|constraints\b))",
        "there is no '{0}' section",
        "give each constraint its own statement, as in 'constraint limit: x + y <= 1'",
    ),
    Hint(
        "minimise cost: x",
        rf"{STOP}((m(?:in|ax))imise)\b",
        "'{0}' is not a statement",
        "write '{1}imize'",
    ),
    Hint(
        "max profit: x",
        rf"{_FIRST}(min|max)\b",
        "'{0}' is not a statement",
        "write '{0}imize name: expression'",
    ),
    Hint(
        "const n = 3",
        rf"{_FIRST}(const|constant|parameter|set)\s+({_NAME})",
        "'{0}' is not a statement",
        "write 'param {1} = ...'",
    ),
    Hint(
        "def f(x) = x",
        rf"{_FIRST}(def|function)\s+({_NAME})",
        "'{0}' is not a statement",
        "write 'let {1}(x) = ...'",
    ),
    Hint(
        "from ec3 import tension",
        rf"{_FIRST}(from|include|use|using|require)\s+(?:{_NAME}(?:\s+import\b|\s*$)|\")",
        "'{0}' is not a statement",
        "write 'import ec3' or 'import \"checks.mdco\" as checks', then ec3.tension(...)",
    ),
    Hint(
        "import checks.mdco",
        rf"\bimport\s+(?P<at>\w*{STOP}[./\\-][\w./\\-]*)",
        "the path of a file stands in quotes",
        'write import "{0}" as NAME',
    ),
    Hint(
        "import ec3, aisc",
        rf"\bimport\s[^=]*{STOP},",
        "an import takes one library",
        "give each its own 'import'",
    ),
    Hint(
        "real x in 0..1 unit mm",
        rf"\bunit\s*{STOP}[=:\s]*[\[('\"]?([^\s\]'\"#]+)",
        "the unit follows 'unit', in double quotes",
        'write unit "{0}"',
    ),
    Hint(
        'constraint c: x <= 1 unit "mm"',
        rf"{STOP}unit\s*\"([^\"]*)\"",
        "'unit' can only end a variable, a param, an objective, or a 'let' that is no function",
        "here, give a number its unit, as in 2[{0}]",
    ),
    Hint(
        "let y = a + b where a = 1; b = 2",
        rf"\bwhere\b[^#]*(?:{STOP}{_NAME}\s*|\band\s+{_NAME}\s*{STOP})=(?!=)",
        "a comma is missing between these local names",
        "write 'where a = ..., b = ...'",
    ),
    Hint(
        "for i in 1..3 { constraint c: x[i] <= 1 }",
        rf"^{STOP}for\b",
        "a 'for' cannot stand here",
        "index the statement instead, as in 'constraint limit[i in 1..n]: x[i] <= 1'",
    ),
    Hint(
        "n = 3",
        rf"{_FIRST}({_NAME})\s*=(?!=)",
        "a statement begins with a keyword",
        "write 'param {0} = ...' for a constant, or 'let {0} = ...' for a derived value",
    ),
    Hint(
        "x + y <= 3",
        rf"{_FIRST}(?![<>=]|{_NAME}\s+{_NAME})[^#]*(?:[<>=]=|[≤≥])",
        "a statement begins with a keyword",
        "put 'constraint name:' before it",
    ),
    Hint(
        "let in = 3",
        rf"\b(?:param|let|real|integer|binary|discrete|choice|m..imize|constraint)\s+{STOP}"
        r"(for|if|then|else|in|and|or|not|true|false)\b",
        "'{0}' is a reserved word, and a name is expected here",
        "put a name here, such as '{0}_'",
    ),
    Hint(
        "minimize x^2",
        rf"\b(m(?:in|ax)imize)\s*(?:{_NAME}\s*)?{STOP}(?:[^:]*$|:)",
        "the objective needs a name and a colon",
        "write '{0} name: expression'",
    ),
    Hint(
        "constraint x <= 1",
        rf"\bconstraint\s*(?:{_NAME}\s*(?:\[[^:]*\]\s*)?)?{STOP}(?:[^:]*$|:)",
        "a constraint needs a name and a colon",
        "write 'constraint name: a <= b'",
    ),
    Hint(
        "real x[i in 1..3 if i > 1, j in 1..3]",
        rf"\bin\b[^#]*\bif\b(?:(?!\bthen\b)[^#\]])*{STOP}(?:,|for\b)\s*{_NAME}\s+in\b",
        "a filter must come after the last index",
        "write 'i in S, j in T if test', and join several tests with 'and'",
    ),
    Hint(
        "param a = 1..3 ++ 7..9",
        rf"\.\.[^#]*\+\+[^#+]*{STOP}\.\.",
        "a range needs brackets to be joined",
        "write (1..3) ++ (7..9)",
    ),
    Hint(
        "param a = [1, 2; 3, 4]",
        rf"\[[^\[\]#]*{STOP};[^\[\]#]*\]",
        "';' does not part the items of a list",
        "part items with commas, and write a matrix as [[1, 2], [3, 4]]",
    ),
    Hint(
        "truss T { support 1 fix x y }",
        rf"\bfix\s+(?:\w+\s*,\s*)*\w+\s+{STOP}(?:[xyz]|rz)\b",
        "a comma is missing between these directions",
        "write 'fix x, y'",
    ),
    Hint(
        "real x >= 0",
        rf"{_DECLARED}[<>≤≥]",
        "bounds follow 'in'",
        "write 'real x in 0..10', or 'real x in 0..inf'",
    ),
    Hint(
        "real x = 5",
        rf"{_DECLARED}=",
        "a variable is not given a value",
        "write 'real x in 0..10 start 5' for a first guess, or 'param x = 5' for a constant",
    ),
    Hint(
        "param span = 24 m",
        rf"(?<!\w)(?P<at>(\d[\d_]*(?:\.\d+)?(?:e-?\d+)?) +{STOP}({_UNIT}))",
        "a unit stands in square brackets",
        "write {1}[{2}]",
    ),
    Hint(
        "real x y in 0..1",
        rf"\b(?:real|integer|discrete|binary|choice)\s+(?:{_NAME}\s*,\s*)*{_NAME}\s+{STOP}(\w+)",
        "expected ',' or 'in', but found '{0}'",
        "declare variables as in 'real x, y in 0..10'",
    ),
    Hint(
        "param n := 3",
        rf"\b(param|let)\s+({_NAME})\s*(?:{STOP}:|={STOP}=)",
        "a definition takes a single '='",
        "write '{0} {1} = ...'",
    ),
    Hint(
        "constraint c: x[i] <= 1 for i in 1..3",
        rf"\bconstraint\s+({_NAME})\s*:[^(]*(?:\(.*\)[^(]*)?{STOP}for",
        "a family's indices follow its name",
        "write 'constraint {0}[i in 1..n]: ...'",
    ),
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
        rf"(?:\bin|[=(,\[+])\s*(?P<at>\{{)\s*(?:{_NAME}\s*)?{STOP}(?![:=])",
        "braces hold a record's named fields, not a list",
        "write a list in square brackets, as in [1, 2]",
    ),
    Hint(
        "param r = {fy: 355}",
        rf"[{{,]\s*({_NAME})\s*{STOP}:",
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
        rf"\b(sum|prod|min|max)\s*(?:\(\s*{_NAME}\s+{STOP}in\b|{STOP}\{{)",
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
        rf"(?<!\w)(?P<at>(\d[\d_]*(?:\.\d+)?(?:e-?\d+)?){STOP}({_UNIT}))",
        "an operator or brackets are missing between '{1}' and '{2}'",
        "write {1}[{2}] for a unit, or {1}*{2} for a product",
    ),
    Hint(
        "let c = 2x",
        rf"(?<![\w])(?P<at>(\d+(?:\.\d+)?(?:e-?\d+)?){STOP}({_NAME}))",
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
