"""Bounds on a linear program that hold whatever HiGHS's tolerances let pass.

Any multipliers of the rows give a bound by weak duality (Neumaier and Shcherbina 2004). HiGHS only
suggests them, and the bound is worked out here, from the program's own numbers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Floats
from mdco.backends.highs import ROUNDING, LinearProgram, Outcome, magnitudes
from mdco.backends.lp_scaling import ScaledProgram, elastic
from mdco.backends.lp_tightening import TOLERATED

# A reduced cost is 0 if changing its column's entries by this share would make it so.
_BALANCED = 1e-11
# The bound has reached the solution if it is within this share of the objective's terms.
_REACHED = 1e-9
# By these shares of their terms the rows are loosened in turn, if they can only just not be met.
_LOOSENINGS = (10 * ROUNDING, 1e-11, 5e-9)

Solve = Callable[[ScaledProgram], Outcome]


@dataclass(frozen=True)
class Relaxation:
    """What is known of a program without its integrality."""

    bound: float  # infinite where no x comes within the feasibility rule's tolerance
    error: float = 0.0  # how far rounding in the program's numbers can move the bound
    x: Floats | None = None  # the solution, or else a point that nearly meets the rows
    is_infeasible: bool = False  # by more than rounding
    seems_unbounded: bool = False


def relax(program: LinearProgram, solve: Solve) -> Relaxation:
    program = replace(program, integral=None)
    found = _optimum(program, solve)
    if found.x is not None:
        return found
    margin, x = _infeasibility(program, solve)
    if margin > TOLERATED:
        return Relaxation(math.inf, is_infeasible=True)
    if x is None or (found.seems_unbounded and margin <= 0):
        return found
    sizes = program.limit_sizes + abs(program.matrix) @ np.abs(x)
    for share in _LOOSENINGS:
        if share >= margin:
            give = share * sizes + program.rounding
            lower, upper = program.row_lower - give, program.row_upper + give
            found = _optimum(replace(program, row_lower=lower, row_upper=upper), solve)
            if found.x is not None:
                return replace(found, is_infeasible=margin > 0)
    return Relaxation(-math.inf, x=x, is_infeasible=margin > 0)


def _optimum(program: LinearProgram, solve: Solve) -> Relaxation:
    """Tries other units until the bound reaches the solution."""
    best = Relaxation(-math.inf)
    for outcome in _attempts(program, solve):
        if outcome.x is None or outcome.status != "optimal":
            if best.x is None and outcome.status != "unfinished":
                best = replace(best, seems_unbounded=outcome.status == "unbounded")
            if outcome.status == "infeasible" and best.x is None:
                break
            continue
        x = np.clip(outcome.x, program.lower, program.upper)
        bound, error, _ = _dual_bound(program, outcome.row_duals, x)
        if best.x is None or bound - error > best.bound - best.error:
            best = Relaxation(bound, error, x)
        if abs(program.cost @ x - bound) <= _REACHED * np.abs(program.cost * x).sum() + error:
            return Relaxation(bound, error, x)
    return best


def _attempts(program: LinearProgram, solve: Solve) -> Iterator[Outcome]:
    """In units from the entries; then from the bounds; then from the last solution."""
    yield (first := solve(ScaledProgram(program)))
    yield (second := solve(ScaledProgram(program, magnitudes(program.lower, program.upper))))
    for outcome in (second, first):
        if outcome.x is not None:
            yield solve(ScaledProgram(program, np.abs(outcome.x)))


def _infeasibility(program: LinearProgram, solve: Solve) -> tuple[float, Floats | None]:
    """By what share of their terms the rows must be missed, and a point that misses them least."""
    aimless = replace(program, cost=0 * program.cost)
    loosened, origins = elastic(aimless, ScaledProgram(aimless).row_units)
    signs = np.where(np.arange(len(origins)) < np.isfinite(program.row_upper).sum(), 1.0, -1.0)
    margin, nearest = 0.0, None
    for outcome in _attempts(loosened, solve):
        if outcome.x is None or outcome.status != "optimal":
            continue
        x = np.clip(outcome.x[:-1], program.lower, program.upper)
        duals = np.bincount(origins, signs * outcome.row_duals, len(program.row_upper))
        bound, error, size = _dual_bound(aimless, 1.0 * duals, x)
        if bound > error:
            return ((bound - error) / size if size else math.inf), x
        nearest = x if nearest is None else nearest
    return margin, nearest


@np.errstate(invalid="ignore", over="ignore")
def _dual_bound(program: LinearProgram, duals: Floats, x: Floats) -> tuple[float, float, float]:
    """The bound that some multipliers give, its rounding error, and the size of its terms."""
    transposed, sizes = program.matrix.T, abs(program.matrix).T
    best = -math.inf, 0.0, 0.0
    for _ in range(3):
        limits = np.where(duals > 0, program.row_lower, program.row_upper)
        duals = np.where(np.isfinite(limits), duals, 0.0)
        limits = np.where(duals == 0, 0.0, limits)
        reduced = program.cost - transposed @ duals
        terms = np.abs(program.cost) + sizes @ np.abs(duals)
        ends = np.where(reduced > 0, program.lower, program.upper)
        ends = np.where(np.abs(reduced) <= _BALANCED * terms, x, ends)
        if np.isfinite(size := float(np.abs(duals * limits).sum() + terms @ np.abs(ends))):
            error = ROUNDING * size + float(np.abs(duals) @ program.rounding)
            bound = math.fsum(duals * limits) + math.fsum(reduced * ends)
            best = max(best, (bound, error, size), key=lambda each: each[0] - each[1])
        # Noise in a multiplier sends a column that costs nothing to its far end: try without it.
        strays = (program.cost == 0) & (ends != x)
        is_noise = (sizes.T @ (1.0 * strays) > 0) & (duals != 0)
        if not is_noise.any():
            break
        duals = np.where(is_noise, 0.0, duals)
    return best
