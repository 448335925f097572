"""The OpenSeesPy script. `tests/benchmarks/exports.py` runs it for every feature."""

import ast
from importlib.util import find_spec
from pathlib import Path

import pytest

import mdco
from mdco.export.opensees import opensees_script
from tests.export.structures import FEATURES, gaps
from tests.report.samples import BRACKET, BRACKET_DESIGN

ODD = "'''); raise SystemExit(3) # é {x} %s"


@pytest.mark.skipif(not find_spec("openseespy"), reason="OpenSeesPy is not installed")
def test_the_script_prints_our_displacements():
    text = FEATURES["plane frame, hinge start"].replace('"tie"', f'"{ODD}"')
    text += FEATURES["plane truss, roller and spring"]
    first, second = gaps(mdco.compile(text))
    assert first < 1e-6 and second < 1e-3


def test_names_stand_only_in_the_tables():
    text = BRACKET.replace('"tie"', f'"{ODD}"').replace("case up", f'case up["{ODD}"]')
    scripts = (opensees_script(mdco.compile(each), BRACKET_DESIGN) for each in (text, BRACKET))
    odd, plain = (ast.parse(script).body for script in scripts)
    (tables,) = (a for a, b in zip(odd, plain, strict=True) if ast.dump(a) != ast.dump(b))
    truss = ast.literal_eval(tables.value)["T"]
    assert truss["members"][1] == {"id": ODD, "start": 2, "end": 3, "E": 200000, "A": 50}
    assert truss["cases"][1]["node_loads"] == [(3, [0, 2000, 0])]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("real x", "", "no truss or frame"),
        (BRACKET, "", "needs a design"),
        (BRACKET.replace("500..", "0.."), "--design d.json", "m.mdco:11:"),
        (BRACKET, "--design d.json --output d.json", "uses that file"),
        (BRACKET, "--design d.json --output s.tcl", "end its name with .py"),
        (BRACKET, "--objective mass", "only for --to nl"),
    ],
)
def test_what_cannot_be_exported_is_refused(cli, text, flags, message):
    Path("m.mdco").write_text(text)
    Path("d.json").write_text('{"A": [50, 50], "h": 0}')
    status, out, err = cli(f"export m.mdco --to opensees {flags}")
    assert (status, out) == (2, "") and message in err
