"""Tabulated curves in SCIP, by the multiple-choice model (Vielma, Ahmed and Nemhauser 2010).

A selector picks the segment. Each segment has a share of its own, which is 0 unless it is picked,
so an `interp` is linear in those.
"""

import numpy as np

from mdco.arrays import Floats
from mdco.graph.knots import Knots, Pieces
from mdco.solvers.intervals.tape import Step
from mdco.solvers.scip.domains import Domains, Selector, Table, Value
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import Quantity, constant, power, total


class Curves:
    def __init__(self, program: Program, domains: Domains):
        self._program = program
        self._domains = domains
        self._cells: dict[Value, Table] = {}
        self._shares: dict[tuple[Value, Value], list[Quantity]] = {}

    def looked_up(self, step: Step, x: Value, place: Value) -> Value:
        """A segment, or the value in one, where that is no table of one variable."""
        number = self._domains.quantity(x)
        if step.op != "piece":
            return self._segment(step.node.data, number, self._domains.quantity(place).low)
        if place not in self._cells:
            self._cells[place] = self._as_table(place, len(step.node.data.starts))
        needs = () if place is self._cells[place] else self._domains.quantity(place).needs
        value = self._piece(step.node.data, number, self._cells[place], (x, place))
        return value.needing(*number.needs, *needs)

    def _piece(
        self, pieces: Pieces, x: Quantity, cells: Table, key: tuple[Value, Value]
    ) -> Quantity:
        segments = cells.values.astype(np.intp)
        lows, highs = (ends[segments].clip(x.low, x.high) for ends in (pieces.starts, pieces.ends))
        if key not in self._shares:
            self._shares[key] = self._spread(x, lows, highs, cells.selector)
        terms = [self._domains.quantity(Table(pieces.values(lows, cells.values), cells.selector))]
        derivative, factors = pieces, np.ones(len(segments))
        for order in range(1, len(pieces.coefficients)):
            derivative, factors = derivative.slopes, factors * (highs - lows) / order
            weights = (derivative.values(lows, cells.values) * factors).tolist()
            terms += [
                (share if order == 1 else power(share, float(order))) * weight
                for share, weight in zip(self._shares[key], weights, strict=True)
                if weight
            ]
        ends = pieces.values(np.array([lows, highs]), cells.values)
        return self._program.named(total(terms).within(ends.min(), ends.max()))

    def _spread(
        self, x: Quantity, lows: Floats, highs: Floats, selector: Selector | None
    ) -> list[Quantity]:
        """How far along each segment `x` is."""
        program, widths = self._program, (highs - lows).tolist()
        shares = [program.real(0.0, 1.0 * (width > 0), 1.0) for width in widths]
        for share, pick in zip(
            shares, selector.picks if selector else [constant(1.0)], strict=True
        ):
            program.require_nonpositive(share - pick)
        along = [share * width for share, width in zip(shares, widths, strict=True)]
        program.require_zero(total([self._domains.quantity(Table(lows, selector)), *along, -x]))
        return shares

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

    def _as_table(self, place: Value, count: int) -> Table:
        if isinstance(place, Table) and not np.isnan(place.values).any():
            return place
        whole = self._domains.quantity(place)
        table = self._picking(np.arange(max(whole.low, 0.0), min(whole.high + 1, count)))
        self._program.require_zero(self._domains.quantity(table) - whole, 1.0)
        return table

    def _picking(self, values: Floats) -> Table:
        count = len(values)
        return Table(values, Selector(self._program, count, count // 2) if count > 1 else None)
