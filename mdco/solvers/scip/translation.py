"""Translates a model's tape for SCIP."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mdco.arrays import Floats
from mdco.backends.highs import ROUNDING
from mdco.graph import Node
from mdco.graph.junctions import Junctions
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS, reduce_segments
from mdco.solvers.intervals.tape import Step, Tape
from mdco.solvers.scip.curves import Curves
from mdco.solvers.scip.domains import Domains, Selector, Table, Value
from mdco.solvers.scip.operations import Operations, UnsupportedError
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import Quantity, constant, in_order, total
from mdco.solvers.scip.refusals import untranslatable
from mdco.solvers.scip.structures import Structure
from mdco.solvers.scip.units import variable_sizes

T = TypeVar("T")
# A row is never magnified by more than this, whatever the feasibility rule's scale.
_LEAST_SCALE = 1e-3
# SCIP takes a coefficient below 1e-9 for 0.
_FAINT = 1e-8
_STEPS_BETWEEN_LOOKS = 200


class Translation:
    """`program` holds the constraints, and `objective` is to be minimised.

    The variables are kept within `bounds`. `usual` is a design there, and `scales` are its
    constraints' scales: they set SCIP's units. `look` may raise to end the translation.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        tape: Tape,
        bounds: tuple[Floats, Floats],
        usual: Floats,
        scales: Floats,
        look: Callable[[], None],
    ):
        self.program = Program()
        sizes = variable_sizes(tape, *bounds, usual, look)
        self.domains = Domains(self.program, tape.problem.variables, bounds, usual, sizes)
        self.values: dict[int, Value] = {}  # by place on the tape
        self.structures: dict[int, Structure] = {}
        self.faint_terms: list[Node] = []  # that matter, but that SCIP may lose beside others
        self._steps = tape.steps
        self._operations = Operations(self.program)
        self._met: set[Quantity] = set()
        self._curves = Curves(self.program, self.domains)
        sources = [tape.objective, *(arg for row in tape.roots[1:] for arg in tape.steps[row].args)]
        for count, place in enumerate(tape.reached(sources), 1):
            self.values[place] = self._located(tape.steps[place], self._compute, place)
            if not count % _STEPS_BETWEEN_LOOKS:
                look()
        self._goal = goal = tape.steps[tape.objective]
        self.objective = self._located(goal, self._defined, self.values[tape.objective])
        parents = tape.problem.smooth_rows.parents[: len(tape.rows)]
        for row, is_equality, scale in zip(
            tape.rows, tape.is_equality, scales[parents], strict=True
        ):
            look()
            self._located(tape.steps[row], self._require, tape.steps[row], is_equality, scale)
        switches = self._switches(tape.problem.junctions) if tape.problem.junctions else []
        for option in tape.optional_rows:
            look()
            step = tape.steps[option.place]
            self._located(step, self._require_if, switches[option.side], step, option.is_equality)
        for structure in self.structures.values():
            structure.add_equations(look)

    def minimise(self, scale: float) -> None:
        self._note_coarse_unit(self._goal, self.objective, scale)
        # SCIP refuses a cost that it takes for infinite. Long before that, it is not believed.
        self.program.minimise(self.objective, max(scale, 1e-12 * self.objective.unit))

    def _require(self, step: Step, is_equality: bool, scale: float) -> None:
        excess, holds = self._excess(step, is_equality)
        self._defined(excess)
        if not holds:
            self._note_coarse_unit(step, excess, scale)
            scale = float(np.fmax(np.fmin(scale, excess.unit), _LEAST_SCALE * excess.unit))
            program = self.program
            (program.require_zero if is_equality else program.require_nonpositive)(excess, scale)

    def _require_if(self, switch: Quantity, step: Step, is_equality: bool) -> None:
        (excess, holds), program = self._excess(step, is_equality), self.program
        for need in in_order(excess.needs - self._met):
            program.imply_zero(switch, need)
        if not holds:
            (program.imply_zero if is_equality else program.imply_nonpositive)(switch, excess)

    def _excess(self, step: Step, is_equality: bool) -> tuple[Quantity, bool]:
        """That of a row, and whether the row holds wherever it is defined."""
        tables, others, offset = self._terms(step)
        sizes = [np.nanmax(np.abs(table.values), initial=0.0) for table in tables]
        size = max([abs(offset), *sizes, *(other.unit for other in others)])
        if not is_equality:
            tables, offset = _without_big_m(tables, offset, sum(other.high for other in others))
        parts = self._quantities(tables, others, offset)
        excess = total(parts)
        is_rounding = excess.is_constant and abs(excess.low) <= 1e-12 * size
        if not (holds := is_rounding or (excess.high <= 0 and not is_equality)):
            self._note_faint_terms(step, parts)
        return excess, holds

    def _switches(self, junctions: Junctions) -> list[Quantity]:
        """A binary for each side of an `or`. One is on if the side around the `or` must hold."""
        switches = [self.program.integer(0, 1) for _ in junctions.groups]
        around = [constant(1.0)] * len(junctions.joined) + switches
        groups: list[list[Quantity]] = [[-around[side]] for side in junctions.parents.tolist()]
        for switch, group in zip(switches, junctions.groups.tolist(), strict=True):
            groups[group].append(switch)
        for terms in groups:
            self.program.require_zero(total(terms))
        return switches

    def _defined(self, value: Value) -> Quantity:
        """A value that every design must define. It is not named, which would hide convexity."""
        quantity = value if isinstance(value, Quantity) else self.domains.quantity(value)
        for need in in_order(quantity.needs - self._met):
            self.program.require_zero(need)
        self._met |= quantity.needs
        return quantity

    def _located(self, step: Step, function: Callable[..., T], *args: object) -> T:
        try:
            return function(*args)
        except UnsupportedError as error:
            raise untranslatable(error.args[0], step.node.where, error.args[1]) from None
        except OverflowError:
            what = "numbers as large as this can be"
            raise untranslatable(what, step.node.where, "narrow the bounds") from None

    def _compute(self, place: int) -> Value:
        step = self._steps[place]
        args = [self.values[arg] for arg in step.args]
        match step.op:
            case "const":
                return Table(np.array([step.value]))
            case "features":
                return self.domains.features[step.lane]
            case "call":
                self.structures[place] = Structure(self.program, self.domains, step.node.data, args)
                return Table(np.zeros(1))
            case "output":
                return self.structures[step.args[0]].displacements[step.lane]
        tables = [arg for arg in args if isinstance(arg, Table)]
        selectors = {table.selector for table in tables} - {None}
        if len(tables) == len(args) and len(selectors) <= 1:
            return Table(_tabulated(step, tables), selectors.pop() if selectors else None)
        if step.op == "sum":
            self._note_faint_terms(step, parts := self._quantities(*self._terms(step)))
            result = total(parts)
        elif step.node.operation.reads_data:
            return self._curves.looked_up(step, *args)
        else:
            result = self._operations.apply(step.op, [self.domains.quantity(arg) for arg in args])
        if result.is_constant and not result.needs:
            return Table(np.array([result.low]))
        if not math.isfinite(result.unit):
            raise OverflowError
        return result

    def _terms(self, step: Step) -> tuple[list[Table], list[Quantity], float]:
        """Of a sum: one table for each variable that has any, the other terms, and a constant."""
        grouped: dict[Selector, Floats] = {}
        others, offset = [], step.value
        for arg, weight in zip(step.args, step.weights, strict=True):
            value = self.values[arg]
            if isinstance(value, Quantity):
                others.append(self.domains.quantity(value) * weight)
            elif value.selector is None:
                offset += weight * float(value.values[0])
            else:
                grouped[value.selector] = grouped.get(value.selector, 0.0) + weight * value.values
        return [Table(values, selector) for selector, values in grouped.items()], others, offset

    def _quantities(
        self, tables: list[Table], others: list[Quantity], offset: float
    ) -> list[Quantity]:
        return [*map(self.domains.term, tables), *others, constant(offset)]

    def _note_coarse_unit(self, step: Step, quantity: Quantity, scale: float) -> None:
        """One huge entry of a list or a curve sets a unit in which the others vanish."""
        if scale < _FAINT * quantity.unit:
            self.faint_terms.append(step.node)

    def _note_faint_terms(self, step: Step, parts: list[Quantity]) -> None:
        faint = _FAINT * max(part.unit for part in parts)
        if any(part.unit < faint < max(part.high, -part.low) for part in parts):
            self.faint_terms.append(step.node)


