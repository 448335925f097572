"""Resizing as a move: which structures it leads, and which it only helps.

The method is imported when it is first needed, as SciPy's sparse arrays slow every start.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis, Incumbent
from mdco.solvers.minlp.local import LocalSearch
from mdco.solvers.minlp.optima import Optima
from mdco.solvers.minlp.starts import Starts
from mdco.solvers.nlp.counted_problem import CountedProblem

if TYPE_CHECKING:
    from mdco.solvers.minlp.resizing.checks import Checks
    from mdco.solvers.minlp.resizing.windows import Windows


@dataclass(frozen=True)
class Tuning:
    # A structure with more variables is led by resizing, as a dense step grows with their cube.
    most_dense: int = 600
    most_dense_discrete: int = 120  # each of which has several options in that step,
    most_dense_choices: int = 40  # and a choice dozens
    most_vanishing: int = 40  # real sizes that may be 0, which a descent cannot take in logarithms
    fewest_discrete: int = 25  # for resizing to have turns at all: fewer are branched on
    fewest_choices: int = 8  # likewise: the discrete step tries the combinations of fewer


TUNING = Tuning()


class ResizingMove:
    def __init__(
        self,
        counted: CountedProblem,
        random: np.random.Generator,
        starts: Starts,
        local: LocalSearch,
        optima: Optima,
    ):
        self._counted, self._random = counted, random
        self._starts, self._local, self._optima = starts, local, optima
        variables = counted.variables
        is_free = variables.lower < variables.upper
        self._reals = int((is_free & variables.is_real).sum())
        self._discrete, self._choices = int(is_free.sum()) - self._reals, len(variables.choices)
        # Whether a descent in all the variables is affordable, and leaves few choices to make.
        are_few = self._reals + self._discrete <= TUNING.most_dense
        self._turns = 0
        self.can_relax = are_few and self._choices <= TUNING.most_dense_choices

    @cached_property
    def leads(self) -> bool:
        variables, traits = self._counted.variables, self._counted.traits
        if not traits.has_structure:
            return False
        may_vanish = variables.is_real & (variables.lower == 0) & (variables.upper > 0)
        may_vanish &= ~traits.places_nodes[: len(variables)]
        is_dense = self.can_relax and self._discrete <= TUNING.most_dense_discrete
        return (not is_dense or may_vanish.sum() > TUNING.most_vanishing) and bool(self._checks)

    @property
    def has_turns(self) -> bool:
        has_many = (
            self._choices >= TUNING.fewest_choices or self._discrete >= TUNING.fewest_discrete
        )
        return self._counted.traits.has_structure and has_many and bool(self._checks)

    def take(self) -> Incumbent:
        """One cycle, or one pass of windows. Unless it leads, every other turn goes to the other
        moves' designs; with a shape every turn does, as a descent finds that better.
        """
        counted = self._counted
        has_shape, self._turns = counted.traits.places_nodes.any(), self._turns + 1
        if not self.leads and (has_shape or self._turns % 2 == 0):
            design = self._optima.draw(self._random).design
            point = self._windows.improve(counted.analyse_design(design))
        else:
            point = next(self._resizing)
        design = point.features[: len(counted.variables)]
        return Incumbent(design, point.objective, point.violation, point.feasible)

    @cached_property
    def _checks(self) -> "Checks | None":
        from mdco.solvers.minlp.resizing.checks import Checks

        return Checks.of(self._counted)

    @cached_property
    def _windows(self) -> "Windows":
        from mdco.solvers.minlp.resizing.neighbourhood import Prices
        from mdco.solvers.minlp.resizing.windows import Windows

        assert self._checks
        return Windows(self._checks, Prices(self._checks), self._random)

    @cached_property
    def _resizing(self) -> Iterator[Analysis]:
        from mdco.solvers.minlp.resizing import resize

        assert self._checks
        return resize(self._checks, self._starts.first(), self._random, self._polish)

    def _polish(self, design: Floats) -> None:
        if self._reals <= TUNING.most_dense:
            self._local.polish(design)
