"""The objective and each constraint statement, typeset with the figures of its governing row."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import PurePath

from markupsafe import Markup

from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.workings import Figure, Working
from mdco.model import Model, workings_of
from mdco.report.formulas.notations import MathML
from mdco.report.formulas.typesetting import Set, Typesetter
from mdco.report.measures import Measures, rounded
from mdco.report.text import shortened
from mdco.results.limits import Statement

MOST_STATEMENTS = 30
_MOST_TERMS = 16
_LONGEST_FILLED_IN = 130  # characters of a formula that is repeated with its numbers
_LONGEST_FORMULA = 60_000  # characters of MathML


@dataclass(frozen=True)
class Line:
    name: Markup
    definition: Markup | None
    value: Markup
    inner: "Calculation | None"


@dataclass(frozen=True)
class Calculation:
    formula: Markup
    filled_in: Markup | None
    given: list[Line]  # which need no working
    worked: list[Line]
    place: str
    quantifier: Markup | None = None


def calculations(
    model: Model, design: Floats, statements: list[Statement]
) -> dict[str, Calculation]:
    """By the names of the objectives and the constraints. One that is too deep has none."""
    workings = workings_of(model)
    found: dict[str, tuple[Working, syntax.Indexing | None]] = {}
    try:
        for objective in workings.objectives:
            found[objective.name.text] = workings.of_objective(objective), None
        for each in statements[:MOST_STATEMENTS]:
            statement = workings.constraints[each.family.name]
            working = workings.of_constraint(statement, each.worst - each.first, each.family.size)
            found[each.family.name] = working, statement.declared.indexing
    except (RecursionError, ModelError):
        pass  # the rest have their figures in the table of constraints
    workings.settle(design)
    writer = _Writer(workings.defined, Measures.of(model.source.text, has_units=True))
    written = {name: writer.attempt(*parts) for name, parts in found.items()}
    return {name: each for name, each in written.items() if each}


class _Writer:
    def __init__(self, own: Collection[str], measures: Measures):
        self._own, self._measures, self._notation = own, measures, MathML()
        self._typeset = Typesetter(self._notation, own, most_terms=_MOST_TERMS)

    def attempt(self, working: Working, indexing: syntax.Indexing | None) -> Calculation | None:
        try:
            found = self._calculation(working, indexing)
        except RecursionError:
            return None
        return found if len(found.formula) <= _LONGEST_FORMULA else None

    def _calculation(
        self, working: Working, indexing: syntax.Indexing | None = None
    ) -> Calculation:
        typeset, formula = self._typeset, working.formula
        values = {each.expression.where.excerpt: self._value(each) for each in working.figures}
        lines = [
            Line(
                _math(typeset(figure.expression)),
                _math(typeset(figure.definition)) if figure.definition else None,
                _math(value.text if value else self._notation.upright("no value")),
                self._calculation(figure.inner) if figure.inner else None,
            )
            for figure, value in zip(working.figures, values.values(), strict=True)
            if value or figure.inner
        ]
        text, filled = typeset(formula), None
        if len(formula.where.excerpt) <= _LONGEST_FILLED_IN or isinstance(formula, syntax.Call):

            def stand_in(part: syntax.Expression) -> Set | None:
                return values.get(part.where.excerpt)

            filled = Typesetter(self._notation, self._own, stand_in, _MOST_TERMS)(formula)
        where = formula.where
        return Calculation(
            _math(text),
            _math(filled) if filled and filled != text and not values.get(where.excerpt) else None,
            [line for line in lines if not (line.definition or line.inner)],
            [line for line in lines if line.definition or line.inner],
            f"{PurePath(where.source.name).name}, line {where.line}",
            _math(typeset.indexing(indexing)) if indexing else None,
        )

    def _value(self, figure: Figure) -> Set | None:
        if figure.text is not None:
            return Set(self._notation.upright(shortened(figure.text)))
        if math.isnan(figure.number):
            return None
        number, unit = figure.number, figure.dimension.si if figure.dimension else ""
        if figure.unit:
            number, unit = number / float(figure.unit.size), figure.unit.text
        elif figure.dimension and (measure := self._measures.measure_of(figure.dimension)):
            measure = "movement" if measure == "length" and 0 < abs(number) < 0.3 else measure
            if measure not in ("area", "modulus") or abs(number) < 0.1:  # or it is no section's
                number, unit = self._measures.convert(number, measure), self._measures.unit(measure)
        return self._typeset.number(rounded(number, 5), unit)


def _math(content: str) -> Markup:
    """The notation has escaped every text of the model."""
    return Markup(f'<math displaystyle="true">{content}</math>')