def _without_big_m(tables: list[Table], offset: float, most: float) -> tuple[list[Table], float]:
    """In `tables + offset + others <= 0`, with others up to `most`, any value that is sure to
    meet the row is as good as a lower one.
    """
    tops = [float(np.fmax.reduce(table.values)) for table in tables]
    rounding = ROUNDING * sum(map(abs, [offset, *tops]))
    excess = math.fsum([offset, *tops]) + most + rounding if math.isfinite(rounding) else 0.0
    if not 0 < excess < math.inf:
        return tables, offset
    cut, moved = [], [offset]
    for table, top in zip(tables, tops, strict=True):
        if is_big := top - np.fmin.reduce(table.values) > 4 * excess:
            is_exact = top.is_integer() and float(offset).is_integer()
            moved += [top, 0.0 if is_exact else -ROUNDING * abs(top)]
        values = np.maximum(table.values - top, -2 * excess) if is_big else table.values
        cut.append(Table(values, table.selector))
    return cut, math.fsum(moved)


def _tabulated(step: Step, tables: list[Table]) -> Floats:
    if step.op == "sum":
        terms = (weight * table.values for weight, table in zip(step.weights, tables, strict=True))
        return sum(terms, np.array([step.value]))
    columns = np.broadcast_arrays(*(table.values for table in tables))
    if step.op in REDUCTIONS:
        stacked = np.array(columns) if tables else np.empty((0, 1))
        return reduce_segments(step.op, stacked, np.array([0, len(tables)]))[0]
    return np.asarray(ELEMENTWISE[step.op](*columns, data=step.node.data), dtype=float)
