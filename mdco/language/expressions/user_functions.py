"""The functions that a model or a library defines."""

from collections.abc import Iterable
from dataclasses import dataclass

from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.expressions.evaluator import Callee, Evaluator
from mdco.language.expressions.functions import named_arguments
from mdco.language.expressions.scope import Scope
from mdco.language.names import refuse_repeats
from mdco.language.units.dimensions import PLAIN, DimensionError
from mdco.language.values.kinds import Quantity, Value, kind_of
from mdco.language.values.quantities import NUMERIC_KINDS


@dataclass(eq=False)
class UserFunction(Callee):
    definition: syntax.Function
    outer: dict[str, Value]  # the names as they were at the definition

    def __post_init__(self) -> None:
        names = [parameter.name for parameter in self.definition.parameters]
        refuse_repeats(names + [local.name for local in self.definition.locals])

    def call(self, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        parameters = self.definition.parameters
        optional = [each.name.text for each in parameters if each.default is not None]
        given = named_arguments(call, [each.name.text for each in parameters], optional)
        values = {name: evaluator.value(argument, scope) for name, argument in given.items()}
        inner = Scope(scope.size, {}, scope, outer=self.outer)
        try:
            with evaluator.budget.calling():
                return self._result(evaluator, values, inner)
        except ModelError as error:
            # The culprit is most often an argument of the model's call, far above a library's sum.
            sizes = _dimensions(values, given) if isinstance(error, DimensionError) else ""
            raise error.reached_by(f"called{sizes}", call.where) from None

    def _result(self, evaluator: Evaluator, values: dict[str, Value], scope: Scope) -> Value:
        for parameter in self.definition.parameters:
            name, default = parameter.name.text, parameter.default
            if name not in values and default is not None:
                values[name] = evaluator.value(default, scope)
            scope.names[name] = values[name]
        scope = evaluator.with_locals(self.definition.locals, scope)
        return evaluator.value(self.definition.body, scope)


def _dimensions(values: dict[str, Value], names: Iterable[str]) -> str:
    parts = [
        f"'{name}' {values[name].dimension if isinstance(values[name], Quantity) else PLAIN}"
        for name in names
        if kind_of(values[name]) in NUMERIC_KINDS
    ]
    return f", with {' and '.join(parts)}," if parts else ""
