"""Short ways to read a structure's results in a test."""

import numpy as np

import mdco
from mdco.graph import procedures


def read(text, *expressions, design=None):
    """The value of each expression, as an array, after the model's text."""
    lets = "".join(f"\nlet value_{i} = {each}" for i, each in enumerate(expressions))
    values = mdco.compile(text + lets).evaluate(design or {}).values
    arrays = [np.array(values[f"value_{i}"], dtype=float) for i in range(len(expressions))]
    return arrays if len(arrays) > 1 else arrays[0]


def table_of(result):
    """An expression for one result of `T` at every node or member, in every case."""
    items = "nodes" if result.startswith(("u", "r")) else "members"
    return f"[[T.{result}[i, c] for c in T.cases] for i in T.{items}]"


def equilibrium_of(model):
    return procedures([model.problem.formulation.lesser])[0]


def assert_close(actual, expected, tolerance):
    """Within a share of the largest expected value."""
    scale = np.abs(expected).max() or 1
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale, equal_nan=False)


def differences(function, x, step=1e-6):
    steps = step * np.diag(np.maximum(np.abs(x), 1e-3))
    return np.stack([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps], axis=-1)
