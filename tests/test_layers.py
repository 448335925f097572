"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import mdco

PACKAGE = Path(mdco.__file__).parent
# Each may import only from itself and from what stands before it.
LAYERS = [
    "arrays", "blas", "errors", "bundled", "views", "files", "backends",
    "graph", "fem",
    "variables", "formulation", "problem", "simulators",
    "language", "compiler", "results", "search",
    "solvers",
    "model", "comparison",
    "report", "cli", "__main__",
]  # fmt: skip


def imports(path):
    """Each imported name in full, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    upward = []
    for path in paths:
        file = path.relative_to(PACKAGE).as_posix()
        for name in imports(path):
            top, target, *_ = [*name.split("."), ""]
            through_the_front = target in mdco.__all__
            if top == "mdco" and (target in above or through_the_front):
                upward.append(f"{file} imports {name}")
    assert upward == []


def test_every_module_belongs_to_a_layer():
    found = {path.stem for path in PACKAGE.glob("*.py")}
    found |= {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert found - {"__init__"} == set(LAYERS)
