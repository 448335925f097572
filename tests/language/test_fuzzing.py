"""Whatever the input, the only exception is a ModelError."""

import io
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mdco
from mdco.errors import Location, ModelError, Source
from mdco.files.reading import decode
from mdco.language.parsing.parser import parse, parse_expression
from mdco.language.tables.files import read_table
from mdco.language.units.reading import is_unit, read_unit

fuzz = settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
WHERE = Location(Source("m"), 1, 1)

MODEL_TEXT = """
param n = 2
real d in 1[mm]..2 unit "cm" start top where top = 15[mm]
let g(a, w = 2[kN/m]) = u*w where u = 2*a
let e = g(a = d) unit "N"
param rows = [{name = "a", E = 1}, {name = "b", E = 2}]
real x[i in 1..n], h in 1..2 start 1.5
discrete t in 0.5..1 step 0.1
choice s in rows
let k(a, b) = if a < b and not false then -a^2 else a % b;
truss T {
  material E = s.E, density = 1
  node 1 at (0, 0)
  node 2 at (h, 0)
  for i in [1] { bar i from 1 to 2 with area = t }
  support 1 fix x, y
  support 2 fix y
  case dead { load node 2 with fx = 1 }
  case twice = 2*dead
}
minimize f: sum(k(x[i], h) for i in 1..n if i != 3) + T.weight
constraint c[(i, j) in [(1, 2)]]: 0 <= x[i]/x[j] <= 2
constraint o: h == 1 or (t <= interp(h, [1, 2], [3, 4]) and spline(t, 0..1, [0, 1]) >= 0)
"""
MODEL = re.findall(r'\d+\[[\w/]+\]|\d\.\d|"?\w+"?|\.\.|[<>=!]=|[^ ]', MODEL_TEXT)
WORDS = st.sampled_from(
    [*sorted(set(MODEL)), *"\"'#≤−π²“▸@\\", "inf", "1e308", "0", "++", "import", "as", ""]
)
EDITS = st.lists(
    st.tuples(st.integers(0, len(MODEL) - 1), st.integers(0, 3), WORDS), min_size=1, max_size=3
)

PREAMBLE = """
    real x in 1..2  binary b[1..2]  param rows = [{name = "a", E = 1}, {name = "b", E = [2]}]
    choice s in rows  let k(a) = a
    real q in 1..2 unit "mm"  choice r in [{E = 1[m]}, {E = 0}]  let g(a, c = a) = d where d = c
    choice p in [{c = [1, 2], g = [[1, 2], [3]]}, {c = [0, 1, 2], g = []}]  choice w in ["a", "b"]
"""
ATOMS = [
    "0",
    "1",
    "2",
    "0.5",
    "inf",
    "x",
    "b",
    "s",
    "rows",
    "k",
    "i",
    '"a"',
    "true",
    "[]",
    "(1..2)",
    *("q", "r", "2[m]", "0[kg]", "30[deg]", "1e300[km]", "[1[m], 0]"),
    *("p.c", "p.g", "w", "(x <= 1)", "[1, 2]"),
]
FORMS = [
    *(f"(@ {sign} @)" for sign in ["+", "*", "/", "%", "^", "++", "..", "==", "<", "and", "or"]),
    *(
        f"{name}(@)"
        for name in ["sum", "prod", "min", "len", "sqrt", "floor", "k", "g", "sorted", "-", "not "]
    ),
    *(f"{name}(@)" for name in ["round", "sign", "unique"]),
    *("interp(@, @, @)", "spline(@, [1, 2], @)", "interp(x, @, 1..2, @, [[1, 2], @])"),
    *(f"{name}(@, @)" for name in ["max", "contains", "startswith", "hypot", ""]),
    *(
        "[@, @]",
        "(@)[@]",
        "(@).E",
        "(@).name",
        "{E = @}",
        "(if @ then @ else @)",
        "(@ .. @ step @)",
    ),
    *("[@ for i in @]", "sum(@ for i in @ if @)", "[@ for (i, j) in @]"),
]
STATEMENTS = [
    *("let y = @", "param y = @", "let y[i in @] = @", "minimize f: @", "choice y in @ start @"),
    *('param y = @ unit "mm"', 'let y = @ unit "mm"', 'discrete y in @ start @ unit "mm"'),
    *("let y[i in @] = z where z = @", "let y = (@).k(@)", "let y = g(@, c = @)"),
    *("real y[@] in @ .. @", "discrete y in @", "constraint c[i in @]: @ <= @"),
    *("constraint c: @ or @ == @", "constraint c[i in @]: @ >= @ and (@ or 0 <= @ <= @)"),
]


