"""The parts of a plain mixed-integer program, in the operations that most solvers know."""

import math
from dataclasses import dataclass, field


@dataclass(eq=False)
class Column:
    name: str
    lower: float
    upper: float
    is_whole: bool = False
    start: float = math.nan


@dataclass(eq=False)
class Formula:
    """An operation of the graph on its arguments; a `sum` has weights and a constant too."""

    op: str
    args: list["Part"]
    weights: list[float] = field(default_factory=list)
    constant: float = 0.0


Part = float | Column | Formula


@dataclass(frozen=True)
class Row:
    name: str
    body: Part  # is at most 0
    is_equality: bool


def weighted(terms: list[tuple[float, Part]], constant: float = 0.0) -> Formula:
    return Formula("sum", [part for _, part in terms], [weight for weight, _ in terms], constant)


def spelt_out(op: str, args: list[Part]) -> Part:
    """In the few operations that every reader of the format knows, where that can be done."""
    a, b = args[0], args[-1]
    match op:
        case "min" | "max":
            gap = Formula("abs", [weighted([(1.0, a), (-1.0, b)])])
            return weighted([(0.5, a), (0.5, b), (0.5 if op == "max" else -0.5, gap)])
        case "hypot":
            return Formula("sqrt", [weighted([(1.0, Formula("pow", [x, 2.0])) for x in args])])
        case "tan":
            return Formula("div", [Formula("sin", args), Formula("cos", args)])
        case "sinh" | "cosh":
            rising, falling = (Formula("exp", [weighted([(sign, a)])]) for sign in (1.0, -1.0))
            return weighted([(0.5, rising), (0.5 if op == "cosh" else -0.5, falling)])
        case "tanh":
            return Formula("div", [spelt_out("sinh", args), spelt_out("cosh", args)])
        case "mod":
            times = Formula("floor", [Formula("div", args)])
            return weighted([(1.0, a), (-1.0, Formula("mul", [b, times]))])
        case "sign":
            return weighted([(1.0, Formula("lt", [0.0, a])), (-1.0, Formula("lt", [a, 0.0]))])
        case "round":
            size = Formula("floor", [weighted([(1.0, Formula("abs", args))], 0.5)])
            return Formula("mul", [spelt_out("sign", args), size])
    return Formula(op, args)
