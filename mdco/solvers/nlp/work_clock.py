"""A clock that runs on work done, and so reads the same in every run with one seed.

Work is in rough seconds. It sets how long a default run lasts and how its moves share that time,
and never changes a step. A quadratic programme's back end reports its own work.
"""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Matrix
from mdco.problem import Problem
from mdco.solvers.nlp.traits import ModelTraits


class ModelCosts:
    """The work of running one problem's compiled code."""

    def __init__(self, problem: Problem, traits: ModelTraits):
        procedures = traits.procedures
        lanes = sum(node.size for node in traits.nodes) + 10 * problem.constraint_count
        # Of one design: its formulas alone, and with the search's records.
        self.formulas = 1.5e-9 * lanes + sum(procedure.cost for procedure in procedures)
        self.design = 4e-6 + 8e-8 * len(problem.variables) + self.formulas
        # Of one call, however many designs it takes.
        self.call = 5e-5 + 1e-4 * len(procedures) + 3e-7 * len(traits.nodes)
        self.swept_design = self.formulas + 4e-8 * problem.variables.feature_count
        self.analysis = self.call + 2 * self.design
        self.lifting = 4 * self.call
        self.extended_analysis = 2 * self.call + 2 * self.design
        self._derivatives = 2e-3 * len(procedures) + 2 * self.call
        self.landing_step = 2e-3 + self._derivatives + 30 * self.design

    def batch(self, designs: float, projected_entries: int) -> float:
        work = 3 * self.call + designs * self.design
        return 2.5 * work + 5e-7 * designs * projected_entries if projected_entries else work

    def objectives(self, points: int) -> float:
        return self.call + points * self.formulas

    def derivatives(self, jacobian: Matrix) -> float:
        entries = jacobian.size if isinstance(jacobian, np.ndarray) else 1e5 + 10 * jacobian.nnz
        return self._derivatives + 10 * self.design + 1.2e-8 * entries


class WorkClock:
    """Each method adds the work of one step, and is a point at which the run may be stopped."""

    def __init__(self, check_limits: Callable[[], None]):
        self.work = 0.0
        self.end = np.inf  # when a default run should be over
        self._check_limits = check_limits

    def spend(self, work: float) -> None:
        self.work += work
        self._check_limits()

    def move(self) -> None:
        self.spend(4e-4)

    def quadratic_step(self, solver_work: float) -> None:
        self.spend(3e-4 + solver_work)

    def exact_hessian(self, entries: int) -> None:
        self.spend(5e-3 + 1e-6 * entries)

    def generation(self) -> None:
        self.spend(2e-4)

    def approximation(self, variables: int, effects: int) -> None:
        self.spend(2e-4 * variables + 2e-8 * effects)

    def regression(self, entries: int, rows: int) -> None:
        self.spend(1e-3 + 4e-8 * entries * rows)

    def linear_programme(self, entries: int) -> None:
        self.spend(1.5e-3 + 2e-7 * entries)

    def integer_programme(self, nonzeros: int, iterations: int) -> None:
        self.spend(4e-3 + nonzeros * (1e-5 + 5e-8 * iterations))

    def beam_level(self, scored: int, kept: int, rows: int) -> None:
        self.spend(1.5e-4 + 1.5e-9 * (scored + 15 * kept) * rows)

    def picks(self, excesses: int, options: int) -> None:
        self.spend(2e-4 + 1e-8 * (excesses + 2 * options))

    def pairing(self, changes: int) -> None:
        self.spend(1e-6 * changes**2)

    def held_checks(self, lanes: int) -> None:
        self.spend(2e-4 + 2e-9 * lanes)

    def force_slopes(self, lanes: int, unknowns: int, rows: int, features: int) -> None:
        self.spend(5e-3 + 3e-8 * lanes + rows * (1e-7 * unknowns + 3e-8 * features))

    def dual_step(self, options: int, blended: int, rows: int) -> None:
        self.spend(8e-4 + 6e-8 * options + 1e-8 * blended * rows)

    def tabu_steps(self, steps: int, entries: int) -> None:
        self.spend(steps * (6e-5 + 1.5e-9 * entries))

    def neighbourhood(self, options: int, features: int) -> None:
        self.spend(4e-3 + 1.5e-7 * options + 2e-8 * features)