def filled(forms, parts):
    def fill(form, operands):
        return "".join(map("".join, zip(form.split("@"), [*operands, ""], strict=True)))

    def of(form):
        return st.tuples(*[parts] * form.count("@")).map(lambda operands: fill(form, operands))

    return st.one_of([of(form) for form in forms])


EXPRESSIONS = st.recursive(st.sampled_from(ATOMS), lambda inner: filled(FORMS, inner), max_leaves=5)


def edited(edits):
    words = list(MODEL)
    for place, removed, word in edits:
        words[place : place + removed] = [word]
    return " ".join(words)


def compile_and_run(text):
    try:
        model = mdco.compile(text)
    except ModelError as error:
        assert 1 <= error.line <= text.count("\n") + 1
        assert str(error).startswith("<model>:")
    else:
        assert len(model.constraints(model.bounds.lb.clip(-9, 9))) == len(model.is_equality)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table"

    def read(data):
        path.write_bytes(data)
        with suppress(ModelError):
            table = read_table(path, WHERE)
            assert all(len(cells) == table.row_count for cells in table.columns.values())

    return read


@pytest.fixture(scope="module")
def workbook_parts():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [["name", "A"], ["a", 1.5], ["b", True]]:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_model_that_is_edited_compiles():
    assert len(mdco.compile(edited([])).names) == 6


@fuzz
@given(st.text() | st.lists(WORDS).map(" ".join) | st.lists(WORDS).map("".join))
def test_any_text_parses_or_is_refused_at_a_place_in_it(text):
    for reader in (parse, parse_expression):
        try:
            reader(Source("m", text))
        except ModelError as error:
            assert 0 <= error.where.start <= len(text)


@fuzz
@given(EDITS)
def test_a_model_with_slips_compiles_or_is_refused(edits):
    compile_and_run(edited(edits))


@settings(fuzz, max_examples=60)
@given(library=filled(STATEMENTS, EXPRESSIONS), use=filled(["let z = @"], EXPRESSIONS))
def test_any_library_is_imported_or_refused(tmp_path_factory, library, use):
    folder = tmp_path_factory.getbasetemp()
    shared = 'param q = 2[m] param rows = [{name = "a", E = 1}] let k(a) = a let g(a, c = 1) = c'
    (folder / "library.mdco").write_text(f"{shared} {library}", encoding="utf-8")
    use = re.sub(r"\b(q|rows|k|g)\b", r"lib.\1", use)
    (folder / "m.mdco").write_text(f'{PREAMBLE} import "library.mdco" as lib {use}', "utf-8")
    try:
        mdco.load(folder / "m.mdco")
    except ModelError as error:
        assert error.where.source.name.endswith(("m.mdco", "library.mdco"))


@fuzz
@given(filled(STATEMENTS, EXPRESSIONS))
def test_any_mixture_of_kinds_compiles_or_is_refused(statement):
    compile_and_run(PREAMBLE + statement)


@fuzz
@given(st.lists(st.sampled_from([*"mkNQ*/^()-.²⁻ 019°%", "EUR", "in"]), max_size=9).map("".join))
def test_any_unit_is_read_or_refused(text):
    with suppress(ModelError):
        assert read_unit(text).size > 0
        assert is_unit(text)


@fuzz
@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"]), st.binary())
def test_any_bytes_decode_or_are_refused(mark, data):
    with suppress(ModelError):
        assert "\r" not in decode(mark + data, "m", None).text


@fuzz
@given(st.binary() | st.text('ab01.,,;;\t\n\n" -e#').map(str.encode))
def test_any_table_is_read_or_refused(read, data):
    read(data)


@settings(fuzz, max_examples=50)
@given(data=st.data())
def test_a_damaged_workbook_is_read_or_refused(read, workbook_parts, data):
    target = data.draw(st.sampled_from(["xl/worksheets/sheet1.xml", *workbook_parts]))
    place = data.draw(st.integers(0, len(workbook_parts[target]) - 1))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in workbook_parts.items():
            slip = data.draw(st.sampled_from([b"", b"9", b"<", b"x"])) if name == target else None
            archive.writestr(
                name, part if slip is None else part[:place] + slip + part[place + 1 :]
            )
    read(packed.getvalue())
