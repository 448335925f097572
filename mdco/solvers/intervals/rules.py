"""For each operation: its range from those of its arguments, and theirs from its own.

A range covers the designs at which its step is defined. An operation without a rule may give any
value, and says nothing of its arguments.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate

from mdco.solvers.intervals.tape import Step

Range = tuple[float, float]
INF = math.inf
ANY: Range = (-INF, INF)
EMPTY: Range = (INF, -INF)
# Every result is widened by this share, which also covers constants typed to twelve digits.
SLACK = 1e-11
_LARGEST = 1e300
_TWO: Range = (2.0, 2.0)


def forward(step: Step, args: Sequence[Range]) -> Range:
    if step.op == "sum":
        lows, highs = _terms(step, args)
        margin = SLACK * abs(step.value)
        return sum(lows, step.value - margin), sum(highs, step.value + margin)
    if step.op == "mul" and step.args[0] == step.args[1]:
        return _power(args[0], _TWO)
    if step.node.operation.reads_data:
        return _looked_up(step, *args)
    rule = _FORWARD.get(step.op)
    return rule(*args) if rule and args else ANY


def backward(step: Step, result: Range, args: Sequence[Range]) -> Sequence[Range]:
    """Ranges for the leading arguments."""
    if step.op == "mul" and step.args[0] == step.args[1]:
        return _base(result, args[0], _TWO)
    if step.op != "sum":
        rule = _BACKWARD.get(step.op)
        return rule(result, *args) if rule else ()
    lows, highs = (_others(ends) for ends in _terms(step, args))
    margin = SLACK * abs(step.value)
    low, high = result[0] - step.value - margin, result[1] - step.value + margin
    return [
        _times((low - most, high - least), (1 / weight, 1 / weight)) if weight else ANY
        for weight, least, most in zip(step.weights, lows, highs, strict=True)
    ]


def widened(ends: Range) -> Range:
    """Also keeps an overflow from giving a range that starts at infinity."""
    low, high = min(ends[0], _LARGEST), max(ends[1], -_LARGEST)
    return low - SLACK * abs(low), high + SLACK * abs(high)


def meet(a: Range, b: Range) -> Range:
    """An end of `b` that is NaN says nothing."""
    return b[0] if b[0] > a[0] else a[0], b[1] if b[1] < a[1] else a[1]


def _terms(step: Step, args: Sequence[Range]) -> tuple[list[float], list[float]]:
    pairs = list(zip(step.weights, args, strict=True))
    lows = [w * (a[0] if w > 0 else a[1]) if w else 0.0 for w, a in pairs]
    highs = [w * (a[1] if w > 0 else a[0]) if w else 0.0 for w, a in pairs]
    return [x - SLACK * abs(x) for x in lows], [x + SLACK * abs(x) for x in highs]


def _others(terms: list[float]) -> list[float]:
    """For each term the sum of the rest, without a subtraction that could cancel them."""
    after = list(accumulate(reversed(terms), initial=0.0))[-2::-1]
    return [a + b for a, b in zip(accumulate(terms, initial=0.0), after, strict=False)]


def _hull(*parts: Range) -> Range:
    filled = [part for part in parts if part[0] <= part[1]] or [EMPTY]
    return min(part[0] for part in filled), max(part[1] for part in filled)


def _negated(a: Range) -> Range:
    return -a[1], -a[0]


def _size(a: Range) -> Range:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def _of_size(size: Range, a: Range) -> Range:
    return _hull(meet(a, size), meet(a, _negated(size)))


def _times(a: Range, b: Range) -> Range:
    ends = [x * y if x and y else 0.0 for x in a for y in b]
    return min(ends), max(ends)


def _over(a: Range, b: Range, within: Range = ANY) -> Range:
    """By the two signs of the divisor apart, as the quotient has a gap between them."""
    above = _times(a, (1 / b[1], 1 / b[0] if b[0] > 0 else INF)) if b[1] > 0 else None
    below = _times(a, (1 / b[1] if b[1] < 0 else -INF, 1 / b[0])) if b[0] < 0 else None
    return _hull(*(meet(within, widened(side)) for side in (above, below) if side))


def _factor(product: Range, other: Range, own: Range) -> Range:
    may_vanish = product[0] <= 0 <= product[1] and other[0] <= 0 <= other[1]
    return ANY if may_vanish else _over(product, other, own)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else INF


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -INF


def _exps(a: Range) -> Range:
    return _exp(a[0]), max(_exp(a[1]), 1 / _LARGEST)


def _logs(a: Range) -> Range:
    return (_log(a[0]), _log(a[1])) if a[1] > 0 else EMPTY


def _raised(size: Range, exponent: float) -> Range:
    """Of a range that is not negative."""
    if size[0] > size[1]:
        return EMPTY
    ends = [_exp(exponent * _log(end)) for end in size]
    return min(ends), max(*ends, 1 / _LARGEST if size[1] > 0 else 0.0)


def _power(a: Range, b: Range) -> Range:
    if b[0] != b[1]:
        return _exps(_times(b, _logs(a))) if a[0] > 0 else ANY
    return _signed_power(a, b[0], b[0]) if b[0] else (1.0, 1.0)


def _signed_power(a: Range, exponent: float, written: float, within: Range = ANY) -> Range:
    """A negative number has a power only if the exponent, as the model wrote it, is whole."""
    above, below = (_raised(meet(side, (0.0, INF)), exponent) for side in (a, _negated(a)))
    below = EMPTY if written % 1 else _negated(below) if written % 2 else below
    return _hull(*(meet(within, widened(s)) for s in (above, below) if s[0] <= s[1]))


def _base(result: Range, a: Range, b: Range) -> list[Range]:
    if b[0] != b[1]:
        return [a, _factor(_logs(result), _logs(a), b)] if a[0] > 0 and result[1] > 0 else []
    if not b[0]:
        return []
    # A power that is too small for a float is 0, which a larger base then gives too.
    result = result[0] - 1 / _LARGEST, result[1] + 1 / _LARGEST
    if b[0] % 2:
        return [_signed_power(result, 1 / b[0], b[0], a)]
    return [_of_size(widened(_raised(meet(result, (0.0, INF)), 1 / b[0])), a)]


def _cos(a: Range, shift: float = 0.0) -> Range:
    if not (a[1] - a[0] < 2 * math.pi and _size(a)[1] < 1e3):
        return -1.0, 1.0
    low, high = a[0] - shift, a[1] - shift
    turns = range(math.ceil(low / math.pi), math.floor(high / math.pi) + 1)
    ends = [math.cos(low), math.cos(high), *((-1.0) ** turn for turn in turns)]
    return min(ends) - SLACK, max(ends) + SLACK


def _rising(function: Callable[[float], float], reach: float = INF) -> Callable[[Range], Range]:
    def rule(a: Range) -> Range:
        low, high = (function(min(max(end, -reach), reach)) for end in a)
        return low, high

    return rule


def _whole(function: Callable[[float], float]) -> Callable[[Range], Range]:
    return _rising(lambda x: float(function(x)) if math.isfinite(x) else x)


def _looked_up(step: Step, x: Range, place: Range) -> Range:
    """The segment of a curve that a number is in, or the curve's value in such segments."""
    data = step.node.data
    if step.op != "piece":
        return data.segment(x[0], round(place[0])), data.segment(x[1], round(place[1]))
    first, last = math.ceil(max(place[0], 0.0)), math.floor(min(place[1], len(data.starts) - 1.0))
    values = [
        data.value(min(max(end, data.starts[segment]), data.ends[segment]), segment)
        for segment in range(first, last + 1)
        for end in x
    ]
    if not all(map(math.isfinite, values)):
        return ANY
    rounding = SLACK * max(map(abs, [*values, *data.coefficients[-1, first : last + 1]]), default=0)
    return (min(values) - rounding, max(values) + rounding) if values else EMPTY


