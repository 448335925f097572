"""The bundled models' best known objectives, and default runs measured against them."""

import math
import time
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from mdco.compiler.compiled import CompiledProblem
from mdco.search.search import Limits, Search
from mdco.solvers.auto import solve

CLOSE = 1e-4
# Any other best that is not proved is an earlier result of our own.
PUBLISHED_BEST = {"truss10", "truss10_continuous"}


@dataclass(frozen=True)
class Target:
    model: str
    best: float
    is_proved: bool
    budget: int  # the evaluations within which the median run must come close to the best
    published: float
    published_evaluations: int | None
    caveat: str = ""  # about the published design

    @property
    def goal(self):
        return self.best * (1 + CLOSE)


TARGETS = [
    Target("vessel_liu", 5850.24355, True, 100, 5991.517, 253),
    Target("vessel_schmidt", 7006.357738, True, 100, 7006.51, 7580),
    Target("steel_column", 3.623025265, False, 300, 3.652, 6233, "unchecked"),
    Target("matlab_example", 0.02355037962, True, 100, 0.02355037, None),
    Target("cantilever", 1.339956361, True, 100, 1.150806, None, "infeasible"),
    Target("two_bar", 1.508652418, True, 100, 1.508671, None),
    Target("three_bar", 263.8958434, True, 100, 263.9077, None),
    Target("welded_beam", 1.724852309, True, 100, 1.727036, None),
    Target("spring", 0.01266523279, True, 100, 0.01270052, None),
    Target("vessel_six", 7197.728928, True, 100, 7197.734, None),
    Target("vessel_four", 6059.714335, True, 100, 6090.539, None),
    Target("reducer_mixed", 2996.348165, True, 100, 2996.395, None),
    Target("reducer_discrete", 3000.959715, True, 100, 2922.435, None, "infeasible"),
    Target("truss10_ex1_fine", 1550.2223, True, 100, 1546, 166, "infeasible"),
    Target("truss10_ex2_fine", 1627.4634, True, 100, 1610.1, None, "infeasible"),
    Target("truss10_ex3_fine", 1523.4268, True, 100, 1506.7, 481, "infeasible"),
    Target("truss10_ex1_coarse", 1612.5517, True, 100, 1612.6, 1291),
    Target("truss10_ex2_coarse", 1678.3751, True, 100, 1786.4, 376),
    Target("truss10_ex3_coarse", 1585.178, True, 100, 1591.1, 436),
    Target("truss10", 5490.7379, False, 50, 5490.75, 4985),
    Target("truss10_continuous", 5060.8542, False, 300, 5060.85, None),
    Target("truss72", 379.61484, False, 50, 379.63, 13542),
    Target("truss200_grouped", 25446.658, False, 200, 25452.98, 20000),
    Target("truss200", 28772.292, False, 120, 27521.05, 5637, "not reproduced"),
    Target("tower1938", 82780.08, False, 60, 98822, 7529, "not comparable"),
    Target("tower3586", 267817.57, False, 60, 323175, 10997, "not comparable"),
    Target("frame15", 86729.0, False, 2000, 86986, 9000),
    Target("frame24", 200970.0, False, 150, 201618, 15360),
    Target("frame9_layout", 4632.464, False, 10000, 43695.64, 35000, "not comparable"),
    Target("dam", 9235.0, False, 1000, 7102.318, 16000, "not comparable"),
]
CLOSED_FORM = {target.model: target.best for target in TARGETS[:13]}


@dataclass(frozen=True)
class Effort:
    evaluations: float = math.inf
    gradients: float = math.inf
    seconds: float = math.inf
    objectives: float = math.inf  # points at which the objective alone was computed


@dataclass(frozen=True)
class Outcome:
    objective: float  # `inf` without a feasible design
    design: np.ndarray
    to_goal: Effort
    in_all: Effort


def run(problem, target, seed, stop_at_goal=False):
    began, to_goal, objectives = time.process_time(), [], [0]
    objective_alone = CompiledProblem.objective

    def counted(problem, features):
        objectives[0] += len(features)
        return objective_alone(problem, features)

    def effort(evaluations):
        seconds = time.process_time() - began
        return Effort(evaluations, search.differentiated_designs, seconds, objectives[0])

    def watch():
        if not to_goal and search.history and search.history[-1][1] <= target.goal:
            first = next(count for count, objective in search.history if objective <= target.goal)
            to_goal.append(effort(first))

    limits = Limits(target=target.goal if stop_at_goal else None)
    search = Search(problem, limits, watch=lambda _: watch())
    with patch.object(CompiledProblem, "objective", counted):
        search.run(lambda search: solve(search, np.random.default_rng(seed)))
    watch()
    best = search.best
    objective = best.objective if best.feasible else math.inf
    return Outcome(objective, best.design, (*to_goal, Effort())[0], effort(search.evaluations))
