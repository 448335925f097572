"""Statements as other languages write them."""

from mdco.language.parsing.hint import DECLARED, FIRST, NAME, STOP, UNIT, Hint

STATEMENT_HINTS = [
    Hint(
        "var x",
        rf"{STOP}(?i:(var|variables?|float|double|continuous|int|bool|boolean))\s+({NAME})",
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
        rf"{FIRST}(min|max)\b",
        "'{0}' is not a statement",
        "write '{0}imize name: expression'",
    ),
    Hint(
        "const n = 3",
        rf"{FIRST}(const|constant|parameter|set)\s+({NAME})",
        "'{0}' is not a statement",
        "write 'param {1} = ...'",
    ),
    Hint(
        "def f(x) = x",
        rf"{FIRST}(def|function)\s+({NAME})",
        "'{0}' is not a statement",
        "write 'let {1}(x) = ...'",
    ),
    Hint(
        "from ec3 import tension",
        rf"{FIRST}(from|include|use|using|require)\s+(?:{NAME}(?:\s+import\b|\s*$)|\")",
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
        rf"\bwhere\b[^#]*(?:{STOP}{NAME}\s*|\band\s+{NAME}\s*{STOP})=(?!=)",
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
        rf"{FIRST}({NAME})\s*=(?!=)",
        "a statement begins with a keyword",
        "write 'param {0} = ...' for a constant, or 'let {0} = ...' for a derived value",
    ),
    Hint(
        "x + y <= 3",
        rf"{FIRST}(?![<>=]|{NAME}\s+{NAME})[^#]*(?:[<>=]=|[≤≥])",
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
        rf"\b(m(?:in|ax)imize)\s*(?:{NAME}\s*)?{STOP}(?:[^:]*$|:)",
        "the objective needs a name and a colon",
        "write '{0} name: expression'",
    ),
    Hint(
        "constraint x <= 1",
        rf"\bconstraint\s*(?:{NAME}\s*(?:\[[^:]*\]\s*)?)?{STOP}(?:[^:]*$|:)",
        "a constraint needs a name and a colon",
        "write 'constraint name: a <= b'",
    ),
    Hint(
        "real x[i in 1..3 if i > 1, j in 1..3]",
        rf"\bin\b[^#]*\bif\b(?:(?!\bthen\b)[^#\]])*{STOP}(?:,|for\b)\s*{NAME}\s+in\b",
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
        rf"{DECLARED}[<>≤≥]",
        "bounds follow 'in'",
        "write 'real x in 0..10', or 'real x in 0..inf'",
    ),
    Hint(
        "real x = 5",
        rf"{DECLARED}=",
        "a variable is not given a value",
        "write 'real x in 0..10 start 5' for a first guess, or 'param x = 5' for a constant",
    ),
    Hint(
        "param span = 24 m",
        rf"(?<!\w)(?P<at>(\d[\d_]*(?:\.\d+)?(?:e-?\d+)?) +{STOP}({UNIT}))",
        "a unit stands in square brackets",
        "write {1}[{2}]",
    ),
    Hint(
        "real x y in 0..1",
        rf"\b(?:real|integer|discrete|binary|choice)\s+(?:{NAME}\s*,\s*)*{NAME}\s+{STOP}(\w+)",
        "expected ',' or 'in', but found '{0}'",
        "declare variables as in 'real x, y in 0..10'",
    ),
    Hint(
        "param n := 3",
        rf"\b(param|let)\s+({NAME})\s*(?:{STOP}:|={STOP}=)",
        "a definition takes a single '='",
        "write '{0} {1} = ...'",
    ),
    Hint(
        "constraint c: x[i] <= 1 for i in 1..3",
        rf"\bconstraint\s+({NAME})\s*:[^(]*(?:\(.*\)[^(]*)?{STOP}for",
        "a family's indices follow its name",
        "write 'constraint {0}[i in 1..n]: ...'",
    ),
]
