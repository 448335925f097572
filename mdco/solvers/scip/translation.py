"""Translates a model's graph for SCIP, lane by lane, and only the lanes that count."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mdco.arrays import Floats, offsets_of
from mdco.graph import Node
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS, reduce_segments
from mdco.problem import Problem
from mdco.solvers.scip.domains import Domains, Table, Value
from mdco.solvers.scip.operations import Operations, UnsupportedError
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import Quantity, in_order
from mdco.solvers.scip.refusals import untranslatable
from mdco.solvers.scip.structures import Structure

T = TypeVar("T")
Lane = tuple[Node, int]
# A row is never magnified by more than this, whatever the feasibility rule's scale.
_LEAST_SCALE = 1e-6
_LANES_BETWEEN_LOOKS = 500
_NEAR_POLE = 1e6


class Translation:
    """`program` holds the constraints, and `objective` is to be minimised.

    `usual` is a design and `scales` are its constraints' scales: they set SCIP's units.
    `look` is called now and then, and may raise to end the translation.
    """

    def __init__(self, problem: Problem, usual: Floats, scales: Floats, look: Callable[[], None]):
        self.program = Program()
        self.domains = Domains(self.program, problem.variables, usual)
        self._operations = Operations(self.program)
        self._values: dict[Lane, Value] = {}
        self._offsets: dict[Node, np.ndarray] = {}
        self._structures: dict[Node, Structure] = {}
        self._look = look
        self._problem = problem
        self._poles: dict[Lane, float] = {}  # the size beyond which each lane is at its pole
        self.is_wide = False
        self._met: set[Quantity] = set()
        with np.errstate(all="ignore"):
            self.objective = self._defined(problem.formulation.objective, 0) * problem.sign
            rows = problem.smooth_rows
            for row, parent in enumerate(rows.parents.tolist()):
                sides = self._defined(rows.left, row), self._defined(rows.right, row)
                self._require(*sides, bool(rows.is_equality[row]), scales[parent])
            for structure in self._structures.values():
                structure.add_equations(look)

    @property
    def has_poles(self) -> bool:
        return bool(self._poles)

    def is_at_pole(self, design: Floats) -> bool:
        """Whether a divisor, or a logarithm's argument, is closer to 0 than SCIP can look."""
        nodes = list(dict.fromkeys(node for node, _ in self._poles))
        features = self._problem.variables.features(design)
        values = dict(zip(nodes, self._problem.read(nodes, features), strict=True))
        return any(abs(values[node][lane]) > size for (node, lane), size in self._poles.items())

    def _note_pole(self, node: Node, lane: int, args: list[Value], result: Value) -> None:
        if isinstance(result, Table) or math.isfinite(result.high - result.low):
            return
        if node.op in ("div", "pow", "tan"):
            self._poles[node, lane] = _NEAR_POLE * result.unit
        elif node.op in ("log", "log10") and result.low == -math.inf:
            least = self.domains.quantity(args[0]).unit / _NEAR_POLE
            self._poles[node, lane] = abs(float(ELEMENTWISE[node.op](min(least, 1 / _NEAR_POLE))))

    def _require(self, left: Quantity, right: Quantity, is_equality: bool, scale: float) -> None:
        excess = left - right
        if excess.is_constant and abs(excess.low) <= 1e-12 * max(left.unit, right.unit):
            return
        scale = min(max(scale, _LEAST_SCALE * excess.unit), excess.unit)
        program = self.program
        (program.require_zero if is_equality else program.require_nonpositive)(excess, scale)

    def _defined(self, node: Node, lane: int) -> Quantity:
        """A lane that every design must define."""
        quantity = self._located(node, lambda: self.domains.quantity(self._value((node, lane))))
        for need in in_order(quantity.needs - self._met):
            self.program.require_zero(need)
        self._met |= quantity.needs
        return quantity

    def _value(self, wanted: Lane) -> Value:
        pending = [wanted]
        while pending:
            node, lane = pending[-1]
            if (node, lane) not in self._values:
                sources = self._sources(node, lane)
                if missing := [source for source in sources if source not in self._values]:
                    pending += missing[::-1]
                    continue
                args = [self._values[source] for source in sources]
                self._values[node, lane] = self._located(node, self._compute, node, lane, args)
                if not len(self._values) % _LANES_BETWEEN_LOOKS:
                    self._look()
            pending.pop()
        return self._values[wanted]

    def _located(self, node: Node, function: Callable[..., T], *args: object) -> T:
        try:
            return function(*args)
        except UnsupportedError as error:
            raise untranslatable(error.args[0], node.where, error.args[1]) from None
        except OverflowError:
            what = "numbers as large as this can be"
            raise untranslatable(what, node.where, "narrow the bounds") from None

    def _sources(self, node: Node, lane: int) -> list[Lane]:
        match node.op:
            case "gather":
                return [(node.args[0], int(node.data[lane]))]
            case "concat":
                if node not in self._offsets:
                    self._offsets[node] = offsets_of(np.array([arg.size for arg in node.args]))
                part = int(self._offsets[node].searchsorted(lane, side="right")) - 1
                return [(node.args[part], lane - int(self._offsets[node][part]))]
            case "linear":
                lanes = node.data.indices[slice(*node.data.indptr[lane : lane + 2])].tolist()
            case "call":
                lanes = range(0 if node in self._structures else node.args[0].size)
            case op if op in REDUCTIONS:
                lanes = range(*node.data[lane : lane + 2])
            case _:
                return [(arg, lane % arg.size) for arg in node.args]
        return [(node.args[0], each) for each in lanes]

    def _compute(self, node: Node, lane: int, args: list[Value]) -> Value:
        match node.op:
            case "const":
                return Table(node.data[lane : lane + 1])
            case "features":
                return self.domains.features[node.data[lane]]
            case "gather" | "concat" | "whole":
                return args[0]
            case "linear":
                weights = node.data.data[slice(*node.data.indptr[lane : lane + 2])]
                pairs = zip(args, weights[:, None], strict=True)
                return self._apply("sum", [self._apply("mul", [a, Table(w)]) for a, w in pairs])
            case "call":
                if node not in self._structures:
                    self._structures[node] = Structure(self.program, self.domains, node.data, args)
                return self._structures[node].displacements[lane]
        result = self._apply(node.op, args)
        self._note_pole(node, lane, args, result)
        return result

    def _apply(self, op: str, args: list[Value]) -> Value:
        tables = [arg for arg in args if isinstance(arg, Table)]
        selectors = {table.selector for table in tables} - {None}
        if len(tables) == len(args) and len(selectors) <= 1:
            return Table(_tabulated(op, tables), selectors.pop() if selectors else None)
        result = self._operations.apply(op, [self.domains.quantity(arg) for arg in args])
        if result.is_constant and not result.needs:
            return Table(np.array([result.low]))
        if not math.isfinite(result.unit):
            raise OverflowError
        self.is_wide |= result.is_wide
        return result


def _tabulated(op: str, tables: list[Table]) -> Floats:
    columns = np.broadcast_arrays(*(table.values for table in tables))
    if op in REDUCTIONS:
        stacked = np.array(columns) if tables else np.empty((0, 1))
        return reduce_segments(op, stacked, np.array([0, len(tables)]))[0]
    return np.asarray(ELEMENTWISE[op](*columns), dtype=float)
