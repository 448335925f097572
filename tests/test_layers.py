"""Imports point one way."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import mdco

PACKAGE = Path(mdco.__file__).parent
# Each may import only from itself and from what stands before it.
LAYERS = [
    "arrays", "blas", "errors", "interrupts", "bundled", "views", "files", "backends",
    "graph", "fem",
    "variables", "mechanics", "simulators", "formulation", "problem",
    "language", "compiler", "reformulations", "results", "search",
    "solvers", "sweeping",
    "model", "comparison",
    "report", "export", "cli", "__main__",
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


def circle(package):
    """Modules that import each other in a ring, lazily or for types too; else an empty list."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.glob("**/*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    needs = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path)}
        & paths.keys()
        for module, path in paths.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    assert circle(PACKAGE) == []


def test_a_circle_through_a_lazy_import_is_found(tmp_path):
    (package := tmp_path / "ring").mkdir()
    (package / "__init__.py").write_text("from ring.a import f")
    (package / "a.py").write_text("from ring import b")
    (package / "b.py").write_text("def g():\n    from ring import f")
    assert set(circle(package)) == {"ring", "ring.a", "ring.b"}
