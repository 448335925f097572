"""One record for each operation: its value, its slopes, and what solvers may assume of it.

A record with `parameters` is a built-in function of the language. Besides its record, it needs
only its form for SCIP, without which solver `exact` refuses it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.graph import values
from mdco.graph.knots import Knots
from mdco.graph.peaks import peak


class Holds(Enum):
    """When an operation's result surely has some property."""

    UNKNOWN = 0
    IF_ALL = 1  # the arguments have it; a test does not count
    IF_ANY = 2
    ALWAYS = 3

    def given(self, arguments: list[bool]) -> bool:
        if self is Holds.IF_ALL:
            return all(arguments)
        return any(arguments) if self is Holds.IF_ANY else self is Holds.ALWAYS


@dataclass(frozen=True)
class Operation:
    """Every default claims the least. With neither `formula` nor `slopes`, it is flat."""

    value: Callable[..., Any]  # on arrays
    # On floats {0}, {1}, ..., with the names of `math`. It may raise where the result is undefined.
    code: str = ""
    is_infix: bool = False  # the code serves arrays too
    reads_data: bool = False  # it takes its node's data after the arguments
    formula: str = ""  # in `a` and `b`, for sympy to differentiate
    # In its place: from `apply` and the arguments, a slope for each, or None where that is 0.
    slopes: Callable[..., tuple[Any, ...]] | None = None
    parameters: tuple[str, ...] = ()
    nonnegative: Holds = Holds.UNKNOWN
    whole: Holds = Holds.UNKNOWN
    trend: tuple[int, ...] = (0,)  # by argument, the last for the rest: 1 rises, -1 falls
    kink: int = 0  # 1 for the largest of some smooth pieces, and -1 for the smallest
    jumps: bool = False  # between intervals of its arguments, on each of which it is constant
    step: float | None = None  # if it rounds: it gives n from n - step up to n - step + 1

    def __call__(self, *arguments: Any, data: Any = None) -> Any:
        return self.value(*arguments, data) if self.reads_data else self.value(*arguments)

    @property
    def is_flat(self) -> bool:
        return not self.formula and self.slopes is None

    def trend_in(self, place: int) -> int:
        return self.trend[min(place, len(self.trend) - 1)]


def _arithmetic(value: Callable[..., Any], code: str, formula: str, **traits: Any) -> Operation:
    return Operation(value, code, is_infix=True, formula=formula, **traits)


def _function(name: str, value: Callable[..., Any], **traits: Any) -> Operation:
    """A smooth built-in of one argument, which `math` and sympy know by this name."""
    usual: dict[str, Any] = {"formula": f"{name}(a)", "parameters": ("x",)}
    return Operation(value, f"{name}({{0}})", **(usual | traits))


def _rounding(value: Callable[..., Any], code: str, step: float) -> Operation:
    return Operation(value, code, parameters=("x",), whole=Holds.ALWAYS, jumps=True, step=step)


def _test(function: np.ufunc, code: str, jumps: bool) -> Operation:
    return Operation(values.comparison(function), code, nonnegative=Holds.ALWAYS, jumps=jumps)


def _segment(jumps: bool) -> Operation:
    def value(x: Any, curve: Any, knots: Knots) -> Any:
        return knots.segments(x, curve)

    return Operation(value, "{2}.segment({0}, {1})", reads_data=True, jumps=jumps)


def _slopes_of_the_larger(apply: Callable[..., Any], a: Any, b: Any) -> tuple[Any, Any]:
    return apply("le", b, a), apply("lt", a, b)


_LARGER = "({0} if {0} >= {1} else {1} if {0} < {1} else nan)"
_RISES: dict[str, Any] = {"trend": (1,)}
_CLOSED: dict[str, Any] = {"nonnegative": Holds.IF_ALL, "whole": Holds.IF_ALL}

