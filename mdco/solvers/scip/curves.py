"""Tabulated curves in SCIP: a selector picks the segment, so each coefficient is a table."""

import numpy as np

from mdco.arrays import Floats
from mdco.graph.knots import Knots
from mdco.solvers.intervals.tape import Step
from mdco.solvers.scip.domains import Domains, Selector, Table, Value
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import Quantity


class Curves:
    def __init__(self, program: Program, domains: Domains):
        self._program = program
        self._domains = domains
        self._cells: dict[Quantity, Table] = {}

    def looked_up(self, step: Step, args: list[Value]) -> Table:
        """A segment or an entry, of a number that is no table."""
        quantities = [self._domains.quantity(arg) for arg in args]
        if step.op != "entry":
            return self._segment(step.node.data, quantities[0], quantities[1].low)
        key = args[0]
        assert isinstance(key, Quantity)
        if key not in self._cells:
            self._cells[key] = self._as_table(quantities[0], len(step.node.data))
        cells = self._cells[key]
        return Table(step.node.data[cells.values.astype(np.intp)], cells.selector)

    def _segment(self, knots: Knots, x: Quantity, curve: float) -> Table:
        """At a knot it may be either, as the curve has no jump."""
        first, last = (int(knots.segment(end, curve)) for end in (x.low, x.high))
        table = self._picking(np.arange(first, last + 1.0))
        if table.selector:
            starts, ends = (
                self._domains.quantity(
                    Table(each[first : last + 1].clip(x.low, x.high), table.selector)
                )
                for each in (knots.starts, knots.ends)
            )
            self._program.require_nonpositive(starts - x)
            self._program.require_nonpositive(x - ends)
        return table

    def _as_table(self, whole: Quantity, count: int) -> Table:
        table = self._picking(np.arange(max(whole.low, 0.0), min(whole.high + 1, count)))
        self._program.require_zero(self._domains.quantity(table) - whole, 1.0)
        return table

    def _picking(self, values: Floats) -> Table:
        count = len(values)
        return Table(values, Selector(self._program, count, count // 2) if count > 1 else None)
