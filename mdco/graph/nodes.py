"""Nodes, and the builders that make them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import count
from typing import Any, Literal, TypeAlias, Union

import numpy as np

from mdco.arrays import Floats, Ints, Sparse
from mdco.errors import Location, ModelError
from mdco.graph.operations import ELEMENTWISE, OPERATIONS, Operation, reduce_segments

# One number for all lanes, a constant for each lane, or a value that depends on variables.
Term: TypeAlias = Union[float, Floats, "Node"]

_serials = count()
# So many parts are put end to end as they are.
_FEW_PARTS = 16


class Procedure(ABC):
    """A step that is not algebra, such as solving for displacements or running a simulator."""

    output_size: int
    kind: Literal["structure", "simulator", "surrogate"]
    # Whether every output has continuous derivatives. An eigenvalue has none where it repeats.
    is_smooth: bool = True

    @property
    def cost(self) -> float:
        """Rough seconds of our own work for one design; by default, those of a sparse solve."""
        return 6e-8 * self.output_size**1.25

    @abstractmethod
    def run(self, inputs: Floats) -> Floats:
        """Maps (inputs, designs) to (outputs, designs), with NaN where it fails."""

    @abstractmethod
    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        """The dense product `weights @ d(outputs)/d(inputs) @ tangents` at one design."""

    def failure(self, inputs: Floats) -> ModelError | None:
        """Why it is undefined at one design, if it can tell."""
        return None

    def jacobian(self, inputs: Floats) -> Floats:
        """All the derivatives at one design, as small models ask for them."""
        from scipy.sparse import eye_array

        weights, tangents = (eye_array(n, format="csr") for n in (self.output_size, len(inputs)))
        return self.chain(inputs, weights, tangents)


class Node:
    """An operation on `size` lanes. An elementwise argument with one lane serves all lanes.

    | `op` | `data` |
    |---|---|
    | `const` | the values |
    | `features` | which of the design's features each lane is; a negative one counts from the end |
    | `gather` | which lane of the argument each lane is |
    | `concat` | none |
    | a key of `ELEMENTWISE` | none, or what the operation takes after its arguments |
    | a key of `REDUCTIONS` | the offsets of the segments |
    | `linear` | the sparse matrix that multiplies the argument |
    | `call` | the `Procedure` |
    """

    __slots__ = ("args", "data", "op", "serial", "size", "where")
    # Makes `array * node` call `__rmul__` instead of looping over the array.
    __array_ufunc__ = None

    def __init__(self, op: str, args: tuple[Node, ...], size: int, data: Any = None):
        self.op = op
        self.args = args
        self.size = size
        self.data = data
        self.serial = next(_serials)
        self.where: Location | None = None

    @property
    def operation(self) -> Operation:
        return OPERATIONS[self.op]

    @property
    def operands(self) -> tuple[Node, ...]:
        """The arguments, without the test of a `where`."""
        return self.args[1:] if self.op == "where" else self.args

    def __repr__(self) -> str:
        return f"<{self.op} of {self.size} lanes>"

    def __add__(self, other: Term) -> Term:
        return apply("add", self, other)

    def __radd__(self, other: Term) -> Term:
        return apply("add", other, self)

    def __sub__(self, other: Term) -> Term:
        return apply("sub", self, other)

    def __rsub__(self, other: Term) -> Term:
        return apply("sub", other, self)

    def __mul__(self, other: Term) -> Term:
        return apply("mul", self, other)

    def __rmul__(self, other: Term) -> Term:
        return apply("mul", other, self)

    def __truediv__(self, other: Term) -> Term:
        return apply("div", self, other)

    def __rtruediv__(self, other: Term) -> Term:
        return apply("div", other, self)

    def __pow__(self, other: Term) -> Term:
        return apply("pow", self, other)

    def __neg__(self) -> Term:
        return apply("neg", self)

    def __abs__(self) -> Term:
        return apply("abs", self)


def size_of(term: Term) -> int:
    return term.size if isinstance(term, Node | np.ndarray) else 1


def as_node(term: Term) -> Node:
    if isinstance(term, Node):
        return term
    values = np.asarray(term, dtype=float).reshape(-1)
    return Node("const", (), len(values), values)


def features(columns: Ints) -> Node:
    """The given features of the design: see `Variables.features`."""
    return Node("features", (), len(columns), columns)


def apply(op: str, *terms: Term, data: Any = None) -> Term:
    """An elementwise operation."""
    if not any(isinstance(term, Node) for term in terms):
        with np.errstate(all="ignore"):
            values = np.asarray(ELEMENTWISE[op](*terms, data=data), dtype=float)
        return values if values.ndim else float(values)
    args = tuple(as_node(term) for term in terms)
    sizes = {arg.size for arg in args} - {1}
    if len(sizes) > 1:
        raise ValueError(f"'{op}' of terms with {sorted(sizes)} lanes")
    return Node(op, args, sizes.pop() if sizes else 1, data)


def gather(term: Term, lanes: Ints) -> Term:
    """Lane i of the result is lane `lanes[i]` of the term."""
    if not isinstance(term, Node):
        return spread(term, len(lanes)) if size_of(term) == 1 else np.asarray(term)[lanes]
    if not len(lanes):
        return np.empty(0)
    if term.size == 1:
        return spread(term, len(lanes))
    if term.op == "features":
        return features(term.data[lanes])
    if term.op == "gather":
        return gather(term.args[0], term.data[lanes])
    if len(lanes) == term.size and np.array_equal(lanes, np.arange(term.size)):
        return term
    if term.op == "concat":
        ends = np.cumsum([arg.size for arg in term.args])
        first, last = np.searchsorted(ends, [lanes.min(), lanes.max()], side="right")
        if first == last:
            part = term.args[first]
            return gather(part, lanes - (ends[first] - part.size))
    if term.op == "const":
        return term.data[lanes]
    return Node("gather", (term,), len(lanes), lanes)


def spread(term: Term, size: int) -> Term:
    """The term with exactly `size` lanes; it must have that many, or one."""
    if not isinstance(term, Node):
        return np.broadcast_to(np.asarray(term, dtype=float), size)
    if term.size == size:
        return term
    if not size:
        return np.empty(0)
    if term.op == "features":
        return features(np.repeat(term.data, size))
    return Node("gather", (term,), size, np.zeros(size, dtype=np.intp))


def concat(terms: Sequence[Term]) -> Term:
    """The lanes of all the terms, end to end."""
    parts = [term for term in terms if size_of(term)]
    if not any(isinstance(part, Node) for part in parts):
        return np.concatenate([np.empty(0), *(as_node(part).data for part in parts)])
    args = tuple(as_node(part) for part in parts)
    if len(args) == 1:
        return args[0]
    if all(arg.op == "features" for arg in args):
        return features(np.concatenate([arg.data for arg in args]))
    sources = dict.fromkeys(_source_of(arg) for arg in args)
    if len(args) > _FEW_PARTS + 2 * len(sources):
        return _regathered(args, list(sources))
    return Node("concat", args, sum(arg.size for arg in args))


def _source_of(node: Node) -> Node | None:
    """The node that it picks its lanes from; None for the features."""
    return None if node.op == "features" else node.args[0] if node.op == "gather" else node


def _regathered(parts: Sequence[Node], sources: list[Node | None]) -> Term:
    """Many picks from a few nodes as one pick, as when names of one family are read together."""
    columns = [part.data for part in parts if part.op == "features"]
    nodes = [source or features(np.concatenate(columns)) for source in sources]
    firsts = dict(
        zip(sources, np.cumsum([0, *(node.size for node in nodes)]).tolist(), strict=False)
    )
    lanes = []
    for part in parts:
        source = _source_of(part)
        lanes.append(firsts[source] + (part.data if part.op == "gather" else np.arange(part.size)))
        firsts[source] += part.size if source is None else 0
    return gather(concat(nodes), np.concatenate(lanes))


def reduce(op: str, term: Term, offsets: Ints) -> Term:
    """Lane i reduces lanes `offsets[i]` up to `offsets[i + 1]`; the offsets span the term."""
    term = spread(term, int(offsets[-1]))
    if not isinstance(term, Node):
        with np.errstate(all="ignore"):
            return reduce_segments(op, np.asarray(term), offsets)
    return Node(op, (term,), len(offsets) - 1, offsets)


def linear(matrix: Sparse, term: Term) -> Term:
    """A constant sparse matrix times the term."""
    term = spread(term, matrix.shape[1])
    if not isinstance(term, Node):
        return matrix @ term
    if not matrix.shape[0]:
        return np.empty(0)
    return Node("linear", (term,), matrix.shape[0], matrix.tocsr())


def call(procedure: Procedure, inputs: Term) -> Node:
    """The outputs of a procedure. It runs when a design is evaluated, even on constant inputs."""
    return Node("call", (as_node(inputs),), procedure.output_size, procedure)
