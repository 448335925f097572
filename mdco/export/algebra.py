"""A model as a plain mixed-integer program: numbers, variables, sums and smooth or native steps.

A listed variable gets a binary for each of its values. A formula of one such variable alone is
tabulated over those binaries, so it is exact whatever it holds. Each side of an `or` gets a binary
that multiplies its comparisons.
"""

import math
from functools import reduce

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.errors import Location, ModelError
from mdco.export.formulas import Column, Formula, Part, Row, spelt_out, weighted
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS
from mdco.graph.walk import first_use
from mdco.problem import Problem
from mdco.solvers.intervals.tape import Step, Tape
from mdco.variables import Kind

_CONSTANT, _SEVERAL = -1, -2
_MOST_TESTED = 32  # values of an integer
_TOTAL = ("features", "sum", "mul", "prod", "abs", "min", "max", "sin", "cos", "exp", "where")
_CURVES = ("within", "segment", "smooth_segment", "piece")


class Algebra:
    """`objective` is in the model's own sense."""

    def __init__(self, problem: Problem):
        _refuse_procedures(problem)
        self._problem, self._variables = problem, problem.variables
        self.rows: list[Row] = []
        self.columns = [self._column(number) for number in range(len(problem.variables))]
        self._definitions: list[Row] = []
        self._tape = tape = Tape(problem, lambda: None)
        listed = {*self._variables.levels, *self._variables.choices, *self._tested_integers()}
        self._picks = {column: self._binaries(column) for column in sorted(listed)}
        self._owners: dict[int, int] = {}
        self._tables: dict[int, Floats] = {}
        self._parts: dict[int, Part] = {}
        reached = tape.reached(tape.roots)
        for place in reached:
            self._tabulate(place)
        ops = {tape.steps[place].op for place in reached if place not in self._tables}
        self._has_branches = bool(problem.junctions) or "where" in ops
        for place in reached:
            if place not in self._tables:
                self._parts[place] = self._translated(tape.steps[place])
        self.objective = weighted([(problem.sign, self._part(tape.objective))])
        self._add_constraints()
        self.rows += self._definitions

    def _column(self, number: int) -> Column:
        variables = self._variables
        is_whole = bool(variables.kinds[number] == Kind.INTEGER)
        lower, upper = float(variables.lower[number]), float(variables.upper[number])
        return Column(
            variables.names[number], lower, upper, is_whole, float(variables.start[number])
        )

    def _tested_integers(self) -> list[int]:
        """The small ones that an `if` tests. They count as listed, as few solvers take an `if`."""
        tape = self._tape
        steps = (tape.steps[place] for place in tape.reached(tape.roots))
        tested = tape.reached([step.args[0] for step in steps if step.op == "where"])
        lanes = [tape.steps[place].lane for place in tested if tape.steps[place].op == "features"]
        columns = ((lane, self.columns[lane]) for lane in lanes if lane < len(self._variables))
        return [n for n, own in columns if own.is_whole and own.upper - own.lower < _MOST_TESTED]

    def _values(self, column: int) -> Floats:
        if choice := self._variables.choices.get(column):
            return np.arange(1.0, len(choice.labels) + 1)
        if column in self._variables.levels:
            return self._variables.levels[column]
        return np.arange(self.columns[column].lower, self.columns[column].upper + 1)

    def _binaries(self, number: int) -> list[Column]:
        own, values = self.columns[number], self._values(number).tolist()
        choice = self._variables.choices.get(number)
        picks = [
            self._new(f"{own.name}={x}", 0, 1, True) for x in (choice.labels if choice else values)
        ]
        self._define(f"{own.name}.one", weighted([(1.0, pick) for pick in picks], -1.0))
        self._define(f"{own.name}.value", weighted([(-1.0, own), *zip(values, picks, strict=True)]))
        return picks

    def _new(self, name: str, lower: float, upper: float, is_whole: bool = False) -> Column:
        self.columns.append(Column(name, lower, upper, is_whole))
        return self.columns[-1]

    def _define(self, name: str, body: Part, is_equality: bool = True) -> None:
        self._definitions.append(Row(name, body, is_equality))

    @np.errstate(all="ignore")
    def _tabulate(self, place: int) -> None:
        """The values of a constant step, or of one that a single listed variable decides."""
        step, variables = self._tape.steps[place], self._variables
        if step.op == "features":
            owner = int(variables.owners[step.lane])
            self._owners[place] = owner if owner in self._picks else _SEVERAL
            if step.lane >= len(variables):
                choice = variables.choices[owner]
                self._tables[place] = choice.table[:, choice.columns.tolist().index(step.lane)]
            elif owner in self._picks:
                self._tables[place], self._parts[place] = self._values(owner), self.columns[owner]
            return
        owners = {self._owners[arg] for arg in step.args} - {_CONSTANT} or {_CONSTANT}
        self._owners[place] = owners.pop() if len(owners) == 1 else _SEVERAL
        if self._owners[place] == _SEVERAL:
            return
        args = [self._tables[arg] for arg in step.args]
        if step.op in ("sum", "const"):
            terms = (weight * arg for weight, arg in zip(step.weights, args, strict=True))
            self._tables[place] = sum(terms, np.array([step.value]))
        elif step.op in REDUCTIONS:
            pairwise, identity = REDUCTIONS[step.op]
            self._tables[place] = reduce(ELEMENTWISE[pairwise], args, np.array([identity]))
        else:
            self._tables[place] = ELEMENTWISE[step.op](*args, data=step.node.data)

    def _part(self, place: int) -> Part:
        if place not in self._parts:
            self._parts[place] = self._from_table(place)
        return self._parts[place]

    def _from_table(self, place: int) -> Part:
        values, owner = self._tables[place], self._owners[place]
        where, is_defined = self._tape.steps[place].node.where, np.isfinite(values)
        if (owner == _CONSTANT and not np.isnan(values[0])) or (values == -np.inf).all():
            return float(values[0])
        if owner >= 0 and self.columns[owner].is_whole and not is_defined.all():
            return self._translated(self._tape.steps[place])  # it may lie in an untaken branch
        if (
            np.isinf(values).any()
            or not is_defined.any()
            or (self._has_branches and not is_defined.all())
        ):
            raise _refusal("a value that may be undefined or infinite", where)
        name = f"{self.columns[owner].name}.term{len(self._parts)}"
        # Near 1, since a solver's tolerances are absolute and an inertia in m^4 is tiny.
        scale = 2.0 ** round(math.log2(np.abs(values[is_defined]).max() or 1.0))
        values = values / scale
        own = self._new(name, float(values[is_defined].min()), float(values[is_defined].max()))
        terms: list[tuple[float, Part]] = [(-1.0, own)]
        for value, pick in zip(values.tolist(), self._picks[owner], strict=True):
            if math.isnan(value):
                pick.upper = 0  # the model is undefined there
            else:
                terms.append((value, pick))
        self._define(name, weighted(terms))
        return weighted([(scale, own)])

    def _translated(self, step: Step) -> Part:
        if step.op == "features":
            return self.columns[step.lane]
        if step.op in _CURVES:
            where = step.node.where or first_use(step.node, self._problem.formulation.roots)
            raise _refusal("a tabulated curve of a real or integer variable", where)
        args = [self._part(arg) for arg in step.args]
        if step.op == "sum":
            fixed = [w * x for w, x in zip(step.weights, args, strict=True) if isinstance(x, float)]
            terms: list[tuple[float, Part]] = [
                (w, x) for w, x in zip(step.weights, args, strict=True) if not isinstance(x, float)
            ]
            return weighted(terms, step.value + sum(fixed))
        if any(_is_infinite(arg) for arg in args):
            raise _refusal("an infinite value", step.node.where)
        if step.op == "where" and step.args[0] in self._tables and self._is_total(step.args[1:]):
            test, then, otherwise = args
            gap = weighted([(1.0, then), (-1.0, otherwise)])
            return weighted([(1.0, otherwise), (1.0, Formula("mul", [test, gap]))])
        if step.op in REDUCTIONS:
            return reduce(lambda a, b: spelt_out(REDUCTIONS[step.op][0], [a, b]), args)
        return spelt_out(step.op, args)

    def _is_total(self, roots: tuple[int, ...]) -> bool:
        """Whether they are surely defined at every design, so that a factor of 0 cancels them."""
        places = self._tape.reached(list(roots))
        tables, steps = self._tables, self._tape.steps
        return all(
            np.isfinite(tables[p]).all() if p in tables else steps[p].op in _TOTAL for p in places
        )

    def _add_constraints(self) -> None:
        problem, tape = self._problem, self._tape
        parents, junctions = problem.opened.smooth_rows.parents, problem.junctions
        sides = junctions.side_of_rows[parents] if junctions else np.full(len(parents), -1)
        names = np.array(problem.opened.constraint_names, dtype=object)[parents]
        shares = (1 / problem.opened.formulation.unit_sizes[parents]).tolist()
        count = len(junctions.groups) if junctions else 0
        taken = [self._new(f"or.side{side + 1}", 0, 1, True) for side in range(count)]
        firm = zip(np.flatnonzero(sides < 0), tape.rows, tape.is_equality, strict=True)
        for row, place, is_equality in firm:
            self._add(names[row], shares[row], self._part(place), is_equality)
        for row, each in zip(np.flatnonzero(sides >= 0), tape.optional_rows, strict=True):
            body = self._part(each.place)
            self._add(names[row], shares[row], body, each.is_equality, taken[each.side])
        if not junctions:
            return
        groups: list[list[tuple[float, Part]]] = [[] for _ in junctions.parents]
        for side, group in zip(taken, junctions.groups.tolist(), strict=True):
            groups[group].append((1.0, side))
        for number, outer in enumerate((junctions.parents - len(junctions.joined)).tolist()):
            own = groups[number] + ([(-1.0, taken[outer])] if outer >= 0 else [])
            self._define(f"or.group{number + 1}", weighted(own, -float(outer < 0)))

    def _add(
        self, name: str, share: float, body: Part, is_equality: bool, switch: Column | None = None
    ) -> None:
        if _is_infinite(body):
            size = body.constant if isinstance(body, Formula) else body
            if size == -math.inf and not is_equality:
                return
            body = 1.0
        body = weighted([(share, body)])  # in the unit that the row is reported in
        self.rows.append(Row(name, Formula("mul", [switch, body]) if switch else body, is_equality))


def _is_infinite(part: Part) -> bool:
    size = part.constant if isinstance(part, Formula) else part
    return isinstance(size, float) and not math.isfinite(size)


def _refuse_procedures(problem: Problem) -> None:
    for node in graph.ordered(problem.formulation.roots):
        if node.op == "call":
            is_structure = node.data.kind == "structure"
            what = "the analysis of a structure" if is_structure else "an external function"
            hint = "--to opensees exports a structure at one design" if is_structure else None
            raise _refusal(what, node.where or first_use(node, problem.formulation.roots), hint)


def _refusal(what: str, where: Location | None, hint: str | None = None) -> ModelError:
    return ModelError(
        f"an .nl file cannot hold {what}", where, hint or "write a formula in its place"
    )
