"""An expression as it was written, term for term, in either notation."""

from collections.abc import Callable, Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

from mdco.language import syntax
from mdco.report.formulas.notations import FUNCTIONS, Notation
from mdco.report.measures import pretty


class Binding(IntEnum):
    """How tightly a typeset part holds together, and so whether it needs brackets."""

    CASES = 0
    OR = 1
    AND = 2
    NOT = 3
    COMPARISON = 4
    RANGE = 5
    SUM = 6
    PRODUCT = 7
    FRACTION = 8
    POWER = 9
    ATOM = 10


class Set(NamedTuple):
    text: str
    binding: Binding = Binding.ATOM


_LEVELS = {"or": Binding.OR, "and": Binding.AND, **dict.fromkeys(("+", "-", "++"), Binding.SUM)}
_REDUCTIONS = ("sum", "prod", "min", "max")
_LONGEST_IN_LINE = 70  # characters of a `min` or `max`, beyond which its arguments are stacked


class Typesetter:
    """`own` are the names that the model defines, which hide the built-in ones.

    `stand_in` may give a part another form, such as its value. Of a longer sum or list than
    `most_terms`, the middle is left out.
    """

    def __init__(
        self,
        notation: Notation,
        own: Collection[str] = (),
        stand_in: Callable[[syntax.Expression], Set | None] = lambda _: None,
        most_terms: int | None = None,
    ):
        self.notation, self._own, self._stand_in, self._most = notation, own, stand_in, most_terms

    def __call__(self, expression: syntax.Expression, least: int = Binding.CASES) -> str:
        """In brackets if it binds less than `least`."""
        return self._within(self._set(expression), least)

    def number(self, spelt: str, unit: str = "") -> Set:
        """From Python's spelling, such as `-1.5e-06`."""
        n, (digits, _, exponent) = self.notation, spelt.lstrip("-").partition("e")
        text, binding = n.pattern("inf") if digits == "inf" else n.number(digits), Binding.ATOM
        if exponent:
            power = n.pattern("^", n.number("10"), n.number(str(int(exponent))))
            text, binding = n.row(text, n.sign("times"), power), Binding.PRODUCT
        if unit:
            text, binding = n.row(text, n.upright(pretty(unit)), spaced=True), Binding.PRODUCT
        return (
            Set(n.pattern("negative", text), Binding.SUM) if spelt[0] == "-" else Set(text, binding)
        )

    def indexing(self, indexing: syntax.Indexing) -> str:
        n = self.notation
        text = self.commas([self._binder(binder) for binder in indexing.binders])
        return (
            n.row(text, n.upright("if"), self(indexing.test), spaced=True)
            if indexing.test
            else text
        )

    def target(self, target: syntax.Name | syntax.Pattern) -> str:
        if isinstance(target, syntax.Name):
            return self.notation.name(target.text)
        return self.notation.fenced(self.commas([self.target(part) for part in target.parts]))

    def setting(self, setting: syntax.Setting) -> str:
        n = self.notation
        return n.pattern("==", n.name(setting.name.text), self(setting.value))

    def commas(self, parts: Sequence[str]) -> str:
        comma = self.notation.sign(",")
        return self.notation.row(*[x for part in parts for x in (comma, part)][1:])

    def _within(self, part: Set, least: int) -> str:
        return part.text if part.binding >= least else self.notation.fenced(part.text)

    def _items(self, items: Sequence[syntax.Expression]) -> str:
        if self._most and len(items) > self._most:
            return self.commas([*map(self, items[:3]), self.notation.sign(".."), self(items[-1])])
        return self.commas([self(item) for item in items])

    def _binder(self, binder: syntax.Binder) -> str:
        n, over = self.notation, self(binder.over, Binding.RANGE)
        return n.row(self.target(binder.target), n.sign("in"), over) if binder.target else over

    def _set(self, expression: syntax.Expression) -> Set:
        n = self.notation
        if other := self._stand_in(expression):
            return other
        match expression:
            case syntax.Literal(value=str() as text):
                return Set(n.upright(f"“{text}”"))
            case syntax.Literal(value=bool() as truth):
                return Set(n.upright(str(truth).lower()))
            case syntax.Literal():
                return self.number(f"{expression.value:.15g}")
            case syntax.Measure():
                return self.number(f"{expression.number:.15g}", expression.unit)
            case syntax.Name(text=text):
                return Set(
                    n.pattern("inf") if text == "inf" and text not in self._own else n.name(text)
                )
            case syntax.Unary():
                return self._unary(expression)
            case syntax.Chain():
                return self._chain(expression)
            case syntax.Comparison():
                text, *rest = (self(each, Binding.RANGE) for each in expression.operands)
                for operator, side in zip(expression.operators, rest, strict=True):
                    text = n.pattern(operator.text, text, side)
                return Set(text, Binding.COMPARISON)
            case syntax.Conditional():
                return self._cases(expression)
            case syntax.Range():
                ends = [self(end, Binding.SUM) for end in (expression.first, expression.last)]
                text = n.row(ends[0], n.sign(".."), ends[1])
                step = [n.upright("step"), self(expression.step)] if expression.step else []
                return Set(n.row(text, *step, spaced=True), Binding.RANGE)
            case syntax.ListOf():
                return Set(n.fenced(self._items(expression.items), "[]"))
            case syntax.TupleOf():
                return Set(n.fenced(self._items(expression.items)))
            case syntax.RecordOf():
                return Set(n.fenced(self.commas([*map(self.setting, expression.fields)]), "{}"))
            case syntax.Comprehension():
                parts = self(expression.item), n.upright("for"), self.indexing(expression.indexing)
                return Set(n.fenced(n.row(*parts, spaced=True), "[]"))
            case syntax.Index():
                target = self(expression.target, Binding.ATOM)
                return Set(n.pattern("subscript", target, self._items(expression.keys)))
            case syntax.Field():
                return Set(self._member(expression.target, expression.name))
            case syntax.Call():
                return self._call(expression)

    def _member(self, owner: syntax.Expression, name: syntax.Name) -> str:
        n = self.notation
        return n.row(self(owner, Binding.ATOM), n.sign("."), n.upright(name.text))

    def _unary(self, unary: syntax.Unary) -> Set:
        n = self.notation
        if unary.operator == "not":
            operand = self(unary.operand, Binding.NOT)
            return Set(n.row(n.upright("not"), operand, spaced=True), Binding.NOT)
        if unary.operator == "+":
            return self._set(unary.operand)
        return Set(n.pattern("negative", self(unary.operand, Binding.PRODUCT)), Binding.SUM)

    def _chain(self, chain: syntax.Chain) -> Set:
        n, signs = self.notation, [operator.text for operator in chain.operators]
        if signs[0] in ("^", "**"):
            base, exponent = self(chain.operands[0], Binding.ATOM), self(chain.operands[1])
            return Set(n.pattern("^", base, exponent), Binding.POWER)
        if signs[0] not in _LEVELS:
            return self._product(
                chain.operands[0], list(zip(signs, chain.operands[1:], strict=True))
            )
        level, terms = _LEVELS[signs[0]], list(zip(signs, chain.operands[1:], strict=True))
        if level != Binding.SUM:
            parts = [self(operand, Binding.NOT) for operand in chain.operands]
            if len(chain.where.excerpt) > _LONGEST_IN_LINE:
                words = [*(n.upright(sign) for sign in signs), ""]
                return Set(
                    n.stack([list(row) for row in zip(parts, words, strict=True)]), Binding.NOT
                )
            words = [x for part in parts for x in (n.upright(signs[0]), part)][1:]
            return Set(n.row(*words, spaced=True), level)
        is_cut = self._most is not None and len(terms) > self._most
        parts = [self(chain.operands[0], level)]
        for place, (sign, operand) in enumerate(terms[:3] + terms[-1:] if is_cut else terms):
            parts += [n.pattern("+", "", n.sign(".."))] * (is_cut and place == 3)
            term = self(operand, level + 1)
            parts.append(n.row(n.sign(sign), term) if sign == "++" else n.pattern(sign, "", term))
        return Set(n.row(*parts), level)

    def _product(self, first: syntax.Expression, rest: list[tuple[str, syntax.Expression]]) -> Set:
        """What stands before a `/` is its numerator, back to the last fraction."""
        n = self.notation
        factors = [self._set(first)]
        for sign, operand in rest:
            if sign == "*":
                factors.append(self._set(operand))
            elif sign == "%":
                sides = (
                    self._within(self._times(factors), Binding.POWER),
                    self(operand, Binding.POWER),
                )
                factors = [Set(n.row(sides[0], n.sign("%"), sides[1]), Binding.RANGE)]
            else:
                fractions = [
                    k for k, each in enumerate(factors[:-1]) if each.binding == Binding.FRACTION
                ]
                start = max(fractions, default=-1) + 1
                fraction = n.pattern("/", self._times(factors[start:]).text, self(operand))
                factors[start:] = [Set(fraction, Binding.FRACTION)]
        return self._times(factors)

    def _times(self, factors: list[Set]) -> Set:
        if len(factors) == 1:
            return factors[0]
        n, parts = self.notation, [self._within(each, Binding.PRODUCT) for each in factors]
        return Set(n.row(*[x for part in parts for x in (n.sign("*"), part)][1:]), Binding.PRODUCT)

    def _cases(self, expression: syntax.Expression) -> Set:
        n, rows = self.notation, []
        while isinstance(expression, syntax.Conditional):
            test = n.row(n.upright("if"), self(expression.test), spaced=True)
            rows.append([self(expression.then), test])
            expression = expression.otherwise
        return Set(n.stack([*rows, [self(expression), n.upright("otherwise")]]), Binding.CASES)

    def _call(self, call: syntax.Call) -> Set:
        n, name, arguments = self.notation, call.function.text, call.arguments
        is_built_in = not (call.owner or call.settings or name in self._own)
        if is_built_in and len(arguments) == 1:
            (only,) = arguments
            if name in FUNCTIONS:
                return Set(
                    n.pattern(name, self(only)), Binding.POWER if name == "exp" else Binding.ATOM
                )
            if name in _REDUCTIONS and isinstance(only, syntax.Comprehension):
                return Set(self._reduction(name, only), Binding.SUM)
        head = self._member(call.owner, call.function) if call.owner else n.upright(name)
        is_long = len(call.where.excerpt) > _LONGEST_IN_LINE and 1 < len(arguments) <= 12
        if is_built_in and name in ("min", "max") and is_long:
            return Set(n.row(head, n.stack([[self(each)] for each in arguments])), Binding.RANGE)
        parts = [self._items(arguments)] * bool(arguments) + [*map(self.setting, call.settings)]
        return Set(n.row(head, n.fenced(self.commas(parts))))

    def _reduction(self, name: str, over: syntax.Comprehension) -> str:
        n, indexing, item = self.notation, over.indexing, self(over.item, Binding.PRODUCT)
        target, span = indexing.binders[0].target, indexing.binders[0].over
        is_plain = name == "sum" and len(indexing.binders) == 1 and not indexing.test
        if is_plain and target and isinstance(span, syntax.Range) and not span.step:
            return n.pattern(
                "sum from", item, self.target(target), self(span.first), self(span.last)
            )
        sign = n.sign(name) if name in ("sum", "prod") else n.upright(name)
        return n.row(n.under(sign, self.indexing(indexing)), item, spaced=True)
