"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import mdco

PACKAGE = Path(mdco.__file__).parent
# Each may import only from itself and from what stands before it.
LAYERS = [
    "arrays", "blas", "errors", "bundled", "graph", "fem", "variables", "formulation", "problem",
    "simulators", "language", "compiler", "search", "solvers", "model", "comparison", "report",
    "cli", "__main__",
]  # fmt: skip
# `result.plot()` and the like are methods, so these two reach up, inside those methods alone.
MAY_CALL_REPORT = {"model.py", "search/result.py"}


def imports(node, in_function=False):
    """Each imported name in full, and whether a function imports it."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, in_function) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        yield from ((f"{node.module}.{alias.name}", in_function) for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, in_function or isinstance(node, ast.FunctionDef))


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    upward = []
    for path in paths:
        file = path.relative_to(PACKAGE).as_posix()
        for name, late in imports(ast.parse(path.read_text("utf-8"))):
            top, target, *_ = [*name.split("."), ""]
            excused = late and target == "report" and file in MAY_CALL_REPORT
            through_the_front = target in mdco.__all__
            if top == "mdco" and (target in above or through_the_front) and not excused:
                upward.append(f"{file} imports {name}")
    assert upward == []


def test_every_module_belongs_to_a_layer():
    found = {path.stem for path in PACKAGE.glob("*.py")}
    found |= {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert found - {"__init__"} == set(LAYERS)
