"""Models for the reports, and a reader of the pages."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

import mdco

# At h = 750 and 1000 down, the strut carries -4000/3 and the tie 5000/3.
BRACKET = """# A wall bracket
param P = 1000
discrete A[1..2] in [50, 100, 200]
real h in 500..1500
truss T {
  material E = 200000, density = 1e-5
  node 1 at (0, 0) node 2 at (0, h) node 3 at (1000, 0)
  bar "strut" from 1 to 3 with area = A[1]
  bar "tie" from 2 to 3 with area = A[2]
  support [1, 2] fix x, y
  case down { load node 3 with fy = -P }
  case up = -2*down
}
minimize mass: T.weight
constraint stress[m in T.members, c in T.cases]: abs(T.stress[m, c]) <= 100
"""
BRACKET_DESIGN = {"A": [200, 50], "h": 750}
# Under 6 kN/m, it has a moment of 27 kN*m and a shear of 18 kN.
BEAM = """
frame F {
  material E = 210[GPa], density = 7850[kg/m^3]
  node 1 at (0[m], 0[m]) node 2 at (6[m], 0[m])
  beam ("b", 1) from 1 to 2 with section = {name = "mine", A = 50[cm^2], Ix = 8000[cm^4]}
  support 1 fix x, y  support 2 fix y
  case light { load member ("b", 1) with wy = -2[kN/m] }
  case heavy = 3*light
}
constraint bending[m in F.members]: F.moment_max[m, "heavy"] <= 54[kN*m]
"""

# Would run, or load a file, or be read as a formula, wherever it was not kept as text.
MARKUP = "</pre></title></style></svg><img src=x onerror=window.ran=1><script>window.ran=1</script>"
ODD = "'><b>&amp;{{7*7}}$\\frac{$"
ODD_MODEL = f"""# {MARKUP}
param note = "plain"
choice m in [{{name = "{MARKUP}", A = 1}}, {{name = "{ODD}", A = 2}}]
external f(x) -> y
truss T {{
  material E = 1
  node "<i>" at (0, 0) node "{ODD}" at (1, 0)
  bar "{ODD}" from "<i>" to "{ODD}" with area = m.A
  support "<i>" fix x, y  support "{ODD}" fix y
  case c["{MARKUP}"] {{ load node "{ODD}" with fx = 1 }}
}}
let other = f(m.A).y
minimize area: m.A
constraint stress[k in T.members, c in T.cases]: T.stress[k, c] <= 5
"""


def odd_model():
    def complain(x):
        raise ValueError(MARKUP)

    return mdco.compile(ODD_MODEL, {"note": MARKUP}, functions={"f": complain})


def middling(model):
    """The evaluation of an allowed design, found without a search."""
    variables = model.problem.variables
    return model.evaluate(variables.snap((variables.lower + variables.upper) / 2))


@dataclass
class Element:
    tag: str
    attributes: dict
    parts: list = field(default_factory=list)

    @property
    def text(self):
        return "".join(part if isinstance(part, str) else part.text for part in self.parts)

    def all(self, tag=None):
        for part in self.parts:
            if isinstance(part, Element):
                yield from [part] * (tag in (None, part.tag))
                yield from part.all(tag)

    def section(self, name):
        return next((each for each in self.all() if each.attributes.get("id") == name), None)

    def rows(self):
        rows = ([cell.text.strip() for cell in row.all("td")] for row in self.all("tr"))
        return [cells for cells in rows if cells]


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("", {})]

    def handle_starttag(self, tag, attributes):
        self.open[-1].parts.append(element := Element(tag, dict(attributes)))
        if tag not in ("meta", "br"):
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].parts.append(data)


def parsed(html):
    reader = _Reader()
    reader.feed(html)
    (document,) = reader.open
    return document