def _less(a: Range, b: Range) -> Range:
    return 1.0 * (a[1] < b[0]), 1.0 * (a[0] <= b[1])


def _are_apart(a: Range, b: Range) -> bool:
    return a[1] < b[0] or b[1] < a[0]


def _largest(*parts: Range) -> Range:
    return max(part[0] for part in parts), max(part[1] for part in parts)


def _smallest(*parts: Range) -> Range:
    return min(part[0] for part in parts), min(part[1] for part in parts)


_LN10: Range = (math.log(10), math.log(10))
_FORWARD: dict[str, Callable[..., Range]] = {
    "mul": _times,
    "prod": lambda *parts: reduce(_times, parts),
    "div": _over,
    "mod": lambda a, b: _hull(b, (0.0, 0.0)),
    "pow": _power,
    "sqrt": lambda a: _power(a, (0.5, 0.5)),
    "hypot": lambda a, b: (
        math.hypot(_size(a)[0], _size(b)[0]),
        math.hypot(_size(a)[1], _size(b)[1]),
    ),
    "exp": _exps,
    "log": _logs,
    "log10": lambda a: _over(_logs(a), _LN10) if a[1] > 0 else EMPTY,
    "abs": _size,
    "sin": lambda a: _cos(a, math.pi / 2),
    "cos": _cos,
    "tan": lambda a: _over(_cos(a, math.pi / 2), _cos(a)),
    "asin": _rising(math.asin, 1.0),
    "acos": lambda a: _negated(_rising(lambda x: -math.acos(x), 1.0)(a)),
    "atan": _rising(math.atan),
    "atan2": lambda y, x: (-math.pi, math.pi),
    "sinh": _rising(lambda x: math.sinh(x) if abs(x) < 709 else x * INF),
    "cosh": lambda a: _rising(lambda x: math.cosh(x) if x < 709 else INF)(_size(a)),
    "tanh": _rising(math.tanh),
    "floor": _whole(math.floor),
    "ceil": _whole(math.ceil),
    "round": lambda a: (a[0] - 0.5, a[1] + 0.5),
    "sign": _rising(lambda x: float((x > 0) - (x < 0))),
    "lt": _less,
    "le": _less,
    "eq": lambda a, b: (0.0, 1.0 * (not _are_apart(a, b))),
    "ne": lambda a, b: (1.0 * _are_apart(a, b), 1.0),
    "within": lambda x, low, high: meet(x, (low[0], high[1])),
    "where": lambda test, a, b: a if test[0] > 0 else b if test[1] < 0.5 else _hull(a, b),
    **dict.fromkeys(["max", "largest"], _largest),
    **dict.fromkeys(["min", "smallest"], _smallest),
}
_BACKWARD: dict[str, Callable[..., Sequence[Range]]] = {
    "mul": lambda r, a, b: (_factor(r, b, a), _factor(r, a, b)),
    "div": lambda r, a, b: (_times(r, b), _factor(a, r, b)),
    "pow": _base,
    "sqrt": lambda r, a: [_raised(meet(r, (0.0, INF)), 2.0)],
    "hypot": lambda r, a, b: [(-r[1], r[1])] * 2,
    "exp": lambda r, a: [(_log(r[0]) - SLACK, _log(max(r[1], 1 / _LARGEST)) + SLACK)],
    "log": lambda r, a: [_exps(r)],
    "log10": lambda r, a: [_exps(_times(r, _LN10))],
    "within": lambda r, x, low, high: (r, (-INF, r[1]), (r[0], INF)),
    "abs": lambda r, a: [_of_size(r, a)],
    **dict.fromkeys(["asin", "acos"], lambda r, a: [(-1.0, 1.0)]),
    **dict.fromkeys(["floor", "ceil", "round"], lambda r, a: [(r[0] - 1, r[1] + 1)]),
    **dict.fromkeys(["max", "largest"], lambda r, *parts: [(-INF, r[1])] * len(parts)),
    **dict.fromkeys(["min", "smallest"], lambda r, *parts: [(r[0], INF)] * len(parts)),
}
# These are undefined wherever an argument is, so a design that defines them defines all of those.
STRICT = frozenset(["sum", *_FORWARD]) - {"where"}