ELEMENTWISE: dict[str, Operation] = {
    "add": _arithmetic(np.add, "({0} + {1})", "a + b", **_CLOSED, **_RISES),
    "sub": _arithmetic(np.subtract, "({0} - {1})", "a - b", whole=Holds.IF_ALL, trend=(1, -1)),
    "mul": _arithmetic(np.multiply, "({0} * {1})", "a * b", **_CLOSED),
    "div": _arithmetic(values.divide, "({0} / {1})", "a / b", nonnegative=Holds.IF_ALL),
    "neg": _arithmetic(np.negative, "(-{0})", "-a", whole=Holds.IF_ALL, trend=(-1,)),
    "mod": Operation(
        np.mod,
        "({0} % {1})",
        is_infix=True,
        slopes=lambda apply, a, b: (1.0, -apply("floor", a / b)),
        whole=Holds.IF_ALL,
    ),
    "pow": Operation(values.power, "pow({0}, {1})", formula="a**b"),
    "sqrt": _function("sqrt", np.sqrt, nonnegative=Holds.ALWAYS, **_RISES),
    "exp": _function("exp", np.exp, nonnegative=Holds.ALWAYS, **_RISES),
    "log": _function("log", values.logarithm(np.log), **_RISES),
    "log10": _function("log10", values.logarithm(np.log10), formula="log(a) / log(10)", **_RISES),
    "sin": _function("sin", np.sin),
    "cos": _function("cos", np.cos),
    "tan": _function("tan", np.tan),
    "asin": _function("asin", np.arcsin),
    "acos": _function("acos", np.arccos),
    "atan": _function("atan", np.arctan),
    "sinh": _function("sinh", np.sinh),
    "cosh": _function("cosh", np.cosh, nonnegative=Holds.ALWAYS),
    "tanh": _function("tanh", np.tanh),
    "atan2": Operation(np.arctan2, "atan2({0}, {1})", formula="atan2(a, b)", parameters=("y", "x")),
    "hypot": Operation(
        values.hypot, "hypot({0}, {1})", formula="sqrt(a**2 + b**2)", nonnegative=Holds.ALWAYS
    ),
    "abs": Operation(
        np.abs,
        "abs({0})",
        is_infix=True,
        slopes=lambda apply, a: (apply("sign", a),),
        parameters=("x",),
        nonnegative=Holds.ALWAYS,
        whole=Holds.IF_ALL,
        kink=1,
    ),
    "min": Operation(
        np.minimum,
        "({0} if {0} <= {1} else {1} if {0} > {1} else nan)",
        slopes=lambda apply, a, b: (apply("le", a, b), apply("lt", b, a)),
        kink=-1,
        **_CLOSED,
        **_RISES,
    ),
    "max": Operation(
        np.maximum,
        _LARGER,
        slopes=_slopes_of_the_larger,
        nonnegative=Holds.IF_ANY,
        whole=Holds.IF_ALL,
        kink=1,
        **_RISES,
    ),
    "floor": _rounding(np.floor, "({0} // 1.0)", 0.0),
    "ceil": _rounding(np.ceil, "(-(-{0} // 1.0))", 1.0),
    "round": _rounding(
        values.nearest_whole, "modf({0} + copysign(0.49999999999999994, {0}))[1]", 0.5
    ),
    "lt": _test(np.less, "(1.0 if {0} < {1} else 0.0 if {0} >= {1} else nan)", True),
    "le": _test(np.less_equal, "(1.0 if {0} <= {1} else 0.0 if {0} > {1} else nan)", True),
    "eq": _test(np.equal, "(1.0 if {0} == {1} else 0.0 if {0} < {1} or {0} > {1} else nan)", False),
    "ne": _test(
        np.not_equal, "(0.0 if {0} == {1} else 1.0 if {0} < {1} or {0} > {1} else nan)", False
    ),
    "where": Operation(
        values.where,
        "({1} if {0} == 1.0 else {2} if {0} == 0.0 else nan)",
        slopes=lambda apply, test, a, b: (None, test, 1.0 - test),
        trend=(0, 1),
        **_CLOSED,
    ),
    # The identity. It marks a structure's result, which the feasibility rule takes as one term.
    "whole": Operation(np.positive, "{0}", slopes=lambda apply, a: (1.0,), **_CLOSED, **_RISES),
    # Curves are made of these four: see `curves.py`.
    "within": Operation(
        values.within,
        "({0} if {1} <= {0} <= {2} else nan)",
        slopes=lambda apply, x, low, high: (1.0, None, None),
        trend=(1, 0),
    ),
    "segment": _segment(jumps=True),
    "smooth_segment": _segment(jumps=False),  # of a curve whose slope does not jump either
    "piece": Operation(
        lambda x, segment, pieces: pieces.values(x, segment),
        "{2}.value({0}, {1})",
        reads_data=True,
        slopes=lambda apply, x, segment, pieces: (
            apply("piece", x, segment, data=pieces.slopes),
            None,
        ),
    ),
    # A row with `or` or `and` is a tree of these five, which holds where it is at most 0. Solvers
    # see it opened (`junctions.py`), so they are told nothing of its kinks.
    "at_most": _arithmetic(np.subtract, "({0} - {1})", "a - b"),
    "at_least": _arithmetic(lambda a, b: b - a, "({1} - {0})", "b - a"),
    "equals": Operation(
        values.distance,
        "abs({0} - {1})",
        slopes=lambda apply, a, b: (apply("sign", a - b), apply("sign", b - a)),
    ),
    "both": Operation(np.maximum, _LARGER, slopes=_slopes_of_the_larger),
    "either": Operation(
        np.fmin,
        "({0} if {0} <= {1} or {1} != {1} else {1})",
        slopes=lambda apply, a, b: (
            is_first := apply("eq", apply("either", a, np.inf), apply("either", a, b)),
            1.0 - is_first,
        ),
    ),
    # Where a polynomial is greatest. It only goes back into that polynomial, so needs no slope.
    "peak": Operation(peak, nonnegative=Holds.ALWAYS),
    # The rest occur only in derivatives, where an infinite slope is a value.
    "sign": Operation(np.sign, "(1.0 if {0} > 0.0 else -1.0 if {0} < 0.0 else {0})"),
    "quotient": _arithmetic(np.divide, "({0} / {1})", "a / b"),
    "raised": Operation(np.power, "pow({0}, {1})", formula="a**b"),
    "times": _arithmetic(values.times, "({0} * {1})", "a * b"),
}

