"""The dual method (Schmit and Fleury 1980) for a separable choice under a few shared rows.

The dual function is smoothed by a temperature (Nesterov 2005), which blends each variable's best
options, and is climbed by Newton's method. Its work grows linearly with the variables.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdco.arrays import Floats, Ints, Sparse, segment_lanes
from mdco.backends.qp import Programme, solve_dense
from mdco.solvers.nlp.work_clock import WorkClock


@dataclass(frozen=True)
class Tuning:
    heats: tuple[float, ...] = (30.0, 5.0, 1.0)  # times the temperature: a cold start is all kinks
    iterations: int = 12  # at each; the next step of the resizing goes on from here
    accuracy: float = 2e-4  # of the rows, at the last
    least_share: float = 1e-3  # a rarer option adds little to the curvature
    first_damping: float = 10.0  # where no options blend, a first step is a tenth of the ceiling
    easing: float = 4.0  # of the damping, after a step that gains
    stiffening: float = 8.0  # and after one that does not
    most_tries: int = 8  # the step is then too short to matter
    sufficient: float = 0.1  # of the gain that the slope promises


TUNING = Tuning()


@dataclass(frozen=True)
class Separable:
    """One option is picked for each variable: least `costs`, with `excesses + effects <= 0`."""

    offsets: Ints  # where each variable's options start
    costs: Floats
    changes: Sparse  # (options, terms)
    slopes: Floats  # (terms, rows): an option's effects are its changes times these
    excesses: Floats

    @cached_property
    def owners(self) -> Ints:
        return segment_lanes(np.diff(self.offsets))[0]

    def effects(self, options: Ints) -> Floats:
        return self.changes[options] @ self.slopes

    def priced(self, duals: Floats) -> Floats:
        return self.costs + self.changes @ (self.slopes @ duals)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.offsets[:-1])


def solve_dual(
    model: Separable, temperatures: Floats, duals: Floats, ceiling: float, clock: WorkClock
) -> tuple[Floats, Floats]:
    """The rows' duals, at most `ceiling`, and the share of each option in the blend."""
    for heat in TUNING.heats if len(duals) else ():
        duals = _climbed(model, heat * temperatures, duals, ceiling, heat * TUNING.accuracy, clock)
    return duals, _blend(model, temperatures, duals)[1]


def _blend(model: Separable, temperatures: Floats, duals: Floats) -> tuple[float, Floats]:
    """The dual function, and the shares."""
    priced = model.priced(duals)
    least = model.least(priced)
    shares = np.exp(np.maximum((least[model.owners] - priced) / temperatures[model.owners], -50))
    totals = np.add.reduceat(shares, model.offsets[:-1])
    value = duals @ model.excesses + least.sum() - temperatures @ np.log(totals)
    return float(value), shares / totals[model.owners]


def _climbed(
    model: Separable,
    temperatures: Floats,
    duals: Floats,
    ceiling: float,
    accuracy: float,
    clock: WorkClock,
) -> Floats:
    value, shares = _blend(model, temperatures, duals)
    damping = TUNING.first_damping / ceiling
    for _ in range(TUNING.iterations):
        excesses = model.excesses + (shares @ model.changes) @ model.slopes
        residuals = np.where(excesses > 0, excesses * (duals < ceiling), -excesses * (duals > 0))
        if residuals.max() <= accuracy:
            break
        live = np.flatnonzero((duals > 0) | (excesses > 0))
        curvature, blended = _curvature(model, temperatures, shares, live)
        for _ in range(TUNING.most_tries):
            clock.dual_step(len(shares), blended, len(live))
            trial, ridge = duals.copy(), damping * residuals.max()
            trial[live] = _newton(curvature, ridge, excesses[live], duals[live], ceiling)
            found, trial_shares = _blend(model, temperatures, trial)
            if found > value + TUNING.sufficient * excesses @ (trial - duals):
                duals, value, shares, damping = trial, found, trial_shares, damping / TUNING.easing
                break
            damping *= TUNING.stiffening
        else:
            break
    return duals


def _newton(
    curvature: Floats, ridge: float, excesses: Floats, duals: Floats, ceiling: float
) -> Floats:
    """The top of the quadratic model between 0 and the ceiling."""
    unit, none = 1e-3 * ceiling, np.empty(0)
    hessian = unit * (curvature + np.diag(ridge + 1e-6 * curvature.diagonal()))
    room = -duals / unit, (ceiling - duals) / unit
    rows = np.empty((0, len(duals))), none, none > 0
    step = solve_dense(Programme(hessian, -excesses, *rows, *room))
    moved = np.minimum(duals + unit * step.direction, ceiling) if step else duals
    return np.where(moved > 1e-9 * unit, moved, 0.0)


def _curvature(
    model: Separable, temperatures: Floats, shares: Floats, rows: Ints
) -> tuple[Floats, int]:
    """The covariance of the effects within the blends, and how many options are in those."""
    blended = np.flatnonzero(shares > TUNING.least_share)
    owners = model.owners[blended]
    blended = blended[np.bincount(owners)[owners] > 1]
    if not len(blended):
        return np.zeros((len(rows), len(rows))), 0
    _, starts, places = np.unique(model.owners[blended], return_index=True, return_inverse=True)
    weights, effects = shares[blended], model.changes[blended] @ model.slopes[:, rows]
    means = np.add.reduceat(weights[:, None] * effects, starts)
    effects -= (means / np.add.reduceat(weights, starts)[:, None])[places]
    effects *= np.sqrt(weights / temperatures[model.owners[blended]])[:, None]
    return effects.T @ effects, len(blended)
