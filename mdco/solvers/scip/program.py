"""The SCIP model under construction: its variables, rows and implications."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import Model
from scipy.sparse import csr_array

from mdco.backends.highs import LinearProgram
from mdco.solvers.scip.quantities import Quantity, constant

# In units of the quantity. Past it, an implication is an indicator constraint.
_LARGEST_BIG_M = 1e3
# In units. A bound beyond it does SCIP's numerics more harm than good, and no bound is safe.
_LARGEST_BOUND = 1e12
_LARGEST_TREE, _DEEPEST_TREE = 2_000, 40


class Program:
    def __init__(self) -> None:
        self.scip = Model()
        self.scip.hideOutput()
        self.is_contradictory = False
        self._linear_rows: list[tuple[Any, bool]] = []
        self._named: dict[Quantity, Quantity] = {}

    def real(self, low: float, high: float, unit: float) -> Quantity:
        if low == high:
            return constant(low)
        variable = self._variable("C", low / unit, high / unit)
        return Quantity(variable, unit, float(low), float(high))

    def integer(self, low: float, high: float, unit: float = 1.0) -> Quantity:
        if low == high:
            return constant(low)
        variable = self._variable("B" if (low, high) == (0, 1) else "I", low, high)
        expression = variable if unit == 1 else variable / unit
        return Quantity(expression, unit, float(low), float(high), True)

    def named(self, quantity: Quantity) -> Quantity:
        """A new variable that equals the quantity."""
        if quantity not in self._named:
            name = self.real(quantity.low, quantity.high, quantity.unit)
            self.require_zero(name - quantity)
            self._named[quantity] = replace(name, is_whole=quantity.is_whole, needs=quantity.needs)
        return self._named[quantity]

    def compact(self, quantity: Quantity) -> Quantity:
        """Names a large expression, which SCIP would otherwise copy at each use."""
        is_large = quantity.size > _LARGEST_TREE or quantity.depth > _DEEPEST_TREE
        return self.named(quantity) if is_large else quantity

    def require_nonpositive(self, quantity: Quantity, scale: float | None = None) -> None:
        """SCIP's tolerance is taken relative to `scale`, by default the quantity's unit."""
        if quantity.high > 0:
            self._add(quantity, scale, is_equality=False)

    def require_zero(self, quantity: Quantity, scale: float | None = None) -> None:
        self._add(quantity, scale, is_equality=True)

    def imply_nonpositive(self, test: Quantity, quantity: Quantity) -> None:
        """Requires `quantity <= 0` where the test, which is 0 or 1, is 1."""
        if quantity.high <= 0 or test.high == 0:
            return
        if test.low == 1:
            self.require_nonpositive(quantity)
        elif quantity.high <= _LARGEST_BIG_M * quantity.unit:
            self.require_nonpositive(quantity + (test - 1) * quantity.high, quantity.unit)
        else:
            switch = self.integer(0, 1)
            self.require_zero(switch - test)
            self.scip.addConsIndicator(self.named(quantity).expression <= 0, switch.expression)

    def imply_zero(self, test: Quantity, quantity: Quantity) -> None:
        self.imply_nonpositive(test, quantity)
        self.imply_nonpositive(test, -quantity)

    def minimise(self, objective: Quantity, scale: float) -> None:
        expression = objective.expression * (objective.unit / scale)
        if not objective.is_linear:
            ceiling = self._variable("C", objective.low / scale, math.inf)
            self.scip.addCons(expression <= ceiling)
            expression = ceiling
        self.scip.setObjective(expression)

    def linear_relaxation(self, seeds: list[Quantity]) -> LinearProgram:
        """The linear rows so far that hold one of some variables. These are its first columns."""
        variables = {seed.expression.ptr(): seed.expression for seed in seeds}
        columns = {key: place for place, key in enumerate(variables)}
        limits: list[float] = []
        entries, floors = [], []
        for expression, is_equality in self._linear_rows:
            terms = [(term[0], weight) for term, weight in expression.terms.items() if len(term)]
            if all(columns.get(variable.ptr(), math.inf) >= len(seeds) for variable, _ in terms):
                continue
            for variable, weight in terms:
                variables[variable.ptr()] = variable
                entries.append(
                    (weight, len(limits), columns.setdefault(variable.ptr(), len(columns)))
                )
            limits.append(
                -sum(weight for term, weight in expression.terms.items() if not len(term))
            )
            floors.append(limits[-1] if is_equality else -math.inf)
        weights, rows, places = np.array(entries).reshape(-1, 3).T
        shape = (len(limits), len(columns))
        matrix = csr_array((weights, (rows.astype(int), places.astype(int))), shape=shape)
        lower, upper = np.array(
            [(v.getLbOriginal(), v.getUbOriginal()) for v in variables.values()]
        ).T
        return LinearProgram(0 * lower, matrix, np.array(floors), np.array(limits), lower, upper)

    def _variable(self, kind: str, low: float, high: float) -> Any:
        lower, upper = (end if abs(end) <= _LARGEST_BOUND else None for end in (low, high))
        return self.scip.addVar(vtype=kind, lb=lower, ub=upper)

    def _add(self, quantity: Quantity, scale: float | None, is_equality: bool) -> None:
        if quantity.is_constant:
            self.is_contradictory |= quantity.low != 0
            return
        expression = quantity.expression * (quantity.unit / (scale or quantity.unit))
        self.scip.addCons(expression == 0 if is_equality else expression <= 0)
        if quantity.is_linear:
            self._linear_rows.append((expression, is_equality))
