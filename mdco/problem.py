"""A compiled model: all that the search and the solvers see of it.

Nothing here counts evaluations, so solvers evaluate through the `Search` alone. The objective is
always to be minimised, and every function reads features: see `Variables.features`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.formulation import ConstraintFamily, Formulation
from mdco.graph import Node, Term, procedures, without_calls
from mdco.graph.junctions import Junctions, Nearest, junctions_of

DEFAULT_TOLERANCE = 1e-8
# A limit is active if it has less than this to spare, relative to its scale.
ACTIVE_MARGIN = 1e-6
# Both scales give a violation as large as this.
_GROSS_VIOLATION = 0.1


@dataclass(frozen=True)
class SmoothRows:
    """The constraints as rows `left <= right` (or `==`), with kinks in upper limits split apart.

    `abs(s) <= 160` is the two rows `s <= 160` and `-s <= 160`; `max` is split likewise.
    """

    left: Node
    right: Node
    parents: Ints  # the constraint that each row comes from
    is_equality: Bools
    origins: Ints  # likewise, among the rows of `Problem.opened`


class Problem(ABC):
    def __init__(self, formulation: Formulation):
        self.formulation = formulation
        self.variables = formulation.variables
        self.is_equality = formulation.is_equality
        self._has_equalities = bool(self.is_equality.any())
        self.constraint_count = len(formulation.is_equality)
        self.has_objective = formulation.objective_name is not None
        self.sign = -1.0 if formulation.maximize else 1.0  # times an objective: the model's own

    @cached_property
    def constraint_names(self) -> list[str]:
        return [name for family in self.formulation.families for name in family.make_names()]

    @cached_property
    def junctions(self) -> Junctions | None:
        """None if no constraint has `or` or `and`."""
        return junctions_of(self.formulation.lesser, self.formulation.greater)

    @property
    def opened(self) -> "Problem":
        """The problem with a row for each comparison. The `junctions` say which must hold."""
        return self._opened or self

    @cached_property
    def _opened(self) -> "Problem | None":
        if not (junctions := self.junctions):
            return None
        formulation, plain = self.formulation, junctions.plain
        return self.reformulated(
            replace(
                formulation,
                lesser=junctions.lesser,
                greater=junctions.greater,
                is_equality=np.append(self.is_equality[plain], junctions.is_equality),
                is_swapped=np.append(formulation.is_swapped[plain], junctions.is_swapped),
                families=self._opened_families(junctions),
            )
        )

    def _opened_families(self, junctions: Junctions) -> list[ConstraintFamily]:
        families, rows = self.formulation.families, junctions.rows
        ends = np.cumsum([family.size for family in families])
        # The rows that a solver has added go with the last family; nothing reports them.
        owners = ends.searchsorted(rows, side="right").clip(max=len(ends) - 1).tolist()
        units = [(families[each].unit, families[each].unit_size) for each in owners]
        units[len(junctions.plain) :] = junctions.units
        opened, first = [], 0
        for (owner, (unit, size)), run in groupby(zip(owners, units, strict=True)):
            count, family = len(list(run)), families[owner]
            names = partial(self._names_of, rows[first : first + count])
            opened.append(ConstraintFamily(family.name, family.where, count, names, unit, size))
            first += count
        return opened

    def _names_of(self, rows: Ints) -> list[str]:
        return [self.constraint_names[row] for row in rows.tolist()]

    def nearest(self, features: Floats, enough: float = 0.0) -> Nearest:
        """Which rows of `opened` decide at one point, under the scales of `final_scales`."""
        assert self.junctions
        _, excess, scale = self.opened.respond(features[None])
        scale = self.opened.final_scales(features[None], excess, scale, enough)
        return self.junctions.nearest(excess[0], scale[0])

    @cached_property
    def constant_sides(self) -> list[Floats]:
        """The lesser sides and the greater; NaN where one reads a variable or a procedure."""
        sides = without_calls([self.formulation.lesser, self.formulation.greater])
        return self.read(sides, np.full(self.variables.feature_count, np.nan))

    @cached_property
    def objective_is_free(self) -> bool:
        """Whether the objective is a formula apart from the analysis, as a weight is."""
        return self.constraint_count > 0 and not procedures([self.formulation.objective])

    @np.errstate(all="ignore")
    def violations(self, excess: Floats, scale: Floats) -> Floats:
        """Each constraint's relative violation, NaN if undefined.

        The scales of `respond` may understate it: a verdict needs those of `final_scales`.
        """
        relative = excess / scale
        if self._has_equalities:
            relative = np.where(self.is_equality, np.abs(relative), relative)
        return np.maximum(relative, 0.0)

    def final_scales(
        self, features: Floats, excess: Floats, scale: Floats, enough: float = 0.0
    ) -> Floats:
        """The one feasibility rule, for a batch: a design is feasible if no violation under
        these scales passes the tolerance. One below `enough` may be overstated up to that.
        """
        violations = self.violations(excess, scale)
        wanted = (violations > 0) & (violations < _GROSS_VIOLATION)
        if not enough:  # a row that only seems to have little to spare is not active
            wanted |= (excess < 0) & (excess >= -ACTIVE_MARGIN * scale)
        if not wanted.any():
            return scale
        return np.minimum(scale, self.strict_scales(features, excess, wanted, enough))

    @abstractmethod
    def strict_scales(
        self, features: Floats, excess: Floats, wanted: Bools, enough: float = 0.0
    ) -> Floats:
        """The scales in which no large terms cancel and no unit counts, where `wanted`."""

    @property
    @abstractmethod
    def smooth_rows(self) -> SmoothRows: ...

    @abstractmethod
    def objective(self, features: Floats) -> Floats:
        """The objective of each point in a batch of shape (k, features)."""

    @abstractmethod
    def respond(self, features: Floats) -> tuple[Floats, Floats, Floats]:
        """For a batch: the objective (k,), and each constraint's excess and scale (k, m).

        The excess is `lesser - greater`. What is undefined is not finite.
        """

    @abstractmethod
    def analyse(self, features: Floats) -> tuple[float, Floats, Floats, Floats, Floats]:
        """For one point: objective, excess and scale, and the smooth rows' left and right sides."""

    @abstractmethod
    def objective_gradient(self, features: Floats) -> Floats:
        """The objective's derivatives at one point."""

    @abstractmethod
    def smooth_jacobian(
        self, features: Floats, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> Matrix:
        """The derivatives of `left_weights*left - right_weights*right`, for the given rows."""

    @abstractmethod
    def read(self, terms: Sequence[Term], features: Floats) -> list[Floats]:
        """The lanes of any terms of the model at one point."""

    @abstractmethod
    def reformulated(self, formulation: Formulation) -> "Problem":
        """Compiles a changed copy of the formulation, such as one with approximated simulators."""
