"""The model's variables in SCIP. Any function of one short list is a table of exact values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.linear.encoding import even_step
from mdco.solvers.scip.program import Program
from mdco.solvers.scip.quantities import WIDE, Quantity, constant, derived, total
from mdco.variables import Kind, Variables

# Evenly spaced values beyond this many stay one integer, whatever is computed from them.
_LONGEST_TABLE = 128


class Selector:
    """Picks one of a variable's values, by its place in their list."""

    def __init__(self, program: Program, count: int, usual: int):
        self._program = program
        self.count = count
        self.usual = usual  # the place in the design that sets the units
        self.place = program.integer(0, count - 1)

    @cached_property
    def picks(self) -> list[Quantity]:
        """For each place, 1 if it is picked and else 0."""
        if self.count == 2:
            return [-self.place + 1, self.place]
        picks = [self._program.integer(0, 1) for _ in range(self.count)]
        self._program.require_zero(total(picks) - 1)
        places = total([pick * place for place, pick in enumerate(picks)])
        self._program.require_zero(places - self.place, 1.0)
        return picks


@dataclass(frozen=True, eq=False)
class Table:
    """A value for each place of a selector, NaN where undefined. A constant has no selector."""

    values: Floats
    selector: Selector | None = None


Value = Table | Quantity


class Domains:
    def __init__(
        self,
        program: Program,
        variables: Variables,
        bounds: tuple[Floats, Floats],
        usual: Floats,
        sizes: Floats,
    ):
        """`usual` is a typical design, such as the best one known. Reals count in their `sizes`."""
        self._program = program
        self._variables = variables
        self._sizes = sizes.tolist()
        self._quantities: dict[tuple[Selector, bytes], Quantity] = {}
        self._ranks: list[Quantity] = []  # see `Variables.to_ranks`
        self.features: list[Any] = [None] * variables.feature_count
        ends = variables.to_ranks(np.array([*bounds, usual])).T.tolist()
        for column, (low, high, rank) in enumerate(ends):
            self._declare(column, low, high, rank)

    def design(self, value_of: Callable[[Any], float]) -> Floats:
        """The design that a solution of SCIP's stands for."""
        ranks = [r.low if r.is_constant else r.unit * value_of(r.expression) for r in self._ranks]
        return self._variables.from_ranks(np.array(ranks))

    def exclude(self, design: Floats) -> None:
        """Cuts off one design of a model that has no real variables."""
        distances = []
        for rank, value in zip(self._ranks, self._variables.to_ranks(design).tolist(), strict=True):
            if rank.is_constant:
                continue
            step = rank - value
            distances.append(derived([step], abs(step.tree), step.unit, (0.0, np.inf)))
        self._program.require_nonpositive(-total(distances) + 1, 1.0)

    def quantity(self, value: Value) -> Quantity:
        if isinstance(value, Quantity):
            return self._program.compact(value)
        if value.selector is None:
            return constant(value.values[0])
        key = value.selector, value.values.tobytes()
        if key not in self._quantities:
            self._quantities[key] = self._look_up(value.values, value.selector)
        return self._quantities[key]

    def term(self, table: Table) -> Quantity:
        """For a sum. A parabola stays one, so that SCIP sees a convex quadratic form as such."""
        values, selector = table.values, table.selector
        bend = even_step(np.diff(values))
        if not (bend and selector and abs(bend) > 1e-6 * np.abs(values).max()):
            return self.quantity(table)
        place = selector.place
        parabola = (
            place * place * (bend / 2) + place * (values[1] - values[0] - bend / 2) + values[0]
        )
        return self._in_own_unit(parabola, values, selector)

    def _look_up(self, values: Floats, selector: Selector) -> Quantity:
        undefined = np.isnan(values)
        if undefined.all():
            return constant(np.nan)
        if undefined.any():
            patched = np.where(undefined, values[~undefined][0], values)
            need = self.quantity(Table(1.0 * undefined, selector))
            return self.quantity(Table(patched, selector)).needing(need)
        if values.min() == values.max():
            return constant(values[0])
        if not np.isfinite(values).all():
            raise OverflowError
        step = values[1] - values[0] if len(values) == 2 else even_step(values)
        if step:
            result = selector.place * step + values[0]
        else:
            result = total([pick * v for pick, v in zip(selector.picks, values, strict=True)])
        result = self._in_own_unit(result, values, selector)
        return result if step else self._program.named(result)

    def _in_own_unit(self, formula: Quantity, values: Floats, selector: Selector) -> Quantity:
        sizes = np.abs(values)
        unit = max(sizes[selector.usual] or sizes[sizes > 0].min(), sizes.max() / WIDE)
        expression, is_whole = formula.expression * (formula.unit / unit), not (values % 1).any()
        return derived([formula], expression, unit, (values.min(), values.max()), is_whole)

    def _declare(self, column: int, low: float, high: float, rank: float) -> None:
        program, variables = self._program, self._variables
        kind, levels = variables.kinds[column], variables.levels.get(column)
        step = 1.0 if levels is None else even_step(levels)
        is_long = high - low >= _LONGEST_TABLE and step and kind != Kind.CHOICE
        if kind == Kind.REAL:
            self._ranks.append(program.real(low, high, self._sizes[column]))
            self.features[column] = Table(np.array([low])) if low == high else self._ranks[-1]
        elif is_long and step:
            whole = program.integer(low, high, max(1.0, abs(rank)))
            self._ranks.append(whole)
            self.features[column] = whole if levels is None else whole * step + levels[0]
        else:
            selector = Selector(program, int(high - low) + 1, round(rank - low))
            self._ranks.append(selector.place + low)
            owner = selector if selector.count > 1 else None
            values = np.arange(low, high + 1) if levels is None else levels
            self.features[column] = Table(values, owner)
            if choice := variables.choices.get(column):
                for feature, field in zip(choice.columns, choice.table.T, strict=True):
                    self.features[feature] = Table(field, owner)
