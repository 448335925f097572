"""Variable declarations: their domains and first guesses."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.errors import ModelError, did_you_mean
from mdco.formulation import Layout
from mdco.language import syntax
from mdco.language.alike.nodes import MEMBER
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.limits import check_domains, check_items
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.measures import clause_unit
from mdco.language.units.dimensions import DimensionError
from mdco.language.values import lists
from mdco.language.values.checks import LaneError, as_constant, as_listing
from mdco.language.values.choices import Rows
from mdco.language.values.conversions import spell, to_python
from mdco.language.values.kinds import Chosen, Listing, Value, filled
from mdco.language.values.measuring import Gauge
from mdco.language.values.ranges import whole_if_near
from mdco.variables import Kind, Variables, row_spelling

_KINDS = {
    "real": Kind.REAL,
    "integer": Kind.INTEGER,
    "binary": Kind.INTEGER,
    "discrete": Kind.DISCRETE,
    "choice": Kind.CHOICE,
}
_DOMAIN_EXAMPLES = {"discrete": "in [1, 2.5, 4]' or 'in 1..4 step 0.5", "choice": "in rows"}


@dataclass
class Block:
    """The variables of one declared name, or of several like ones."""

    kind: Kind
    gauge: Gauge
    lower: Floats
    upper: Floats
    start: Floats
    levels: list[Floats] = field(default_factory=list)
    rows: list[Rows] = field(default_factory=list)

    @property
    def unit(self) -> str:
        return self.gauge.unit.text if self.gauge.unit else ""


class Declarations:
    def __init__(self, evaluator: Evaluator):
        self._evaluator = evaluator
        self._blocks: list[tuple[Ints, Block]] = []
        self._names: list[tuple[Indexed, str]] = []  # each with its unit
        self._levels: dict[int, Floats] = {}
        self._reserved: dict[int, int] = {}  # by the place of a name in the text
        self._count = 0

    @property
    def layouts(self) -> list[Layout]:
        return [indexed.layout(unit) for indexed, unit in self._names_in_order()]

    def variables(self) -> Variables:
        """The variables declared so far."""
        kinds, ends = np.empty(self._count, dtype=np.intp), np.empty((3, self._count))
        for numbers, block in self._blocks:
            kinds[numbers] = block.kind
            for row, values in zip(ends, (block.lower, block.upper, block.start), strict=True):
                row[numbers] = values
        names, choices = self._names_in_order(), self._evaluator.choices.choices(self._count)
        return Variables(
            kinds,
            ends[0],
            ends[1],
            ends[2],
            dict(sorted(self._levels.items())),
            dict(sorted(choices.items())),
            lambda: [name for indexed, _ in names for name in indexed.names()],
        )

    def reserve(self, scalars: list[syntax.Declared]) -> None:
        """Numbers single variables in the order of the text, to be declared in any."""
        for start in sorted(declared.where.start for declared in scalars):
            self._reserved[start] = self._count
            self._count += 1

    def declare(self, statement: syntax.Variable, declared: syntax.Declared) -> Value:
        indexed = Indexed.of(declared, self._evaluator)
        return indexed.wrap(self.append(self.block(statement, indexed), [indexed]))

    def block(self, statement: syntax.Variable, indexed: Indexed) -> Block:
        scope, declared = indexed.scope, indexed.declared
        check_items(self._count + scope.size)
        lower, upper, start = (np.full(scope.size, end) for end in (-np.inf, np.inf, np.nan))
        if declared.unit and statement.kind == "choice":
            hint = "give units to the fields of its rows"
            raise ModelError("a choice has no unit", declared.unit.where, hint)
        gauge = Gauge("the numbers of a variable", clause_unit(declared.unit, self._evaluator))
        block = Block(_KINDS[statement.kind], gauge, lower, upper, start)
        if scope.size:
            with self._evaluator.at((statement.domain or declared).where, scope):
                self._read_domain(statement, block, scope)
            if statement.start is not None:
                with self._evaluator.at(statement.start.where, scope):
                    self._read_start(statement.start, block, scope)
        if unit := gauge.scale_not_taken:
            message = f"the plain numbers here are not in {unit.text}; if they are meant to be"
            places = scope.places(declared.where)
            for lane in range(scope.size if scope.find(MEMBER) is not None else 1):
                self._evaluator.warn(places.in_lane(lane), f'{message}, add unit "{unit.text}"')
        return block

    def append(self, block: Block, owners: list[Indexed]) -> Value:
        """The value of each lane. The owners' lanes, end to end, are the block's."""
        if owners[0].declared.where.start in self._reserved:
            numbers = np.array([self._reserved[each.declared.where.start] for each in owners])
        else:
            numbers = self._count + np.arange(len(block.lower))
            self._count += len(numbers)
        self._levels.update(zip(map(int, numbers), block.levels, strict=False))
        self._evaluator.choices.rows.update(zip(map(int, numbers), block.rows, strict=False))
        self._blocks.append((numbers, block))
        unit = block.unit
        self._names += [(indexed, unit) for indexed in owners]
        if block.rows and all(rows.are_strings for rows in block.rows):
            return self._evaluator.choices.read(Chosen(numbers), "name")
        return Chosen(numbers) if block.rows else block.gauge.measured(graph.features(numbers))

    def _names_in_order(self) -> list[tuple[Indexed, str]]:
        return sorted(self._names, key=lambda name: name[0].declared.where.start)

    def _read_domain(self, statement: syntax.Variable, block: Block, scope: Scope) -> None:
        kind, domain = statement.kind, statement.domain
        if kind == "binary":
            if domain is not None:
                raise ModelError(
                    "a binary variable is 0 or 1", hint="remove 'in', or use 'integer'"
                )
            block.lower[:], block.upper[:] = 0, 1
        elif kind in _DOMAIN_EXAMPLES:
            if domain is None:
                hint = f"add '{_DOMAIN_EXAMPLES[kind]}'"
                raise ModelError(f"a {kind} variable needs its allowed values", hint=hint)
            if isinstance(domain, syntax.Range) and kind == "discrete":
                listing = self._evaluator.range(domain, scope, block.gauge)
            else:
                listing = as_listing(self._evaluator.defined(domain, scope))
            self._read_list(listing, block, scope)
        elif domain is not None:
            block.lower[:], block.upper[:] = self._bounds(domain, scope, kind, block.gauge)
            _refuse(block.lower > block.upper, "the bounds are reversed", "put the lower one first")
            if block.kind == Kind.INTEGER:
                block.lower = np.ceil(whole_if_near(block.lower)) + 0.0
                block.upper = np.floor(whole_if_near(block.upper))
            empty = (block.lower > block.upper) | (block.lower == np.inf) | (block.upper == -np.inf)
            _refuse(empty, "the domain is empty", f"no {kind} value lies between these bounds")

    def _bounds(
        self, domain: syntax.Expression, scope: Scope, kind: str, gauge: Gauge
    ) -> list[Floats]:
        if isinstance(domain, syntax.Range) and domain.step is None:
            ends = (domain.first, domain.last)
            return [self._evaluator.constant(end, scope, "a bound", gauge) for end in ends]
        if isinstance(domain, syntax.Range):
            raise ModelError(f"{kind} variables have no step", hint="declare it 'discrete'")
        example = "lower..upper"
        if isinstance(domain, syntax.ListOf | syntax.TupleOf) and len(domain.items) == 2:
            example = "..".join(item.where.excerpt for item in domain.items)
        raise ModelError(
            f"{kind} variables take bounds, not a list",
            hint=f"write 'in {example}'; for one value of a list, declare it 'discrete'",
        )

    def _read_list(self, listing: Listing, block: Block, scope: Scope) -> None:
        which = filled(listing.which, scope.size)
        _refuse(
            filled(lists.lengths(listing), scope.size) == 0,
            "the domain is empty",
            "give at least one value; a range is empty if its ends are reversed",
        )
        distinct = np.unique(which)
        check_domains(len(distinct), "domains")
        domains = {}
        for number in distinct.tolist():
            items, counts = lists.unroll(Listing(listing.store, number), 1)
            read = Rows if block.kind == Kind.CHOICE else partial(_levels, block.gauge)
            domains[number] = read(items, int(counts[0]))
        by_lane: list = [domains[number] for number in which.tolist()]
        if block.kind == Kind.CHOICE:
            block.rows = by_lane
            block.lower[:], block.upper[:] = 1, [rows.count for rows in by_lane]
        else:
            block.levels = by_lane
            block.lower[:] = [values[0] for values in by_lane]
            block.upper[:] = [values[-1] for values in by_lane]

    def _read_start(self, start: syntax.Expression, block: Block, scope: Scope) -> None:
        if block.kind == Kind.CHOICE:
            wanted = to_python(self._evaluator.defined(start, scope), scope.size)
            block.start[:] = [_row_number(*pair) for pair in zip(wanted, block.rows, strict=True)]
        else:
            block.start[:] = self._evaluator.constant(start, scope, "a start", block.gauge)
        inside = (block.start >= block.lower) & (block.start <= block.upper)
        if not (inside := inside & np.isfinite(block.start)).all():
            lane = int(inside.argmin())
            bounds = f"{block.lower[lane]:g}..{block.upper[lane]:g}"
            message = f"the start {block.start[lane]:g} is outside the bounds {bounds}"
            raise LaneError(message).in_lane(lane)


def _refuse(faulty: Bools | Ints, message: str, hint: str) -> None:
    if faulty.any():
        raise LaneError(message, hint=hint).in_lane(int(faulty.argmax()))


def _levels(gauge: Gauge, items: Value, count: int) -> Floats:
    try:
        numbers = as_constant(gauge.read(items), "an allowed value")
    except DimensionError:
        raise
    except ModelError as error:
        hint = "a discrete variable is one number of a list; for other items, declare a 'choice'"
        if isinstance(items, Listing):
            hint = "a range needs no square brackets: write 'in 1..5'; '++' joins lists"
        raise ModelError(error.message, error.where, hint) from None
    if not np.isfinite(numbers).all():
        raise ModelError("the allowed values must be finite")
    return np.unique(filled(numbers, count)) + 0.0


def _row_number(wanted: object, rows: Rows) -> int:
    if type(wanted) is int and 1 <= wanted <= rows.count:
        return wanted
    if (name := row_spelling(spell(wanted, quote=False), rows.labels)) in rows.labels:
        return rows.labels.index(name) + 1
    hint = did_you_mean(str(wanted), [label for label in rows.labels if isinstance(label, str)])
    raise ModelError(
        f"the start {spell(wanted)} is not one of the rows",
        hint=hint or f"give a row's name, or its number from 1 to {rows.count}",
    )