# Each reduction's pairwise operation and its value over no lanes.
REDUCTIONS: dict[str, tuple[str, float]] = {
    "sum": ("add", 0.0),
    "prod": ("mul", 1.0),
    "smallest": ("min", np.inf),
    "largest": ("max", -np.inf),
}

# A reduction has the traits of its pairwise operation, and moving lanes has those of the identity.
OPERATIONS: dict[str, Operation] = {
    **ELEMENTWISE,
    **{op: ELEMENTWISE[pairwise] for op, (pairwise, _) in REDUCTIONS.items()},
    **dict.fromkeys(["gather", "concat"], ELEMENTWISE["whole"]),
    **dict.fromkeys(["const", "features", "linear", "call"], Operation(np.positive, formula="a")),
}


def reduce_segments(op: str, values: Floats, offsets: Ints) -> Floats:
    """Reduces `values[offsets[i]:offsets[i + 1]]` along the first axis, for each i."""
    pairwise, identity = REDUCTIONS[op]
    function: Any = ELEMENTWISE[pairwise].value
    if len(offsets) == 2:
        return function.reduce(values, axis=0, keepdims=True, initial=identity)
    filled = offsets[1:] > offsets[:-1]
    reduced = np.full((len(filled), *values.shape[1:]), identity)
    if len(values):
        reduced[filled] = function.reduceat(values, offsets[:-1][filled], axis=0)
    return reduced
