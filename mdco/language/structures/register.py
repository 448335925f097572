"""The ids that a structure declares, and looking them up."""

from typing import Any

import numpy as np

from mdco.arrays import Ints
from mdco.errors import ModelError, did_you_mean
from mdco.language import syntax
from mdco.language.structures.runs import Sequenced, UnrolledStatement
from mdco.language.tables.cells import Numeral
from mdco.language.values.cell_arrays import cells_of
from mdco.language.values.conversions import spell, spell_some, to_python
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import Value
from mdco.mechanics.view import Id


class Register:
    """The ids of nodes, members or cases, each with its number in the order declared."""

    def __init__(self, noun: str, keys: Value, declared: Sequenced[Any]):
        self.noun = noun
        self.keys = keys
        self.ids = to_python(keys, len(declared))
        self.declared = declared
        self._numbers: dict[Id, int] = {}
        for number, each in enumerate(self.ids):
            if (first := self._numbers.setdefault(each, number)) != number:
                run, lane = declared.origin(first)
                line = run.place(lane, run.statement).line
                message = f"{self.name(number)} is already defined, on line {line}"
                raise self.error(number, message, f"give each {noun} an id of its own")
        # A table's 007 is the id 7, and is found as "007" too.
        for lanes, part in by_kind(keys, len(self.ids)):
            for number, cell in zip(lanes.tolist(), cells_of(part, len(lanes)) or (), strict=False):
                if isinstance(cell, Numeral):
                    self._numbers.setdefault(cell.text, number)

    def __len__(self) -> int:
        return len(self.ids)

    def name(self, number: int) -> str:
        return f"{self.noun} {spell(self.ids[number])}"

    def error(self, number: int, message: str, hint: str) -> ModelError:
        """An error at the statement that declares one of the ids."""
        run, lane = self.declared.origin(number)
        return run.error(lane, run.statement, message, hint)

    def find(self, run: UnrolledStatement[Any], expression: syntax.Expression) -> Ints:
        """The number of the one id in each lane."""
        return self._look_up(run.ids(expression), np.arange(run.size), run, expression)

    def find_all(
        self, run: UnrolledStatement[Any], expression: syntax.Expression
    ) -> tuple[Ints, Ints]:
        """The numbers of all the ids in each lane, and the lane of each."""
        ids, lanes = run.id_lists(expression)
        return self._look_up(ids, lanes, run, expression), lanes

    def _look_up(
        self, ids: list[Id], lanes: Ints, run: UnrolledStatement[Any], at: syntax.Syntax
    ) -> Ints:
        numbers = np.array([self._numbers.get(each, -1) for each in ids], dtype=np.intp)
        if (missing := np.flatnonzero(numbers < 0)).size:
            wanted = ids[missing[0]]
            message = f"there is no {self.noun} {spell(wanted)}"
            raise run.error(lanes[missing[0]], at, message, self._hint(wanted))
        return numbers

    def _hint(self, wanted: Id) -> str:
        texts = [each for each in self.ids if isinstance(each, str)]
        if isinstance(wanted, str) and (nearest := did_you_mean(wanted, texts)):
            return nearest
        if isinstance(wanted, tuple) and all(part in self._numbers for part in wanted):
            return "round brackets make one id; write several as a list, in square brackets"
        shown = spell_some(self.ids)
        return f"the {self.noun}s are {shown}" if shown else f"define a {self.noun}"
