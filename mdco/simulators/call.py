"""A place where the model calls a simulator, as a step of the graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Sparse
from mdco.errors import Location, ModelError
from mdco.graph import Node, Procedure, Term
from mdco.simulators.domains import always_whole, features_read, first_disallowed
from mdco.simulators.outcome import Arguments
from mdco.simulators.simulator import Simulator


@dataclass(frozen=True, eq=False)
class Slot:
    """One number, truth value or string among the arguments, with a lane for each call."""

    node: Node
    meanings: Sequence[object] | None = None  # what 0, 1, 2... stand for; None for a number


class SimulatorCall(Procedure):
    """`lanes` calls of one simulator at each design.

    Input `s*lanes + i` is slot s of call i, and output `k*lanes + i` is its output k. After those
    `argument_size` inputs come the `features` that they depend on, which are checked so that no
    caller can run the simulator between allowed values. Last comes whether each call is wanted.
    """

    kind = "simulator"

    def __init__(
        self,
        simulator: Simulator,
        template: Arguments,
        lanes: int,
        where: Location,
        wanted: Term = 1.0,
    ):
        """`template` is the arguments, with a `Slot` in place of each plain value.

        A call is made only where `wanted` is 1, so not in the branch of an `if` that is not taken.
        """
        self.simulator = simulator
        self.lanes = lanes
        self.output_size = len(simulator.outputs) * lanes
        self._template = template
        self._where = where
        self._slots = _slots_in(template)
        self.argument_size = len(self._slots) * lanes
        arguments = graph.concat([graph.spread(slot.node, lanes) for slot in self._slots])
        self.features = features_read(graph.as_node(arguments))
        self.inputs = graph.concat(
            [arguments, graph.features(self.features), graph.spread(wanted, lanes)]
        )

    def run(self, inputs: Floats) -> Floats:
        self.simulator.permitted_program()
        inputs, wanted = np.split(inputs, [-self.lanes])
        self._refuse_disallowed(inputs[self.argument_size :])
        count = self.lanes * inputs.shape[1]
        # A row a call, design by design, so that a run that is cut short has whole designs.
        rows = self._settled(inputs).reshape(len(self._slots), self.lanes, inputs.shape[1])
        rows = rows.T.reshape(count, len(self._slots)) + 0.0
        defined = np.flatnonzero(np.isfinite(rows).all(axis=1) & (wanted.T.ravel() == 1))
        requests = [self._arguments(row) for row in rows[defined].tolist()]
        names = self.simulator.outputs
        outputs = np.full((count, len(names)), np.nan)
        outcomes = self.simulator.session.answer(self.simulator, requests)
        for row, outcome in zip(defined, outcomes, strict=True):
            if isinstance(outcome, dict):
                outputs[row] = [outcome[name] for name in names]
        by_design = outputs.reshape(inputs.shape[1], self.lanes, len(names))
        return by_design.T.reshape(self.output_size, inputs.shape[1])

    def chain(self, inputs: Floats, weights: Sparse, tangents: Sparse) -> Floats:
        raise ModelError(
            f"'{self.simulator.name}' is an external function, so it has no derivatives",
            self._where,
            "use a method that needs only values, as model.solve() does",
        )

    def _settled(self, inputs: Floats) -> Floats:
        arguments, session = inputs[: self.argument_size].copy(), self.simulator.session
        for design, features in enumerate(inputs[self.argument_size :].T):
            key = self, (features + 0.0).tobytes()
            arguments[:, design] = session.settled(self.simulator, key, arguments[:, design])
        return arguments

    def _refuse_disallowed(self, features: Floats) -> None:
        variables = self.simulator.variables
        if (variable := first_disallowed(variables, self.features, features)) is not None:
            raise ModelError(
                f"'{variables.names[variable]}' is not at one of its allowed values, "
                f"so '{self.simulator.name}' cannot be called",
                self._where,
                "a simulator never runs between allowed values: round the design first",
            )

    @cached_property
    def _is_whole(self) -> list[bool]:
        return always_whole([slot.node for slot in self._slots], self.simulator.variables)

    def _arguments(self, row: list[float]) -> Arguments:
        values = {
            slot: slot.meanings[int(number)] if slot.meanings else int(number) if whole else number
            for slot, whole, number in zip(self._slots, self._is_whole, row, strict=True)
        }
        return _filled(self._template, values)


def _slots_in(template: Any) -> list[Slot]:
    if isinstance(template, Slot):
        return [template]
    parts = template.values() if isinstance(template, dict) else template
    return [slot for part in parts for slot in _slots_in(part)]


def _filled(template: Any, values: dict[Slot, object]) -> Any:
    if isinstance(template, dict):
        return {name: _filled(part, values) for name, part in template.items()}
    if isinstance(template, list):
        return [_filled(part, values) for part in template]
    return values[template]
