"""Builds a Python function from lines of code.

The lines hold only generated names and the reprs of numbers, never a model's text.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from mdco.graph import Node

# Python's parser limits nesting, so a formula this long gets a name of its own.
_LONGEST_INLINED = 200


class FunctionWriter:
    def __init__(self) -> None:
        self._lines: list[str] = []
        self._objects: dict[str, Any] = {}

    def object(self, data: Any) -> str:
        """A name by which the code reads the data."""
        name = f"d{len(self._objects)}"
        self._objects[name] = data
        return name

    def name(self, formula: str) -> str:
        """Computes the formula once, here."""
        if formula.isidentifier():
            return formula
        name = f"v{len(self._lines)}"
        self._lines.append(f"{name} = {formula}")
        return name

    def keep(self, formula: str, shared: bool) -> str:
        """The formula itself if it is used once, which spares a store and frees arrays early."""
        return self.name(formula) if shared or len(formula) > _LONGEST_INLINED else formula

    def finish(self, result: str) -> Callable[[dict[str, Any]], Callable[..., Any]]:
        """A maker of the function of `z`, given the values of its global names."""
        body = "".join(f"    {line}\n" for line in [*self._lines, f"return {result}"])
        code = compile(f"def kernel(z):\n{body}", "<mdco kernel>", "exec")

        def make(names: dict[str, Any]) -> Callable[..., Any]:
            namespace = {"inf": math.inf, "nan": math.nan, **self._objects, **names}
            exec(code, namespace)
            return namespace["kernel"]

        return make


def literal(number: float) -> str:
    return f"({float(number)!r})"


def use_counts(nodes: Iterable[Node], outputs: Iterable[Node]) -> Counter[Node]:
    return Counter([*(arg for node in nodes for arg in node.args), *outputs])
