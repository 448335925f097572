"""Writes a graph as NumPy code, for one design or a batch.

A value has the shape (lanes,) for one design and (lanes, designs) for a batch. A value with one
lane drops that axis, so that it broadcasts.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.compiler.simplify import uniform_value
from mdco.compiler.source_code import FunctionWriter, literal, use_counts
from mdco.graph import Node, Procedure
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS, reduce_segments

Kernel = Callable[[Floats], list[Floats]]

_WHOLE_REDUCTIONS = {"sum": "sum", "prod": "prod", "smallest": "min", "largest": "max"}
# Products are far quicker than a general power.
_POWERS = {
    2.0: "({0} * {0})",
    3.0: "({0} * {0} * {0})",
    4.0: "square({0} * {0})",
    0.5: "sqrt({0})",
    -1.0: "(1.0 / {0})",
    -2.0: "(1.0 / ({0} * {0}))",
}


def array_kernels(nodes: list[Node], outputs: list[Node]) -> tuple[Kernel, Kernel]:
    """The functions for one design and for a batch.

    Run them with NumPy raising on division by zero, which they do not treat as undefined.
    """
    writer = _ArrayWriter()
    uses = use_counts(nodes, outputs)
    for node in nodes:
        shared = node.op == "call" or (uses[node] > 1 and node.op != "const")
        writer.values[node] = writer.keep(writer.formula(node), shared)
    make = writer.finish(f"[{', '.join(writer.full(output) for output in outputs)}]")
    names = {op: each.value for op, each in ELEMENTWISE.items()} | _HELPERS
    columns = {name: lanes[:, None] for name, lanes in writer.constants.items()}
    return make(names | writer.constants), make(names | columns)


def as_slice(lanes: Ints) -> slice | Ints:
    """The same lanes as a slice if they are evenly spaced, since a slice copies nothing."""
    if len(lanes) and lanes[0] >= 0:
        first, step = int(lanes[0]), int(lanes[1] - lanes[0]) if len(lanes) > 1 else 1
        if step > 0 and (np.diff(lanes) == step).all():
            return slice(first, int(lanes[-1]) + 1, step)
    return lanes


class _ArrayWriter(FunctionWriter):
    def __init__(self) -> None:
        super().__init__()
        self.values: dict[Node, str] = {}
        self.constants: dict[str, Floats] = {}

    def full(self, node: Node) -> str:
        """The node with all its axes."""
        if node.op == "const":
            return self._stacked([node])
        return f"{self.values[node]}[None]" if node.size == 1 else self.values[node]

    def formula(self, node: Node) -> str:
        match node.op:
            case "const":
                if (number := uniform_value(node)) is not None:
                    return literal(number) if node.size == 1 else self._constant(node)
                return self._constant(node) if node.size != 1 else "nan"
            case "features":
                return self._picked("z", node.data)
            case "gather" if node.args[0].size == 1:
                return f"stack(z, {node.size}, [(slice(None), {self.values[node.args[0]]})])"
            case "gather":
                return self._picked(self.values[node.args[0]], node.data)
            case "concat":
                return self._stacked(list(node.args))
            case op if op in ELEMENTWISE:
                return self._elementwise(node)
        source = self.full(node.args[0])
        if node.op in REDUCTIONS and node.size == 1:
            return f"{source}.{_WHOLE_REDUCTIONS[node.op]}(0)"
        if node.op in REDUCTIONS and np.diff(node.data).all():
            return f"{REDUCTIONS[node.op][0]}.reduceat({source}, {self.object(node.data[:-1])})"
        data = self.object(node.data)
        formula = {"linear": f"({data} @ {source})", "call": f"run({data}, {source})"}.get(
            node.op, f"reduce_segments('{node.op}', {source}, {data})"
        )
        return f"{formula}[0]" if node.size == 1 else formula

    def _elementwise(self, node: Node) -> str:
        args = [self.values[arg] for arg in node.args]
        if any(arg.op != "const" and arg.size == node.size for arg in node.args):
            # Another argument gives the shape, so a uniform constant can be one number.
            numbers = [uniform_value(arg) for arg in node.args]
            number = literal if node.size == 1 else self._number
            args = [a if n is None else number(n) for a, n in zip(args, numbers, strict=True)]
            if node.op == "pow" and (numbers[0] or 1.0) != 1.0:
                return f"raised({args[0]}, {args[1]})"
            if node.op in ("pow", "raised") and (exponent := numbers[1]):
                if exponent in _POWERS:
                    return _POWERS[exponent].format(self.name(args[0]))
                return f"raised({args[0]}, {args[1]})"
        if node.operation.is_infix:
            return node.operation.code.format(*args)
        if node.operation.reads_data:
            args.append(self.object(node.data))
        return f"{node.op}({', '.join(args)})"

    def _picked(self, source: str, lanes: Ints) -> str:
        if len(lanes) == 1:
            return f"{source}[{int(lanes[0])}]"
        index = as_slice(lanes)
        if isinstance(index, slice):
            return f"{source}[{index.start}:{index.stop}:{index.step}]"
        return f"{source}.take({self.object(lanes)}, 0)"

    def _stacked(self, parts: list[Node]) -> str:
        if all(part.size > 1 and part.op != "const" for part in parts):
            return f"concatenate([{', '.join(self.values[part] for part in parts)}])"
        pieces, first = [], 0
        for part in parts:
            place = first if part.size == 1 else self.object(slice(first, first + part.size))
            pieces.append(f"({place}, {self.values[part]})")
            first += part.size
        return f"stack(z, {first}, [{', '.join(pieces)}])"

    def _number(self, number: float) -> str:
        """As an array without axes, which NumPy need not convert at each use."""
        return self.object(np.array(number))

    def _constant(self, node: Node) -> str:
        name = f"c{len(self.constants)}"
        self.constants[name] = np.ascontiguousarray(node.data)
        return name


def _stack(features: Floats, size: int, pieces: list[tuple[int | slice, Any]]) -> Floats:
    stacked = np.empty((size, *features.shape[1:]))
    for place, piece in pieces:
        stacked[place] = piece
    return stacked


def _run(procedure: Procedure, inputs: Floats) -> Floats:
    with np.errstate(all="ignore"):
        if inputs.ndim == 2:
            return procedure.run(inputs)
        return procedure.run(inputs[:, None])[:, 0]


_HELPERS: dict[str, Any] = {
    "stack": _stack,
    "run": _run,
    "reduce_segments": reduce_segments,
    "concatenate": np.concatenate,
    "square": np.square,
    "log": np.log,
    "log10": np.log10,
}
