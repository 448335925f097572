"""The `external` statement, and calls of the function that it declares."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mdco import graph
from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.expressions.evaluator import Callee, Evaluator
from mdco.language.expressions.functions import arguments
from mdco.language.expressions.scope import Scope
from mdco.language.names import refuse_repeats
from mdco.language.units.dimensions import TIME
from mdco.language.units.unit import Unit
from mdco.language.values import lists, logic
from mdco.language.values.checks import as_number, refuse
from mdco.language.values.conversions import spell, to_python
from mdco.language.values.kinds import Record, Value, is_uniform, kind_of, take
from mdco.language.values.measuring import Gauge
from mdco.simulators.call import SimulatorCall, Slot
from mdco.simulators.command import Command
from mdco.simulators.simulator import Simulator

_MOST_ITEMS = 100_000
_COMMAND_HINT = 'give the program and each argument as a string: command ["python3", "run.py"]'


def declare_external(
    statement: syntax.External, evaluator: Evaluator, folder: Path
) -> tuple[Callee, Simulator]:
    refuse_repeats(statement.parameters)
    refuse_repeats(statement.outputs)
    simulator = Simulator(
        statement.name.text,
        statement.name.where,
        tuple(name.text for name in statement.parameters),
        tuple(name.text for name in statement.outputs),
        Command(_words(statement.command, evaluator), folder) if statement.command else None,
        _seconds(statement.timeout, evaluator) if statement.timeout else math.inf,
    )
    return ExternalFunction(simulator), simulator


@dataclass(eq=False)
class ExternalFunction(Callee):
    simulator: Simulator

    def call(self, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        expressions = arguments(call, self.simulator.parameters)
        values = [evaluator.value(expression, scope) for expression in expressions]
        tests = scope.branch_tests()
        lanes = 1 if all(map(is_uniform, values + tests)) else scope.size
        template = {}
        for name, given, value in zip(self.simulator.parameters, expressions, values, strict=True):
            with evaluator.at(given.where, scope):
                template[name] = _template(value, lanes, evaluator)
        wanted = logic.all_of(tests).node if tests else 1.0
        procedure = SimulatorCall(self.simulator, template, lanes, call.where, wanted)
        outputs = graph.call(procedure, procedure.inputs)
        outputs.where = call.where
        evaluator.reach.add(outputs)
        return Record(
            {
                name: graph.gather(outputs, place * lanes + np.arange(lanes))
                for place, name in enumerate(self.simulator.outputs)
            }
        )


def _template(value: Value, lanes: int, evaluator: Evaluator) -> Any:
    """The value as JSON's lists and objects, with a `Slot` for each plain value."""
    evaluator.budget.spend(lanes)
    match kind := kind_of(value):
        case "truth" | "condition":
            test = value.node if kind == "condition" else 1.0 * value
            return Slot(graph.as_node(test), (False, True))
        case "text" | "label":
            codes = value.node if kind == "label" else evaluator.choices.code_of(value)
            return Slot(graph.as_node(codes), list(evaluator.choices.codes))
        case "record":
            return {name: _template(value.read(name), lanes, evaluator) for name in value.fields}
        case "tuple" | "list":
            parts = value if kind == "tuple" else _items(value, lanes)
            return [_template(part, lanes, evaluator) for part in parts]
    return Slot(graph.as_node(as_number(value)))


def _items(listing: Value, lanes: int) -> list[Value]:
    items, counts = lists.unroll(listing, lanes)
    if counts.min() != counts.max():
        raise ModelError(
            "a list given to an external function must have one length throughout a family",
            hint="write a separate call for each length",
        )
    if counts[0] > _MOST_ITEMS:
        raise ModelError(f"a list given to an external function may have {_MOST_ITEMS:,} items")
    return [take(items, place + counts[0] * np.arange(lanes)) for place in range(counts[0])]


def _words(command: syntax.Expression, evaluator: Evaluator) -> tuple[str, ...]:
    with evaluator.at(command.where, evaluator.top):
        value = evaluator.defined(command, evaluator.top)
        if kind_of(value) != "list":
            refuse(value, "a list of strings, since no shell splits the command", _COMMAND_HINT)
        (items,) = to_python(value, 1)
        if not all(isinstance(item, str | int | float) for item in items):
            raise ModelError("a command holds only strings and numbers", hint=_COMMAND_HINT)
        words = tuple(spell(item, quote=False) for item in items)
        if not words or not words[0]:
            raise ModelError("the command names no program", hint=_COMMAND_HINT)
        if any("\0" in word for word in words):
            raise ModelError("a command cannot hold a null character", hint=_COMMAND_HINT)
    return words


def _seconds(timeout: syntax.Expression, evaluator: Evaluator) -> float:
    gauge = Gauge("a timeout", Unit.si(TIME))
    seconds = np.asarray(evaluator.constant(timeout, evaluator.top, "a timeout", gauge)).item()
    if seconds <= 0:
        raise ModelError("a timeout must be positive", timeout.where, "give it in seconds")
    return seconds
