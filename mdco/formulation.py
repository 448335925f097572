"""A model as graphs: what the language hands to the compiler."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.errors import Location
from mdco.graph import Node, Term
from mdco.mechanics.view import StructureView
from mdco.simulators.simulator import Simulator
from mdco.variables import Variables


@dataclass(frozen=True)
class Layout:
    """A declared name, and how its lanes nest in a result."""

    name: str
    where: Location
    size: int
    # For each index from the outermost, the length of every list at that depth; none if scalar.
    lengths: tuple[Sequence[int], ...] = ()
    unit: str = ""  # that of its numbers; empty for plain ones
    make_keys: Callable[[], list[Any]] | None = None  # one for each lane, if it is indexed

    def nest(self, flat: Sequence[Any]) -> Any:
        """One item a lane, as a single item or nested lists."""
        items = list(flat)
        for lengths in reversed(self.lengths):
            remaining = iter(items)
            items = [[next(remaining) for _ in range(length)] for length in lengths]
        return items[0]


@dataclass(frozen=True)
class ConstraintFamily:
    """The consecutive rows that one `constraint` statement gives."""

    name: str
    where: Location
    size: int
    make_names: Callable[[], list[str]]
    unit: str = ""  # to report it in; its rows are in SI
    unit_size: float = 1.0  # in SI
    # For each index, the text of its set and each row's key.
    make_indices: Callable[[], list[tuple[str, list[Any]]]] = list


@dataclass(frozen=True)
class Objective:
    name: str
    where: Location
    node: Node  # in the model's own sense
    maximize: bool
    unit: str = ""


@dataclass(frozen=True)
class Formulation:
    """Row i says `lesser[i] <= greater[i]`, or `==`; a `>=` in the text has its sides swapped."""

    variables: Variables
    declarations: list[Layout]  # of the variables, in order
    objective: Node  # in the model's own sense; a constant 0 where it has none
    objective_name: str | None
    maximize: bool
    lesser: Node
    greater: Node
    is_equality: Bools
    is_swapped: Bools
    families: list[ConstraintFamily]
    lets: list[tuple[Layout, Term]] = field(default_factory=list)  # the numeric ones
    structures: dict[str, StructureView] = field(default_factory=dict)
    externals: dict[str, Simulator] = field(default_factory=dict)
    warnings: list[tuple[Location, str]] = field(default_factory=list)
    objective_unit: str = ""
    objectives: list[Objective] = field(default_factory=list)  # all, where there are several
    # The warnings of what may have been misread, which every command shows.
    doubts: list[tuple[Location, str]] = field(default_factory=list)

    @property
    def unit_sizes(self) -> Floats:
        """For each row, the size in SI of the unit that it is reported in."""
        sizes = np.array([family.unit_size for family in self.families], dtype=float)
        return np.repeat(sizes, np.array([family.size for family in self.families], dtype=np.intp))

    @property
    def roots(self) -> list[Node]:
        """What a design is judged by: the objective, and the rows' lesser and greater sides."""
        return [self.objective, self.lesser, self.greater]
