"""Random linear models whose numbers span many powers of ten, and their optima in exact fractions.

The reference shares nothing with mdco: it tries every whole value, and every vertex of the rest.
"""

import random
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import combinations, product


@dataclass
class Case:
    text: str
    best: Fraction | None  # the optimum, None if there is none; or a planted design's objective
    terms: float  # the sum of the sizes of that objective's terms


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def spelt(value):
    with localcontext(prec=120):
        return f"{(Decimal(value.numerator) / value.denominator).normalize():e}"


def random_case(seed):
    draw = random.Random(seed)
    spread, has_long_range = draw.choice([0, 1, 2, 3, 5]), seed % 4 == 0

    def power(most):
        return Fraction(10) ** draw.randint(-most, most)

    def number():
        return Fraction(draw.randint(10, 999), 100) * power(spread)

    def weight(unit):
        return draw.choice([-1, 1, 1, -1, 0]) * number() / unit

    wholes = [[0, 1], draw.choice([[0, 1], range(4)]), sorted({number() for _ in range(3)})]
    wholes[1] = range(10**6 + 1) if has_long_range else wholes[1]
    wholes = wholes if seed % 7 else []
    units = [power(draw.choice([0, 12])) for _ in range(draw.randint(1, 2) + (not wholes))]
    planted = [unit * number() * draw.choice([0, 1, 1]) for unit in units]
    boxes = [
        (
            draw.choice([0, 0, -unit * number()]),
            at + unit * number() * 10 ** draw.choice([0, 0, 9, 25]),
        )
        for unit, at in zip(units, planted, strict=True)
    ]
    units += [1] * len(wholes)
    planted += [Fraction(draw.choice(values)) for values in wholes]
    rows = []
    for _ in range(draw.randint(2, 4)):
        factor, sense = power(draw.choice([0, 12])), draw.choice(["<=", "<=", "<=", "=="])
        weights = [weight(unit) * factor for unit in units]
        if wholes and sense == "<=" and draw.random() < 0.3:  # a big-M, multiplied out
            weights[len(boxes)] = draw.choice([-1, 1]) * factor * 10 ** draw.randint(4, 10)
        slack = draw.choice([0, 0, 1] if has_long_range else [0, 0, 0, 1, 1, -1])
        rows.append(
            (weights, sense, dot(weights, planted) + slack * factor * number() * (sense == "<="))
        )
    factor = power(draw.choice([0, 12]))
    cost = [weight(unit) * factor for unit in units]
    designs = [planted] if has_long_range else _vertices(boxes, wholes, rows)
    best = min(designs, key=lambda design: dot(cost, design), default=None)
    text = _text(boxes, wholes, cost, rows)
    if best is None:
        return Case(text, None, 0.0)
    return Case(text, dot(cost, best), float(dot(map(abs, cost), map(abs, best))))


def _text(boxes, wholes, cost, rows):
    def formula(weights):
        return " + ".join(f"({spelt(w)})*x{j}" for j, w in enumerate(weights) if w) or "0*x0"

    lines = [f"real x{j} in {spelt(a + Fraction())}..{spelt(b)}" for j, (a, b) in enumerate(boxes)]
    for j, values in enumerate(wholes, len(boxes)):
        if isinstance(values[0], int):
            lines.append(f"integer x{j} in 0..{values[-1]}")
        else:
            lines.append(f"discrete x{j} in [{', '.join(map(spelt, values))}]")
    lines.append(f"minimize f: {formula(cost)}")
    lines += [f"constraint c{i}: {formula(w)} {s} {spelt(b)}" for i, (w, s, b) in enumerate(rows)]
    return "\n".join(lines)


def _vertices(boxes, wholes, rows):
    count = len(boxes)
    faces = [([int(j == k) for j in range(count)], end) for k in range(count) for end in boxes[k]]
    for held in product(*wholes):
        left = [(w[:count], sense, b - dot(w[count:], held)) for w, sense, b in rows]
        for chosen in combinations(faces + [(w, b) for w, _, b in left], count):
            x = _solution([[*w, b] for w, b in chosen])
            if (
                x
                and all(a <= value <= b for value, (a, b) in zip(x, boxes, strict=True))
                and all(dot(w, x) == b if s == "==" else dot(w, x) <= b for w, s, b in left)
            ):
                yield [*x, *held]


def _solution(rows):
    """Gauss-Jordan elimination; None if the equations are singular."""
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: not row[k])
        if not (pivot := rows[k])[k]:
            return None
        pivot = [Fraction(entry) / pivot[k] for entry in pivot]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def false_claim(case, result):
    """What the result says that the reference refutes, if anything."""
    if case.best is None:
        return None
    most = float(case.best) + 2e-6 * abs(case.best) + 1e-9 * case.terms
    if result.status == "infeasible":
        return "infeasible"
    if result.bound is not None and result.bound > most:
        return f"the bound {result.bound} is above {float(case.best)}"
    if result.status == "optimal" and result.objective > most:
        return f"the optimum {result.objective} is above {float(case.best)}"
    return None
