"""A usual size for each variable, from the model alone, so that it follows the user's units."""

import math
from collections.abc import Callable
from statistics import median_high

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.intervals.tape import Step, Tape

# A value below this share of its range's reach may be noise around 0.
_TELLING = 1e-3
# A variable's size is at least this share of its reach, or of the size at which it matters.
_FELT = 0.1
_PASSES = 4
_KEEP_SIZE = frozenset(
    ["abs", "max", "min", "largest", "smallest", "hypot", "where", "mod", "within"]
)
_SCALE_FREE = frozenset(["log", "log10", "call", "sign", "segment", "smooth_segment", "piece"])
_COMPARE = frozenset(["lt", "le", "eq", "ne", "atan2"])


def variable_sizes(
    tape: Tape, lower: Floats, upper: Floats, usual: Floats, look: Callable[[], None]
) -> Floats:
    """`usual` is a design within the bounds. Where its value is near 0, a variable takes the size
    at which it would match the other terms of its sums.
    """
    variables = tape.problem.variables
    reach, values = np.maximum(-lower, upper), np.abs(usual)
    holds_zero = (lower <= 0) & (upper >= 0)
    is_clear = (values >= _TELLING * reach) | (~holds_zero & (reach < np.inf))
    sizes = np.where(is_clear, np.maximum(values, np.where(holds_zero, _FELT * reach, 0.0)), 0.0)
    sizes = np.where(variables.is_real, sizes, np.maximum(values, 1.0))
    features = np.abs(variables.features(variables.snap(usual)))
    features[: len(sizes)] = np.where(variables.is_real | (values == 0), sizes, values)
    places = tape.reached(tape.roots)
    for turn in range(_PASSES):
        if not (unknown := np.flatnonzero((sizes == 0) & (reach > 0)).tolist()):
            break
        look()
        felt = _felt_sizes(tape, places, features.tolist(), may_guess=turn >= _PASSES - 2)
        for column in felt.keys() & unknown:
            features[column] = min(felt[column], reach[column])
            sizes[column] = max(_FELT * features[column], values[column])
    rest = np.where(reach < np.inf, reach, np.maximum(values, 1.0))
    return np.where(sizes > 0, sizes, np.where(rest > 0, rest, 1.0))


def _felt_sizes(
    tape: Tape, places: list[int], features: list[float], may_guess: bool
) -> dict[int, float]:
    """By column. A size of 0 is unknown, and unknown factors share a size if it `may_guess`."""
    sizes: dict[int, float] = {}
    for place in places:
        step = tape.steps[place]
        args = [sizes[arg] for arg in step.args]
        sizes[place] = features[step.lane] if step.op == "features" else _size(tape, step, args)
    asked: dict[int, list[float]] = {}
    felt = {}
    for place in reversed(places):
        step = tape.steps[place]
        own = median_high(asked.get(place, [0.0]))
        if step.op == "features" and own:
            felt[step.lane] = own
        args = [sizes[arg] for arg in step.args]
        for arg, size in zip(step.args, _asked(tape, step, own, args, may_guess), strict=False):
            if 0 < size < math.inf:
                asked.setdefault(arg, []).append(size)
    return felt


def _size(tape: Tape, step: Step, args: list[float]) -> float:
    if step.op in ("const", "sum"):
        return max(
            [abs(step.value), *(abs(w) * a for w, a in zip(step.weights, args, strict=True))]
        )
    if step.op in _KEEP_SIZE:
        return max(args[step.op == "where" :], default=0.0)
    if step.op in ("mul", "prod"):
        return math.prod(args)
    if step.op == "piece":
        return float(np.median(np.abs(step.node.data.coefficients[-1])))
    if step.op == "div":
        return args[0] / args[1] if args[1] else 0.0
    if exponent := _exponent(tape, step):
        return _raised(args[0], exponent)
    return 0.0 if step.op == "output" else 1.0


def _asked(tape: Tape, step: Step, own: float, args: list[float], may_guess: bool) -> list[float]:
    """The sizes at which the arguments matter, given that at which the step does."""
    if step.op == "sum" or step.op in _KEEP_SIZE:
        size = _size(tape, step, args) or own
        weights = step.weights or [1.0] * len(args)
        return [size / abs(weight) if weight else 0.0 for weight in weights]
    if step.op in ("mul", "prod"):
        unknown, known = args.count(0.0), math.prod(arg for arg in args if arg)
        is_clear = known and (unknown == 1 or (unknown and (may_guess or len(set(step.args)) == 1)))
        return [_raised(own / known, 1 / unknown)] * len(args) if is_clear else []
    if step.op == "div":
        return [own * args[1], args[0] / own if own else 0.0]
    if exponent := _exponent(tape, step):
        return [_raised(own, 1 / exponent)]
    if step.op in _COMPARE:
        return args[::-1]
    return [] if step.op in _SCALE_FREE else [1.0] * len(args)


def _exponent(tape: Tape, step: Step) -> float:
    """Of a constant power, and else 0."""
    if step.op == "pow" and (power := tape.steps[step.args[1]]).op == "const":
        return power.value
    return 0.5 * (step.op == "sqrt")


def _raised(size: float, exponent: float) -> float:
    return math.exp(min(exponent * math.log(size), 700)) if size > 0 else 0.0
